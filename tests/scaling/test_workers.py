"""The number of replicas changes no byte of a day's results."""

import pytest

from tests.support.commands import Services, contents, siloclear, started
from tests.support.days import ORDER_BOOK, check_day, write_day

PRODUCTS = 4


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return write_day(tmp_path_factory.mktemp("day"), seed=11, receipts=300, products=PRODUCTS)


def run_of(day, out, workers):
    return "run", day, "--date", ORDER_BOOK, "--out", out, "--seed", "c0ffee", "--no-pdf", "--workers", workers


@pytest.fixture(scope="module")
def alone(day, tmp_path_factory):
    out = tmp_path_factory.mktemp("alone")
    status = siloclear(*run_of(day, out, 1)).returncode
    assert len({lot["product"] for lot in check_day(day, out, ORDER_BOOK)}) == PRODUCTS
    return status, contents(out)


@pytest.mark.parametrize("workers", [2, 4])
def test_more_workers_give_the_same_bytes(day, alone, tmp_path, workers):
    status = siloclear(*run_of(day, tmp_path / "out", workers)).returncode
    assert (status, contents(tmp_path / "out")) == alone


@pytest.mark.parametrize("workers", [2, 4])
def test_replicas_that_are_killed_and_come_back_change_no_byte(day, alone, tmp_path, workers):
    out, data = tmp_path / "out", tmp_path / "data"

    def each(action, service):
        for name in [service, *(f"{service}-{n}" for n in range(2, workers + 1))]:
            action(name)

    with started(*run_of(day, out, workers), "--data", data) as command:
        services = Services(command, data)
        # The day cannot end while the order books or the invoicers are held.
        each(services.hold, "orderbook")
        services.wait_for_event("allocator", "PositionsStated", PRODUCTS)
        each(services.kill, "allocator")
        each(services.hold, "invoicer")
        each(services.kill, "orderbook")
        services.wait_for_event("orderbook", "BookClosed")
        each(services.kill, "allocator")
        services.wait_for_event("allocator", "DayAllocated", PRODUCTS)
        each(services.kill, "invoicer")
        run = command.finish()

    assert run.stderr.count("restarting a service") == 4 * workers, run.stderr
    assert (run.returncode, contents(out)) == alone
    assert services.events("allocator").count("DayAllocated") == PRODUCTS
    assert services.events("invoicer").count("DayInvoiced") == PRODUCTS
