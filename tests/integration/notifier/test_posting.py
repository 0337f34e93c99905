import asyncio
import base64
import socket

import pytest

from siloclear_notifier.posting import connection, post
from siloclear_notifier.webhooks import Endpoint, Message, Pace
from tests.integration.notifier.receiver import silence, status

MESSAGE = Message(provider="A", number=1, position=1, body="{}")


async def attempt(url, seconds=60):
    async with connection() as over:
        return await post(over, Endpoint(url=url, secret=f"whsec_{'A' * 43}="), MESSAGE, seconds)


def without_end(start, piece, pause=0):
    async def answer(reader, writer):
        writer.write(start)
        while True:
            writer.write(piece)
            await writer.drain()
            await asyncio.sleep(pause)

    return answer


@pytest.mark.parametrize("code", [301, 302, 307, 308])
async def test_redirect_is_a_failure_and_is_not_followed(receiver, other, code):
    receiver.usual = status(code, f"location: {other.url}\r\n")
    assert f"{code}. Redirects are not followed" in await attempt(receiver.url)
    assert other.posts == []


async def test_environments_proxy_is_not_used(receiver, other, monkeypatch):
    for name in ("http_proxy", "all_proxy", "no_proxy"):
        for spelling in (name, name.upper()):
            monkeypatch.setenv(spelling, "" if name == "no_proxy" else other.url)
    assert await attempt(receiver.url) is None
    assert (len(receiver.posts), other.posts) == (1, [])


@pytest.mark.parametrize("answer", [silence, without_end(b"HTTP/1.1 200 OK\r\nx: ", b"x", 0.01)])
async def test_time_out_covers_the_whole_request(receiver, answer):
    receiver.usual = answer
    assert await attempt(receiver.url, 0.1) == "The receiver did not answer within 0.1 s."


@pytest.mark.parametrize(
    ("piece", "pause", "seconds"), [(b"x" * 4096, 0, 3600), (b"x", 0.01, 0.5)], ids=["big", "slow"]
)
async def test_endless_body_is_cut_short_and_the_status_counts(receiver, piece, pause, seconds):
    receiver.usual = without_end(b"HTTP/1.1 200 OK\r\n\r\n", piece, pause)
    async with asyncio.timeout(30):
        assert await attempt(receiver.url, seconds) is None


async def test_credentials_in_the_address_reach_the_receiver_and_no_error(receiver):
    async def echo(reader, writer):
        writer.write(b"private nonsense\r\n\r\n")

    receiver.script = [status(401), echo]
    url = receiver.url.replace("//", "//user:private%21@") + "/?token=private"
    errors = [await attempt(url), await attempt(url)]
    assert errors == ["The receiver answered with status 401.", "The connection ended without an HTTP answer."]
    assert receiver.posts[0].headers["authorization"] == f"Basic {base64.b64encode(b'user:private!').decode()}"


@pytest.mark.parametrize(
    "host", ["xn--", "xn--a.invalid", "a" * 300, "a..invalid", "999.1.1.1", "[v1.x]", "%00", "a\\b", "{x}", "a.invalid"]
)
async def test_unusable_address_is_only_a_failure(host, monkeypatch):
    def no_such_name(*_, **__):
        raise socket.gaierror(socket.EAI_NONAME, "private")

    monkeypatch.setattr(socket, "getaddrinfo", no_such_name)
    error = await attempt(f"https://user:private@{host}/%ff")
    assert error.startswith(("The address cannot be used", "No connection could be made"))
    assert "private" not in error


def test_back_off_doubles_up_to_its_cap_for_ever():
    assert [Pace().retry_after(failures) for failures in (1, 2, 3, 9, 10, 10**6)] == [1, 2, 4, 256, 300, 300]
