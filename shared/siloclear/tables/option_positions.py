"""The table of option positions."""

from decimal import Decimal
from typing import Annotated, NamedTuple

from siloclear.tables.kinds import AMOUNT, CODE, EXPIRY, IDENTIFIER, WHOLE_NUMBER
from siloclear.tables.mark_tables import OPTION_KIND
from siloclear.tables.spec import Table, required


class OptionPositionRow(NamedTuple):
    row: int
    account: Annotated[str, required(IDENTIFIER, "account code", "client", "client code", "rekening")]
    product: Annotated[str, required(CODE, "product code", "commodity", "instrument", "produk")]
    expiry: Annotated[str, required(EXPIRY, "expiry month", "contract month", "contract", "month")]
    kind: Annotated[str, required(OPTION_KIND, "type", "option type", "call/put", "put/call", "c/p")]
    strike: Annotated[Decimal, required(AMOUNT, "strike price", "exercise price")]
    contracts: Annotated[int, required(WHOLE_NUMBER, "position", "net position", "quantity", "kontrakte")]


OPTION_POSITIONS = Table("option_positions", OptionPositionRow)
