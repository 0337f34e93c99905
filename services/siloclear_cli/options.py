"""Turns the command line's values into dates, settings and a rulebook, or says what is wrong with them."""

import sys
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from siloclear.messages.fields import FIRST_YEAR, LAST_YEAR
from siloclear.rulebook import BadRules, Rulebook, load_rulebook
from siloclear_cli.failures import Failure

if TYPE_CHECKING:
    from siloclear.settings import Settings

_SEED = "give hexadecimal digits, such as 00c0ffee"


def day_from(text: str, flag: str = "--date") -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise Failure(f"{flag}: {text!r} is not a date. Write it as 2021-07-05.") from None
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise Failure(f"{flag}: the year must be from {FIRST_YEAR} to {LAST_YEAR}.")
    return day


def business_day_from(text: str, rulebook: Rulebook) -> date:
    day = day_from(text)
    if not rulebook.calendar.is_open(day):
        raise Failure(
            f"--date: {day:%A %d %B %Y} is not a business day. The next is {rulebook.calendar.shift(day, 1)}."
        )
    return day


def rulebook_from(path: Path | None) -> Rulebook:
    try:
        rulebook = load_rulebook(path)
    except BadRules as error:
        raise Failure(str(error)) from None
    for warning in rulebook.calendar.warnings():
        print(f"Warning: {warning}", file=sys.stderr)
    return rulebook


def show_notes(notes: Iterable[object]) -> None:
    for note in notes:
        print(f"Note: {note}.", file=sys.stderr)


def settings_from(**flags: object) -> "Settings":
    """A flag that was given wins over its environment variable."""
    from siloclear.settings import Settings

    try:
        return Settings(demo=False, **{name: value for name, value in flags.items() if value is not None})  # type: ignore[arg-type]
    except ValidationError as error:
        lines = []
        for fault in error.errors():
            name = str(fault["loc"][0])
            source = f"--{name.replace('_', '-')}" if flags.get(name) is not None else f"SILOCLEAR_{name.upper()}"
            lines.append(f"{source}: {_SEED if name == 'seed' else fault['msg']}.")
        raise Failure(*lines) from None
