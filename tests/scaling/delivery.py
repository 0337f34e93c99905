"""A small notice day in two halves, so that a fault can come between them."""

from siloclear.messages.invoices import DayInvoiced, InvoiceIssued
from siloclear.messages.market import DayCompleted
from siloclear.messages.receipts import ReceiptChanged
from tests.support.market import issue, member, tender


async def morning(market):
    await market.set_up()
    await market.do(issue("R1"))
    await market.do(tender("N1", "R1"), sender=member("MEM1"))


async def afternoon(market):
    """Asserts that each half's receipt was issued and delivered once."""
    await market.do(issue("R2"))
    await market.do(tender("N2", "R2"), sender=member("MEM1"))
    await market.close({"FARM": -2, "MILL": 2})
    assert [event.receipt.receipt for event in market.events(ReceiptChanged, change="issued")] == ["R1", "R2"]
    invoiced = [(event.invoice.account.account, event.invoice.tons) for event in market.events(InvoiceIssued)]
    assert sorted(invoiced) == [("FARM", 200), ("MILL", 200)]
    for kind in (DayCompleted, DayInvoiced):
        assert len(market.events(kind, day=market.now.date())) == 1
