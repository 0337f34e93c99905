"""Position limits (Appendix G; sections 5.4 e and 5.6 e). They are watched, and never change a position."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from siloclear.messages.base import Record
from siloclear.messages.exposure import Breach, LimitName, LimitUse
from siloclear.messages.reference import Account
from siloclear.rulebook.calendar import Calendar
from siloclear.rulebook.dated import Dated
from siloclear.rulebook.position_figures import PositionLimits
from siloclear_allocator.contracts import Held, Valuation


class Limit(NamedTuple):
    name: LimitName
    expiry: str | None
    most: int


class Participant(NamedTuple):
    holder: str
    group: str | None
    exempt: bool


class LimitWatch(Record):
    """What was last said about a product's limits."""

    day: date | None = None
    needs: tuple[str, ...] = ()
    digest: str = ""
    breaches: tuple[Breach, ...] = ()
    """Those that are open, and those that cleared on `day`, since that day may be stated again."""


def limits_on(figures: PositionLimits, calendar: Calendar, expiry: str, day: date) -> list[Limit]:
    """A month is the spot month from its first position day, when Appendix H frees it of price limits."""

    def figure(dated: Dated[int] | None) -> int:
        return dated.on(day) if dated else 0

    dates = calendar.dates(expiry)
    limits = [Limit("single_month", expiry, figure(figures.single_month))]
    limits.append(Limit("all_months", None, figure(figures.all_months)))
    if day >= dates.first_position_day:
        limits.append(Limit("spot_month", expiry, figure(figures.spot_month)))
    if day >= dates.first_delivery_day - timedelta(days=figure(figures.window_days)):
        harvest = figure(figures.harvest) if int(expiry[5:]) in figures.harvest_months else 0
        limits.append(Limit("delivery_month", expiry, harvest or figure(figures.delivery_month)))
    return [limit for limit in limits if limit.most]


def participant(account: Account, accounts: Mapping[str, Account], figures: PositionLimits) -> Participant:
    """A sub-account is in its main account's group, and shares its exemption."""
    main = accounts[account.parent] if account.parent else account
    exempt = any(getattr(account, status) or getattr(main, status) for status in figures.exempt)
    return Participant(f"group {main.group.upper()}" if main.group else f"account {main.account}", main.group, exempt)


def use_of_limits(
    day: date, held: Iterable[Held], accounts: Mapping[str, Account], figures: PositionLimits, valuation: Valuation
) -> tuple[list[LimitUse], list[Breach]]:
    """Longs and shorts net, and a limit binds either way. An exempt account's positions do not count for its group."""
    limits = cache(lambda expiry: limits_on(figures, valuation.calendar, expiry, day))
    who = cache(lambda account: participant(accounts[account], accounts, figures))
    equivalent = cache(valuation.equivalent)
    own: dict[tuple[str, Limit], Decimal] = defaultdict(Decimal)
    for account, contract, contracts in held:
        for limit in limits(contract[0]):
            own[account, limit] += equivalent(contract) * contracts
    together: dict[tuple[str, Limit], Decimal] = defaultdict(Decimal)
    for (account, limit), equivalents in own.items():
        if not who(account).exempt:
            together[who(account).holder, limit] += equivalents
    over = {key: equivalents for key, equivalents in together.items() if abs(equivalents) > key[1].most}
    uses = [
        LimitUse(
            product=valuation.product,
            day=day,
            account=account,
            group=(party := who(account)).group,
            limit=limit.name,
            expiry=limit.expiry,
            most=limit.most,
            equivalents=equivalents,
            exempt=party.exempt,
            breached=not party.exempt and (party.holder, limit) in over,
        )
        for (account, limit), equivalents in own.items()
    ]
    return uses, [
        Breach(
            product=valuation.product, holder=holder, limit=name, expiry=expiry, most=most, equivalents=it, since=day
        )
        for (holder, (name, expiry, most)), it in over.items()
    ]


def followed(known: Sequence[Breach], found: Iterable[Breach], day: date) -> Iterator[Breach]:
    """A breach keeps its first day while it lasts."""
    earlier = {(it.holder, it.limit, it.expiry): it for it in known if it.cleared_on in (None, day)}
    for breach in found:
        yield breach.but(since=earlier.pop((breach.holder, breach.limit, breach.expiry), breach).since)
    for breach in earlier.values():
        yield breach.but(status="cleared", cleared_on=day)
