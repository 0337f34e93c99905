"""The commands that work on a user's own files and start no service: init, check, quote and reconcile."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from siloclear_cli.parameters import Date, Rules

commands = typer.Typer()


def _rand(about: str) -> Any:
    return typer.Option(metavar="RAND", help=about)


Tariffs = Annotated[Path | None, typer.Option(metavar="FILE", help="A tariffs table, as `run` reads it.")]
Silo = Annotated[str | None, typer.Option(metavar="NAME", help="Where the grain lies.")]
StorageRate = Annotated[str | None, _rand("Per ton per day. Each rate given as a flag wins over --tariffs.")]
PerTon = Annotated[str | None, _rand("Per ton.")]
Invoiced = Annotated[str | None, _rand("As invoiced, if it is not in the table.")]
VatRegistered = Annotated[
    bool | None,
    typer.Option("--vat-registered/--not-vat-registered", help="The seller's status, where the product carries VAT."),
]


@commands.command(short_help="Write empty tables for a day of your own.")
def init(
    folder: Annotated[Path, typer.Argument(help="Where they go.")],
    workbook: Annotated[bool, typer.Option("--workbook", help="One xlsx workbook, not CSV files.")] = False,
) -> None:
    """Write a template for each table that `run` reads. No file of yours is ever replaced."""
    from siloclear_cli.templates import write_templates

    print("\n".join(write_templates(folder, workbook)))
    print(f"Fill them in, and then: siloclear check {shlex.quote(str(folder))} --date YYYY-MM-DD")


@commands.command(short_help="List a day's problems without running it.")
def check(
    folder: Annotated[Path, typer.Argument(help="The day's tables: a folder, or one workbook.")],
    date: Date,
    rules: Rules = None,
) -> None:
    """List what cannot be read, or else what the rules would refuse, by file, row and column.

    Exit status: 0 no problems; 1 the rules would refuse something; 2 the input cannot be used; 3 a fault.
    """
    from siloclear_cli.check.command import check_day
    from siloclear_cli.options import settings_from

    raise typer.Exit(check_day(folder, date, settings_from(rules=rules)))


@commands.command(short_help="Show what a receipt would fetch, and compare days.")
def quote(
    context: typer.Context,
    product: Annotated[str, typer.Option(metavar="CODE", help="Such as WMAZ.")],
    tons: Annotated[str, typer.Option("--tons", metavar="TONS", help="On the receipt.")],
    paid_to: Annotated[str, typer.Option(metavar="DATE", help="Storage is paid to this day.")],
    delivery_date: Annotated[list[str], typer.Option(metavar="DATE", help="Repeat it to compare days.")],
    mtm: Annotated[list[str], _rand("The futures price per ton, or one for each expiry: 2026-07=4100.")],
    until: Annotated[str | None, typer.Option(metavar="DATE", help="Also every weekday up to this one.")] = None,
    premium: PerTon = None,
    vat_registered: VatRegistered = None,
    receipt: Annotated[str | None, typer.Option(metavar="NUMBER", help="Its number, for messages.")] = None,
    silo: Silo = None,
    grade: Annotated[str | None, typer.Option(metavar="CODE", help="[default: the par grade]")] = None,
    origin: Annotated[str | None, typer.Option(metavar="COUNTRY", help="[default: ZA]")] = None,
    tariffs: Tariffs = None,
    storage_rate: StorageRate = None,
    location_differential: PerTon = None,
    grade_discount: PerTon = None,
    origin_discount: PerTon = None,
    fee: PerTon = None,
    rules: Rules = None,
) -> None:
    """Show step by step what a receipt would fetch on a delivery day, and compare several days.

    Exit status: 0 quoted; 1 it could be delivered on none of the days; 2 the input cannot be used; 3 a fault.
    """
    from siloclear_cli.estimates.flags import Flags
    from siloclear_cli.estimates.quote import show_quote
    from siloclear_cli.options import rulebook_from

    raise typer.Exit(show_quote(Flags(context.params), rulebook_from(rules)))


@commands.command(short_help="Check an invoice that you received.")
def reconcile(
    context: typer.Context,
    invoice: Annotated[Path, typer.Argument(help="A table of its lines: CSV, xlsx or xls.")],
    product: Annotated[str | None, typer.Option(metavar="CODE", help="If it is not in the table.")] = None,
    delivery_date: Annotated[str | None, typer.Option(metavar="DATE", help="If it is not in the table.")] = None,
    mtm: Annotated[str | None, _rand("The closing price per ton. [default: the table's]")] = None,
    premium: Annotated[str | None, _rand("Per ton, if one was agreed for every line.")] = None,
    vat_registered: VatRegistered = None,
    silo: Silo = None,
    grade: Annotated[str | None, typer.Option(metavar="CODE", help="For lines that show none.")] = None,
    origin: Annotated[str | None, typer.Option(metavar="COUNTRY", help="For lines that show none.")] = None,
    tariffs: Tariffs = None,
    storage_rate: StorageRate = None,
    location_differential: PerTon = None,
    grade_discount: PerTon = None,
    origin_discount: PerTon = None,
    gross: Invoiced = None,
    discount: Invoiced = None,
    net: Invoiced = None,
    vat: Invoiced = None,
    total: Invoiced = None,
    rules: Rules = None,
) -> None:
    """Recompute an invoice's lines and totals, and say which component differs and by how much.

    Exit status: 0 it agrees; 1 it differs; 2 the input cannot be used; 3 a fault.
    """
    from siloclear_cli.estimates.flags import Flags
    from siloclear_cli.estimates.reconcile import reconcile_invoice
    from siloclear_cli.options import rulebook_from

    raise typer.Exit(reconcile_invoice(invoice, Flags(context.params), rulebook_from(rules)))
