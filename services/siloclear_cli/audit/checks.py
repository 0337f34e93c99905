"""The whole audit of one data folder."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from siloclear.messages import streams
from siloclear.runtime.journal import Place
from siloclear.runtime.snapshot import snapshot
from siloclear_cli.audit.allocations import Allocations
from siloclear_cli.audit.chains import Chains
from siloclear_cli.audit.invoices import Invoices
from siloclear_cli.audit.journals import Journals, Unreadable
from siloclear_cli.audit.receipts import Receipts
from siloclear_cli.audit.report import Report, Where
from siloclear_cli.processes.catalogue import DELIVERY_SERVICES


def audit(data: Path, against: Iterable[Place] = ()) -> Report:
    """`against` has the heads of an earlier report. Raises `NoSnapshot` if the folder cannot be used.

    It blocks, so call it in a thread if the services run in the caller's own event loop.
    """
    report = Report()
    with snapshot(data) as stores, _noting_damage(report, streams.REGISTRY):
        journals = Journals(stores)
        Chains(journals, report).check(against)
        if report.clean:
            _compare_services(journals, report)
    return report


def _compare_services(journals: Journals, report: Report) -> None:
    report.compared = True
    with _noting_damage(report, streams.REGISTRY):
        Receipts(journals, report).check()
    for product in journals.products():
        for subject, service in ((Allocations, "allocator"), (Invoices, "invoicer")):
            with _noting_damage(report, streams.of(service, product)):
                subject(journals, report, product).check()
        expected = (streams.of(service, product) for service in DELIVERY_SERVICES if service != streams.REGISTRY)
        report.in_flight += [
            f"{store}.sqlite is not here, and no store has heard from it"
            for store in expected
            if store not in journals.stores
        ]


@contextmanager
def _noting_damage(report: Report, store: str) -> Iterator[None]:
    try:
        yield
    except Unreadable as damage:
        report.find("unreadable", damage.where, damage.reason)
    except ArithmeticError:
        report.find("unreadable", Where(store), "It holds a figure that is too large to work with.")
