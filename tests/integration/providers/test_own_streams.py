import hashlib
import json
import shutil

import pytest
from redis.asyncio import Redis
from redis.exceptions import AuthenticationError, NoPermissionError

from siloclear.messages.access import RegisterProvider
from siloclear.messages.receipts import ReceiptChanged
from siloclear.provider_acl import provider_acl, provider_user
from siloclear_cli.processes.embedded import private_folder, start_valkey, url_of
from tests.support.market import issue, market_on

PASSWORD = "sample password"
HASH = hashlib.sha256(PASSWORD.encode()).hexdigest()
INBOX, ANSWERS = "grain:inbox.provider.A", "grain:answers.provider.A"
ISSUE = {"type": "IssueReceipt", "silo": "North", "product": "WMAZ", "grade": "WM1", "origin": "ZA", "tons": 100.5}
ISSUE |= {"receipt": "1", "holder": "FARM", "storage_paid_to": "2021-06-30"}


@pytest.fixture
async def server():
    """Users belong to a whole server, so these tests have their own. The provider's user starts with every right."""
    folder = private_folder()
    process = start_valkey(folder)
    try:
        async with Redis.from_url(url_of(folder)) as owner:
            await owner.execute_command("ACL", "SETUSER", provider_user("grain", "A"), "on", "nopass", "~*", "+@all")
            await owner.execute_command("ACL", "SETUSER", *provider_acl("grain", "A", HASH).split())
        yield url_of(folder)
    finally:
        process.kill()
        process.wait()
        shutil.rmtree(folder)


def log_in(server, password=PASSWORD, **options):
    return Redis.from_url(server, username=provider_user("grain", "A"), password=password, **options)


@pytest.fixture
async def provider(server):
    async with log_in(server, protocol=2, socket_timeout=60) as client:
        yield client


@pytest.fixture
async def market(settings, server):
    settings = settings.model_copy(update={"redis": server, "namespace": "grain", "clock": "manual"})
    async with market_on(settings, ["registry"]) as market:
        await market.set_up()
        await market.do(RegisterProvider(provider="A"), RegisterProvider(provider="AB"))
        yield market


async def answers_to(provider, envelopes, **fields):
    await provider.xadd(INBOX, {"commands": json.dumps(envelopes), **fields})
    ((_, ((_, page),)),) = await provider.xread({ANSWERS: "0"}, block=50_000)
    answers = [answer for event in json.loads(page[b"events"]) for answer in event["answers"]]
    return {answer["id"]: answer["refusal"] and answer["refusal"]["code"] for answer in answers}


async def test_provider_sends_plain_json_and_reads_the_answer(market, provider):
    assert await answers_to(provider, {"id": "first", "command": ISSUE}) == {"first": None}
    receipt = (await market.event(ReceiptChanged)).receipt
    assert (receipt.provider, str(receipt.tons)) == ("A", "100.5")


async def test_stream_and_not_the_payload_says_who_is_speaking_and_when(market, provider):
    await market.do(issue("theirs", provider="AB"))
    envelopes = [
        {"id": "time", "at": "2020-01-01T10:00:00Z", "command": ISSUE},
        {"id": "provider", "command": ISSUE | {"receipt": "2", "provider": "AB"}},
        {"id": "receipt", "command": {"type": "TransferReceipt", "receipt": "theirs", "to": "MILL"}},
        {"id": "role", "command": {"type": "AdvanceClock", "to": "2021-07-12T10:00:00Z"}},
        {"id": "sender", "sender": "provider:AB", "command": ISSUE | {"receipt": "3"}},
    ]
    assert await answers_to(provider, envelopes, sender="operator:exchange") == {
        "time": None,
        "provider": "not_allowed",
        "receipt": "unknown_receipt",
        "role": "not_allowed",
        "sender": "malformed_command",
    }
    issued = await market.event(ReceiptChanged, position=2)
    assert (issued.receipt.provider, issued.at, issued.receipt.issued_at) == ("A", market.now, market.now)


async def test_provider_reaches_no_other_key_and_runs_no_other_command(provider):
    others = ["registry", "inbox.registry", "answers.registry", "inbox.provider.AB", "answers.provider.AB"]
    others = [*(f"grain:{stream}" for stream in others), "other:inbox.provider.A", "other:answers.provider.A"]
    for command in [
        *(f"XADD {key} * commands []" for key in (*others, ANSWERS)),
        *(f"XRANGE {key} - +" for key in (*others, INBOX)),
        *(f"XREAD STREAMS {ANSWERS} {key} 0 0" for key in others),
        *(f"DEL {INBOX}", f"SET {INBOX} x", f"XTRIM {INBOX} MAXLEN 0", f"XGROUP CREATE {ANSWERS} g 0"),
        *("KEYS *", "SCAN 0", "INFO", "FLUSHALL", "CONFIG GET *", "CLIENT LIST", "ACL LIST", "EVAL return 0"),
        "PUBLISH news x",
    ]:
        with pytest.raises(NoPermissionError):
            await provider.execute_command(*command.split())


@pytest.mark.parametrize("protocol", [2, 3])
async def test_ordinary_client_connects_with_the_password_and_no_other(server, protocol):
    async with log_in(server, protocol=protocol, client_name="silo", db=1) as client:
        assert await client.ping()
    async with log_in(server, "wrong", protocol=protocol, retry=None) as client:
        with pytest.raises(AuthenticationError):
            await client.ping()


@pytest.mark.parametrize(
    "given", [("*", "A", HASH), ("grain", "A*", HASH), ("grain", "A +@all", HASH), ("grain", "A", PASSWORD)]
)
def test_nothing_given_can_widen_the_rule(given):
    with pytest.raises(ValueError, match=r"Use|Give"):
        provider_acl(*given)
