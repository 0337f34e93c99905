"""Where things go on a chart. Places are percentages, so a chart fits any width and its text keeps its size."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import count
from math import ceil, floor
from typing import Self

MOST_STEPS = 4
"""More labels than this would touch on a phone."""


@dataclass(frozen=True)
class Scale:
    ticks: range
    """Round numbers of rand. There are always two or more, and every value lies within them."""

    @classmethod
    def over(cls, values: Collection[Decimal]) -> Self:
        low, high = floor(min(values)), ceil(max(values))
        if low == high:
            low, high = low - 1, high + 1
        steps = (first * 10**power for power in count() for first in (1, 2, 5))
        ranges = (range(low // step * step, high + step, step) for step in steps)
        return cls(next(ticks for ticks in ranges if len(ticks) <= MOST_STEPS + 1))

    def across(self, value: Decimal | int) -> float:
        return round(100 * float(value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]), 2)

    def down(self, value: Decimal | int) -> float:
        return round(100 - self.across(value), 2)


def labelled(columns: int) -> Sequence[int]:
    """Which of so many columns get a label: evenly spaced, and ending with the last."""
    return range(columns - 1, -1, -max(-(-(columns - 1) // (MOST_STEPS - 1)), 1))
