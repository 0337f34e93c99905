"""A member's options, and their exercise or abandonment (section 6)."""

from siloclear.messages.base import Role
from siloclear.messages.options import OptionPosition
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.listings import Column, Listing, RowAction
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.subjects.options import ABANDON, ASSIGNMENTS, EXERCISE, OPTION_POSITIONS

_FIELDS = ("account", "product", "expiry", "kind", "strike", "contracts")

section = Section()

for _name, _action, _done, _effect in (
    ("exercise", EXERCISE, "exercised", "They become futures at the strike, and any time value is lost."),
    ("abandon", ABANDON, "abandoned", "You get nothing for them, even if they are in the money."),
):
    section.form(
        Form(
            f"{_name}-options",
            _action,
            f"{_name.capitalize()} options",
            _name.capitalize(),
            f"The options were {_done}.",
            "/options",
            warning=f"{_effect} Writers are drawn at once, and it cannot be undone.",
            order=_FIELDS,
            hints={"expiry": "The future's month, such as 2026-09."},
        )
    )


def _series(position: OptionPosition) -> dict[str, object]:
    return {name: getattr(position, name) for name in _FIELDS}


_POSITIONS = Listing(
    "held-options",
    OPTION_POSITIONS,
    "Positions",
    ["product", "kind", "strike", "expiry", "contracts", "account"],
    "You have no open options. They appear when the exchange reports them.",
    filters=("product", "kind"),
    actions=[
        RowAction("Exercise", "exercise-options", _series, lambda it: it.contracts > 0),
        RowAction("Abandon", "abandon-options", _series, lambda it: it.contracts > 0),
    ],
    rows=20,
)
_OUTCOMES = Listing(
    "option-outcomes",
    ASSIGNMENTS,
    "Exercised, assigned, abandoned and lapsed",
    [
        "day",
        Column("status", "Outcome", lambda it: it.outcome),
        *_FIELDS[:-1],
        Column("options", "Change in options"),
        Column("futures", "Change in futures"),
    ],
    "None of your options has ended. What you exercise, and what you are assigned, is listed here.",
    filters=("product", "outcome"),
    rows=20,
)
section.page(
    Page(
        "/options",
        "Options",
        OPTION_POSITIONS.roles,
        "Desk",
        "Holders are positive and writers negative. At expiry, options in the money are exercised and the rest lapse.",
        [_POSITIONS, _OUTCOMES],
        menu_for={Role.MEMBER},
    )
)
