"""Delivery notices, EFPs and alternative deliveries (sections 3.1 e and 3.2, Appendix F 1.1.1 to 1.1.3)."""

from datetime import datetime
from decimal import Decimal

from siloclear.messages.allocations import NoticeRefused
from siloclear.messages.base import Refusal, Refused, Role, Sender
from siloclear.messages.notices import (
    ConfirmNotice,
    Efp,
    Notice,
    NoticeChanged,
    NoticeState,
    NoticeWithdrawn,
    Offset,
    OffsetAgreed,
    OffsetPositions,
    ReceiptsTendered,
    TenderReceipts,
    WithdrawNotice,
)
from siloclear.messages.receipts import Lodged
from siloclear.messages.reference import Account
from siloclear.runtime import Request, Routes
from siloclear_registry.handlers.admission import held_receipts, lodged, open_day
from siloclear_registry.locks import unlocked
from siloclear_registry.lodging import check_deliverable, check_not_offered, check_not_tendered
from siloclear_registry.order_terms import positive_price, whole_contracts
from siloclear_registry.records import NoticeFile
from siloclear_registry.store import RegistryStore

_LAPSED = Refusal(code="not_confirmed", reason="The buyer had not confirmed by the close. Give notice again.")

routes = Routes()


@routes.command
async def tender(registry: RegistryStore, command: TenderReceipts, request: Request) -> None:
    seller = await _seller(registry, command, request.sender)
    receipts = await held_receipts(registry, command.receipts, seller, request.sender)
    named = command.product or receipts[0].lodged_for or receipts[0].product
    session = open_day(registry, named, "Notices", request.at).session
    product, premium = session.product, command.efp_premium or Decimal(0)
    if session.notice_expiry is None:
        raise Refused(
            "not_a_notice_day", f"{session.day} is not a notice day for {product}. Look up the next in the calendar."
        )
    buyer = command.efp_with and await _buyer(registry, command.efp_with, seller)
    if not buyer and (premium or not command.efp_invoiced):
        raise Refused("bad_premium", "Only an EFP has agreed terms. Name its buyer, or leave them out.")
    if premium < 0:
        raise Refused("bad_premium", "A premium cannot be negative. Give 0 or more.")
    for receipt in receipts:
        check_not_tendered(receipt)
        if buyer or session.notice_expiry != session.order_expiry:
            check_not_offered(receipt)
    terms = tuple([await lodged(registry, product, receipt, seller) for receipt in receipts])
    state = NoticeState(
        notice=command.notice,
        kind="efp" if buyer else "delivery",
        status="unconfirmed" if buyer and not command.confirmed else "standing",
        account=seller.account,
        product=product,
        expiry=session.notice_expiry,
        day=session.day,
        at=request.at,
        contracts=sum(receipt.contracts for receipt in terms),
        receipts=command.receipts,
        buyer=buyer,
        premium=premium if buyer else None,
        invoiced=command.efp_invoiced,
    )
    for receipt in receipts:
        registry.change(receipt.but(notice=state.notice, lodged_for=product), "tendered", request.at)
    await _accept(registry, state, terms)


@routes.command
async def offset(registry: RegistryStore, command: OffsetPositions, request: Request) -> None:
    seller = await _seller(registry, command, request.sender)
    session = open_day(registry, command.product, "Notices", request.at).session
    state = NoticeState(
        notice=command.notice,
        kind="alternative",
        status="standing" if command.confirmed else "unconfirmed",
        account=seller.account,
        product=session.product,
        expiry=command.expiry,
        day=session.day,
        at=request.at,
        contracts=whole_contracts(command.contracts),
        buyer=await _buyer(registry, command.buyer, seller),
        invoiced=False,
        price=positive_price(command.price),
    )
    await _accept(registry, state, ())


async def _seller(registry: RegistryStore, command: TenderReceipts | OffsetPositions, sender: Sender) -> Account:
    seller = await registry.account(command.account, sender)
    if command.confirmed and sender.role is not Role.OPERATOR:
        raise Refused("not_allowed", "Only the buyer can confirm. Leave `confirmed` out.")
    if await registry.notices.get(command.notice):
        raise Refused("duplicate_notice", f"There is already a notice {command.notice}. Use another id.")
    return seller


async def _buyer(registry: RegistryStore, code: str, seller: Account) -> str:
    buyer = await registry.account(code)
    if buyer == seller:
        raise Refused("same_account", "The buyer and the seller are the same account. Name the buyer's.")
    return buyer.account


