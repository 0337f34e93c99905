"""Bids, offers and cancels on their way to the book, and the locks that follow the book's answers."""

from datetime import datetime

from siloclear.messages.base import Refused, Role, Sender
from siloclear.messages.market import Session
from siloclear.messages.orders import (
    AmendOrder,
    AmendRequested,
    BasisTraded,
    BookCaughtUp,
    CancelOrder,
    CancelRequested,
    OfferRevalued,
    Order,
    OrderAccepted,
    OrderChanged,
    PlaceBid,
    PlaceOffer,
    RequestDecided,
)
from siloclear.messages.receipts import Receipt
from siloclear.runtime import DEFERRED, Deferred, Request, Routes
from siloclear_registry.handlers.admission import held_receipts, lodged, open_day
from siloclear_registry.locks import unlocked
from siloclear_registry.lodging import check_deliverable, check_not_offered
from siloclear_registry.order_terms import good_till, whole_contracts, whole_premium
from siloclear_registry.records import OrderFile
from siloclear_registry.store import RegistryStore

routes = Routes()
routes.unhurried.add(BookCaughtUp)


@routes.command
async def bid(registry: RegistryStore, command: PlaceBid, request: Request) -> None:
    account = await registry.account(command.account, request.sender)
    session = await _session_for(registry, command.order, command.product, request.at)
    silo, grade, origin = await registry.silo(command.silo), command.grade.upper(), command.origin.upper()
    check_deliverable(registry.rulebook.products[session.product], silo, grade, origin)
    order = Order.known(
        order=command.order,
        account=account.account,
        side="bid",
        product=session.product,
        silo=silo.silo,
        grade=grade,
        origin=origin,
        premium=whole_premium(command.premium),
        contracts=whole_contracts(command.contracts),
        good_till=good_till(command.good_till, session),
        at=request.at,
    )
    await _accept(registry, order)


@routes.command
async def offer(registry: RegistryStore, command: PlaceOffer, request: Request) -> None:
    seller = await registry.account(command.account, request.sender)
    receipts = await held_receipts(registry, command.receipts, seller, request.sender)
    first = receipts[0]
    session = await _session_for(
        registry, command.order, command.product or first.lodged_for or first.product, request.at
    )
    if session.premiums == "auction":
        raise Refused("no_offers_in_auction", "The auction takes bids only. Tender the receipts in a notice instead.")
    for receipt in receipts:
        check_not_offered(receipt)
        await _check_notice_allows_offer(registry, receipt, session)
    terms = tuple([await lodged(registry, session.product, receipt, seller) for receipt in receipts])
    if any(receipt.place != terms[0].place for receipt in terms):
        raise Refused("mixed_offer", "An offer is for one silo, grade and origin. Make a separate offer for each.")
    order = Order.known(
        order=command.order,
        account=seller.account,
        side="offer",
        product=session.product,
        silo=first.silo,
        grade=first.grade,
        origin=first.origin,
        premium=whole_premium(command.premium),
        contracts=sum(receipt.contracts for receipt in terms),
        receipts=terms,
        good_till=good_till(command.good_till, session),
        at=request.at,
    )
    for receipt in receipts:
        registry.change(receipt.but(offer=order.order, lodged_for=order.product), "offered", request.at)
    await _accept(registry, order)


def _trading_session(registry: RegistryStore, product: str, at: datetime) -> Session:
    session = open_day(registry, product, "Orders", at).session
    if session.order_expiry is None:
        raise Refused("no_orders_today", f"No orders are taken on {session.day}. Send it on the next trading day.")
    return session


async def _session_for(registry: RegistryStore, order: str, product: str, at: datetime) -> Session:
    session = _trading_session(registry, product, at)
    if await registry.orders.get(order):
        raise Refused("duplicate_order", f"There is already an order {order}. Use another id.")
    return session


async def _check_notice_allows_offer(registry: RegistryStore, receipt: Receipt, session: Session) -> None:
    """Appendix F 1.1.4 and 2.2."""
    if receipt.notice is None:
        return
    if (await registry.notices.require(receipt.notice)).state.kind == "efp":
        raise Refused("efp_not_offered", f"Receipt {receipt.receipt} is in an EFP. Offer another.")
    if session.notice_expiry != session.order_expiry:
        raise Refused(
            "no_premium_after_expiry",
            f"Receipt {receipt.receipt} is tendered for {session.notice_expiry}, which has expired. Offer another.",
        )


