"""Mark-to-market prices."""

from siloclear.messages.prices import Mark, MarkFromSnapshots, MarkSet, SetMark
from siloclear.runtime import key_of
from siloclear_gateway.actions import Action
from siloclear_gateway.subject import Subject
from siloclear_gateway.views import View

subject = Subject("prices")

PRICES = subject.view(
    View(
        "prices",
        Mark,
        lambda it: key_of(it.product, it.expiry, it.day),
        "MTMs, each with its working",
        public=True,
        filters=("product", "expiry", "day"),
        indexed=("day",),
        sort="-day",
    )
)

SET_MARK = subject.action(Action("POST", "/prices", SetMark, "Give an MTM"))
subject.action(Action("POST", "/snapshots", MarkFromSnapshots, "Work out an MTM from five snapshots"))

subject.copies(MarkSet, PRICES, lambda event: event.mark)
