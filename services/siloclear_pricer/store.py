"""One product's marks, limits and listed options, and the little of the live feed that can still matter."""

from datetime import date

from pydantic import Field

from siloclear.messages.base import Record
from siloclear.messages.market_data import DeltaQuote, FeedWasDown
from siloclear.messages.prices import Mark
from siloclear.runtime import ONLY, Store, key_of
from siloclear.runtime.store import Context
from siloclear_pricer.premiums import ListedSeries
from siloclear_pricer.price_limits import PriceLimits, Standing
from siloclear_pricer.snapshots import Reading
from siloclear_pricer.volatility import Traded


class Progress(Record):
    snapped: date = date.min
    ended: date = date.min
    """The last day whose feed is whole."""
    listing: dict[str, int] = Field(default_factory=dict)
    """The longs by expiry, in the allocator's list so far."""


class OpenInterest(Record):
    day: date
    contracts: dict[str, int]


class PricerStore(Store):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.marks = self.table(
            "marks",
            Mark,
            lambda mark: key_of(mark.expiry, mark.day),
            expiry=lambda mark: mark.expiry,
            day=lambda mark: mark.day.isoformat(),
        )
        self.standings = self.table("standings", Standing, lambda standing: standing.day.isoformat())
        self.open_interest = self.table("open_interest", OpenInterest, lambda interest: interest.day.isoformat())
        self.series = self.table("series", ListedSeries, series_key, expiry=lambda series: series.expiry)
        self.readings = self.table("readings", Reading, reading_key)
        self.outages = self.table("outages", FeedWasDown, lambda outage: key_of(outage.since, outage.at))
        self.traded = self.table(
            "traded", Traded, traded_key, day=lambda it: it.day.isoformat(), expiry=lambda it: it.expiry
        )
        self.quotes = self.table(
            "quotes",
            DeltaQuote,
            lambda quote: key_of(quote.day, quote.quote),
            day=lambda quote: quote.day.isoformat(),
            expiry=lambda quote: quote.expiry,
        )
        self._progress = self.table("progress", Progress, lambda _: ONLY)
        self.progress = Progress()
        self.limits = PriceLimits(self.rulebook, self.product)

    async def load(self) -> None:
        self.progress = await self._progress.get(ONLY) or Progress()

    def advance(self, **changes: object) -> None:
        self.progress = self.progress.but(**changes)
        self._progress.put(self.progress)

    async def mark_on(self, expiry: str, day: date) -> Mark | None:
        return await self.marks.get(key_of(expiry, day))

    async def marks_on(self, day: date) -> list[Mark]:
        return await self.marks.where("day = ?", day.isoformat(), order="expiry")

    async def mark_before(self, expiry: str, day: date) -> Mark | None:
        return await self.marks.first("expiry = ? AND day < ?", expiry, day.isoformat(), order="day DESC")

    async def standing_before(self, day: date) -> Standing:
        return await self.standings.first("key < ?", day.isoformat(), order="key DESC") or Standing()

    async def session_after(self, day: date) -> date | None:
        following = await self.standings.first("key > ?", day.isoformat())
        return following.day if following else None

    async def interest_between(self, after: date, until: date) -> OpenInterest | None:
        days = after.isoformat(), until.isoformat()
        return await self.open_interest.first("key > ? AND key <= ?", *days, order="key DESC")


def series_key(series: ListedSeries) -> str:
    return key_of(series.expiry, f"{series.strike:010}", series.kind)


def reading_key(reading: Reading) -> str:
    return key_of(reading.seen.expiry, reading.seen.type, reading.second)


def traded_key(it: Traded) -> str:
    return key_of(it.day, it.expiry, it.strike, it.in_last_hour, it.delta, it.limit_locked)
