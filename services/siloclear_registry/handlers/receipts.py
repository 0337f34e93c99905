"""What providers do with receipts (Appendix E)."""

from siloclear.messages.base import Refused, Role, Sender
from siloclear.messages.receipts import (
    SPLIT_MARK,
    AssignProvider,
    CancelReceipt,
    ConvertReceipt,
    EncumberReceipt,
    EndorseStorage,
    IssueReceipt,
    Piece,
    Receipt,
    ReleaseEncumbrance,
    SplitReceipt,
    TransferReceipt,
)
from siloclear.rulebook.calendar import day_of
from siloclear.rulebook.delivery_terms import check_size
from siloclear.runtime import Request, Routes
from siloclear_registry.handlers.access import known_provider
from siloclear_registry.handlers.admission import wait_for_book
from siloclear_registry.handlers.issue_controls import check_issue
from siloclear_registry.locks import piece_of
from siloclear_registry.lodging import check_live, check_not_offered, check_not_tendered, check_unencumbered
from siloclear_registry.store import RegistryStore
from siloclear_registry.title import check_free, check_unsold, held_through, passed

routes = Routes()


@routes.command
async def issue(registry: RegistryStore, command: IssueReceipt, request: Request) -> None:
    await _check_new(registry, command, request)
    product = registry.rulebook.product(command.product)
    silo = await registry.silo(command.silo)
    holder = await registry.account(command.holder)
    receipt = Receipt.known(
        receipt=command.receipt,
        silo=silo.silo,
        operator=silo.operator,
        product=product.code,
        grade=command.grade.upper(),
        origin=command.origin.upper(),
        tons=command.tons,
        holder=holder.account,
        held_through=held_through(holder, command.form),
        storage_paid_to=command.storage_paid_to,
        form=command.form,
        issued_at=request.at,
        provider=await _provider(registry, command.provider, request.sender),
    )
    await check_issue(registry, receipt, silo, command.issuer)
    registry.change(receipt, "issued", request.at, command.issuer and f"Issued by {command.issuer}")


async def _check_new(registry: RegistryStore, new: IssueReceipt | Piece, request: Request) -> None:
    number = new.receipt
    if SPLIT_MARK in number:
        raise Refused("reserved_number", f"Only the exchange's splits have {SPLIT_MARK} in their numbers. Use another.")
    if await registry.receipts.get(number):
        raise Refused("duplicate_receipt", f"Receipt {number} is already registered. Use each number once.")
    if new.tons <= 0:
        raise Refused("bad_tons", f"Receipt {number} must be for more than 0 t.")
    check_size(number, new.tons, registry.rulebook.figures.delivery.most_receipt_tons.on(day_of(request.at)))


async def _provider(registry: RegistryStore, named: str | None, sender: Sender) -> str | None:
    if sender.role is not Role.PROVIDER:
        return named and (await known_provider(registry, named)).provider
    if named and named.casefold() != sender.party.casefold():
        raise Refused("not_allowed", "A provider issues receipts only as itself. Leave `provider` out.")
    return sender.party


async def _own(registry: RegistryStore, number: str, sender: Sender) -> Receipt:
    receipt = await registry.receipts.get(number)
    if receipt is None or not sender.acts_for(Role.PROVIDER, receipt.provider):
        raise Refused("unknown_receipt", f"There is no receipt {number} of yours. Check the number.")
    wait_for_book(registry, receipt)
    check_live(receipt)
    return receipt


async def _free(registry: RegistryStore, number: str, sender: Sender) -> Receipt:
    receipt = await _own(registry, number, sender)
    check_free(receipt)
    return receipt


