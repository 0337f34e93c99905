"""One receipt's story, in plain sentences."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from siloclear.messages.allocations import Lot
from siloclear.messages.receipts import Receipt, ReceiptChanged, Sale
from siloclear.rulebook.calendar import JOHANNESBURG
from siloclear.rulebook.money import ZERO, rand
from siloclear.runtime.snapshot import snapshot
from siloclear_cli.audit.family import Delivery, Family
from siloclear_cli.audit.journals import Journals

_FORMS = {"E": "electronic", "P": "paper"}
_SENTENCES = {
    "issued": "{it.receipt} was issued to {it.holder}, in {form} form, for {tons} of {it.product} {it.grade} "
    "({it.origin}) at {it.silo}, with storage paid to {it.storage_paid_to}.",
    "transferred": "{was.holder} transferred {it.receipt} to {it.holder}.",
    "encumbered": "{it.receipt} was encumbered to {it.encumbered_to}.",
    "unencumbered": "{was.encumbered_to} no longer had a claim on {it.receipt}.",
    "endorsed": "Storage on {it.receipt} was paid to {it.storage_paid_to}.",
    "converted": "{it.receipt} was converted to {form} form.",
    "provider_assigned": "{it.provider} became the provider of {it.receipt}.",
    "operator_changed": "{it.operator} took over the storage of {it.receipt} from {was.operator}.",
    "tendered": "{it.holder} tendered {it.receipt} on {it.lodged_for}, in notice {it.notice}.",
    "left_notice": "{it.receipt} left notice {was.notice}.",
    "offered": "{it.holder} offered {it.receipt} on {it.lodged_for}, in order {it.offer}.",
    "left_offer": "{it.receipt} left offer {was.offer}.",
    "split": "{it.receipt} was split: {gone} went to new numbers, and it kept {tons}.",
    "split_off": "{it.receipt} was split off {it.split_from}, for {tons}.",
    "paid_for": "Title to {it.receipt} passed from {was.holder} to {it.holder}.",
    "released": "{it.receipt} was released to {it.holder}.",
    "sale_cancelled": "The sale of {it.receipt} was cancelled, and it stayed with {it.holder}.",
    "presented": "{it.holder} presented {it.receipt} for out-loading, in instruction {it.instruction}.",
    "presentation_ended": "Instruction {was.instruction} ended, and freed the {tons} left on {it.receipt}.",
    "out_loaded": "A truck took {gone} of {it.receipt}, which left {tons}.",
    "reverted_to_folio": "{gone} of {it.receipt} went back to the holder's folio, which left {tons}.",
    "cash_settled": "{gone} of {it.receipt} was settled in cash, which left {tons}.",
    "cancelled": "{it.receipt} was cancelled, for {tons}.",
}
_METHODS = {
    "efp": "in an exchange for physical",
    "basis": "by a basis trade on bid {lot.bid}",
    "bid": "to fill bid {lot.bid} at the close",
    "random": "by the random draw, in parcel {lot.parcel}",
}


class Sentence(NamedTuple):
    at: datetime
    text: str
    timed: bool = True
    """An invoice has a date and no time."""

    def __str__(self) -> str:
        at = self.at.astimezone(JOHANNESBURG)
        return f"{at:%Y-%m-%d} {f'{at:%H:%M:%S}' if self.timed else '':8}  {self.text}"


def trace(data: Path, number: str) -> list[str]:
    """Empty if there is no such receipt. Raises `NoSnapshot` or `Unreadable` if the folder cannot be used."""
    if not number.isprintable():
        return []
    with snapshot(data) as stores:
        family = Family(Journals(stores), number)
    last: dict[str, Receipt] = {}
    placed: list[tuple[datetime, Sentence]] = []
    reached: dict[str | None, datetime] = {}
    for event in family.changes:
        receipt = event.receipt
        for sentence in _sentences(family, event, last.get(receipt.receipt)):
            # A sender's clock can be behind, and must not put an effect before its cause.
            since = reached.get(receipt.receipt) or reached.get(receipt.split_from) or sentence.at
            reached[receipt.receipt] = max(since, sentence.at)
            placed.append((reached[receipt.receipt], sentence))
        last[receipt.receipt] = receipt
    story = [str(sentence) for _, sentence in sorted(placed, key=lambda pair: pair[0])]
    return [*story, *(_standing(receipt) for name, receipt in last.items() if name not in family.heirs)]


def _sentences(family: Family, event: ReceiptChanged, was: Receipt | None) -> Iterator[Sentence]:
    receipt, change = event.receipt, event.change
    if change == "sale_cancelled" and was and was.sale:
        for note in _delivery(family, receipt, was.sale).credit_notes:
            yield Sentence(event.at, f"Credit note {note.credit_note} reduced {note.credits.invoice}: {note.reason}")
    if change == "matched" and family.trades[receipt.receipt]:
        trade, contracts = family.trades[receipt.receipt].popleft()
        goods = f"{contracts} contract{'s' * (contracts != 1)} of {receipt.receipt}"
        yield Sentence(event.at, f"{trade.buyer} bought {goods} in the book, at {_premium(trade.premium)}.")
    elif change != "allocated":
        yield Sentence(event.at, " ".join(filter(None, (_change(event, was or receipt), _detail(family, event, was)))))
    if receipt.sale and not (was and was.sale):
        yield from _sale(receipt.receipt, _delivery(family, receipt, receipt.sale), event.at)


def _change(event: ReceiptChanged, was: Receipt) -> str:
    receipt = event.receipt
    pattern = _SENTENCES.get(event.change, "{it.receipt} changed: {change}.")
    figures = {"tons": _tons(receipt.tons), "gone": _tons(was.tons - receipt.tons), "form": _FORMS[receipt.form]}
    return pattern.format(it=receipt, was=was, change=event.change.replace("_", " "), **figures)


def _detail(family: Family, event: ReceiptChanged, was: Receipt | None) -> str | None:
    if event.change == "offered" and (offer := family.offers.get(event.receipt.offer or "")):
        return f"It asked {_premium(offer.premium)}."
    if event.change == "left_notice" and was and (notice := family.notices.get(was.notice or "")):
        return f"It was refused: {notice.refusal.reason}" if notice.refusal else f"The notice is now {notice.status}."
    return event.reason and f"({event.reason})"


def _delivery(family: Family, receipt: Receipt, sale: Sale) -> Delivery:
    return family.deliveries[receipt.receipt, sale.product, sale.notice_date]


def _sale(number: str, delivery: Delivery, at: datetime) -> Iterator[Sentence]:
    for lot in delivery.lots:
        yield Sentence(at, _allocation(lot))
    for invoice, lines in delivery.invoices:
        amount, verb = sum((it.net + it.vat for it in lines), ZERO), "pays" if invoice.kind == "delivery" else "charges"
        text = (
            f"Invoice {invoice.invoice} {verb} {invoice.account.account} {rand(amount)} for "
            f"{number}, at an MTM of {rand(invoice.price)}. Its total is {rand(invoice.total)}."
        )
        yield Sentence(at, text, timed=False)
    for payment in delivery.payments:
        text = f"{payment.by} confirmed a payment of {rand(payment.amount)} on {payment.invoice}"
        yield Sentence(payment.at, f"{text}, the invoice for {number}.")


def _allocation(lot: Lot) -> str:
    how = _METHODS[lot.method].format(lot=lot) + (f", at {_premium(lot.premium)}" if lot.premium else "")
    unbilled = "" if lot.invoiced else " The parties settle between themselves, with no invoice."
    return f"{lot.tons:,} t of {lot.delivered_as} was allocated from {lot.seller} to {lot.buyer} {how}.{unbilled}"


def _standing(receipt: Receipt) -> str:
    if receipt.status != "live":
        return f"Now: {receipt.receipt} is {receipt.status}."
    sale = receipt.sale
    locks = (
        receipt.encumbered_to and f"encumbered to {receipt.encumbered_to}",
        receipt.notice and f"in notice {receipt.notice}",
        receipt.offer and f"in offer {receipt.offer}",
        receipt.sold_tons and f"with {receipt.sold_tons:,} t sold in today's book",
        receipt.instruction and f"being out-loaded under {receipt.instruction}",
        sale and ("awaiting release" if sale.paid else f"sold to {sale.buyer} for delivery on {sale.delivery_date}"),
    )
    held = f"Now: {receipt.holder} holds {receipt.receipt}, for {_tons(receipt.tons)} at {receipt.silo}"
    return ", ".join([held, *(str(lock) for lock in locks if lock)]) + "."


def _tons(tons: Decimal) -> str:
    return f"{tons.normalize():,f} t"


def _premium(premium: Decimal | int) -> str:
    return f"a premium of {rand(Decimal(premium))} a ton"
