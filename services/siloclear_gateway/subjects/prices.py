"""MTMs, price bands and option premiums, and the live feed that they come from."""

from siloclear.messages import market_data
from siloclear.messages.prices import (
    Band,
    BandsSet,
    ListOption,
    Mark,
    MarkFailed,
    MarkFromSnapshots,
    MarkSet,
    OptionPrice,
    OptionsPriced,
    OverrideMark,
    SetMark,
)
from siloclear.runtime import key_of
from siloclear_gateway.actions import Action
from siloclear_gateway.store import ReadModel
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
        indexed=("day", "expiry"),
        sort="-day",
    )
)
BANDS = subject.view(
    View(
        "price-bands",
        Band,
        lambda it: key_of(it.product, it.expiry, it.day),
        "Where each contract may trade on a day",
        public=True,
        filters=("product", "expiry", "day"),
        indexed=("day", "expiry"),
        sort="-day",
    )
)
OPTION_PRICES = subject.view(
    View(
        "option-prices",
        OptionPrice,
        lambda it: key_of(it.product, it.expiry, it.day, f"{it.strike:010}", it.kind),
        "Option premiums and deltas",
        public=True,
        filters=("product", "expiry", "day", "kind"),
        indexed=("day",),
        sort="-day",
    )
)
UNMARKED = subject.view(
    View(
        "unmarked",
        MarkFailed,
        lambda it: key_of(it.product, it.expiry, it.day),
        "Contracts that the feed could not mark, and why",
        filters=("product", "day"),
        sort="-day",
    )
)

SET_MARK = subject.action(Action("POST", "/prices", SetMark, "Give an MTM"))
subject.action(Action("POST", "/snapshots", MarkFromSnapshots, "Work out an MTM from five snapshots"))
OVERRIDE = subject.action(Action("POST", "/price-overrides", OverrideMark, "Override an MTM, with a reason"))
subject.action(Action("POST", "/listed-options", ListOption, "Have an option's premium published"))

for _path, _command, _summary in (
    ("quotes", market_data.ReportQuote, "Report a future's best bid and offer"),
    ("trades", market_data.ReportLastTrade, "Report a future's last trade"),
    ("outages", market_data.ReportOutage, "Report that the futures feed was down"),
    ("option-trades", market_data.ReportOptionTrade, "Report an on-screen option trade"),
    ("delta-quotes", market_data.PlaceDeltaQuote, "Report a delta quote"),
    ("delta-fills", market_data.FillDeltaQuote, "Report a delta quote's fill"),
    ("delta-cancels", market_data.CancelDeltaQuote, "Report a delta quote's withdrawal"),
):
    subject.action(Action("POST", f"/market-data/{_path}", _command, _summary))

subject.copies(MarkSet, PRICES, lambda event: event.mark)
subject.copies(MarkFailed, UNMARKED, lambda event: event)
subject.copies(BandsSet, BANDS, lambda event: event.bands)
subject.copies(OptionsPriced, OPTION_PRICES, lambda event: event.prices)


@subject.event
async def marked_after_all(model: ReadModel, event: MarkSet) -> None:
    if failure := await model.rows(UNMARKED).get(PRICES.key(event.mark)):
        model.delete(UNMARKED, failure)
