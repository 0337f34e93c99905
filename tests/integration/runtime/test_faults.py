import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import ValidationError

from siloclear.runtime.database import Taken
from siloclear.runtime.envelopes import sealed
from siloclear_cli.processes.serving import SERVICE_FAULT
from tests.integration.runtime.toys import BANK, TILL, Banked, Paid, journalled, payment, sql, started

SERVE_TOY = """
import sys
from siloclear.settings import Settings
from siloclear_cli.processes import serving
from tests.integration.runtime import toys
serving.service_named = lambda name: getattr(toys, name)
sys.exit(serving.serve(sys.argv[1], Settings.model_validate_json(sys.argv[2])))
"""


def served(name, settings):
    command = [sys.executable, "-c", SERVE_TOY, name, settings.model_dump_json()]
    return subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True, timeout=60)


async def waiting_in_the_inbox(settings, *notes):
    async with started(settings) as toys:
        await toys.put(sealed([payment(note) for note in notes]))


@pytest.mark.parametrize(
    ("note", "fault"),
    [("divide", ZeroDivisionError), ("exit", RuntimeError), ("cancel", RuntimeError), ("refuse late", AssertionError)],
)
async def test_a_handlers_fault_stops_everything_and_commits_nothing_of_the_batch(settings, note, fault):
    await waiting_in_the_inbox(settings, "a", note, "b")
    await waiting_in_the_inbox(settings, "c")
    async with started(settings, TILL) as toys:
        with pytest.raises(fault):
            await toys.fault()
        assert await toys.redis.xlen(toys.key("inbox.till")) == 2
        assert not await toys.redis.exists(toys.key("till"), toys.key("answers.till"))
    assert sql(settings, "till", "SELECT stream FROM journal UNION SELECT key FROM commands") == []


async def test_an_event_that_cannot_be_parsed_stops_its_reader_and_moves_no_cursor(settings):
    await waiting_in_the_inbox(settings, "a", "garble")
    async with started(settings, TILL, BANK) as toys:
        with pytest.raises(ValidationError, match="version"):
            await toys.fault()
    assert journalled(settings, "till", Paid) == ["a", "garble", "garbled"]
    assert journalled(settings, "bank", Banked) == sql(settings, "bank", "SELECT * FROM cursors") == []


async def test_a_fault_that_nobody_waited_for_is_raised_at_the_end(settings):
    with pytest.raises(ZeroDivisionError):
        async with started(settings) as toys:
            toys.transport.fail(ZeroDivisionError())


@pytest.mark.parametrize(("name", "note", "said"), [("TILL", "divide", "ZeroDivision"), ("BANK", "garble", "version")])
async def test_a_fault_ends_the_process_with_a_failing_status(settings, name, note, said):
    await waiting_in_the_inbox(settings, note)
    if name == "BANK":
        async with started(settings, TILL) as toys:
            await toys.until(lambda: toys.redis.exists(toys.key("till")))
    ended = served(name, settings)
    assert ended.returncode == SERVICE_FAULT
    assert "stopping after a fault" in ended.stdout
    assert said in ended.stdout


async def test_a_file_cannot_be_opened_by_a_second_owner(toys, settings):
    with pytest.raises(Taken, match="already using"):
        async with started(settings, TILL):
            pass
