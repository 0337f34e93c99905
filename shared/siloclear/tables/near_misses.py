"""Which known names a mistyped one was meant to be."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cached_property

from siloclear.tables.spelling import letters_and_digits

MOST_SUGGESTED = 3
MOST_COMPARISONS = 100_000
"""Of whole names, for those that are more than one slip out. Beyond it, only the index answers."""
_LOOK_ALIKES = str.maketrans("oil", "011")
_SHORTEST_WITH_A_SLIP = 4


class NearMisses:
    """A slip is a letter added, dropped or changed, or two swapped. Finding one costs the same among any number."""

    def __init__(self, names: Iterable[str], other_spellings: Mapping[str, str] | None = None) -> None:
        self._spellings = {**(other_spellings or {}), **{name: name for name in names}}
        self._comparisons = 0
        self._answers: dict[str, list[str]] = {}

    def question(self, written: str) -> str | None:
        names = self.meant_by(written)
        return f"Did you mean {' or '.join(names)}?" if names else None

    def meant_by(self, written: str) -> list[str]:
        """Nothing if too many are as near, since a choice among them would be a guess."""
        if written not in self._answers:
            found = self._nearest(written)
            known = written.casefold() in map(str.casefold, found)
            self._answers[written] = [] if known or len(found) > MOST_SUGGESTED else sorted(found)
        return self._answers[written]

    def _nearest(self, written: str) -> set[str]:
        key = _key(written)
        if key in self._by_key:
            return self._by_key[key]
        if len(key) < _SHORTEST_WITH_A_SLIP - 1:
            return set()
        keys = {other for short in _shortened(key) for other in self._by_shortened.get(short, ())}
        keys = {other for other in keys if _one_slip(key, other)} or self._further(written, key)
        return {name for other in keys for name in self._by_key[other]}

    def _further(self, written: str, key: str) -> set[str]:
        words = {word for word in map(_key, written.split()) if len(word) >= _SHORTEST_WITH_A_SLIP}
        if whole_names := {word for word in words if word in self._by_key}:
            return whole_names
        self._comparisons += len(self._by_key)
        if self._comparisons > MOST_COMPARISONS:
            return set()
        return set(get_close_matches(key, self._by_key, n=MOST_SUGGESTED + 1, cutoff=0.8))

    @cached_property
    def _by_key(self) -> dict[str, set[str]]:
        names: dict[str, set[str]] = {}
        for spelling, name in self._spellings.items():
            names.setdefault(_key(spelling), set()).add(name)
        return names

    @cached_property
    def _by_shortened(self) -> dict[str, list[str]]:
        keys = defaultdict(list)
        for key in self._by_key:
            for short in _shortened(key) if len(key) >= _SHORTEST_WITH_A_SLIP else ():
                keys[short].append(key)
        return keys


def _key(name: str) -> str:
    """A spreadsheet drops leading zeros."""
    return letters_and_digits(name).lstrip("0").translate(_LOOK_ALIKES)


def _shortened(key: str) -> set[str]:
    return {key, *(key[:place] + key[place + 1 :] for place in range(len(key)))}


def _one_slip(key: str, other: str) -> bool:
    """For two keys that are known to share a shortened form."""
    if len(key) != len(other):
        return True
    places = [place for place in range(len(key)) if key[place] != other[place]]
    first, last = places[0], places[-1]
    return first == last or (last == first + 1 and (key[first], key[last]) == (other[last], other[first]))
