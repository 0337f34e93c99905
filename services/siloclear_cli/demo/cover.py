"""The futures that accounts must have traded, for the day's deliveries to be good."""

from collections import Counter
from collections.abc import Iterable, Mapping

from siloclear.api.trading import TradeView
from siloclear.messages.notices import NoticeState


def purchases(
    held: Mapping[str, int], notices: Iterable[NoticeState], trades: Iterable[TradeView], closing_out: bool
) -> dict[str, int]:
    """Contracts of one month for each account to buy, or to sell if negative.

    `closing_out` leaves nothing beyond the deliveries, so that nobody ends the month in default.
    """
    sold: Counter[str] = Counter()
    bought: Counter[str] = Counter()
    for notice in notices:
        sold[notice.account] += notice.contracts
        if notice.buyer:
            bought[notice.buyer] += notice.contracts
    # A basis trade creates the positions that it lacks, which matters only when they cannot be traded out again.
    for trade in trades if closing_out else ():
        (sold if trade.direction == "sold" else bought)[trade.account] += trade.contracts
    changes = {}
    for account in sorted({*held, *sold, *bought}):
        position = held.get(account, 0)
        if closing_out:
            wanted = -sold[account] or bought[account]
        elif sold[account]:
            wanted = min(position, -sold[account])
        else:
            wanted = max(position, bought[account]) if bought[account] else position
        if wanted != position:
            changes[account] = wanted - position
    return changes
