"""One of a few words."""

from collections.abc import Iterable, Mapping

from siloclear.tables.kinds.kind import Kind, UnreadableCell, cell_by_cell
from siloclear.tables.kinds.texts import read_text
from siloclear.tables.sheet import Cell


def choice(**other_spellings: Iterable[str]) -> Kind:
    """`choice(bid=["buy"], offer=[])` reads "BUY" as "bid"."""
    meanings = {_key(spelling): word for word, others in other_spellings.items() for spelling in (word, *others)}
    *first, last = other_spellings
    return _one_of(meanings, f"{', '.join(first)} or {last}" if first else last)


def _one_of(meanings: Mapping[str, object], expected: str) -> Kind:
    def read(cell: Cell) -> object:
        key = _key(read_text(cell))
        if key not in meanings:
            raise UnreadableCell(f"is not understood here; write {expected}")
        return meanings[key]

    return cell_by_cell(read)


def _key(word: str) -> str:
    return word.casefold().replace("_", " ").removesuffix(".")


YES_NO = _one_of(
    dict.fromkeys(["yes", "y", "ja", "j", "true", "t", "waar", "1"], True)
    | dict.fromkeys(["no", "n", "nee", "false", "f", "onwaar", "vals", "0"], False),
    "yes or no",
)
