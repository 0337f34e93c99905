"""What is paid when a holder gets another grade, or no grain (Appendix C 1.5, 2.4 and 6.5)."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

from siloclear.messages.base import Record, Refused
from siloclear.messages.out_loading import Instruction, Stoppage
from siloclear.messages.storage_money import CashValue
from siloclear.rulebook import Rulebook
from siloclear.rulebook.calendar import day_of
from siloclear.rulebook.figures import Product
from siloclear.rulebook.money import ZERO, to_cent
from siloclear.rulebook.tariffs import Tariffs


class NearMark(Record):
    product: str
    expiry: str
    day: date
    mtm: Decimal


def near_month(rulebook: Rulebook, product: Product, day: date) -> str:
    calendar = rulebook.calendar
    expiries = calendar.expiries_from(day, product.hedging_months_only)
    return next(expiry for expiry in expiries if day <= calendar.dates(expiry).last_trading_day)


def pricing_product(rulebook: Rulebook, instruction: Instruction) -> Product:
    """The receipt's own contract, unless only another of the same commodity takes its grade."""
    own = rulebook.products[instruction.product]
    kindred = (product for product in (own, *rulebook.products.values()) if product.commodity == own.commodity)
    return next((product for product in kindred if instruction.grade in product.grades), own)


def discount_day(rulebook: Rulebook, instruction: Instruction, stoppages: Sequence[Stoppage], day: date) -> date:
    """Appendix C 2.4: last season's discounts, if emergency maintenance held the grain up at the changeover."""
    product, notice = rulebook.products[instruction.product], day_of(instruction.presented_at)
    start, margin = product.season_start(day), timedelta(days=rulebook.figures.out_loading.changeover_days.on(day))
    first, last = max(start - margin, notice), min(start + margin, day)
    held_up = any(
        stoppage.kind == "emergency_maintenance" and max(stoppage.since, first) <= min(stoppage.until or last, last)
        for stoppage in stoppages
    )
    return product.last_season_end(day) if held_up else day


def grade_adjustment(
    rulebook: Rulebook, tariffs: Tariffs, instruction: Instruction, grade: str, tons: Decimal, discounts_on: date
) -> Decimal:
    """Appendix C 6.5. Positive when the storage operator pays."""
    if grade == instruction.grade:
        return ZERO
    product, face = rulebook.products[instruction.product], instruction.grade
    ladder = rulebook.figures.out_loading.grade_ladders.get(product.commodity, ())
    allowed = [it for it in ladder if face in ladder and abs(ladder.index(it) - ladder.index(face)) <= 1] or [face]
    if grade not in allowed:
        raise Refused(
            "grade_not_allowed",
            f"Receipt {instruction.receipt} is for {face}, not {grade}. Load {' or '.join(allowed)}.",
        )
    loaded, promised = (tariffs.rate(product, "grade", it, discounts_on) for it in (grade, face))
    return to_cent(tons * (loaded - promised))


def cash_value(
    rulebook: Rulebook,
    tariffs: Tariffs,
    instruction: Instruction,
    mark: NearMark,
    *,
    tons: Decimal,
    holder_percent: Decimal,
    discounts_on: date,
) -> CashValue:
    """Appendix C 1.5. Nothing is set off against it, not even storage (1.6)."""
    product = rulebook.products[mark.product]
    location = tariffs.rate(product, "location", instruction.silo, mark.day)
    grade = tariffs.rate(product, "grade", instruction.grade, discounts_on)
    origin = tariffs.rate(product, "origin", instruction.origin, discounts_on)
    price = mark.mtm - location - grade - origin
    if price <= 0:
        raise Refused("price_not_positive", f"The discounts leave {price:f} a ton. Check the MTM and the tariffs.")
    value = to_cent(tons * price)
    penalty = to_cent(value * rulebook.figures.out_loading.failure_penalty_percent.on(mark.day) / 100)
    to_holder = to_cent(penalty * holder_percent / 100)
    return CashValue(
        product=mark.product,
        expiry=mark.expiry,
        price_day=mark.day,
        mtm=mark.mtm,
        location_differential=location,
        grade_discount=grade,
        origin_discount=origin,
        tons=tons,
        value=value,
        penalty=penalty,
        penalty_to_holder=to_holder,
        penalty_to_exchange=penalty - to_holder,
        total_to_holder=value + to_holder,
    )
