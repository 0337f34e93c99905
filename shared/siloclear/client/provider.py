"""What a receipt provider does."""

import time
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal

from siloclear.api.exchanges import MOST_PER_PAGE, Outcome, Outcomes
from siloclear.api.receipts import Feed, ReceiptEvent, ReceiptView, Reconciliation
from siloclear.client.connection import Client, path_of
from siloclear.client.errors import Unavailable
from siloclear.messages.base import Command
from siloclear.messages.fields import MOST_COMMANDS
from siloclear.messages.receipts import Form

MOST_BATCH_BYTES = 3 * 2**20
"""Of the commands alone, which leaves room for their ids under the limit of 4 MiB."""
POLL_SECONDS = 1.0


class ProviderClient(Client):
    """Each action returns once it is committed. Give an `idempotency_key` to be safe across your own restarts."""

    def issue(
        self,
        receipt: str,
        *,
        silo: str,
        product: str,
        grade: str,
        origin: str,
        tons: Decimal | int,
        holder: str,
        storage_paid_to: date,
        form: Form = "E",
        issuer: str | None = None,
        idempotency_key: str | None = None,
    ) -> None:
        grain = {"silo": silo, "product": product, "grade": grade, "origin": origin, "tons": tons}
        title = {"receipt": receipt, "holder": holder, "storage_paid_to": storage_paid_to, "form": form}
        self.do("POST", "/receipts", grain | title | {"issuer": issuer}, idempotency_key=idempotency_key)

    def transfer(self, receipt: str, to: str, *, holder: str | None = None, idempotency_key: str | None = None) -> None:
        """With `holder`, it is refused unless that account still holds the receipt."""
        self._act(receipt, "transfer", idempotency_key, to=to, holder=holder)

    def encumber(self, receipt: str, to: str, *, idempotency_key: str | None = None) -> None:
        self._act(receipt, "encumber", idempotency_key, to=to)

    def release(self, receipt: str, *, idempotency_key: str | None = None) -> None:
        """Lifts an encumbrance."""
        self._act(receipt, "release", idempotency_key)

    def split(self, receipt: str, pieces: Mapping[str, Decimal | int], *, idempotency_key: str | None = None) -> None:
        """`pieces` has the tons of each new number."""
        listed = [{"receipt": number, "tons": tons} for number, tons in pieces.items()]
        self._act(receipt, "split", idempotency_key, pieces=listed)

    def cancel(self, receipt: str, reason: str, *, idempotency_key: str | None = None) -> None:
        self._act(receipt, "cancel", idempotency_key, reason=reason)

    def endorse(self, receipt: str, paid_to: date, *, idempotency_key: str | None = None) -> None:
        self._act(receipt, "endorse", idempotency_key, paid_to=paid_to)

    def convert(self, receipt: str, form: Form, *, idempotency_key: str | None = None) -> None:
        self._act(receipt, "convert", idempotency_key, form=form)

    def _act(self, receipt: str, verb: str, idempotency_key: str | None, **body: object) -> None:
        self.do("POST", path_of("receipts", receipt, verb), body or None, idempotency_key=idempotency_key)

    def batch(self, commands: Iterable[tuple[str, Command]]) -> list[Outcome]:
        """Any number of commands, each with an id of your own, in order. A refusal is an answer, and is not raised.

        After an error, some may have been done. Send them all again under the same ids.
        """
        return [
            answer
            for part in _cut_to_size(commands)
            for answer in self.send("POST", "/batches", Outcomes, {"commands": part}).answers
        ]

    def receipt(self, receipt: str) -> ReceiptView:
        return self.get(path_of("receipts", receipt), ReceiptView)

    def receipts(self, **filters: object) -> Iterator[ReceiptView]:
        return self.each("/receipts", ReceiptView, **filters)

    def feed(self, after: int = 0, *, follow: bool = False) -> Iterator[ReceiptEvent]:
        """The events after a position, each once and in order. With `follow` it waits for more, through outages."""
        while True:
            try:
                page = self.get("/events", Feed, after=after, limit=MOST_PER_PAGE)
            except Unavailable:
                if not follow:
                    raise
                page = Feed(items=[], after=after, more=False)
            yield from page.items
            after = page.after
            if not page.more:
                if not follow:
                    return
                time.sleep(POLL_SECONDS)

    def reconcile(self, register: bytes | str) -> Reconciliation:
        """`register` is a CSV, xlsx or xls table of all your live receipts."""
        content = register.encode() if isinstance(register, str) else register
        return self.send("POST", "/reconciliations", Reconciliation, content)


def _cut_to_size(commands: Iterable[tuple[str, Command]]) -> Iterator[list[dict[str, object]]]:
    part: list[dict[str, object]] = []
    filled = 0
    for command_id, command in commands:
        size = len(command.to_json())
        if part and (len(part) == MOST_COMMANDS or filled + size > MOST_BATCH_BYTES):
            yield part
            part, filled = [], 0
        part.append({"id": command_id, "command": command})
        filled += size
    if part:
        yield part