async def _accept(registry: RegistryStore, order: Order) -> None:
    registry.orders.put(
        OrderFile.known(
            order=order.order,
            account=order.account,
            product=order.product,
            side=order.side,
            place=order.place,
            receipts=tuple(receipt.receipt for receipt in order.receipts),
        )
    )
    await registry.introduce(order.account, order.product)
    registry.tell(order.product, OrderAccepted.known(step=registry.next_step(order.product, order.place), order=order))


@routes.command
async def cancel(registry: RegistryStore, command: CancelOrder, request: Request) -> Deferred:
    """Only the book knows whether the order still rests, so the answer is the book's."""
    order = await own_order(registry, command.order, command.account, request.sender)
    day = registry.days[order.product]
    if day.stage in ("open", "closed"):
        open_day(registry, order.product, "Orders", request.at)
    step = registry.next_step(order.product, order.place)
    registry.tell(order.product, CancelRequested(step=step, order=order.order, at=request.at, ticket=request.ticket))
    return DEFERRED


@routes.command
async def amend(registry: RegistryStore, command: AmendOrder, request: Request) -> Deferred:
    order = await own_order(registry, command.order, None, request.sender)
    session = _trading_session(registry, order.product, request.at)
    wrong = command.receipts if order.side == "bid" else command.contracts
    if wrong is not None or all(
        it is None for it in (command.premium, command.contracts, command.receipts, command.good_till)
    ):
        size = "contracts" if order.side == "bid" else "receipts"
        raise Refused("bad_amendment", f"This {order.side} can change its premium, good_till or {size}. Give one.")
    premium = None if command.premium is None else whole_premium(command.premium)
    contracts = None if command.contracts is None else whole_contracts(command.contracts)
    until = command.good_till and good_till(command.good_till, session)
    amendment = AmendRequested(
        step=registry.next_step(order.product, order.place),
        order=order.order,
        at=request.at,
        ticket=request.ticket,
        premium=premium,
        contracts=contracts,
        receipts=command.receipts,
        good_till=until,
    )
    registry.tell(order.product, amendment)
    return DEFERRED


async def own_order(registry: RegistryStore, order_id: str, account: str | None, sender: Sender) -> OrderFile:
    order = await registry.orders.get(order_id)
    if (
        order is None
        or (account and account.casefold() != order.account.casefold())
        or not sender.acts_for(Role.MEMBER, (await registry.account(order.account)).member)
    ):
        raise Refused("unknown_order", f"There is no order {order_id} of yours. Check the id and the account.")
    return order


async def revalue_offers(registry: RegistryStore, product: str, at: datetime) -> None:
    """A resting offer is invoiced on the terms of the day that it trades. What no longer qualifies leaves."""
    offers = await registry.orders.where("offered_in = ?", product)
    await registry.receipts.load(number for order in offers for number in order.receipts)
    for order in offers:
        seller, terms, reason = await registry.account(order.account), [], None
        for number in order.receipts:
            try:
                terms.append(await lodged(registry, product, await registry.receipts.require(number), seller))
            except Refused as refused:
                reason = refused.refusal.reason
        step = registry.next_step(product, order.place)
        registry.tell(product, OfferRevalued(step=step, order=order.order, at=at, receipts=tuple(terms), reason=reason))


@routes.event
async def traded(registry: RegistryStore, event: BasisTraded) -> None:
    contract_tons = registry.days[event.product].session.contract_tons
    for fill in event.fills:
        receipt = await registry.receipts.require(fill.receipt.receipt)
        sold_tons = receipt.sold_tons + fill.contracts * contract_tons
        assert receipt.offer == event.offer, f"{receipt.receipt} is not in offer {event.offer}"
        assert sold_tons <= receipt.tons, f"{receipt.receipt} would be sold twice"
        registry.change(receipt.but(sold_tons=sold_tons), "matched", event.at)


@routes.event
async def order_changed(registry: RegistryStore, event: OrderChanged) -> None:
    if not event.released:
        return
    order, released = await registry.orders.require(event.order), set(event.released)
    registry.orders.put(order.but(receipts=tuple(number for number in order.receipts if number not in released)))
    for number in event.released:
        receipt = await registry.receipts.require(number)
        assert receipt.offer == event.order, f"{number} is not in offer {event.order}"
        registry.change(unlocked(receipt, offer=None), "left_offer", event.at)


@routes.event
async def decided(registry: RegistryStore, event: RequestDecided) -> None:
    await registry.answer(event.ticket, event.refusal)


@routes.event
async def book_caught_up(registry: RegistryStore, event: BookCaughtUp) -> None:
    registry.note_step_seen(event.product, event.step)
