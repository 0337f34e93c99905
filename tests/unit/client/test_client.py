import json
import subprocess
import sys
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import islice
from types import SimpleNamespace

import httpx
import pytest
from standardwebhooks import Webhook

from siloclear import client as api
from siloclear.api.receipts import ReceiptEvent
from siloclear.client import connection, provider
from siloclear.messages.fields import MOST_COMMANDS
from siloclear.messages.receipts import Piece, Receipt, ReceiptChanged, ReleaseEncumbrance, SplitReceipt
from siloclear_gateway.http.guards import MOST_BODY_BYTES

NOW = datetime(2026, 7, 6, 9, tzinfo=UTC)
SECRET = "whsec_" + "A" * 43 + "="
DONE = httpx.Response(200, json={"id": "R1"})


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    taken = []
    clock = SimpleNamespace(sleep=taken.append, monotonic=lambda: sum(taken))
    for module in (connection, provider):
        monkeypatch.setattr(module, "time", clock)
    return taken


def problem(status, code, **headers):
    return httpx.Response(
        status, json={"title": "No", "status": status, "code": code, "detail": "Why."}, headers=headers
    )


def answering(*answers, **options):
    """The last answer is given from then on."""
    sent = []

    def answer(request):
        given = answers[min(len(sent), len(answers) - 1)]
        sent.append(request)
        if isinstance(given, Exception):
            raise given
        return given(request) if callable(given) else given

    return api.ProviderClient("http://127.0.0.1", "key", transport=httpx.MockTransport(answer), **options), sent


def event(position):
    grain = {"silo": "North", "operator": "STORA", "product": "WMAZ", "grade": "WM1", "origin": "ZA", "tons": 100}
    receipt = Receipt(receipt="R1", holder="FARM", storage_paid_to=date(2026, 6, 30), form="E", issued_at=NOW, **grain)
    return ReceiptEvent.of(ReceiptChanged(position=position, change="issued", at=NOW, receipt=receipt))


def test_a_request_is_repeated_unchanged_under_one_key_and_the_next_has_another(pauses):
    busy = problem(429, "too_many_requests", **{"Retry-After": "3"})
    client, sent = answering(
        busy, problem(503, "not_ready"), problem(504, "outcome_unknown"), httpx.ReadError(""), DONE
    )

    client.split("R1", {"A": Decimal("0.1"), "B": 99})
    client.split("R1", {"A": Decimal("0.1"), "B": 99})

    keys = [request.headers["Idempotency-Key"] for request in sent]
    assert keys[:5] == [keys[0]] * 5
    assert keys[5] != keys[0]
    assert {it.content for it in sent} == {b'{"pieces":[{"receipt":"A","tons":"0.1"},{"receipt":"B","tons":99}]}'}
    assert pauses[0] == 3


@pytest.mark.parametrize(
    ("status", "kind"),
    [(401, api.Unauthorised), (403, api.NotAllowed), (404, api.NotFound), (409, api.Conflict), (422, api.Rejected)],
)
def test_a_refusal_is_raised_at_once_with_its_code(status, kind):
    client, sent = answering(problem(status, "the_code"))

    with pytest.raises(api.Rejected, match="the_code: Why") as raised:
        client.release("R1")

    assert (type(raised.value), raised.value.code, raised.value.status, len(sent)) == (kind, "the_code", status, 1)


