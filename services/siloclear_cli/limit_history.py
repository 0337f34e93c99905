"""`siloclear limits`: the price limit in force on each day of a history, by the pricer's own rule."""

import sys
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from siloclear.intake.plan import Origin, Plan, grouped
from siloclear.messages.base import Refusal, Refused
from siloclear.messages.fields import FIRST_YEAR, LAST_YEAR
from siloclear.rulebook import Rulebook
from siloclear.rulebook.marking import check_open_interest, check_price
from siloclear.tables import read_bytes, read_table, write_csv
from siloclear.tables.mark_tables import HISTORY, HistoryRow
from siloclear_cli.failures import Failure
from siloclear_cli.out_folder import writable_home
from siloclear_pricer.price_limits import Close, PriceLimits, Standing

COLUMNS = ("date", "product", "expiry", "limit")
Line = tuple[date, str, str, int | None]


def write_limits(history: Path, out: Path, rulebook: Rulebook) -> int:
    """Gives the exit status: 1 if the rules refused a row."""
    home = _check_out(out)
    plan = Plan({HISTORY.name: history.name}, rulebook)
    rows = _usable(plan, read_table(HISTORY, history.name, read_bytes(history)))
    by_product = grouped(rows, lambda row: row.product)
    lines = sorted(numbered for some in by_product for numbered in _limits(plan, some))
    with TemporaryDirectory(dir=home, prefix=".siloclear-draft-") as drafts:
        write_csv(draft := Path(drafts) / "limits.csv", COLUMNS, (line for _, line in lines))
        out.resolve().parent.mkdir(parents=True, exist_ok=True)
        draft.replace(out.resolve())
    for origin, refusal in sorted(plan.refusals, key=lambda refused: refused[0]):
        print(f"{history.name}, row {origin.row}: {refusal.code}: {refusal.reason}", file=sys.stderr)
    print(f"{len(lines):,} rows, {sum(line[3] is not None for _, line in lines):,} with a limit. They are in {out}")
    return 1 if plan.refusals else 0


def _check_out(out: Path) -> Path:
    if out.exists():
        if not out.is_file():
            raise Failure(f"--out: {out} is not an ordinary file. Name a new file.")
        with out.open("rb") as file:
            if file.readline(100).rstrip() not in (b"", ",".join(COLUMNS).encode()):
                raise Failure(f"--out: {out} holds something other than limits. Name a new file.")
    return writable_home(out.resolve(), "--out")


def _usable(plan: Plan, rows: Sequence[HistoryRow]) -> list[HistoryRow]:
    def contract(row: HistoryRow) -> tuple[object, ...]:
        return row.date, plan.code(row.product), row.expiry

    for row in rows:
        for column, year in (("date", row.date.year), ("expiry", int(row.expiry[:4]))):
            if not FIRST_YEAR <= year <= LAST_YEAR:
                plan.problem(HISTORY.name, row.row, column, f"The year must be from {FIRST_YEAR} to {LAST_YEAR}.")
    plan.distinct(HISTORY.name, rows, contract, "open_interest")
    distinct = plan.distinct(HISTORY.name, rows, contract, "mtm")
    plan.check()
    return [row._replace(product=code) for row in distinct if (code := plan.product(_origin(row), row.product))]


def _limits(plan: Plan, rows: Sequence[HistoryRow]) -> Iterator[tuple[int, Line]]:
    """Of one product, each with its row's number."""
    product, calendar = rows[0].product, plan.rulebook.calendar
    limits, standing = PriceLimits(plan.rulebook, product), Standing()
    for session in grouped(sorted(rows, key=lambda row: row.date), lambda row: row.date):
        day, closes = session[0].date, {}
        if standing.closes and (missed := calendar.shift(standing.day, 1, "trading")) < day:
            print(f"Warning: {product} has no rows on {missed}. {day} is taken as the next session.", file=sys.stderr)
        for row in session:
            yield row.row, (day, product, row.expiry, limits.in_force(standing, row.expiry, day))
            if refusal := _refusal(row):
                plan.refusals.append((_origin(row), refusal))
            else:
                closes[row.expiry] = Close(day=day, mtm=row.mtm, open_interest=row.open_interest)
        standing = limits.after(standing, day, closes)


def _refusal(row: HistoryRow) -> Refusal | None:
    try:
        check_price("The MTM", row.mtm)
        check_open_interest(row.open_interest)
    except Refused as refused:
        return refused.refusal
    return None


def _origin(row: HistoryRow) -> Origin:
    return Origin(HISTORY.name, row.row, f"{row.product} {row.expiry}")
