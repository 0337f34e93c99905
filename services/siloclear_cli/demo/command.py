"""`siloclear up` on a folder that is thrown away, with a sample market in it."""

import subprocess
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from siloclear.client import OutcomeUnknown, Unauthorised, Unavailable
from siloclear.rulebook import load_rulebook
from siloclear.settings import Settings
from siloclear_cli.admin import issue_key
from siloclear_cli.demo.cast import PRODUCTS
from siloclear_cli.demo.history import History
from siloclear_cli.demo.keeper import Keeper
from siloclear_cli.demo.line import Line
from siloclear_cli.live import LiveMarket, live_market
from siloclear_cli.options import settings_from
from siloclear_cli.processes.launcher import Launched

POLL_SECONDS = 0.25


def demo_settings(data: Path, port: int | None) -> Settings:
    """Anyone may take any role here, so the environment must not move it off loopback, or onto a real market's Redis."""
    given = {"data": data, "port": settings_from(port=port).port, "host": "127.0.0.1", "products": PRODUCTS}
    patient = {"answer_seconds": 60, "requests_per_second": 5000}
    return Settings.model_construct().model_copy(update={**given, **patient, "clock": "manual", "demo": True})


def run_demo(supervisor: Launched, port: int | None) -> None:
    rulebook = load_rulebook(None)
    with TemporaryDirectory(prefix="siloclear-demo-") as folder:
        settings = demo_settings(Path(folder), port)
        _say("Starting the services...")
        with live_market(supervisor, settings, quiet=True) as market:
            with closing(_new_line(market)) as line:
                history = History(line, rulebook)
                _say("Registering sample members, silos and receipts...")
                history.found()
                _say("Trading, delivering and settling two weeks...")
                history.live_through()
            _say(f"The demonstration is at {market.address}, and all in it is invented. Stop it with Ctrl-C.")
            _keep_going(market, Keeper(rulebook, history).look_in)


def _say(news: str) -> None:
    print(news, flush=True)


def _new_line(market: LiveMarket) -> Line:
    """A key without a label is not offered to visitors."""
    return Line(market.address, issue_key(market.settings, "operator", "Sample Trading System", None))


def _keep_going(market: LiveMarket, look_in: Callable[[Line], None]) -> None:
    """A visitor who plays the exchange can revoke the demonstration's own keys, and it then takes new ones."""
    while True:
        with closing(_new_line(market)) as line, suppress(Unauthorised):
            line.forgiving = True
            while True:
                with suppress(Unavailable, OutcomeUnknown):
                    look_in(line)
                with suppress(subprocess.TimeoutExpired):
                    market.supervisor.process.wait(POLL_SECONDS)
                    market.wait()
