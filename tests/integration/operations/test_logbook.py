import logging

import pytest
import structlog
from structlog.testing import LogCapture

from siloclear.runtime.envelopes import Envelope
from siloclear.runtime.logbook import Logbook
from tests.support.market import OPERATOR, issue, market_on, tender


@pytest.fixture
def logged_from():
    def configure(level):
        capture = LogCapture()
        structlog.configure(processors=[capture], wrapper_class=structlog.make_filtering_bound_logger(level))
        return capture.entries

    yield configure
    structlog.reset_defaults()


async def test_a_market_that_logs_only_warnings_builds_no_lines(settings, logged_from, monkeypatch):
    logged_from(logging.WARNING)
    for name in ("command", "decision", "event"):
        monkeypatch.delattr(Logbook, name)
    async with market_on(settings, ["registry"]) as market:
        await market.set_up()
        assert await market.refused(issue("A")) is None


async def test_repeats_and_refusals_at_the_close_are_logged_under_the_notice(settings, logged_from):
    lines = logged_from(logging.INFO)
    async with market_on(settings) as market:
        await market.set_up()
        await market.do(issue("A"))
        for command in (tender("N", "A"), tender("N", "A"), tender("N", "B")):
            await market.recorder.courier.send(OPERATOR, [Envelope(id="same", at=market.now, command=command)])
        await market.close({"FARM": 0})

    story = [it for it in lines if it.get("correlation_id") == "N"]
    assert [(it["event"], it.get("code"), it.get("again")) for it in story] == [
        ("command", None, None),
        ("command", None, True),
        ("command", "id_reused", True),
        ("refused at the close", "exceeds_short", None),
    ]
