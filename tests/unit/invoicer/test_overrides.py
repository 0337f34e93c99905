from siloclear.messages.allocations import DayAllocated, LotsAllocated, PartiesListed
from siloclear.messages.prices import Mark, MarkSet, OverrideMark
from siloclear.runtime import Request
from siloclear_invoicer.handlers.invoicing import override_mark
from siloclear_invoicer.service import SERVICE
from tests.support.market import OPERATOR
from tests.support.partition import StoredService
from tests.unit.invoicer.samples import accounts_of, lot, rulebook
from tests.unit.pricer.samples import FRIDAY, at, said


async def test_override_has_the_last_word_whatever_the_pricer_sends_later(tmp_path):
    invoicer = StoredService(SERVICE, "WEAT", tmp_path / "invoicer.sqlite", rulebook())
    contract = {"product": "WEAT", "expiry": "2021-07", "day": FRIDAY}
    async with invoicer.batch() as store:
        override = OverrideMark(mtm=5100, reason="A stale quote", **contract)
        await override_mark(store, override, Request(at("12:00"), OPERATOR, ""))
    await invoicer.handle(
        MarkSet(mark=Mark(mtm=5000, source="snapshots", **contract)),
        LotsAllocated(product="WEAT", day=FRIDAY, lots=[lot()]),
        PartiesListed(product="WEAT", day=FRIDAY, accounts=accounts_of([lot()]).values()),
        DayAllocated(session=rulebook().session("WEAT", FRIDAY), lots=1, tons=50),
    )
    assert [event["prices"] for event in await said(invoicer, "DayInvoiced")] == [{"2021-07": "5100.00"}]
