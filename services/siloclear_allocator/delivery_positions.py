"""Delivery positions, and the margin that they hold (section 2.7; Appendix F 1.1.7, 1.2.2 and 2.1)."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from siloclear.messages.allocations import Lot
from siloclear.messages.base import Record
from siloclear.messages.market import Session
from siloclear.messages.obligations import DeliveryPosition
from siloclear.messages.settlement import Settlement
from siloclear.rulebook import Rulebook
from siloclear.rulebook.money import to_cent


class Holding(Record):
    """A delivery position, and what its buyer has yet to pay for."""

    position: DeliveryPosition
    unsettled_tons: int = 0
    """Counted from the lots, so that an invoice which is not yet issued holds the margin too."""
    settled: tuple[str, ...] = ()
    """The invoices that have been counted."""

    @property
    def due_on(self) -> date | None:
        """The day of its release, if nothing else stands in the way."""
        return self.position.release_day if self.position.status == "held" and not self.unsettled_tons else None

    def changed(self, **changes: object) -> "Holding":
        return self.but(position=self.position.but(**changes))


class FrozenExpiry(Record):
    """A month that the trading system has closed. Only deliveries and offsets reduce what is open in it."""

    product: str
    expiry: str
    day: date
    margin: Decimal
    """Per contract."""
    price: Decimal | None = None
    in_default: bool = False
    """Its last notice day has closed."""


def position_id(product: str, expiry: str, day: date, side: str, account: str) -> str:
    return f"{product}-{expiry}-{day.isoformat().replace('-', '')}-{side}-{account}"


def allocated(session: Session, lots: Iterable[Lot], rulebook: Rulebook) -> list[Holding]:
    """One for each account, expiry and side. Margin is repaid on the business day after delivery."""
    contracts: Counter[tuple[str, str, str]] = Counter()
    invoiced_tons: Counter[tuple[str, str, str]] = Counter()
    for lot in lots:
        contracts[lot.seller, lot.expiry, "short"] -= lot.contracts
        contracts[lot.buyer, lot.expiry, "long"] += lot.contracts
        if lot.invoiced:
            invoiced_tons[lot.buyer, lot.expiry, "long"] += lot.tons
    release_day = rulebook.calendar.shift(session.delivery_day, 1)
    margins = {expiry: _margin(session, expiry, rulebook) for expiry in {key[1] for key in contracts}}
    return [
        Holding.known(
            position=DeliveryPosition.known(
                id=position_id(session.product, expiry, session.day, side, account),
                account=account,
                product=session.product,
                expiry=expiry,
                day=session.day,
                kind="allocated",
                contracts=count,
                margin=to_cent(margins[expiry] * abs(count)),
                release_day=release_day,
            ),
            unsettled_tons=invoiced_tons[account, expiry, side],
        )
        for (account, expiry, side), count in sorted(contracts.items())
    ]


def _margin(session: Session, expiry: str, rulebook: Rulebook) -> Decimal:
    margin, expired = rulebook.figures.margin(session.product), rulebook.calendar.dates(expiry).last_trading_day
    return (margin.raised if session.day > expired else margin.initial).on(session.day)


def freeze(session: Session, expiry: str, rulebook: Rulebook) -> FrozenExpiry:
    margin = rulebook.figures.margin(session.product).raised.on(session.day)
    return FrozenExpiry(product=session.product, expiry=expiry, day=session.day, margin=margin)


def expired_changes(
    frozen: FrozenExpiry, before: Mapping[str, int], after: Mapping[str, int], day: date
) -> list[Holding]:
    """For each account whose open contracts differ. At none, nothing is held any more."""
    return [
        Holding(
            position=DeliveryPosition(
                id=position_id(frozen.product, frozen.expiry, frozen.day, "expired", account),
                account=account,
                product=frozen.product,
                expiry=frozen.expiry,
                day=frozen.day,
                kind="expired",
                contracts=contracts,
                price=frozen.price,
                margin=to_cent(frozen.margin * abs(contracts)),
                release_day=None if contracts else day,
                status="held" if contracts else "released",
            )
        )
        for account in sorted(before.keys() | after.keys())
        if (contracts := after.get(account, 0)) != before.get(account, 0)
    ]


def ends_a_debt(settlement: Settlement) -> bool:
    return settlement.kind == "assignment" and settlement.status in ("paid", "released", "cancelled")


def settled(holding: Holding, settlement: Settlement) -> Holding:
    """An invoice is heard of again at its release, and counts once."""
    if settlement.invoice in holding.settled:
        return holding
    assert settlement.tons <= holding.unsettled_tons, f"{settlement.invoice} is for more than was allocated"
    return holding.but(
        unsettled_tons=holding.unsettled_tons - settlement.tons, settled=(*holding.settled, settlement.invoice)
    )
