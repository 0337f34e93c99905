import asyncio

from siloclear.messages.draws import DrawCommitted
from siloclear.messages.notices import ReceiptsTendered
from siloclear.messages.receipts import ReceiptChanged
from siloclear_cli.processes.catalogue import service_named
from tests.support.market import issue, market_on, tender


async def test_the_first_notice_waits_for_the_commitment(settings):
    async with market_on(settings, ["registry"]) as market:
        await market.set_up()
        # In one entry, so the notice has had its turn by the time that the receipt is heard of.
        sending = asyncio.create_task(market.do(issue("1"), tender("N1", "1")))
        await market.event(ReceiptChanged)
        assert market.process.stores["registry"].days["WMAZ"].notices_accepted == 0
        await market.process.start(service_named("allocator"))
        await sending
        kinds = [type(event) for event in market.recorder.events]
        assert kinds.index(DrawCommitted) < kinds.index(ReceiptsTendered)


async def test_a_later_days_notices_are_taken_while_the_allocator_is_down(settings):
    async with market_on(settings) as market:
        await market.set_up()
        await market.close()
    async with market_on(settings, ["registry"]) as market:
        await market.move_to("10:00", "2021-07-12")
        await market.do(issue("1"), tender("N1", "1"))
        assert market.events(DrawCommitted, day=market.now.date())
