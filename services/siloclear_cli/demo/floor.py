"""What the sample market's other people do in one product on one morning."""

import random
from collections.abc import Container, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal

from siloclear.api.receipts import ReceiptView
from siloclear.messages.market import Session
from siloclear.messages.receipts import IssueReceipt
from siloclear.messages.settlement import Settlement
from siloclear_cli.demo.cast import BUYERS, ORIGIN, SELLERS, SILOS, Grain, Trader
from siloclear_cli.demo.line import Line

FEWEST_FREE_RECEIPTS = 5


def harvest(grain: Grain, session: Session, holder: Trader, count: int) -> Iterator[IssueReceipt]:
    chance = random.Random(f"{grain.product} {holder.account} {session.day}")
    for number in range(1, count + 1):
        yield IssueReceipt(
            receipt=f"{grain.product[:2]}{session.day:%y%m%d}-{SELLERS.index(holder) + 1}{number:02}",
            silo=grain.silos[number % len(grain.silos)],
            product=grain.product,
            grade=chance.choice(grain.grades),
            origin=ORIGIN,
            tons=Decimal(session.contract_tons * chance.choice((1, 2, 2, 3, 4, 5, 8))),
            holder=holder.account,
            storage_paid_to=session.day - timedelta(days=chance.randint(1, 30)),
            form="E",
        )


class Floor:
    """With `everyone`, the visitor's accounts take part too, as they did before the visitor came."""

    def __init__(self, line: Line, grain: Grain, session: Session, everyone: bool) -> None:
        self._line, self._grain, self._session = line, grain, session
        self._chance = random.Random(f"{grain.product} floor {session.day}")
        self._sellers = [it for it in SELLERS if everyone or not it.played]
        self._buyers = [it for it in BUYERS if everyone or not it.played]
        holders = {it.account for it in SELLERS}
        free = line.operator.each("/receipts", ReceiptView, product=grain.product, state="free")
        self._free = [it for it in free if it.holder in holders]
        self._chance.shuffle(self._free)

    def restock(self) -> None:
        low = [it for it in SELLERS if sum(own.holder == it.account for own in self._free) < FEWEST_FREE_RECEIPTS]
        new = [it for seller in low for it in harvest(self._grain, self._session, seller, FEWEST_FREE_RECEIPTS)]
        if new:
            self._line.batch(new, as_provider=True)

    def tender(self) -> None:
        """Not as a month ends, when its positions are being closed out."""
        session = self._session
        if session.notice_expiry and not (session.last_trading_day_of or session.last_notice_day_of):
            seller = self._chance.choice(self._sellers)
            if receipts := [it.receipt for _ in range(2) if (it := self._take([seller]))]:
                self._line.post("/notices", account=seller.account, receipts=receipts)

    def trade(self) -> None:
        if self._session.order_expiry and (receipt := self._take(self._sellers)):
            premium = self._usual_premium(receipt.silo) + self._chance.randint(-4, 4)
            self._offer(receipt, premium)
            self._bid(receipt.silo, receipt.grade, premium, int(receipt.tons) // self._session.contract_tons)

    def quote(self, levels: int) -> None:
        """Depth on both sides at each silo, wide enough not to cross."""
        for silo in self._grain.silos if self._session.order_expiry else ():
            for level in range(1, levels + 1):
                usual, step = self._usual_premium(silo), 5 * level + self._chance.randint(0, 3)
                self._bid(silo, self._grain.grades[0], usual - step, self._chance.randint(1, 6))
                if receipt := self._take(self._sellers, silo):
                    self._offer(receipt, usual + step)

    def _usual_premium(self, silo: str) -> int:
        return 25 + SILOS.index(silo) * 17 % 45

    def _take(self, sellers: Sequence[Trader], silo: str | None = None) -> ReceiptView | None:
        accounts = {it.account for it in sellers}
        found = next((it for it in self._free if it.holder in accounts and silo in (None, it.silo)), None)
        if found:
            self._free.remove(found)
        return found

    def _offer(self, receipt: ReceiptView, premium: int) -> None:
        self._line.post("/offers", account=receipt.holder, receipts=[receipt.receipt], premium=premium)

    def _bid(self, silo: str, grade: str, premium: int, contracts: int) -> None:
        place = {"product": self._grain.product, "silo": silo, "grade": grade, "origin": ORIGIN}
        account = self._chance.choice(self._buyers).account
        self._line.post("/bids", account=account, premium=premium, contracts=contracts, **place)


def unpaid(line: Line, grain: Grain, status: str, day: date | None = None) -> list[Settlement]:
    filters = {"product": grain.product, "kind": "assignment", "status": status, "delivery_date": day}
    return list(line.operator.each("/invoices", Settlement, **filters))


def pay(line: Line, invoices: Sequence[Settlement], but_for: Container[str] = ()) -> None:
    """`but_for` holds the accounts and invoices to leave unpaid."""
    for it in invoices:
        if it.account not in but_for and it.invoice not in but_for:
            line.post(f"/invoices/{it.invoice}/payments", amount=it.owed - it.paid, reference=f"SAMPLE {it.invoice}")
