"""`siloclear up` on a folder that is thrown away, with a sample market in it."""

import subprocess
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
SEED = "5a"
"""So that every demonstration has the same past."""


def demo_settings(data: Path, port: int | None) -> Settings:
    """Anyone may take any role here, so the environment must not move it off loopback or onto a real Redis."""
    given = {"data": data, "port": settings_from(port=port).port, "host": "127.0.0.1", "products": PRODUCTS}
    patient = {"answer_seconds": 60, "requests_per_second": 5000}
    return Settings.model_construct().model_copy(
        update={**given, **patient, "clock": "manual", "demo": True, "seed": SEED}
    )


def run_demo(supervisor: Launched, port: int | None) -> None:
    rulebook = load_rulebook(None)
    with TemporaryDirectory(prefix="siloclear-demo-") as folder:
        settings = demo_settings(Path(folder), port)
        _say("Starting the services...")
        with live_market(supervisor, settings, quiet=True) as market, closing(_new_line(market)) as line:
            history = History(line, rulebook)
            _say("Registering sample members, silos and receipts...")
            history.found()
            _say("Trading, delivering and settling two weeks...")
            history.live_through()
            _say(f"The demonstration is at {market.address}, and all in it is invented. Stop it with Ctrl-C.")
            keeper = Keeper(rulebook, history)
            _keep_until_revoked(market, keeper, line)
            while True:
                with closing(_new_line(market)) as another:
                    _keep_until_revoked(market, keeper, another)


def _say(news: str) -> None:
    print(news, flush=True)


def _new_line(market: LiveMarket) -> Line:
    """A key without a label is not offered to visitors."""
    return Line(market.address, issue_key(market.settings, "operator", "Sample Trading System", None))


def _keep_until_revoked(market: LiveMarket, keeper: Keeper, line: Line) -> None:
    """A visitor who plays the exchange can revoke the demonstration's own keys."""
    line.forgiving = True
    with suppress(Unauthorised):
        while True:
            with suppress(Unavailable, OutcomeUnknown):
                keeper.look_in(line)
            with suppress(subprocess.TimeoutExpired):
                market.supervisor.process.wait(POLL_SECONDS)
                market.wait()
