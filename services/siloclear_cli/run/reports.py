"""The reports that a run writes, in `reports/`."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

from siloclear.api.statements import statement_of
from siloclear.messages.settlement import Settlement
from siloclear.reports.deliveries import Delivery, deliveries_report
from siloclear.reports.files import FORMATS, Extension, file_name
from siloclear.reports.locations import physicals_report, premiums_report
from siloclear.reports.order_results import OrderResult, order_results_report
from siloclear.reports.report import Report
from siloclear.reports.statement import statement_report
from siloclear.rulebook import Rulebook
from siloclear_cli.run.outputs import write_files
from siloclear_cli.run.results import DayResults, Progress


def write_reports(folder: Path, results: DayResults, rulebook: Rulebook, in_full: bool, progress: Progress) -> None:
    """If not in full, only the public reports and the statements, as CSV. In full needs `FULL_OBSERVER`'s results."""
    shelves = {"": list(_public(results, rulebook)), "statements": list(_statements(results, rulebook))}
    if in_full:
        shelves["members"] = list(_members(results, rulebook))
    extensions: list[Extension] = list(FORMATS) if in_full else ["csv"]
    files = [
        (folder / "reports" / shelf / file_name(report, extension), partial(FORMATS[extension].write, report))
        for shelf, reports in shelves.items()
        for report in reports
        for extension in extensions
    ]
    write_files(files, "Writing reports", progress)


def _public(results: DayResults, rulebook: Rulebook) -> Iterator[Report]:
    day, products = results.day, results.allocated.values()
    yield physicals_report(rulebook, day, (row for product in products for row in product.physicals))
    yield premiums_report(rulebook, day, (row for product in products for row in product.premiums))


def _statements(results: DayResults, rulebook: Rulebook) -> Iterator[Report]:
    settlements: dict[tuple[str, date], list[Settlement]] = defaultdict(list)
    for settlement in results.settlements:
        settlements[settlement.clearing_member, settlement.delivery_date].append(settlement)
    for whose in sorted(settlements.keys() | {(it.clearing_member, it.delivery_date) for it in results.defaults}):
        yield statement_report(rulebook, statement_of(*whose, settlements[whose], results.defaults))


def _members(results: DayResults, rulebook: Rulebook) -> Iterator[Report]:
    deliveries: dict[str, list[Delivery]] = defaultdict(list)
    orders: dict[str, list[OrderResult]] = defaultdict(list)
    for side in results.deliveries:
        deliveries[results.members[side.account]].append(side)
    for order in results.orders:
        orders[results.members[order.account]].append(order)
    for member in sorted(deliveries.keys() | orders.keys()):
        yield deliveries_report(rulebook, results.day, member, deliveries[member])
        yield order_results_report(rulebook, results.day, member, orders[member])
