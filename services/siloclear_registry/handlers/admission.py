"""What notices and orders have in common: the day must be open, and the receipts must be the seller's."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from siloclear.messages.base import Refused, Role, Sender
from siloclear.messages.receipts import Lodged, Receipt
from siloclear.messages.reference import Account
from siloclear.rulebook.timetable import SECOND
from siloclear.runtime import NotYet
from siloclear_registry.records import ProductDay
from siloclear_registry.store import RegistryStore


def listed_day(registry: RegistryStore, name: str) -> ProductDay:
    product = registry.rulebook.product(name, registry.products).code
    if product not in registry.days:
        raise Refused("too_early", "The market's first day has not started. A manual clock must first be moved to it.")
    return registry.days[product]


def open_day(registry: RegistryStore, name: str, what: Literal["Notices", "Orders"], at: datetime) -> ProductDay:
    """Whatever comes after the close is late, whatever its stamp."""
    day, times = listed_day(registry, name), registry.timetable()
    session = day.session
    if session.day < times.start.date():
        raise Refused(
            "close_pending",
            f"The close of {session.day} in {session.product} is unfinished. Try again when the exchange has ended it.",
        )
    late = times.notices_late if what == "Notices" else times.bids_late
    if day.stage in ("closed", "completed") or not times.start <= at < late:
        raise Refused(
            "too_late",
            f"{what} for {session.day} closed at {late - SECOND:%H:%M:%S}. Send it on the next business day.",
        )
    if what == "Orders" and (day.stage == "started" or at < times.bids_open):
        raise Refused("too_early", f"Orders are taken from {times.bids_open:%H:%M}. Send it again then.")
    if what == "Notices" and session.day not in day.committed:
        # Each close commits to the next day's draw, so only a product's first day waits here.
        raise NotYet
    return day


async def held_receipts(
    registry: RegistryStore, numbers: Sequence[str], seller: Account, sender: Sender
) -> list[Receipt]:
    """Another member's receipt is refused just as one that does not exist."""
    receipts: dict[str, Receipt] = {}
    for number in numbers:
        receipt = await registry.receipts.get(number)
        if receipt is None or (
            receipt.holder != seller.account
            and not sender.acts_for(Role.MEMBER, (await registry.account(receipt.holder)).member)
        ):
            raise Refused("unknown_receipt", f"There is no receipt {number}. Check the number, or have it registered.")
        if receipt.holder != seller.account:
            raise Refused("not_holder", f"{seller.account} does not hold receipt {number}. Have it transferred first.")
        if number in receipts:
            raise Refused("receipt_repeated", f"Receipt {number} is named twice. Name each receipt once.")
        wait_for_book(registry, receipt)
        receipts[number] = receipt
    return list(receipts.values())


def wait_for_book(registry: RegistryStore, receipt: Receipt) -> None:
    """Its offer may have just filled or been cancelled, and the answer must not depend on who is quicker."""
    place = receipt.silo, receipt.grade, receipt.origin
    if receipt.offer and receipt.lodged_for and registry.book_is_behind(receipt.lodged_for, place):
        raise NotYet


async def lodged(registry: RegistryStore, product: str, receipt: Receipt, seller: Account) -> Lodged:
    return registry.lodging(product).lodge(receipt, seller, await registry.silo(receipt.silo))