@routes.command
async def transfer(registry: RegistryStore, command: TransferReceipt, request: Request) -> None:
    receipt = await _free(registry, command.receipt, request.sender)
    check_unencumbered(receipt)
    if command.holder and command.holder.casefold() != receipt.holder.casefold():
        raise Refused("not_holder", f"{command.holder} does not hold receipt {receipt.receipt}. Read the feed first.")
    holder = await registry.account(command.to)
    if holder.account == receipt.holder:
        raise Refused("same_account", f"{holder.account} already holds receipt {receipt.receipt}.")
    registry.change(passed(receipt, holder, request.at, "transfer"), "transferred", request.at)


@routes.command
async def encumber(registry: RegistryStore, command: EncumberReceipt, request: Request) -> None:
    receipt = await _free(registry, command.receipt, request.sender)
    check_unencumbered(receipt)
    registry.change(receipt.but(encumbered_to=command.to), "encumbered", request.at)


@routes.command
async def release(registry: RegistryStore, command: ReleaseEncumbrance, request: Request) -> None:
    receipt = await _own(registry, command.receipt, request.sender)
    if receipt.encumbered_to is None:
        raise Refused("not_encumbered", f"Receipt {receipt.receipt} is not encumbered. Check the number.")
    registry.change(receipt.but(encumbered_to=None), "unencumbered", request.at)


@routes.command
async def split(registry: RegistryStore, command: SplitReceipt, request: Request) -> None:
    """The pieces keep the holder, the storage date and any encumbrance."""
    receipt = await _free(registry, command.receipt, request.sender)
    numbers = [piece.receipt for piece in command.pieces]
    if len(set(numbers)) < len(numbers):
        raise Refused("receipt_repeated", "Two pieces have the same number. Give each its own.")
    await registry.receipts.load(numbers)
    operator = await registry.operators.known(receipt.operator)
    for piece in command.pieces:
        await _check_new(registry, piece, request)
        registry.operators.ranges.check_number(operator, piece.receipt)
    tons = sum(piece.tons for piece in command.pieces)
    if tons != receipt.tons:
        raise Refused("bad_tons", f"The pieces add up to {tons:f} t. They must add up to {receipt.tons:f} t.")
    registry.change(receipt.but(status="split", tons=receipt.tons - tons), "split", request.at)
    for piece in command.pieces:
        registry.change(piece_of(receipt, piece.receipt, piece.tons, request.at), "split_off", request.at)


@routes.command
async def cancel(registry: RegistryStore, command: CancelReceipt, request: Request) -> None:
    receipt = await _free(registry, command.receipt, request.sender)
    check_unencumbered(receipt)
    registry.change(receipt.but(status="cancelled"), "cancelled", request.at, command.reason)


@routes.command
async def endorse(registry: RegistryStore, command: EndorseStorage, request: Request) -> None:
    """Not while today's terms are out, or the seller would pay for the same days twice."""
    receipt = await _own(registry, command.receipt, request.sender)
    check_unsold(receipt)
    check_not_tendered(receipt)
    if receipt.lodged_for and registry.days[receipt.lodged_for].stage in ("open", "closed"):
        check_not_offered(receipt)
    if command.paid_to < receipt.storage_paid_to:
        raise Refused(
            "storage_already_paid",
            f"Storage on receipt {receipt.receipt} is already paid to {receipt.storage_paid_to}. Give a later date.",
        )
    registry.change(receipt.but(storage_paid_to=command.paid_to), "endorsed", request.at)


@routes.command
async def convert(registry: RegistryStore, command: ConvertReceipt, request: Request) -> None:
    receipt = await _free(registry, command.receipt, request.sender)
    through = held_through(await registry.account(receipt.holder), command.form)
    registry.change(receipt.but(form=command.form, held_through=through), "converted", request.at)


@routes.command
async def assign_provider(registry: RegistryStore, command: AssignProvider, request: Request) -> None:
    receipt = await _own(registry, command.receipt, request.sender)
    provider = await known_provider(registry, command.provider)
    if receipt.provider:
        raise Refused("has_provider", f"Receipt {receipt.receipt} is already {receipt.provider}'s. Check the number.")
    registry.change(receipt.but(provider=provider.provider), "provider_assigned", request.at)
