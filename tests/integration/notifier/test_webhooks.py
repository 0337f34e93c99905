import asyncio
import base64
import dataclasses
import sqlite3
import sys
from contextlib import asynccontextmanager, closing
from functools import partial

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from siloclear.api.receipts import ReceiptEvent
from siloclear.messages.access import RegisterProvider, SetWebhook, WebhookTried
from siloclear.messages.receipts import ReceiptChanged, TransferReceipt
from siloclear_notifier.service import SERVICE
from siloclear_notifier.store import Notifier
from siloclear_notifier.webhooks import Pace
from tests.integration.notifier.receiver import silence, status
from tests.support.market import Market, issue, market_on, recorder_of

SECRET, NEW_SECRET = (f"whsec_{base64.b64encode(letter * 32).decode()}" for letter in (b"a", b"b"))
QUICK = Pace(request=3600, first_retry=0.001, longest_retry=0.01, recording=0.01)
NO_RETRY = dataclasses.replace(QUICK, first_retry=3600, longest_retry=3600)
NOTIFIER_PROCESS = """
import asyncio, sys
from siloclear.rulebook import load_rulebook
from siloclear.runtime.partition import running
from siloclear.settings import Settings
from siloclear_notifier.service import SERVICE

async def serve():
    async with running([SERVICE], Settings.model_validate_json(sys.argv[1]), load_rulebook(None)) as process:
        await process.transport.guard(asyncio.sleep(120))

asyncio.run(serve())
"""


def hook(receiver, provider="A", secret=SECRET):
    return SetWebhook(provider=provider, url=f"{receiver.url}/hooks", secret=secret)


def issues(numbers, provider="A"):
    return [issue(str(number), provider=provider) for number in numbers]


async def start_notifier(market, pace):
    await market.process.start(dataclasses.replace(SERVICE, store=partial(Notifier, pace=pace)))


@asynccontextmanager
async def notified(settings, pace=QUICK):
    """The market, and a view of what the notifier tells the operator. Without a pace, it is not started."""
    async with market_on(settings, ["registry"]) as market:
        await market.set_up()
        await market.do(RegisterProvider(provider="A"), RegisterProvider(provider="B"))
        recorder = recorder_of(lambda _: ["notifier"])
        await market.process.start(recorder)
        if pace:
            await start_notifier(market, pace)
        yield market, Market(market.process, market.process.stores[recorder.name])


async def reported(operator, provider="A", **fields):
    wanted = (fields | {"provider": provider}).items()
    found = await operator.until(
        lambda: [it for it in operator.events(WebhookTried) if wanted <= vars(it.state).items()]
    )
    return found[-1].state


def outbox_size(settings):
    with closing(sqlite3.connect(settings.data / "notifier.sqlite")) as connection:
        return connection.execute("SELECT count(*) FROM outbox").fetchone()[0]


async def test_provider_gets_its_own_events_signed_from_when_its_webhook_is_set(settings, receiver):
    async with notified(settings) as (market, operator):
        await market.do(
            *issues(["early"]), hook(receiver), *issues(["Ä1"]), *issues(["theirs"], "B"), issue("nobody's")
        )
        await market.do(TransferReceipt(receipt="Ä1", to="MILL"))
        await reported(operator, delivered=5, waiting=0)
        issued, transferred = (Webhook(SECRET).verify(post.body, post.headers) for post in receiver.posts)
        assert (issued["type"], issued["timestamp"]) == ("receipt.issued", "2021-07-09T10:00:00+02:00")
        assert (transferred["type"], list(transferred)) == ("receipt.transferred", ["type", "timestamp", "data"])
        assert ReceiptEvent.model_validate(transferred["data"]) == ReceiptEvent.of(market.events(ReceiptChanged)[-1])
        assert outbox_size(settings) == 0


async def test_failed_message_is_retried_under_its_id_before_any_later_one(settings, receiver):
    async def hang_up(reader, writer):
        writer.close()

    receiver.script = [status(204), status(500), hang_up, status(410)]
    async with notified(settings) as (market, operator):
        await market.do(hook(receiver), *issues("123"))
        state = await reported(operator, delivered=3)
    assert (state.failures, state.last_error) == (0, None)
    assert receiver.receipts == list("122223")
    ids = [post.headers["webhook-id"] for post in receiver.posts]
    assert (len(set(ids)), len(set(ids[1:5]))) == (3, 1)


