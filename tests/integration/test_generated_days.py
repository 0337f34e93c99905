"""Properties of whole days, through the real services, under each set of rules."""

import pytest

from siloclear.draw import verify
from siloclear.intake import feeding
from siloclear.intake.day_plan import plan_day
from siloclear.rulebook import load_rulebook
from siloclear.runtime.partition import running
from siloclear.tables import read_day
from siloclear_cli.processes.catalogue import DELIVERY_SERVICES, service_named
from siloclear_cli.run.observer import OBSERVER
from siloclear_cli.run.outputs import write_results
from siloclear_cli.run.results import run_plan
from tests.support.days import AUCTION, ORDER_BOOK, PER_NOTICE, check_day, write_day


async def run(settings, folder, day, name="out"):
    rulebook = load_rulebook()
    plan, out = plan_day(read_day(folder, day), day, rulebook), folder.with_name(name)
    changes = {"products": tuple(plan.products), "data": settings.data / name, "namespace": settings.namespace + name}
    services = [*map(service_named, DELIVERY_SERVICES), OBSERVER]
    async with running(services, settings.model_copy(update=changes), rulebook) as process:
        results = await process.transport.guard(run_plan(process.stores["observer"], plan, day))
    out.mkdir()
    write_results(out, results)
    return out


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("day", [PER_NOTICE, AUCTION, ORDER_BOOK])
async def test_tons_positions_and_rand_are_conserved(settings, tmp_path, day, seed):
    folder = write_day(tmp_path / "day", seed, day, receipts=60 * (seed + 1), products=2, faults=0.05)
    out = await run(settings, folder, day)
    assert {"bid", "random"} <= {lot["method"] for lot in check_day(folder, out, day)}
    assert verify((out / "draw.json").read_bytes()) is None


async def test_results_do_not_depend_on_how_commands_are_batched(settings, tmp_path, monkeypatch):
    folder = write_day(tmp_path / "day", 7, receipts=200, products=2)
    together = await run(settings, folder, ORDER_BOOK, "together")
    monkeypatch.setattr(feeding, "MOST_COMMANDS", 3)
    monkeypatch.setattr(feeding, "ENTRIES_AHEAD", 0)
    apart = await run(settings, folder, ORDER_BOOK, "apart")
    assert {lot["method"] for lot in check_day(folder, apart, ORDER_BOOK)} == {"efp", "basis", "bid", "random"}
    assert {it.name: it.read_bytes() for it in apart.iterdir()} == {
        it.name: it.read_bytes() for it in together.iterdir()
    }


@pytest.mark.parametrize(
    ("file", "edit"),
    [
        ("allocations.csv", lambda lines: [*lines, lines[-1]]),
        ("allocations.csv", lambda lines: lines[:-1]),
        ("invoices.csv", lambda lines: lines[:-1]),
    ],
)
async def test_the_check_itself_catches_a_wrong_result(settings, tmp_path, file, edit):
    folder = write_day(tmp_path / "day", 1, receipts=30, products=1)
    out = await run(settings, folder, ORDER_BOOK)
    (out / file).write_text("\n".join(edit((out / file).read_text().splitlines())))
    with pytest.raises(AssertionError):
        check_day(folder, out, ORDER_BOOK)
