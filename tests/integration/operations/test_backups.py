import asyncio
import secrets
import sqlite3
import stat
from contextlib import closing

import pytest

from siloclear.messages.draws import DrawCommitted
from siloclear.messages.invoices import DayInvoiced, InvoiceIssued
from siloclear.messages.market import AdvanceClock
from siloclear.messages.positions import ReportPositions
from siloclear.messages.prices import SetMark
from siloclear.runtime.envelopes import Envelope
from siloclear.settings import Settings
from siloclear_cli.audit import audit
from siloclear_cli.failures import Failure
from siloclear_cli.operations import backups as backing_up
from siloclear_cli.operations.backups import back_up
from siloclear_cli.operations.restoring import restore_backup
from tests.integration.formats.make_fixture import unpack
from tests.support.commands import contents
from tests.support.market import OPERATOR, issue, market_on, tender

RECEIPTS = 12


def a_day(market):
    """Three longs share the draw, so the invoices depend on the allocator's secret."""
    longs = {"FARM": -RECEIPTS, "MILL": 40, "FEED": 30, "COOP": 20}
    positions = [{"account": name, "expiry": "2021-07", "contracts": held} for name, held in longs.items()]
    commands = [
        *(it for n in range(RECEIPTS) for it in (issue(f"R{n}"), tender(f"N{n}", f"R{n}"))),
        ReportPositions(product="WMAZ", day="2021-07-09", positions=positions),
        SetMark(product="WMAZ", expiry="2021-07", day="2021-07-09", mtm=3000),
        AdvanceClock(to=market.at("14:15:01")),
    ]
    return [Envelope(id=f"c{number}", at=market.now, command=it) for number, it in enumerate(commands)]


async def send(market, envelopes):
    for envelope in envelopes:
        (answer,) = await market.within_reason(market.recorder.courier.send(OPERATOR, [envelope]))
        assert answer.refusal is None


async def invoices_of(market):
    await market.event(DayInvoiced)
    return [event.invoice for event in market.events(InvoiceIssued)]


def restored(backup, folder):
    restore_backup(backup, Settings(data=folder))
    return folder


async def test_a_backup_taken_among_commands_audits_clean_and_goes_on_to_the_same_invoices(settings, tmp_path):
    settings, backups = settings.model_copy(update={"seed": None}), []
    async with market_on(settings) as market:
        await market.set_up()
        await market.event(DrawCommitted)
        day = a_day(market)
        for half in (day[:RECEIPTS], day[RECEIPTS:]):
            backups.append(tmp_path / f"backup-{len(backups)}")
            await asyncio.gather(asyncio.to_thread(back_up, settings.data, backups[-1]), send(market, half))
        original = await invoices_of(market)
    assert sum(invoice.tons for invoice in original) == 2 * 100 * RECEIPTS

    for backup in backups:
        data = restored(backup, backup.with_suffix(".data"))
        assert audit(data).findings == []
        async with market_on(settings.model_copy(update={"data": data, "namespace": secrets.token_hex(6)})) as market:
            await send(market, day)
            assert await invoices_of(market) == original


@pytest.fixture
def backup(tmp_path):
    return unpack(tmp_path / "backup")


@pytest.fixture
def data(backup, tmp_path):
    return restored(backup, tmp_path / "data")


def test_what_is_committed_while_the_files_are_copied_is_in_none_of_them(data, tmp_path, monkeypatch):
    copy = backing_up._copy

    def after_a_commit(name, store, draft):
        with closing(sqlite3.connect(data / f"{name}.sqlite")) as writer, writer:
            writer.execute("INSERT INTO facts VALUES ('later', 'committed after the cut')")
        copy(name, store, draft)

    monkeypatch.setattr(backing_up, "_copy", after_a_commit)
    back_up(data, tmp_path / "new")

    assert b"committed after the cut" in b"".join(contents(data).values())
    assert b"committed after the cut" not in b"".join(contents(tmp_path / "new").values())


def test_a_backup_and_what_is_restored_from_it_are_private(data, tmp_path):
    (data / "valkey.acl").write_text("user provider\n")
    (data / "redis.url").write_text("the server's password\n")
    volume = tmp_path / "volume"
    (volume / "lost+found").mkdir(parents=True)
    back_up(data, tmp_path / "deep" / "new")
    assert audit(tmp_path / "deep" / "new").findings == []
    restored(tmp_path / "deep" / "new", volume)

    assert contents(volume).keys() == {path.name for path in data.glob("*.sqlite")} | {"valkey.acl", "time-held"}
    for folder in (tmp_path / "deep" / "new", volume):
        assert stat.S_IMODE(folder.stat().st_mode) == 0o700
        assert {stat.S_IMODE((folder / name).stat().st_mode) for name in contents(folder)} == {0o600}


def test_one_gateways_store_is_kept_unless_none_is_wanted(data, tmp_path):
    (data / "gateway-2.sqlite").write_bytes((data / "gateway.sqlite").read_bytes())
    kept = [back_up(data, tmp_path / str(wanted), wanted).files for wanted in (True, False)]

    assert [[name for name in files if "gateway" in name] for files in kept] == [["gateway.sqlite"], []]


def test_a_backup_of_one_host_says_which_stores_it_lacks(data, tmp_path):
    assert back_up(data, tmp_path / "whole").elsewhere == ()
    (data / "allocator.WMAZ.sqlite").unlink()
    assert back_up(data, tmp_path / "part").elsewhere == ("allocator.WMAZ",)


def test_neither_a_backup_nor_a_restore_goes_over_anything(data, backup):
    before = contents(data), contents(backup)
    with pytest.raises(Failure, match="already holds"):
        back_up(data, backup)
    with pytest.raises(Failure, match="already holds"):
        restored(backup, data)

    assert (contents(data), contents(backup)) == before


def test_a_damaged_store_is_not_backed_up(data, tmp_path):
    store = data / "registry.sqlite"
    with closing(sqlite3.connect(store)) as connection:
        [(page,)] = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = 'commands'")
        [(size,)] = connection.execute("PRAGMA page_size")
    with store.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * size)

    with pytest.raises(Failure, match=r"registry\.sqlite is damaged"):
        back_up(data, tmp_path / "new")
    assert {path.name for path in tmp_path.iterdir()} == {"backup", "data"}


@pytest.mark.parametrize(
    ("name", "change", "complaint"),
    [
        ("registry.sqlite", lambda it: it[:-1] + bytes([it[-1] ^ 1]), "does not match its checksum"),
        ("registry.sqlite", None, "is missing"),
        ("manifest.json", None, "Name a folder that `siloclear backup` wrote"),
        ("manifest.json", lambda it: it[:100], "is damaged"),
        ("manifest.json", lambda it: it.replace(b'"registry', b'"../registry'), "is damaged"),
        ("manifest.json", lambda it: it.replace(b'"format": 1', b'"format": 2'), "newer siloclear"),
    ],
)
def test_nothing_is_restored_from_a_damaged_backup(backup, tmp_path, name, change, complaint):
    content = (backup / name).read_bytes()
    (backup / name).unlink()
    if change:
        (backup / name).write_bytes(change(content))

    with pytest.raises(Failure, match=complaint):
        restored(backup, tmp_path / "data")
    assert list(tmp_path.iterdir()) == [backup]
