"""Real replicas that join, die and freeze."""

import signal
import time

import pytest

from siloclear.messages.market import DayCompleted
from siloclear.runtime.replicas import CHECK_SECONDS, FROZEN_SECONDS
from siloclear_cli.processes.catalogue import DELIVERY_SERVICES
from tests.scaling.delivery import afternoon, morning
from tests.scaling.fleet import Fleet, until
from tests.support.commands import Services
from tests.support.market import market_on


def all_but(service):
    return [name for name in DELIVERY_SERVICES if name != service]


async def test_replicas_divide_their_products_and_take_over_from_a_killed_one(settings):
    with Fleet(settings.model_copy(update={"products": ("WMAZ", "YMAZ", "WEAT", "SUNS")})) as fleet:
        first = fleet.serve("allocator")
        await fleet.shared("allocator", first, first, first, first)
        second, narrow = fleet.serve("allocator"), fleet.serve("allocator", ["WEAT"])
        await fleet.shared("allocator", first, first, second, narrow)
        assert fleet.owners("allocator")["allocator.WEAT"] == narrow.pid
        first.kill()
        await until(lambda: first.pid not in fleet.owners("allocator").values(), "the take-over")
        await fleet.shared("allocator", second, second, second, narrow)
        second.terminate()
        assert second.wait() == 0


@pytest.fixture
async def registries(settings, tmp_path):
    """The fleet, the registry's owner, its standby, and the file that the standby touches."""
    with Fleet(settings) as fleet:
        pair = [fleet.serve("registry", heartbeat_file=tmp_path / f"alive-{n}") for n in range(2)]
        await until(lambda: len(fleet.enrolled("registry")) == 2 and fleet.owners("registry"), "two registries")
        standby = int(pair[0].pid == fleet.owners("registry")["registry"])
        yield fleet, pair[1 - standby], pair[standby], tmp_path / f"alive-{standby}"


async def test_standby_registry_finishes_the_day_of_a_killed_one(settings, registries):
    fleet, owner, standby, _ = registries
    async with market_on(settings, all_but("registry")) as market:
        await morning(market)
        owner.kill()
        await afternoon(market)
    await fleet.shared("registry", standby)


async def test_frozen_owner_that_wakes_writes_nothing_twice(settings, registries):
    fleet, owner, _, alive = registries
    stores = Services(None, settings.data)
    async with market_on(settings, all_but("registry")) as market:
        await morning(market)
        owner.send_signal(signal.SIGSTOP)
        given_up_on = time.time() + FROZEN_SECONDS + 2 * CHECK_SECONDS
        sending = market.process.transport.until_halt(afternoon(market))
        await until(lambda: alive.stat().st_mtime > given_up_on, "the standby to see that the owner is frozen")
        assert fleet.owners("registry") == {"registry": owner.pid}
        assert not sending.done()
        owner.send_signal(signal.SIGCONT)
        await sending
    assert stores.events("registry").count("DayCompleted") == len(market.events(DayCompleted))
