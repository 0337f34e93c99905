"""The command line. Each command imports what it needs when it is called, so that the others start quickly."""

import gc
import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from siloclear_cli import own_files
from siloclear_cli.failures import Failure, explain
from siloclear_cli.interruptions import unwind_when_interrupted
from siloclear_cli.operations.commands import commands as operations
from siloclear_cli.parameters import Data, Date, RedisUrl, Rules
from siloclear_cli.processes.catalogue import DELIVERY_SERVICES, SERVICES
from siloclear_cli.terminal import outlive_readers


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        """Typer would turn these two faults into exit status 1, which means a completed day."""
        try:
            return super().invoke(ctx)
        except (EOFError, BrokenPipeError) as error:
            sys.exit(explain(error))


app = typer.Typer(
    cls=_Commands,
    help="Physical delivery of grain futures by silo receipt.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Out = Annotated[Path, typer.Option("--out", metavar="FOLDER", help="Where the results go.")]
Port = Annotated[int | None, typer.Option(help="The gateway's port. [default: 8000]")]
Host = Annotated[str | None, typer.Option(help="The address to listen on. [default: 127.0.0.1]")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Processes for each partitioned service. [default: 1]")]
Products = Annotated[str | None, typer.Option(metavar="A,B", help="Only these products.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"siloclear {version('siloclear')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command(short_help="Put one notice day through the services.")
def run(
    folder: Annotated[Path, typer.Argument(help="The day's tables: a folder, or one workbook.")],
    date: Date,
    out: Out,
    seed: Annotated[str | None, typer.Option(metavar="HEX", help="Makes the draw repeatable.")] = None,
    no_pdf: Annotated[bool, typer.Option("--no-pdf", help="Write no PDFs.")] = False,
    workers: Workers = None,
    redis: RedisUrl = None,
    rules: Rules = None,
    data: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Keep the services' stores here.")] = None,
) -> None:
    """Put one notice day through the services, and write its allocations and invoices.

    Exit status: 0 nothing was refused; 1 see refused.csv; 2 the input cannot be used; 3 a fault.
    """
    from siloclear_cli.processes.launcher import launched

    with launched(DELIVERY_SERVICES) as supervisor:
        from siloclear_cli.options import settings_from
        from siloclear_cli.run.command import run_day

        settings = settings_from(seed=seed, redis=redis, rules=rules, workers=workers)
        raise typer.Exit(run_day(supervisor, folder, date, out, settings, pdfs=not no_pdf, keep=data))


@app.command(short_help="Work out one day's MTMs and option premiums.")
def mark(
    folder: Annotated[Path, typer.Argument(help="The day's tables: a folder, or one workbook.")],
    date: Date,
    out: Out,
    redis: RedisUrl = None,
    rules: Rules = None,
) -> None:
    """Put one day's snapshots and option data through the pricer, and write the prices with their working.

    Exit status: 0 nothing was refused; 1 see refused.csv; 2 the input cannot be used; 3 a fault.
    """
    from siloclear_cli.processes.launcher import launched

    with launched(("registry", "pricer")) as supervisor:
        from siloclear_cli.mark.command import mark_day
        from siloclear_cli.options import settings_from

        raise typer.Exit(mark_day(supervisor, folder, date, out, settings_from(redis=redis, rules=rules)))


@app.command(short_help="Work out the price limits over a history of MTMs.")
def limits(
    history: Annotated[Path, typer.Argument(help="A table of date, product, expiry, mtm and open_interest.")],
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The CSV file to write.")],
    rules: Rules = None,
) -> None:
    """Write the price limit in force on each row's date.

    Exit status: 0 nothing was refused; 1 some rows were; 2 the input cannot be used; 3 a fault.
    """
    from siloclear_cli.limit_history import write_limits
    from siloclear_cli.options import rulebook_from

    raise typer.Exit(write_limits(history, out, rulebook_from(rules)))


@app.command(short_help="Write a sample day's tables.")
def sample(folder: Annotated[Path, typer.Argument(help="A new folder.")]) -> None:
    """Write a sample day's tables, with invented figures, to try `run` on."""
    from siloclear_cli.sample_day import SAMPLE_DATE, write_sample

    write_sample(folder)
    print(f"Now try: siloclear run {shlex.quote(str(folder))} --date {SAMPLE_DATE} --out out")


@app.command()
def calendar(
    expiry: Annotated[str, typer.Argument(metavar="YYYY-MM", help="The expiry month.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    rules: Rules = None,
) -> None:
    """Show an expiry's dates, from listing to last delivery."""
    # Nearly all that this command makes is modules and models, which the collector would search in vain, also at exit.
    gc.disable()
    from siloclear_cli.calendar_view import calendar_text
    from siloclear_cli.options import rulebook_from

    print(calendar_text(expiry, rulebook_from(rules), as_json))
    gc.freeze()
    gc.enable()


@app.command()
def verify(
    proof: Annotated[Path, typer.Argument(help="A draw.json.")],
    commitment: Annotated[
        list[str] | None, typer.Option(metavar="HEX", help="One that you noted before the day. One for each product.")
    ] = None,
    digest: Annotated[
        list[str] | None, typer.Option(metavar="HEX", help="An inputs' digest that you noted before the public value.")
    ] = None,
) -> None:
    """Repeat a day's draws offline. Exit status: 0 as committed; 1 not; 2 the file cannot be used."""
    from siloclear_cli.verify import verify_draw

    raise typer.Exit(verify_draw(proof, commitment or [], digest or []))


@app.command(short_help="Check the journals, and that the services agree.")
def audit(
    data: Data = None,
    against: Annotated[Path | None, typer.Option(metavar="FILE", help="Heads that an earlier audit saved.")] = None,
    save_heads: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the heads to this new file.")] = None,
) -> None:
    """Check every hash chain, and that tons, positions and rand agree. The market may be running.

    Exit status: 0 clean; 1 there are findings; 2 the input cannot be used; 3 a fault.
    """
    from siloclear_cli.audit.command import run_audit
    from siloclear_cli.options import settings_from

    raise typer.Exit(run_audit(settings_from(data=data).data, against, save_heads))


@app.command()
def trace(receipt: Annotated[str, typer.Argument(help="Its number.")], data: Data = None) -> None:
    """Tell one receipt's story, from its issue until now."""
    from siloclear_cli.audit.command import run_trace
    from siloclear_cli.options import settings_from

    run_trace(settings_from(data=data).data, receipt)


@app.command(short_help="Run a live market.")
def up(
    data: Data = None,
    port: Port = None,
    host: Host = None,
    redis: RedisUrl = None,
    redis_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Let providers reach the embedded server on this port.")
    ] = None,
    products: Products = None,
    rules: Rules = None,
    workers: Workers = None,
    manual_clock: Annotated[bool, typer.Option("--manual-clock", help="Move time by hand, for practice.")] = False,
    catch_up: Annotated[
        bool, typer.Option("--catch-up", help="After a manual clock or a restore, pass every deadline up to now.")
    ] = False,
) -> None:
    """Run every service, each in its own supervised process, until interrupted."""
    from siloclear_cli.processes.launcher import launched

    with launched(SERVICES) as supervisor:
        from siloclear_cli.live import live_market
        from siloclear_cli.options import settings_from

        clock = "manual" if manual_clock else None
        settings = settings_from(
            data=data, port=port, host=host, redis=redis, products=products, rules=rules, clock=clock, workers=workers
        )
        with live_market(supervisor, settings, redis_port, catch_up=catch_up) as market:
            print(f"siloclear is up at {market.address}, with its data in {settings.data}. Stop it with Ctrl-C.")
            if settings.clock == "manual":
                print("Its time stands still. Move it with POST /api/v1/clock, and do so first in a new market.")
            print(f"Issue a key with: siloclear key operator NAME --data {shlex.quote(str(settings.data))}", flush=True)
            market.wait()


@app.command(short_help="Try the console on a sample market.")
def demo(port: Port = None) -> None:
    """Run an invented market on this machine alone, until interrupted. Pick any role, and move the clock.

    Nothing is kept afterwards.
    """
    from siloclear_cli.processes.launcher import launched

    with launched(SERVICES) as supervisor:
        from siloclear_cli.demo.command import run_demo

        run_demo(supervisor, port)


@app.command(short_help="Issue an API key.")
def key(
    role: Annotated[
        str, typer.Argument(help="operator, provider, storage_operator, member, clearing_member or auditor.")
    ],
    party: Annotated[str, typer.Argument(help="Its code; or a name, for an operator or auditor.")],
    label: Annotated[str | None, typer.Option(help="What it is for.")] = None,
    data: Data = None,
    redis: RedisUrl = None,
) -> None:
    """Issue a key in a running market, and print its secret. It is shown only this once."""
    from siloclear_cli.admin import issue_key, running_market

    print(issue_key(running_market(data, redis), role, party, label))


@app.command(short_help="Confine a provider to its own Redis streams.")
def provider_acl(
    provider: Annotated[str, typer.Argument(help="The provider's code, as registered.")],
    apply: Annotated[bool, typer.Option("--apply", help="Also set it on the market's server.")] = False,
    data: Data = None,
    redis: RedisUrl = None,
) -> None:
    """Print a new password for a provider, and the ACL rule that goes with it."""
    from siloclear_cli.admin import provider_login, running_market
    from siloclear_cli.options import settings_from

    print(provider_login(running_market(data, redis) if apply else settings_from(), provider, apply))


@app.command()
def serve(
    service: Annotated[str, typer.Argument(help=f"One of {', '.join(SERVICES)}.")],
    products: Products = None,
    data: Data = None,
    redis: RedisUrl = None,
    rules: Rules = None,
    port: Port = None,
    host: Host = None,
) -> None:
    """Run one service, for Compose and other orchestrators."""
    from siloclear_cli.options import settings_from
    from siloclear_cli.processes.serving import log_level_of, prepare_process, serve

    if service not in SERVICES:
        raise Failure(f"There is no service {service}. Use {', '.join(SERVICES)}.")
    settings = settings_from(products=products, data=data, redis=redis, rules=rules, port=port, host=host)
    prepare_process(log_level_of(settings))
    raise typer.Exit(serve(service, settings))


app.add_typer(operations)
app.add_typer(own_files.commands)


def main() -> None:
    outlive_readers()
    unwind_when_interrupted()
    try:
        app(prog_name="siloclear")
    except SystemExit:
        raise
    except BaseException as error:
        # Python's own status for a traceback is 1, which scripts would take for a completed day.
        sys.exit(explain(error))
