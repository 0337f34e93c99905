"""One book, matched on price and then time (Appendix F 1.1.4 g). It knows nothing of receipts or days."""

from collections import deque
from heapq import heapify, heappop, heappush
from typing import Generic, TypeVar

FEWEST_SWEPT = 64
"""Fewer cancelled entries than this are not worth a sweep."""


class Entry:
    """An order, as far as matching is concerned. It enters a book once: a new priority needs a new entry."""

    __slots__ = ("account", "is_bid", "premium", "remaining", "rests")

    def __init__(self, account: str, is_bid: bool, premium: int, contracts: int) -> None:
        self.account = account
        self.is_bid = is_bid
        self.premium = premium
        self.remaining = contracts
        self.rests = False


E = TypeVar("E", bound=Entry)


class _Side(Generic[E]):
    """A queue for each premium, by rank. The lowest rank is the best, so a bid's is its premium negated."""

    __slots__ = ("queues", "ranks")

    def __init__(self) -> None:
        self.queues: dict[int, deque[E]] = {}
        self.ranks: list[int] = []

    def sweep(self) -> None:
        self.queues = {
            rank: deque(resting)
            for rank, queue in self.queues.items()
            if (resting := [entry for entry in queue if entry.rests])
        }
        self.ranks = list(self.queues)
        heapify(self.ranks)


class Book(Generic[E]):
    """A cancel only marks its entry. Marked entries are swept out once they outnumber the resting ones."""

    __slots__ = ("_bids", "_cancelled", "_offers", "_resting")

    def __init__(self) -> None:
        self._bids: _Side[E] = _Side()
        self._offers: _Side[E] = _Side()
        self._resting = 0
        self._cancelled = 0

    def __len__(self) -> int:
        return self._resting

    def submit(self, entry: E) -> list[tuple[E, int]]:
        """Gives each resting entry that it traded with, at that entry's premium, and the contracts.

        What is left rests, unless it met its own account: then `remaining` is above 0 and `rests` is false.
        """
        if entry.is_bid:
            other, limit = self._offers, entry.premium
        else:
            other, limit = self._bids, -entry.premium
        matches: list[tuple[E, int]] = []
        ranks = other.ranks
        while ranks and ranks[0] <= limit:
            queue = other.queues[ranks[0]]
            finished = self._take(entry, queue, matches)
            if not queue:
                del other.queues[heappop(ranks)]
            if finished:
                return matches
        self.rest(entry)
        return matches

    def rest(self, entry: E) -> None:
        """Puts it last at its premium, without matching."""
        if entry.is_bid:
            side, rank = self._bids, -entry.premium
        else:
            side, rank = self._offers, entry.premium
        queue = side.queues.get(rank)
        if queue is None:
            queue = side.queues[rank] = deque()
            heappush(side.ranks, rank)
        queue.append(entry)
        entry.rests = True
        self._resting += 1

    def cancel(self, entry: E) -> bool:
        """False if it no longer rested. Takes constant time, amortised over the sweeps."""
        if not entry.rests:
            return False
        entry.rests = False
        self._resting -= 1
        self._cancelled += 1
        if self._cancelled > self._resting and self._cancelled >= FEWEST_SWEPT:
            self._bids.sweep()
            self._offers.sweep()
            self._cancelled = 0
        return True

    def reduce(self, entry: E, contracts: int) -> None:
        """Takes contracts off a resting entry, which keeps its priority."""
        assert entry.rests, "only a resting order can be reduced"
        assert 0 <= contracts <= entry.remaining, f"cannot take {contracts} of {entry.remaining} contracts"
        entry.remaining -= contracts
        if not entry.remaining:
            self.cancel(entry)

    def _take(self, entry: E, queue: deque[E], matches: list[tuple[E, int]]) -> bool:
        """Trades at one premium. True if the entry goes no further: it is filled, or met its own account."""
        while queue:
            first = queue[0]
            if not first.rests:
                queue.popleft()
                self._cancelled -= 1
                continue
            if first.account == entry.account:
                return True
            contracts = first.remaining if first.remaining < entry.remaining else entry.remaining
            matches.append((first, contracts))
            first.remaining -= contracts
            entry.remaining -= contracts
            if not first.remaining:
                queue.popleft()
                first.rests = False
                self._resting -= 1
            if not entry.remaining:
                return True
        return False
