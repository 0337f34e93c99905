"""`siloclear calendar`."""

import json
from dataclasses import asdict

from pydantic import TypeAdapter, ValidationError

from siloclear.messages.fields import FIRST_YEAR, LAST_YEAR, Expiry
from siloclear.rulebook import Rulebook
from siloclear_cli.failures import Failure


def calendar_text(expiry: str, rulebook: Rulebook, as_json: bool) -> str:
    try:
        TypeAdapter(Expiry).validate_python(expiry)
    except ValidationError:
        raise Failure(f"{expiry!r} is not an expiry. Write it as 2018-04, from {FIRST_YEAR} to {LAST_YEAR}.") from None
    dates = asdict(rulebook.calendar.dates(expiry))
    if as_json:
        return json.dumps(dates, indent=2, default=str)
    kind = "hedging" if rulebook.calendar.is_hedging_month(expiry) else "constant"
    lines = [f"{name.replace('_', ' ').capitalize():<20}{day:%a} {day}" for name, day in dates.items() if day]
    return "\n".join([f"{expiry}, a {kind} month", *lines])
