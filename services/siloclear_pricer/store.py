"""One product's marks, by expiry and day."""

from datetime import date

from siloclear.messages.prices import Mark
from siloclear.runtime import Store, key_of
from siloclear.runtime.store import Context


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

    async def mark_on(self, expiry: str, day: date) -> Mark | None:
        return await self.marks.get(key_of(expiry, day))

    async def mark_before(self, expiry: str, day: date) -> Mark | None:
        latest = await self.marks.where(
            "key = (SELECT key FROM marks WHERE expiry = ? AND day < ? ORDER BY day DESC LIMIT 1)",
            expiry,
            day.isoformat(),
        )
        return latest[0] if latest else None
