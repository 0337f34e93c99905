"""Positions, the limits that they use, and their margins."""

from siloclear_gateway.console.listings import Column, Listing
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.wording import words
from siloclear_gateway.subjects import exposure, options, positions

section = Section()

_FUTURES = Listing(
    "futures-positions",
    positions.POSITIONS,
    "Futures",
    ["account", "product", "expiry", "contracts", Column("day", "As at"), "stage"],
    "You have no open futures. Positions appear once the exchange has reported them and the day has closed.",
    filters=("product",),
    rows=20,
)
_OPTIONS = Listing(
    "option-positions",
    options.OPTION_POSITIONS,
    "Options",
    ["account", "product", "expiry", "kind", "strike", "contracts"],
    "You have no open options. They appear when the exchange reports them.",
    filters=("product",),
    rows=10,
)
_LIMITS = Listing(
    "limit-uses",
    exposure.LIMIT_USES,
    "Position limits",
    [
        "account",
        Column("status", value=lambda it: "breach" if it.breached else "exempt" if it.exempt else "within"),
        "product",
        Column("limit", value=lambda it: words(it.limit)),
        "expiry",
        "group",
        Column("equivalents", "Futures equivalents"),
        Column("most", "Most allowed"),
        Column("day", "As at"),
    ],
    "No limit is in use. Limits are measured after each close.",
    filters=("product",),
    rows=10,
)
_DELIVERY = Listing(
    "delivery-margins",
    positions.DELIVERY_POSITIONS,
    "Delivery margin",
    ["account", "status", "product", "expiry", "day", "contracts", "price", "margin", "release_day"],
    "No position is in delivery. One that is allocated holds its margin until it is settled.",
    filters=("status", "product"),
    rows=10,
)
_VARIATION = Listing(
    "variation-margins",
    exposure.MARGINS,
    "Variation margin",
    ["day", "account", "product", "futures", "options", "amount"],
    "There is none yet. It is worked out once a day's positions and MTMs are in.",
    filters=("day", "product"),
    rows=10,
)
_CLEARING = Listing(
    "clearing-margins",
    exposure.CLEARING_MARGINS,
    "Variation margin by clearing member",
    ["day", "clearing_member", "product", "amount"],
    "There is none yet. It is worked out once a day's positions and MTMs are in.",
    filters=("day", "product"),
    rows=10,
)
section.page(
    Page(
        "/positions",
        "Positions and limits",
        positions.POSITIONS.roles,
        "Desk",
        "Long is positive and short negative. Margins are in rand, and a negative variation margin is paid.",
        [_FUTURES, _OPTIONS, _LIMITS, _DELIVERY, _VARIATION, _CLEARING],
    )
)
