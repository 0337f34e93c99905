"""Writes the format fixture: a small market with something in every store, as a compressed backup.

    python -m tests.integration.formats.make_fixture

Once a format version has been released, its fixture must never be made again: every later version has to open it.
"""

import asyncio
import lzma
import shutil
import tarfile
from dataclasses import replace
from pathlib import Path

from siloclear.api.access import new_key
from siloclear.messages import streams
from siloclear.messages.access import RegisterProvider, SetWebhook, WebhookTried
from siloclear.messages.base import CommandQuarantined, Role
from siloclear.messages.idx import RecordIdxTrade
from siloclear.messages.market import DayStarted, StepWaiting
from siloclear.messages.out_loading import BookSlots, PresentReceipt, PublishSlots
from siloclear.messages.prices import SetMark
from siloclear.runtime.health import survey
from siloclear.settings import Settings
from siloclear_cli.operations.backups import back_up
from siloclear_cli.processes.catalogue import DELIVERY_SERVICES, service_named
from siloclear_cli.processes.embedded import private_folder, start_valkey, url_of
from tests.integration.audit.histories import two_days
from tests.support.market import issue, market_on, offer, tender

FIXTURE = Path(__file__).with_name("version-1.tar.xz")
ON_A_MANUAL_CLOCK = {"products": ("WMAZ",), "clock": "manual", "port": 0}


async def _acknowledge(reader, writer):
    await reader.readuntil(b"\r\n\r\n")
    writer.write(b"HTTP/1.1 204 No Content\r\nConnection: close\r\n\r\n")
    await reader.read()
    writer.close()


async def _use_a_webhook(market):
    """It is removed again, so that whoever opens the fixture posts to nobody."""
    async with await asyncio.start_server(_acknowledge, "127.0.0.1", 0) as receiver:
        url = f"http://127.0.0.1:{receiver.sockets[0].getsockname()[1]}/"
        await market.do(
            RegisterProvider(provider="PRVA"),
            SetWebhook(provider="PRVA", url=url, secret=f"whsec_{'A' * 43}="),
            issue("LATE", 200, provider="PRVA"),
        )
        await market.until(lambda: any(it.state.delivered for it in market.events(WebhookTried)))
        await market.do(SetWebhook(provider="PRVA"))


async def _leave_business_open(market):
    """On Tuesday 2021-07-13, the close waits for its positions, an offer rests, and a truck is booked."""
    await market.do(SetMark(product="WMAZ", expiry="2021-07", day="2021-07-12", mtm=3050))
    await market.move_to("10:00", "2021-07-13")
    await market.until(lambda: market.events(DayStarted)[-1].session.day == market.now.date())
    await _use_a_webhook(market)
    await market.do(
        new_key(Role.MEMBER, "MEM1", "sample")[1],
        issue("RESTING", silo="South", holder="COOP"),
        issue("LOADING", 60),
        PublishSlots(silo="North", first_day="2021-07-14", last_day="2021-07-14"),
        PresentReceipt(instruction="OPEN", account="FARM", receipt="LOADING"),
        BookSlots(instruction="OPEN", trucks=1),
        tender("PENDING", "LATE"),
        offer("RESTS", "RESTING", account="COOP", premium=35, good_till="2021-07-16"),
    )
    idx = {"instrument": "EWGG", "expiry": "2014-09-15", "day": "2014-09-12", "contracts": 10, "price": "329.5"}
    await market.do(RecordIdxTrade(trade="IDX1", buyer="FARM", seller="MILL", **idx))
    transport = market.process.transport
    await transport.redis.xadd(transport.key(streams.inbox(streams.REGISTRY)), {"commands": "not a command"})
    await market.event(CommandQuarantined)
    await market.move_to("14:15:01")
    await market.event(StepWaiting, service="allocator", day=market.now.date())


async def _all_read(transport):
    while any(it.lag != 0 for it in await survey(transport, ["WMAZ"])):  # noqa: ASYNC110
        await asyncio.sleep(0.1)


async def _play(settings):
    async with market_on(settings, (*DELIVERY_SERVICES, "idx", "notifier", "gateway")) as market:
        # On a manual clock, the clock would not follow the market's time, and its store would stay empty.
        await market.process.start(replace(service_named("clock"), reads=lambda _: [streams.MARKET]))
        await two_days(market)
        await _leave_business_open(market)
        await market.within_reason(_all_read(market.process.transport))
    for path in settings.data.glob("recorder-*"):
        path.unlink()


def unpack(folder):
    folder.mkdir()
    with tarfile.open(FIXTURE) as archive:
        for member in archive:
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


def _anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


def main():
    folder = private_folder()
    server = start_valkey(folder)
    try:
        asyncio.run(_play(Settings(redis=url_of(folder), data=folder / "data", **ON_A_MANUAL_CLOCK)))
        back_up(folder / "data", folder / "backup")
        with tarfile.open(folder / FIXTURE.name, "w:xz", preset=6 | lzma.PRESET_EXTREME) as archive:
            for path in sorted((folder / "backup").iterdir()):
                archive.add(path, path.name, filter=_anonymous)
        shutil.move(folder / FIXTURE.name, FIXTURE)
    finally:
        server.kill()
        server.wait()
        shutil.rmtree(folder)
    print(f"Wrote {FIXTURE.name}: {FIXTURE.stat().st_size:,} bytes.")


if __name__ == "__main__":
    main()
