"""A provider's register beside the exchange's."""

from collections.abc import Callable, Iterable, Iterator

from siloclear.api.receipts import Difference, ReceiptView, Reconciliation
from siloclear.tables.day import ReceiptRow

_COMPARED = ("silo", "product", "grade", "origin", "tons", "holder", "storage_paid_to", "form")


def reconcile(
    rows: Iterable[ReceiptRow], receipts: Iterable[ReceiptView], code: Callable[[str], str]
) -> Reconciliation:
    """A register lists live receipts. `code` gives a product's own code for an alias."""
    unseen = {receipt.receipt: receipt for receipt in receipts}
    seen: set[str] = set()
    differences: list[Difference] = []
    agreed = 0
    for row in rows:
        place, receipt = {"receipt": row.receipt, "row": row.row}, unseen.pop(row.receipt, None)
        if receipt is None:
            found = [place | {"kind": "repeated" if row.receipt in seen else "only_in_file"}]
        else:
            found = [place | fields for fields in _compared(row._replace(product=code(row.product)), receipt)]
        seen.add(row.receipt)
        agreed += not found
        differences += map(Difference.model_validate, found)
    live = (receipt for receipt in unseen.values() if _is_live(receipt))
    differences += (Difference(receipt=receipt.receipt, row=None, kind="only_at_exchange") for receipt in live)
    return Reconciliation(agreed=agreed, differences=differences)


def _is_live(receipt: ReceiptView) -> bool:
    return receipt.state not in ("split", "cancelled")


def _compared(row: ReceiptRow, receipt: ReceiptView) -> Iterator[dict[str, object]]:
    if not _is_live(receipt):
        yield {"kind": "differs", "field": "state", "in_file": "live", "at_exchange": receipt.state}
        return
    for name in _COMPARED:
        theirs, ours = getattr(row, name), getattr(receipt, name)
        if theirs != ours and str(theirs).casefold() != str(ours).casefold():
            yield {"kind": "differs", "field": name, "in_file": str(theirs), "at_exchange": str(ours)}
