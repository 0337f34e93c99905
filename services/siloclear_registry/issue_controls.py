"""Who may issue a receipt, under which number, and for how many tons (Appendices C and E)."""

from bisect import bisect_right, insort
from decimal import Decimal
from string import digits

from siloclear.messages.base import Refused
from siloclear.messages.operators import NumberRange, OperatorFile
from siloclear.messages.reference import Silo
from siloclear_registry.live_stock import LiveStock


class NumberRanges:
    """Every operator's ranges. No two overlap."""

    def __init__(self) -> None:
        self._by_prefix: dict[str, list[tuple[int, int, str]]] = {}

    def add(self, operator: str, numbers: NumberRange) -> None:
        insort(self._by_prefix.setdefault(numbers.prefix, []), (numbers.first, numbers.last, operator))

    def check_free(self, numbers: NumberRange) -> None:
        if numbers.first > numbers.last or numbers.prefix.endswith(tuple(digits)):
            raise Refused("bad_range", "`first` must not be above `last`, and the prefix must not end in a digit.")
        if owner := self._owner(numbers.prefix, numbers.first, numbers.last):
            raise Refused("range_taken", f"Some of those numbers are already allocated to {owner}. Choose others.")

    def check_number(self, operator: OperatorFile, number: str) -> None:
        """Appendix E and C 5.5.1. An operator with no range on file may use any number that is nobody else's."""
        if not self._by_prefix:
            return
        prefix = number.rstrip(digits)
        serial = number[len(prefix) :]
        owner = self._owner(prefix, int(serial), int(serial)) if serial else None
        if owner != operator.operator and (owner or operator.ranges):
            raise Refused(
                "number_not_allocated", f"Number {number} is not allocated to {operator.operator}. Use one that is."
            )

    def _owner(self, prefix: str, first: int, last: int) -> str | None:
        ranges = self._by_prefix.get(prefix, [])
        place = bisect_right(ranges, last, key=lambda it: it[0])
        return ranges[place - 1][2] if place and ranges[place - 1][1] >= first else None


def check_approved(silo: Silo) -> None:
    if not silo.approved:
        raise Refused("silo_not_approved", f"{silo.silo} has been deregistered. It must be approved again first.")


def check_issuer(operator: OperatorFile, issuer: str | None) -> None:
    """Appendix C 5.6."""
    if operator.issuers is not None and (issuer or "").casefold() not in map(str.casefold, operator.issuers):
        raise Refused(
            "issuer_not_authorised", f"Give as `issuer` someone whom {operator.operator} has authorised to issue."
        )


def check_capacity(stock: LiveStock, silo: Silo, tons_in_maize: Decimal) -> None:
    """Appendix C 5.7. The refusal keeps the silo's stock to itself."""
    if stock.in_maize_at(silo.silo) + tons_in_maize > silo.capacity_tons:
        raise Refused(
            "over_capacity",
            f"Live receipts at {silo.silo} would exceed its capacity of {silo.capacity_tons:f} t. "
            "Check the tons and the capacity, or have out-loaded receipts cancelled first.",
        )


def check_cap(stock: LiveStock, operator: OperatorFile, tons: Decimal) -> None:
    """Appendix C 11.3."""
    if operator.cap_tons is not None and stock.tons_of(operator.operator) + tons > operator.cap_tons:
        raise Refused(
            "over_tonnage_cap",
            f"The live receipts of {operator.operator} would exceed its cap of {operator.cap_tons:f} t. "
            "Have others cancelled first, or the cap raised.",
        )
