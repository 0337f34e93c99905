"""What is wrong with a user's file, and where."""

from collections.abc import Iterable
from dataclasses import dataclass

MOST_PROBLEMS_PER_FILE = 50


@dataclass(frozen=True, slots=True)
class Problem:
    """`row` counts from 1, as the user's editor or spreadsheet does."""

    file: str
    row: int | None
    column: str | None
    message: str

    def __str__(self) -> str:
        row = "" if self.row is None else f", row {self.row}"
        column = "" if self.column is None else f", column {self.column}"
        return f"{self.file}{row}{column}: {self.message}"


class UnusableInput(Exception):
    """The input cannot be used until every one of `problems` is put right."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def unusable(file: str, message: str, row: int | None = None) -> UnusableInput:
    return UnusableInput([Problem(file, row, None, message)])


class ProblemList:
    """One file's problems. Each column is capped by itself, so that one bad column hides no other."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._by_column: dict[str | None, list[Problem]] = {}
        self._count = 0

    def add(self, row: int | None, column: str | None, message: str) -> None:
        self._count += 1
        kept = self._by_column.setdefault(column, [])
        if len(kept) < MOST_PROBLEMS_PER_FILE:
            kept.append(Problem(self._file, row, column, message))

    def raise_if_any(self) -> None:
        if not self._count:
            return
        share = max(1, MOST_PROBLEMS_PER_FILE // len(self._by_column))
        if self._count <= MOST_PROBLEMS_PER_FILE:
            share = self._count
        shown = [problem for kept in self._by_column.values() for problem in kept[:share]]
        shown.sort(key=lambda problem: problem.row or 0)
        if hidden := self._count - len(shown):
            shown.append(Problem(self._file, None, None, f"and {hidden:,} more like those above"))
        raise UnusableInput(shown)
