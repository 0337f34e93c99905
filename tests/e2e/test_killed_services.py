"""A service killed during the close is restarted, and the day gives the same bytes."""

import secrets

import pytest
from redis import Redis

from tests.support.commands import Services, contents, siloclear, started
from tests.support.days import ORDER_BOOK, check_day, write_day

PRODUCTS = 2
LAST_EVENTS = {
    "registry": "DayCompleted",
    "orderbook": "CloseApplied",
    "allocator": "DayAllocated",
    "invoicer": "DayInvoiced",
}


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return write_day(tmp_path_factory.mktemp("day"), seed=7, receipts=400, products=PRODUCTS)


def run_of(day, out):
    return "run", day, "--date", ORDER_BOOK, "--out", out, "--seed", "c0ffee", "--no-pdf"


@pytest.fixture(scope="module")
def undisturbed(day, tmp_path_factory):
    out = tmp_path_factory.mktemp("undisturbed")
    status = siloclear(*run_of(day, out)).returncode
    assert {lot["method"] for lot in check_day(day, out, ORDER_BOOK)} == {"efp", "basis", "bid", "random"}
    return status, contents(out)


def stop_at_the_allocation(command, services, redis, namespace):
    """Leaves the allocator held, with the book closed and all that the allocator needs on its streams."""

    def published(stream, sequence):
        keys = redis.keys(f"{namespace}-run-*:{stream}")
        return keys and int(redis.xinfo_stream(keys[0])["last-generated-id"].split(b"-")[0]) >= sequence

    def wait_for_streams(service):
        heads = {stream: sequence for stream, sequence, _ in services.journal(service)}
        command.wait_for(lambda: all(map(published, heads, heads.values())), f"the {service}'s streams")

    services.hold("orderbook")
    services.wait_for_event("allocator", "PositionsStated", PRODUCTS)
    # The registry takes no notice until the draw's commitment is out.
    wait_for_streams("allocator")
    services.hold("allocator")
    services.release("orderbook")
    services.wait_for_event("orderbook", "BookClosed", PRODUCTS)
    wait_for_streams("registry")
    wait_for_streams("orderbook")


@pytest.mark.parametrize("victim", LAST_EVENTS)
def test_a_service_killed_during_the_close_changes_no_byte(victim, day, undisturbed, tmp_path, redis_url):
    out, data, namespace = tmp_path / "out", tmp_path / "data", secrets.token_hex(6)
    arguments = *run_of(day, out), "--data", data, "--redis", redis_url
    # The day cannot end while this one is held.
    anchor = "orderbook" if victim == "invoicer" else "invoicer"
    with (
        Redis.from_url(redis_url) as redis,
        started(*arguments, environment={"SILOCLEAR_NAMESPACE": namespace}) as command,
    ):
        services = Services(command, data)
        stop_at_the_allocation(command, services, redis, namespace)
        services.hold(anchor)
        if victim != "allocator":
            services.hold(victim)
            services.release("allocator")
            services.wait_for_event("allocator", "DayAllocated", PRODUCTS)

        # Once with its part of the close sent to it and not done, and again as soon as it has committed some.
        assert LAST_EVENTS[victim] not in services.kill(victim)
        services.wait_for_event(victim, LAST_EVENTS[victim])
        services.kill(victim)
        assert not out.exists()
        services.release(anchor)
        run = command.finish()

    assert run.stderr.count("restarting a service") == 2, run.stderr
    assert (run.returncode, contents(out)) == undisturbed
    assert services.events(victim).count(LAST_EVENTS[victim]) == PRODUCTS
