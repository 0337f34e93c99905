"""Reads a flag's value as a table's cell is read, so that `R 2,529.00` and `30/04/2010` serve in both."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from pydantic import TypeAdapter, ValidationError

from siloclear.intake.suggestions import Suggestions
from siloclear.messages import fields
from siloclear.messages.base import Refused
from siloclear.rulebook import Rulebook
from siloclear.rulebook.figures import Product
from siloclear.tables import kinds, required
from siloclear.tables.columns import read_column
from siloclear_cli.failures import Failure


@dataclass(frozen=True)
class Flags:
    """As they were typed, by parameter name."""

    given: dict[str, Any]

    def text(self, name: str, kind: kinds.Kind = kinds.TEXT) -> str | None:
        return self._value(name, kind, fields.Code)  # type: ignore[no-any-return]

    def day(self, name: str) -> date | None:
        return self._value(name, kinds.DATE, fields.Day)  # type: ignore[no-any-return]

    def number(self, name: str, bounds: Any, kind: kinds.Kind = kinds.AMOUNT) -> Decimal | None:
        return self._value(name, kind, bounds)  # type: ignore[no-any-return]

    def _value(self, name: str, kind: kinds.Kind, bounds: Any) -> Any:
        written = self.given.get(name)
        return None if written is None else read_flag(name, written, kind, bounds)


def flag_for(name: str) -> str:
    return "--" + name.replace("_", "-")


def read_flag(name: str, written: str, kind: kinds.Kind, bounds: Any) -> Any:
    [value], faults = read_column(required(kind), [written], ",", None)
    if faults:
        raise Failure(f"{flag_for(name)}: {faults[0]}.")
    try:
        return TypeAdapter(bounds).validate_python(value)
    except ValidationError as error:
        raise Failure(f"{flag_for(name)}: {error.errors()[0]['msg']}.") from None


def product_named(name: str, rulebook: Rulebook) -> Product:
    try:
        return rulebook.product(name)
    except Refused as refused:
        raise Failure(Suggestions(rulebook, ()).added_to(refused.refusal).reason) from None
