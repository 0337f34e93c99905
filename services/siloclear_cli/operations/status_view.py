"""A market's status, for a person."""

from collections.abc import Iterator

from siloclear.messages.market import MarketTime
from siloclear.runtime.health import Health
from siloclear_cli.operations.status import Status


def status_text(status: Status) -> str:
    return "\n".join([_day(status.time), "", *_table(status.partitions), "", *_findings(status), _verdict(status)])


def _day(time: MarketTime | None) -> str:
    if time is None:
        return "No store here knows the market's day."
    phase = f"phase {time.phase}" if time.phase else "not yet started"
    return f"{time.day:%A %Y-%m-%d}, {phase}. Next: {time.next_phase}, at {time.next_at:%Y-%m-%d %H:%M:%S}."


def _table(partitions: list[Health]) -> Iterator[str]:
    rows = [("partition", "state", "host", "pid", "lag", "inbox")]
    for it in partitions:
        state = f"down for {it.silent_seconds} s" if it.state == "down" and it.silent_seconds else it.state
        host, pid, lag, inbox = ("-" if value is None else str(value) for value in (it.host, it.pid, it.lag, it.inbox))
        rows.append((it.partition, state, host, pid, lag, inbox))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<<>>>", widths, strict=True))


def _findings(status: Status) -> Iterator[str]:
    for wait in status.waits or ():
        step = f"{wait.product} {wait.day}: the {wait.service}"
        yield from (f"{step} waits for {need}." for need in wait.needs)
        if wait.refusal:
            yield f"{step} is blocked ({wait.refusal.code}). {wait.refusal.reason}"
    if status.waits == []:
        yield "No close is waiting for an input."
    if status.quarantined is not None:
        yield f"Quarantined: {status.quarantined:,}."
    yield from status.notes


def _verdict(status: Status) -> str:
    down = [it.partition for it in status.partitions if it.state == "down"]
    if len(down) == len(status.partitions):
        return "No service is running."
    if status.redis == "down":
        return "Redis is down, so no command is taken. The services go on by themselves when it is back."
    return f"Down: {', '.join(down)}." if down else "All is up."
