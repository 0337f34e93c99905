"""Adds a "did you mean" to the refusal of an unknown name.

The services never suggest, since they cannot tell which names their caller may see. This knows only those that
it is given.
"""

import re
from collections.abc import Collection, Iterable
from functools import cached_property
from typing import Self

from siloclear.messages.base import Refusal
from siloclear.rulebook import Rulebook
from siloclear.tables import DayFiles
from siloclear.tables.kinds.origins import CODES
from siloclear.tables.near_misses import NearMisses

_GRADE = re.compile(r"Grade (?P<grade>.+) cannot be delivered on (?P<of>\w+)\. ")
_ORIGIN = re.compile(r"Origin (?P<origin>.+) cannot be delivered on ")
_UNKNOWN = {
    "unknown_account": re.compile(r"There is no account (?P<account>.+)\. Check"),
    "unknown_receipt": re.compile(r"There is no receipt (?P<receipt>.+)\. Check"),
    "unknown_silo": re.compile(r"There is no silo (?P<silo>.+)\. Check"),
    "unknown_product": re.compile(r"There is no product (?P<product>.+) here\. "),
    "grade_not_deliverable": _GRADE,
    "origin_not_deliverable": _ORIGIN,
    "bad_tariff": re.compile(r"(?P<of>\w+) has no (?:grade (?P<grade>.+)|origin (?P<origin>.+))\. Use"),
    "missing_tariff": re.compile(r"No origin discount for \w+ and (?P<origin>.+) is in force"),
}


class Suggestions:
    def __init__(self, rulebook: Rulebook, silos: Iterable[str], products: Collection[str] | None = None) -> None:
        """For silos and products, which are no secret."""
        listed = [it for it in rulebook.products.values() if products is None or it.code in products]
        spellings = {name: it.code for it in listed for name in (it.name, *it.aliases)}
        self._rulebook = rulebook
        self._receipts: list[str] = []
        self._known = {"silo": NearMisses(silos), "product": NearMisses((it.code for it in listed), spellings)}

    @classmethod
    def for_own_tables(cls, rulebook: Rulebook, tables: DayFiles) -> Self:
        """Also for accounts, grades and origins."""
        self = cls(rulebook, (row.silo for row in tables.silos))
        self.add_qualities()
        self._known["account"] = NearMisses(row.account for row in tables.accounts)
        self._receipts = [row.receipt for row in tables.receipts]
        return self

    @cached_property
    def _without_zeros(self) -> dict[str, str]:
        return {number.lstrip("0"): number for number in self._receipts}

    def add_qualities(self) -> None:
        self._known["origin"] = NearMisses(CODES.values(), CODES)
        for code, product in self._rulebook.products.items():
            self._known[f"{code} grade"] = NearMisses(product.grades)

    def added_to(self, refusal: Refusal) -> Refusal:
        pattern = _UNKNOWN.get(refusal.code)
        named = pattern.match(refusal.reason) if pattern else None
        if named is None:
            return refusal
        parts = {kind: name for kind, name in named.groupdict().items() if name}
        product = parts.pop("of", None)
        [(kind, name)] = parts.items()
        if kind == "receipt":
            meant = self._without_zeros.get(name.lstrip("0"), name)
            hint = f"Did you mean {meant}? A spreadsheet drops leading zeros."
            return refusal if meant == name else refusal.but(reason=f"{refusal.reason} {hint}")
        known = self._known.get(f"{product} grade" if kind == "grade" else kind)
        # A real product that is not listed here is no misspelling of one that is.
        if known is None or (kind == "product" and self._rulebook.find_product(name)):
            return refusal
        question = known.question(name)
        return refusal.but(reason=f"{refusal.reason} {question}") if question else refusal