async def test_silent_provider_holds_up_no_other(settings, receiver, other):
    receiver.usual = silence
    async with notified(settings) as (market, operator):
        await market.do(hook(receiver), hook(other, "B"), *issues("12"))
        await market.within_reason(receiver.until(lambda: receiver.posts))
        await market.do(*issues("34", "B"))
        await reported(operator, "B", delivered=4)
    assert (receiver.receipts, other.receipts) == (["1"], ["3", "4"])


@pytest.mark.parametrize("answer", [silence, status(503)], ids=["in a request", "in a back-off"])
async def test_new_address_and_secret_apply_at_once_to_what_is_waiting(settings, receiver, other, answer):
    receiver.usual = answer
    async with notified(settings, NO_RETRY) as (market, operator):
        await market.do(hook(receiver), *issues("12"))
        await market.within_reason(receiver.until(lambda: receiver.posts))
        if answer is not silence:
            assert "503" in (await reported(operator, failures=1, waiting=2)).last_error
        await market.do(hook(other, secret=NEW_SECRET))
        await reported(operator, delivered=2, waiting=0)
    first = other.posts[0]
    assert (other.receipts, first.headers["webhook-id"]) == (["1", "2"], receiver.posts[0].headers["webhook-id"])
    Webhook(NEW_SECRET).verify(first.body, first.headers)
    with pytest.raises(WebhookVerificationError):
        Webhook(SECRET).verify(first.body, first.headers)


async def test_removing_a_webhook_drops_its_outbox_and_no_other(settings, receiver, other):
    receiver.script, other.usual = [silence], status(500)
    async with notified(settings, NO_RETRY) as (market, operator):
        await market.do(hook(receiver), hook(other, "B"), *issues("12"), *issues("3", "B"))
        await market.within_reason(receiver.until(lambda: receiver.posts))
        await market.do(SetWebhook(provider="A"), *issues("4"), hook(receiver), *issues("5"))
        await reported(operator, delivered=5, waiting=0)
        assert (receiver.receipts, outbox_size(settings)) == (["1", "5"], 1)


async def test_nothing_goes_to_an_address_that_was_replaced_while_the_notifier_was_down(settings, receiver, other):
    async with notified(settings, None) as (market, operator):
        await market.do(hook(receiver))
        for number in range(40):
            await market.do(*issues([number]))
        await market.do(hook(other))
        await start_notifier(market, QUICK)
        await reported(operator, delivered=40)
    assert (receiver.posts, len(other.posts)) == ([], 40)


async def test_backlog_goes_out_in_order_without_a_commit_or_a_report_for_each(settings, receiver):
    async with notified(settings, dataclasses.replace(QUICK, recording=3600)) as (market, operator):
        await market.do(hook(receiver))
        await reported(operator)
        await market.do(*issues(range(520)))
        await market.within_reason(receiver.until(lambda: len(receiver.posts) == 520))
        assert receiver.receipts == [str(number) for number in range(520)]
        assert (len(operator.events(WebhookTried)), outbox_size(settings)) == (1, 520)


async def test_killed_notifier_goes_on_from_the_message_that_was_not_acknowledged(settings, receiver):
    receiver.script = [status(200), status(200), silence]
    async with notified(settings, None) as (market, operator):
        await market.do(hook(receiver), *issues("12345"))
        process = await asyncio.create_subprocess_exec(
            sys.executable, "-c", NOTIFIER_PROCESS, settings.model_dump_json()
        )
        try:
            await reported(operator, delivered=2)
            await market.within_reason(receiver.until(lambda: len(receiver.posts) == 3))
        finally:
            process.kill()
            await process.wait()
        await start_notifier(market, QUICK)
        await reported(operator, delivered=5, waiting=0)
    assert receiver.receipts == list("123345")
    assert receiver.posts[2].headers["webhook-id"] == receiver.posts[3].headers["webhook-id"]
