"""A small receipt provider. It issues sample receipts, keeps its register in step with the feed, and reconciles.

    SILOCLEAR_KEY=sck_... python examples/provider.py --silo "Sample North" --holder FARM01

It can be stopped at any point and run again: no receipt is issued twice, and no event is missed.
"""

import argparse
import csv
import io
import os
import sqlite3
import sys
from contextlib import closing, suppress
from datetime import date
from decimal import Decimal

from siloclear.api.receipts import ReceiptEvent, ReceiptView
from siloclear.client import ApiError, ProviderClient
from siloclear.messages.receipts import IssueReceipt

SAMPLE_INTAKE = {"EX-001": Decimal(500), "EX-002": Decimal(300), "EX-003": Decimal("87.5")}
COLUMNS = ("receipt", "silo", "product", "grade", "origin", "tons", "holder", "storage_paid_to", "form")


class Register:
    """Each receipt is kept with the position of its last event, so the cursor can never disagree with the rows."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.execute("CREATE TABLE IF NOT EXISTS receipts (number TEXT PRIMARY KEY, position INTEGER, body TEXT)")

    def position(self) -> int:
        return int(self._database.execute("SELECT coalesce(max(position), 0) FROM receipts").fetchone()[0])

    def apply(self, event: ReceiptEvent) -> None:
        row = event.receipt.receipt, event.position, event.receipt.model_dump_json()
        with self._database:
            self._database.execute("REPLACE INTO receipts VALUES (?, ?, ?)", row)

    def as_csv(self) -> bytes:
        text = io.StringIO()
        table = csv.DictWriter(text, COLUMNS, extrasaction="ignore")
        table.writeheader()
        for (body,) in self._database.execute("SELECT body FROM receipts"):
            receipt = ReceiptView.model_validate_json(body)
            if receipt.state not in ("split", "cancelled"):
                table.writerow(receipt.model_dump())
        return text.getvalue().encode()


def issue_intake(exchange: ProviderClient, silo: str, holder: str) -> bool:
    def issue(number: str, tons: Decimal) -> IssueReceipt:
        return IssueReceipt(
            receipt=number,
            silo=silo,
            product="WMAZ",
            grade="WM1",
            origin="ZA",
            tons=tons,
            holder=holder,
            storage_paid_to=date(2026, 6, 30),
        )

    # An id keeps its first answer, even a refusal. So it is made from the content, and a correction gets a new one.
    commands = [issue(number, tons) for number, tons in SAMPLE_INTAKE.items()]
    answers = exchange.batch((command.digest(), command) for command in commands)
    for command, answer in zip(commands, answers, strict=True):
        print(command.receipt, f"refused: {answer.refusal.reason}" if answer.refusal else "is issued")
    return not any(answer.refusal for answer in answers)


def catch_up(exchange: ProviderClient, register: Register, follow: bool) -> None:
    for event in exchange.feed(register.position(), follow=follow):
        register.apply(event)
        print(f"event {event.position}: {event.receipt.receipt} {event.change}", flush=True)


def reconcile(exchange: ProviderClient, register: Register) -> bool:
    found = exchange.reconcile(register.as_csv())
    print(f"{found.agreed} agreed, {len(found.differences)} differences")
    for difference in found.differences:
        print(difference)
    return not found.differences


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--address", default="http://127.0.0.1:8000")
    parser.add_argument("--silo", required=True)
    parser.add_argument("--holder", required=True)
    parser.add_argument("--register", default="register.sqlite", help="Where to keep the register.")
    parser.add_argument("--follow", action="store_true", help="Go on following the feed, until Ctrl-C.")
    given = parser.parse_args()
    key = os.environ.get("SILOCLEAR_KEY") or parser.error("put the provider's key in SILOCLEAR_KEY")
    with ProviderClient(given.address, key) as exchange, closing(sqlite3.connect(given.register)) as database:
        register = Register(database)
        issued = issue_intake(exchange, given.silo, given.holder)
        catch_up(exchange, register, follow=False)
        agreed = reconcile(exchange, register)
        if given.follow:
            with suppress(KeyboardInterrupt):
                catch_up(exchange, register, follow=True)
    return 0 if issued and agreed else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ApiError as error:
        sys.exit(str(error))