async def _accept(registry: RegistryStore, state: NoticeState, terms: tuple[Lodged, ...]) -> None:
    """The allocator hears of a notice only once it stands."""
    if state.status == "unconfirmed":
        _keep(registry, NoticeFile.known(state=state, terms=terms))
        return
    product, day = state.product, registry.days[state.product]
    number = day.notices_accepted + 1
    registry.put_day(day.but(notices_accepted=number, notices_standing=day.notices_standing + 1))
    _keep(registry, NoticeFile.known(state=state, number=number))
    await registry.introduce(state.account, product)
    if state.buyer:
        await registry.introduce(state.buyer, product)
    common = {"notice": state.notice, "number": number, "product": product, "expiry": state.expiry, "day": state.day}
    if state.kind == "alternative":
        agreed = {"seller": state.account, "buyer": state.buyer, "contracts": state.contracts, "price": state.price}
        registry.tell(product, OffsetAgreed(offset=Offset.model_validate(common | agreed)))
    else:
        efp = state.buyer and Efp(buyer=state.buyer, premium=state.premium or Decimal(0), invoiced=state.invoiced)
        tendered = {"account": state.account, "at": state.at, "receipts": terms, "efp": efp}
        registry.tell(product, ReceiptsTendered.known(notice=Notice.model_validate(common | tendered)))


@routes.command
async def confirm(registry: RegistryStore, command: ConfirmNotice, request: Request) -> None:
    file = await _todays_notice(registry, command.notice, request, seller_may=False)
    if file.state.status == "unconfirmed":
        product = registry.rulebook.products[file.state.product]
        for terms in file.terms:
            check_deliverable(product, await registry.silo(terms.silo), terms.grade, terms.origin)
        await _accept(registry, file.state.but(status="standing"), file.terms)


@routes.command
async def withdraw(registry: RegistryStore, command: WithdrawNotice, request: Request) -> None:
    file = await _todays_notice(registry, command.notice, request, seller_may=True)
    state, day = file.state, registry.days[file.state.product]
    if state.status == "standing":
        registry.put_day(day.but(notices_standing=day.notices_standing - 1))
        withdrawn = NoticeWithdrawn(product=state.product, day=state.day, notice=state.notice, number=file.number)
        registry.tell(state.product, withdrawn)
    await _end(registry, state.but(status="withdrawn"), request.at)


async def _todays_notice(registry: RegistryStore, notice: str, request: Request, seller_may: bool) -> NoticeFile:
    file = await registry.notices.get(notice)
    parties = [file.state.buyer, file.state.account if seller_may else None] if file else []
    members = [(await registry.account(account)).member for account in parties if account]
    if file is None or not any(request.sender.acts_for(Role.MEMBER, member) for member in members):
        verb = "withdraw" if seller_may else "confirm"
        raise Refused("unknown_notice", f"There is no notice {notice} for you to {verb}. Check the id.")
    state = file.state
    if state.status not in ("unconfirmed", "standing"):
        raise Refused("notice_ended", f"Notice {notice} is {state.status}. Give a new notice instead.")
    if state.day != open_day(registry, state.product, "Notices", request.at).session.day:
        raise Refused("too_late", f"Notice {notice} went into the close of {state.day}, and can no longer change.")
    return file


async def lapse_unconfirmed(registry: RegistryStore, product: str, at: datetime) -> None:
    for file in await registry.notices.where("unconfirmed_in = ?", product):
        await _end(registry, file.state.but(status="lapsed", refusal=_LAPSED), at)


@routes.event
async def refused_at_the_close(registry: RegistryStore, event: NoticeRefused) -> None:
    state = (await registry.notices.require(event.notice)).state
    await _end(registry, state.but(status="refused", refusal=event.refusal), registry.closed_at(event.product))


async def _end(registry: RegistryStore, state: NoticeState, at: datetime) -> None:
    """Lifts the notice lock and no other."""
    await registry.receipts.load(state.receipts)
    for number in state.receipts:
        receipt = await registry.receipts.require(number)
        assert receipt.notice == state.notice, f"{number} is not in notice {state.notice}"
        registry.change(unlocked(receipt, notice=None), "left_notice", at)
    _keep(registry, NoticeFile.known(state=state))


def _keep(registry: RegistryStore, file: NoticeFile) -> None:
    registry.notices.put(file)
    registry.emit(NoticeChanged.known(notice=file.state))
