"""`make chaos` runs the test of 500 faults, and `make test-chaos` the others. docs/faults.md has the method."""

import os
from itertools import count

import pytest

from tests.chaos.campaign import CLOSING, run_seed, summary
from tests.chaos.faults import FAULTS, FULL_DISK
from tests.chaos.verdict import Failed

LEAST_FAULTS = 500
SMALL = {"faults": len(FAULTS), "receipts": 100}
FIRST_SEED = int(os.environ.get("SEED") or 1)


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 3))
def test_a_day_with_faults_gives_the_same_bytes(seed, tmp_path):
    tally = run_seed(seed, tmp_path, **SMALL)
    assert len(tally.faults) >= len(FAULTS)
    assert any(fault.step == "close" for fault in tally.faults)


def test_without_deduplication_the_campaign_fails(tmp_path):
    with pytest.raises(Failed, match=r"(?s)seed 1: commands took effect more than once.*faults so far:\n  entry 1 "):
        run_seed(1, tmp_path, deduplicating=False, **SMALL)


@pytest.mark.timeout(1800)
def test_five_hundred_faults_change_nothing(tmp_path, capsys):
    tallies, faults, seeds = [], [], count(FIRST_SEED)
    with capsys.disabled():
        while len(faults) < LEAST_FAULTS:
            seed = next(seeds)
            tallies.append(run_seed(seed, tmp_path / str(seed)))
            faults += tallies[-1].faults
            print(f"\nseed {seed}: {len(tallies[-1].faults)} faults", end="", flush=True)
        print(f"\n{summary(tallies)}")
    # A file system cannot be mounted everywhere, and the limit on file size stands in for it.
    assert {fault.kind for fault in faults} >= FAULTS.keys() - {FULL_DISK}
    killed_in_close = {it.detail.split()[0] for it in faults if it.step == "close" and it.kind.startswith("SIGKILL")}
    assert killed_in_close == set(CLOSING)
    assert sum(tally.replays for tally in tallies) > 0
