"""Delivery notices (section 3.1 e, Appendix F 1.1.1 to 1.1.3)."""

from datetime import datetime
from decimal import Decimal

from siloclear.messages.allocations import NoticeRefused
from siloclear.messages.base import Refused
from siloclear.messages.notices import Efp, Notice, ReceiptsTendered, TenderReceipts
from siloclear.messages.reference import Account
from siloclear.runtime import Request, Routes
from siloclear_registry.handlers.admission import held_receipts, lodged, open_day
from siloclear_registry.locks import unlocked
from siloclear_registry.lodging import check_not_offered, check_not_tendered
from siloclear_registry.records import NoticeFile
from siloclear_registry.store import Registry

routes = Routes()


@routes.command
async def tender(registry: Registry, command: TenderReceipts, request: Request) -> None:
    seller = await registry.account(command.account, request.sender)
    if await registry.notices.get(command.notice):
        raise Refused("duplicate_notice", f"There is already a notice {command.notice}. Use another id.")
    receipts = await held_receipts(registry, command.receipts, seller)
    day = open_day(registry, command.product or receipts[0].lodged_for or receipts[0].product, "Notices", request.at)
    session, product = day.session, day.session.product
    if session.notice_expiry is None:
        raise Refused(
            "not_a_notice_day",
            f"{session.day} is not a notice day for {product}. Look up the next in the calendar.",
        )
    efp = await _efp(registry, command, seller)
    for receipt in receipts:
        check_not_tendered(receipt)
        if efp or session.notice_expiry != session.order_expiry:
            check_not_offered(receipt)
    notice = Notice(
        notice=command.notice,
        number=day.notices_accepted + 1,
        account=seller.account,
        product=product,
        expiry=session.notice_expiry,
        day=session.day,
        at=request.at,
        receipts=tuple([await lodged(registry, product, receipt, seller) for receipt in receipts]),
        efp=efp,
    )

    for receipt in receipts:
        registry.change(receipt.but(notice=notice.notice, lodged_for=product), "tendered", request.at)
    registry.notices.put(
        NoticeFile(
            notice=notice.notice,
            account=seller.account,
            product=product,
            day=session.day,
            receipts=command.receipts,
            efp=efp,
        )
    )
    registry.put_day(day.but(notices_accepted=notice.number, notices_standing=day.notices_standing + 1))
    await registry.introduce(seller.account, product)
    if efp:
        await registry.introduce(efp.buyer, product)
    registry.tell(product, ReceiptsTendered(notice=notice))


async def _efp(registry: Registry, command: TenderReceipts, seller: Account) -> Efp | None:
    if command.efp_with is None:
        if command.efp_premium:
            raise Refused("bad_premium", "Only an EFP has an agreed premium. Name its buyer, or leave the premium out.")
        return None
    buyer = await registry.account(command.efp_with)
    if buyer == seller:
        raise Refused("same_account", "An EFP is between two accounts. Name the buyer's.")
    premium = command.efp_premium or Decimal(0)
    if premium < 0:
        raise Refused("bad_premium", "A premium cannot be negative. Give 0 or more.")
    return Efp(buyer=buyer.account, premium=premium)


@routes.event
async def refused_at_the_close(registry: Registry, event: NoticeRefused) -> None:
    await lift_notice(registry, await registry.notices.require(event.notice), registry.closed_at(event.product))


async def lift_notice(registry: Registry, notice: NoticeFile, at: datetime) -> None:
    """Lifts the notice lock and no other."""
    await registry.receipts.load(notice.receipts)
    for number in notice.receipts:
        receipt = await registry.receipts.require(number)
        assert receipt.notice == notice.notice, f"{number} is not in notice {notice.notice}"
        registry.change(unlocked(receipt, notice=None), "left_notice", at)
