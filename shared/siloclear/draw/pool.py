"""The longs in a draw, kept so that the cost of one draw does not grow with their number.

Longs of the same size have the same chances, so they share a row, and a Fenwick tree over the sizes sums
the rows' chances. "At least this large" is then a range of the tree, whatever the size asked for. The tree
is a dictionary, so a huge position needs no huge array. A draw takes O(log of the largest position) steps.
"""

from collections import defaultdict
from collections.abc import Iterable

from siloclear.messages.market import DrawRules


def chances_of(contracts: int, rules: DrawRules) -> int:
    """The JSE's allocation process before 2011: the position over a constant. The minimum of 1 is ours."""
    if rules.chances == "per_constant":
        return contracts // rules.constant or 1
    return contracts if rules.chances == "proportional" else 1


class Pool:
    """Chances are numbered from 1, starting at the smallest long that is large enough."""

    def __init__(self, longs: Iterable[tuple[str, int]], rules: DrawRules) -> None:
        self._rules = rules
        self._rows: defaultdict[int, list[str]] = defaultdict(list)
        for name, contracts in longs:
            if contracts:
                self._rows[contracts].append(name)
        self._top = 1 << max(self._rows, default=0).bit_length()
        self._tree: defaultdict[int, int] = defaultdict(int)
        self._total = 0
        for contracts, row in self._rows.items():
            self._add(contracts, len(row) * chances_of(contracts, rules))

    def __bool__(self) -> bool:
        return self._total > 0

    def chances(self, contracts: int) -> int:
        """Of all the longs that hold at least this many contracts."""
        return self._total - self._below(contracts) if contracts < self._top else 0

    def take(self, contracts: int, number: int) -> str:
        """Gives the contracts to the long that has this number, and names it."""
        held, place_in_row = self._find(self._below(contracts) + number - 1)
        assert held >= contracts, "a long draws no more than it holds"
        each, row = chances_of(held, self._rules), self._rows[held]
        index = place_in_row // each
        name = row[index]
        row[index] = row[-1]
        row.pop()
        self._add(held, -each)
        if left := held - contracts:
            self._rows[left].append(name)
            self._add(left, chances_of(left, self._rules))
        return name

    def _add(self, node: int, chances: int) -> None:
        tree, top = self._tree, self._top
        self._total += chances
        while node < top:
            tree[node] += chances
            node += node & -node

    def _below(self, contracts: int) -> int:
        tree, node, chances = self._tree, contracts - 1, 0
        while node:
            chances += tree[node]
            node &= node - 1
        return chances

    def _find(self, place: int) -> tuple[int, int]:
        """The size whose row has the chance at this place, counted from 0, and its place in that row."""
        tree, node, step = self._tree, 0, self._top >> 1
        while step:
            chances = tree[node + step]
            if chances <= place:
                place -= chances
                node += step
            step >>= 1
        return node + 1, place
