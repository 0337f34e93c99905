"""`siloclear quote`."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from siloclear.intake.suggestions import Suggestions
from siloclear.messages import fields
from siloclear.messages.base import Refusal, Refused
from siloclear.rulebook import Rulebook
from siloclear.rulebook.figures import Product
from siloclear.rulebook.money import exact_rand, rand
from siloclear.rulebook.quoting import Quote, ReceiptFacts, notice_session, quote
from siloclear.tables import kinds
from siloclear_cli.estimates.flags import Flags, flag_for, product_named, read_flag
from siloclear_cli.estimates.given_tariffs import RATE_FLAGS, GivenTariffs
from siloclear_cli.estimates.layout import in_columns
from siloclear_cli.failures import Failure

MOST_DAYS = 370
ANY_SILO = "the silo"
_EXCHANGE_MUST_LOAD = re.compile(r"The exchange must load a (\w+) tariff first\.")
_WRONG_ON_ANY_DAY = ("bad_tons", "price_not_positive", "bad_premium")
_RATES = {
    "storage_rate": "storage rate",
    "location_differential": "location differential",
    "grade_discount": "grade discount",
    "origin_discount": "origin discount",
    "fee_per_ton": "fee",
}


def show_quote(flags: Flags, rulebook: Rulebook) -> int:
    """Gives the exit status: 1 if the receipt could be delivered on none of the days."""
    product = product_named(flags.given["product"], rulebook)
    tariffs = GivenTariffs(rulebook, product, flags)
    receipt, prices = _receipt(flags, product, rulebook, tariffs), _prices(flags)
    premium, registered = flags.number("premium", fields.Price) or Decimal(0), flags.given["vat_registered"]
    if product.vat and registered is None:
        raise Failure(f"{product.code} carries VAT. Give --vat-registered or --not-vat-registered, for the seller.")
    outcomes: dict[date, Quote | Refusal] = {}
    for day in _days(flags):
        try:
            mtm = _mtm(prices, notice_session(rulebook, product.code, day).notice_expiry)
            outcomes[day] = quote(rulebook, tariffs, receipt, day, mtm, premium, bool(registered))
        except Refused as refused:
            outcomes[day] = _for_the_user(refused.refusal, rulebook)
    quotes = [it for it in outcomes.values() if isinstance(it, Quote)]
    best = max(quotes, key=lambda it: it.amounts.net, default=None)
    place = "" if receipt.silo == ANY_SILO else f" at {receipt.silo}"
    parts = [[f"{receipt.tons:,f} t of {product.code}, grade {receipt.grade}, origin {receipt.origin}{place}"]]
    if len(outcomes) > 1 or best is None:
        parts.append(_comparison(outcomes, best, product, premium))
    if best:
        parts.append(_steps(best, "The best day: delivery" if len(quotes) > 1 else "Delivery"))
    parts.append([*filter(None, [tariffs.doubt_about(receipt.silo)]), *_notes(quotes)])
    print("\n\n".join("\n".join(part) for part in parts if part))
    return 0 if quotes else 1


def _receipt(flags: Flags, product: Product, rulebook: Rulebook, tariffs: GivenTariffs) -> ReceiptFacts:
    tons, paid_to, silo = flags.number("tons", fields.Tons, kinds.TONS), flags.day("paid_to"), flags.text("silo")
    assert tons is not None
    assert paid_to
    if silo is None and tariffs.varying_by_silo:
        raise Failure("The tariffs differ from silo to silo. Name yours with --silo.")
    return ReceiptFacts(
        receipt=flags.text("receipt", kinds.IDENTIFIER) or "(yours)",
        product=product.code,
        silo=silo or ANY_SILO,
        grade=flags.text("grade", kinds.CODE) or product.par_grades[0],
        origin=flags.text("origin", kinds.ORIGIN) or rulebook.figures.delivery.home_origin,
        tons=tons,
        storage_paid_to=paid_to,
    )


def _days(flags: Flags) -> list[date]:
    """A range leaves out weekends, which need no explaining."""
    days = {read_flag("delivery_date", day, kinds.DATE, fields.Day) for day in flags.given["delivery_date"]}
    if until := flags.day("until"):
        last = max(days)
        if not 0 <= (until - last).days <= MOST_DAYS:
            raise Failure(f"--until must be from {last}, and at most {MOST_DAYS} days later.")
        between = (last + timedelta(days=later) for later in range((until - last).days + 1))
        days.update(day for day in between if day.weekday() < 5)
    return sorted(days)


def _prices(flags: Flags) -> dict[str | None, Decimal]:
    prices: dict[str | None, Decimal] = {}
    for written in flags.given["mtm"]:
        month, _, price = written.rpartition("=")
        expiry = read_flag("mtm", month, kinds.EXPIRY, fields.Expiry) if month else None
        if expiry in prices:
            raise Failure("--mtm: give one price, or one for each expiry, such as --mtm 2026-07=4100.")
        prices[expiry] = read_flag("mtm", price, kinds.AMOUNT, fields.Price)
    return prices


def _mtm(prices: dict[str | None, Decimal], expiry: str | None) -> Decimal:
    if (mtm := prices.get(expiry, prices.get(None))) is None:
        raise Failure(f"--mtm: there is no price for {expiry}. Add --mtm {expiry}=PRICE.")
    return mtm


def _for_the_user(refusal: Refusal, rulebook: Rulebook) -> Refusal:
    if refusal.code in _WRONG_ON_ANY_DAY:
        raise Failure(refusal.reason)
    suggestions = Suggestions(rulebook, ())
    suggestions.add_qualities()
    flags = {str(item): flag_for(name) for item, name in RATE_FLAGS.items()}
    reason = _EXCHANGE_MUST_LOAD.sub(
        lambda item: f"Give {flags[item[1]]} (0 if there is none), or a row in --tariffs.",
        suggestions.added_to(refusal).reason,
    )
    return refusal.but(reason=reason)


def _steps(found: Quote, heading: str) -> list[str]:
    session = found.session
    rows = [
        (step.name, "" if step.working == ANY_SILO else step.working, exact_rand(step.rand), "a ton" * step.per_ton)
        for step in found.steps
    ]
    when = f"{session.delivery_day:%a %Y-%m-%d}, on a notice given on {session.day:%a %Y-%m-%d}"
    return [f"{heading} on {when} for the {session.notice_expiry} expiry", *in_columns(rows, "<<><")]


def _comparison(
    outcomes: dict[date, Quote | Refusal], best: Quote | None, product: Product, premium: Decimal
) -> list[str]:
    rows: list[tuple[str, ...]] = []
    earlier = None
    for day, it in outcomes.items():
        if isinstance(it, Refusal):
            rows.append((f"{day:%a} {day}", f"No delivery. {it.reason}"))
            continue
        assert best
        figures = rand(it.amounts.discount), rand(it.total), rand(it.amounts.net - best.amounts.net)
        changes = [*(_changes(earlier, it, product) if earlier else ())]
        changes += ["no premium after the last trading day"] * (it.premium != premium)
        rows.append((f"{day:%a} {day}", str(it.terms.storage_days), *figures, "; ".join(changes)))
        earlier = it
    header = "Delivery day", "Days' storage", "Discount", "Total", "Net against best", "What changes"
    return in_columns([header, *rows] if best else rows, "<>>>><")


def _changes(earlier: Quote, later: Quote, product: Product) -> Iterator[str]:
    if later.session.notice_expiry != earlier.session.notice_expiry:
        yield f"{later.session.notice_expiry} expiry at {exact_rand(later.mtm)}"
    if product.season_start(later.session.delivery_day) != product.season_start(earlier.session.delivery_day):
        yield "new season"
    for field, name in _RATES.items():
        if (rate := getattr(later.terms, field)) != getattr(earlier.terms, field):
            yield f"{name} now {exact_rand(rate)}"
    if later.terms.vat_rate != earlier.terms.vat_rate:
        yield f"VAT now {(later.terms.vat_rate * 100).normalize():f}%"


def _notes(quotes: list[Quote]) -> Iterator[str]:
    if len({it.session.notice_expiry for it in quotes}) > len({it.mtm for it in quotes}):
        yield "These days lie in different expiries. Give each its own price with --mtm EXPIRY=PRICE."
    if quotes:
        yield "An estimate: the invoice takes the notice day's MTM, and any premium must first be bid or agreed."
