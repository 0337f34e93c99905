"""The rulebook: which products there are, and which rules apply to one on a day."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from itertools import islice

from siloclear.messages.base import Refused
from siloclear.messages.market import DrawRules, Session
from siloclear.rulebook.calendar import Calendar
from siloclear.rulebook.figures import Figures, Product


class Rulebook:
    def __init__(self, figures: Figures) -> None:
        self.figures = figures
        self.products = figures.products
        self.calendar = Calendar(figures.calendar)
        self._by_name: dict[str, Product] = {}
        for product in self.products.values():
            for name in (product.code, *product.aliases):
                if self._by_name.setdefault(name, product) is not product:
                    raise ValueError(f"products: {name} names two products")

    def find_product(self, name: str) -> Product | None:
        """By its code or an alias, in any case."""
        return self._by_name.get(name.upper())

    def product(self, name: str, listed: Collection[str] | None = None) -> Product:
        """A market may list only some of the products."""
        product, codes = self.find_product(name), self.products if listed is None else listed
        if product is None or product.code not in codes:
            raise Refused("unknown_product", f"There is no product {name} here. Use {', '.join(codes)}.")
        return product

    def vat_rate(self, product: Product, delivery_day: date) -> Decimal:
        return self.figures.delivery.vat_percent.on(delivery_day) / 100 if product.vat else Decimal(0)

    def check_trading(self, code: str, expiry: str, day: date) -> None:
        """Sections 2.3 and 2.4."""
        dates = self.calendar.dates(expiry)
        if (
            dates.listed and (self.products[code].hedging_months_only or day < dates.listed)
        ) or day > dates.last_trading_day:
            raise Refused("not_trading", f"{code} {expiry} does not trade on {day}. Check the expiry and the day.")

    def session(self, code: str, day: date) -> Session:
        product, calendar, rules = self.products[code], self.calendar, self.figures.delivery
        near = {
            expiry: calendar.dates(expiry)
            for expiry in islice(calendar.expiries_from(day, product.hedging_months_only), 2)
        }
        delivering = next((e for e, on in near.items() if on.first_notice_day <= day <= on.last_notice_day), None)
        trading = next(expiry for expiry, on in near.items() if day <= on.last_trading_day)
        takes_notices = calendar.is_open(day, "notice")
        price_day = calendar.on_or_before(day, "trading")
        return Session(
            product=code,
            day=day,
            delivery_day=calendar.shift(day, 1, "delivery"),
            next_day=calendar.shift(day, 1),
            contract_tons=product.contract_tons.on(day),
            notice_expiry=delivering if takes_notices else None,
            notice_price_day=min(price_day, near[delivering].last_trading_day) if delivering else price_day,
            order_expiry=trading if takes_notices and price_day == day else None,
            premiums=rules.premiums.on(day),
            efp_premium_invoiced=rules.efp_premium_invoiced.on(day) and delivering in (None, trading),
            draw=DrawRules(
                unit=rules.draw_unit.on(day),
                chances=rules.chances.on(day),
                constant=rules.chances_constant.on(day),
                lot_contracts=rules.lot_contracts.on(day),
            ),
            last_trading_day_of=trading if near[trading].last_trading_day == day else None,
            last_notice_day_of=delivering if delivering and near[delivering].last_notice_day == day else None,
        )