@pytest.mark.parametrize(
    ("answers", "kind"),
    [
        ([httpx.ConnectError("")], api.Unavailable),
        ([problem(429, "too_many_requests")], api.Unavailable),
        ([problem(503, "not_ready")], api.Unavailable),
        ([problem(504, "outcome_unknown")], api.OutcomeUnknown),
        ([problem(500, "fault")], api.OutcomeUnknown),
        ([httpx.Response(502, text="<html>")], api.OutcomeUnknown),
        ([httpx.ReadTimeout(""), httpx.ConnectError("")], api.OutcomeUnknown),
        ([httpx.ReadTimeout(""), problem(401, "unauthorised")], api.OutcomeUnknown),
        ([httpx.ReadTimeout(""), problem(422, "encumbered")], api.Rejected),
    ],
)
def test_the_client_gives_up_in_time_and_says_nothing_was_done_only_when_that_is_certain(answers, kind, pauses):
    client, sent = answering(*answers)

    with pytest.raises(kind) as raised:
        client.release("R1")

    assert raised.value.idempotency_key == sent[-1].headers["Idempotency-Key"]
    assert sum(pauses) <= 30


@pytest.mark.parametrize("large", [False, True])
def test_a_batch_is_cut_to_the_gateways_limits_and_answered_in_order(large):
    def answer_each(request):
        commands = json.loads(request.content)["commands"]
        assert len(commands) <= MOST_COMMANDS
        assert len(request.content) <= MOST_BODY_BYTES
        return httpx.Response(200, json={"answers": [{"id": command["id"]} for command in commands]})

    pieces = [Piece(receipt=f"{number:064}", tons=1) for number in range(1000)]
    command = SplitReceipt(receipt="R1", pieces=pieces) if large else ReleaseEncumbrance(receipt="R1")
    ids = [f"{number:064}" for number in range(50 if large else 2000)]
    client, sent = answering(answer_each)

    assert [answer.id for answer in client.batch((name, command) for name in ids)] == ids
    assert len(sent) == 2


def test_a_followed_feed_resumes_after_an_outage_where_it_was():
    def page(*positions, more):
        items = [event(position).model_dump(mode="json") for position in positions]
        return httpx.Response(200, json={"items": items, "after": positions[-1], "more": more})

    answers = page(4, 7, more=True), httpx.ConnectError(""), page(9, more=False), page(12, more=False)
    client, sent = answering(*answers, retry_seconds=0)

    assert [it.position for it in islice(client.feed(2, follow=True), 4)] == [4, 7, 9, 12]
    assert [request.url.params["after"] for request in sent] == ["2", "7", "7", "9"]
    with pytest.raises(api.Unavailable):
        list(answering(*answers, retry_seconds=0)[0].feed(2))


def signed(secret=SECRET):
    body = json.dumps({"type": "receipt.issued", "data": event(5).model_dump(mode="json")})
    headers = {"Webhook-Id": "msg_5", "Webhook-Timestamp": str(int(NOW.timestamp()))}
    return headers | {"Webhook-Signature": f"v1,b2xk {Webhook(secret).sign('msg_5', NOW, body)}"}, body.encode()


def test_a_webhook_signed_by_the_standards_own_library_is_accepted():
    assert api.verify_webhook(SECRET, *signed(), now=NOW.timestamp() + 300) == event(5)


@pytest.mark.parametrize(
    ("headers", "body", "late"),
    [
        (*signed("whsec_" + "B" * 42 + "A="), 0),
        (signed()[0], signed()[1].replace(b"FARM", b"MILL"), 0),
        (signed()[0] | {"Webhook-Id": "msg_6"}, signed()[1], 0),
        (signed()[0] | {"Webhook-Signature": "v1,é"}, signed()[1], 0),
        ({}, signed()[1], 0),
        (*signed(), 301),
        (*signed(), -301),
    ],
    ids=["other secret", "other body", "other id", "garbage", "unsigned", "replayed", "early"],
)
def test_a_webhook_that_was_changed_or_replayed_is_refused(headers, body, late):
    with pytest.raises(api.BadSignature):
        api.verify_webhook(SECRET, headers, body, now=NOW.timestamp() + late)


def test_the_client_imports_no_service_code():
    code = "import sys, siloclear.client; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()

    heavy = ("siloclear_", "siloclear.runtime", "siloclear.rulebook", "siloclear.tables", "fastapi", "redis")
    assert "httpx" in modules
    assert not [module for module in modules if module.startswith(heavy)]
