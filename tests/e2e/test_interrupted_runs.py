"""However the command is stopped, earlier results stay as they were, and nothing else is left."""

import shutil
import signal

import pytest
from redis import Redis

from siloclear_cli.out_folder import OutFolder
from siloclear_cli.processes.embedded import private_folder
from siloclear_cli.processes.sweeper import SET_ASIDE, sweep
from tests.support.commands import Services, contents, started, wait_for
from tests.support.days import ORDER_BOOK, write_day

STATUSES = {signal.SIGINT: 130, signal.SIGTERM: 130, signal.SIGKILL: -signal.SIGKILL}


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return write_day(tmp_path_factory.mktemp("day"), seed=3, receipts=400, products=2)


@pytest.fixture
def out(tmp_path):
    with OutFolder(tmp_path / "results/out").writing() as draft:
        (draft / "invoices.csv").write_text("yesterday's")
    return tmp_path / "results/out"


@pytest.fixture
def temporary():
    """Short enough for the embedded server's socket, which pytest's own folders are not."""
    folder = private_folder()
    yield folder
    shutil.rmtree(folder)


def assert_leaves_nothing(command, number, out, temporary, then=lambda: None):
    earlier = contents(out)
    assert len(command.processes()) > 1
    command.process.send_signal(number)
    then()
    run = command.finish()
    assert (run.returncode, run.stdout, run.stderr) == (STATUSES[number], "", "")
    wait_for(lambda: not command.processes(), "the end of every process")
    assert contents(out) == earlier
    assert list(out.parent.iterdir()) == [out]
    assert list(temporary.iterdir()) == []


@pytest.mark.parametrize(
    ("number", "outside"),
    [(signal.SIGTERM, False), (signal.SIGKILL, False), (signal.SIGKILL, True)],
)
def test_a_run_stopped_during_the_day_leaves_nothing(number, outside, day, out, temporary, tmp_path, redis_url):
    arguments = "run", day, "--date", ORDER_BOOK, "--out", out, "--data", tmp_path / "data"
    environment = {"TMPDIR": str(temporary), "SILOCLEAR_REDIS": redis_url if outside else ""}
    with Redis.from_url(redis_url) as redis:
        keys = set(redis.keys())
        with started(*arguments, environment=environment, preexec_fn=heed_interrupts) as command:
            services = Services(command, tmp_path / "data")
            invoicer = services.process("invoicer")
            invoicer.suspend()
            services.wait_for_event("registry", "DayStarted")
            assert outside or services.process("valkey") in command.processes()
            assert_leaves_nothing(command, number, out, temporary, then=invoicer.resume)
        assert set(redis.keys()) == keys


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_run_stopped_while_it_writes_leaves_nothing(number, day, out, temporary):
    arguments = "run", day, "--date", ORDER_BOOK, "--out", out
    with started(*arguments, environment={"TMPDIR": str(temporary)}, preexec_fn=heed_interrupts) as command:
        command.wait_for(lambda: any(out.parent.glob(".*/new/invoices/*.pdf")), "the first PDF")
        assert_leaves_nothing(command, number, out, temporary)


def heed_interrupts():
    """A shell turns SIGINT off for tests that it runs in the background."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_earlier_results_come_back_if_the_writer_dies_between_its_two_renames(out):
    earlier, draft = contents(out), out.with_name("draft")
    (draft / "new").mkdir(parents=True)
    out.rename(draft / SET_ASIDE)
    sweep(draft, out)
    assert contents(out) == earlier
    assert not draft.exists()
