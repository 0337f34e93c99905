"""The tables that `siloclear mark` and `siloclear limits` read, beside those of a notice day."""

import datetime
from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, NamedTuple

from siloclear.tables.day_tables import _CONTRACTS, _EXPIRY, _MTM, _OPEN_INTEREST, _PRODUCT, _TIME
from siloclear.tables.kinds import (
    AMOUNT,
    CODE,
    DATE,
    EXPIRY,
    IDENTIFIER,
    PERCENTAGE,
    TIME,
    WHOLE_NUMBER,
    YES_NO,
    choice,
)
from siloclear.tables.spec import Table, may_be_empty, optional, required

OPTION_KIND = choice(call=["c", "calls"], put=["p", "puts"])
_ACTION = choice(bid=["buy"], offer=["sell", "ask"], fill=["filled", "trade"], cancel=["cancelled"])
_KINDS = ("option type", "type", "call/put", "put/call", "c/p")
_STRIKE = ("strike price", "exercise price")
_VOLATILITY = ("vol", "option volatility", "implied volatility")


class OptionRow(NamedTuple):
    row: int
    product: Annotated[str, required(CODE, *_PRODUCT)]
    expiry: Annotated[str, required(EXPIRY, *_EXPIRY)]
    strike: Annotated[Decimal, required(AMOUNT, *_STRIKE)]
    kind: Annotated[str, required(OPTION_KIND, *_KINDS)]


class OptionTradeRow(NamedTuple):
    row: int
    time: Annotated[datetime.time, required(TIME, "trade time", *_TIME)]
    product: Annotated[str, required(CODE, *_PRODUCT)]
    expiry: Annotated[str, required(EXPIRY, *_EXPIRY)]
    strike: Annotated[Decimal, required(AMOUNT, *_STRIKE)]
    kind: Annotated[str, required(OPTION_KIND, *_KINDS)]
    contracts: Annotated[int, required(WHOLE_NUMBER, "volume", *_CONTRACTS)]
    volatility: Annotated[Decimal, required(PERCENTAGE, *_VOLATILITY)]
    delta: Annotated[bool, optional(YES_NO, "delta option", "delta trade", empty=False)]
    limit_locked: Annotated[bool, optional(YES_NO, "locked", empty=False)]


class OptionQuoteRow(NamedTuple):
    row: int
    quote: Annotated[str, required(IDENTIFIER, "quote id", "order", "order id", "order number")]
    time: Annotated[datetime.time, required(TIME, "quote time", *_TIME)]
    side: Annotated[str, required(_ACTION, "action", "bid/offer")]
    product: Annotated[str | None, may_be_empty(CODE, *_PRODUCT)]
    expiry: Annotated[str | None, may_be_empty(EXPIRY, *_EXPIRY)]
    strike: Annotated[Decimal | None, may_be_empty(AMOUNT, *_STRIKE)]
    kind: Annotated[str | None, may_be_empty(OPTION_KIND, *_KINDS)]
    contracts: Annotated[int | None, may_be_empty(WHOLE_NUMBER, "volume", *_CONTRACTS)]
    volatility: Annotated[Decimal | None, may_be_empty(PERCENTAGE, *_VOLATILITY)]


class HistoryRow(NamedTuple):
    row: int
    date: Annotated[datetime.date, required(DATE, "trade date", "trading date", "day", "datum")]
    product: Annotated[str, required(CODE, *_PRODUCT)]
    expiry: Annotated[str, required(EXPIRY, *_EXPIRY)]
    mtm: Annotated[Decimal, required(AMOUNT, *_MTM)]
    open_interest: Annotated[int | None, may_be_empty(WHOLE_NUMBER, *_OPEN_INTEREST)]


_TERMS = ("product", "expiry", "strike", "kind", "contracts", "volatility")
_QUOTE_NEEDS = {"bid": _TERMS, "offer": _TERMS, "fill": ("contracts",), "cancel": ()}


def _lacking(quote: OptionQuoteRow) -> Iterator[tuple[str, str]]:
    for column in _QUOTE_NEEDS[quote.side]:
        if getattr(quote, column) is None:
            yield column, f"is empty, but every {quote.side} needs it; fill it in"


OPTIONS = Table("options", OptionRow)
OPTION_TRADES = Table("option_trades", OptionTradeRow)
OPTION_QUOTES = Table("option_quotes", OptionQuoteRow, check=_lacking)
HISTORY = Table("history", HistoryRow)
