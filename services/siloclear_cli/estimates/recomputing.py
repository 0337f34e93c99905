"""Works a received invoice out again, and sets each figure beside the invoice's (section 3.1 h, notice A1229)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from siloclear.messages.base import Refused
from siloclear.messages.reference import EVERY, TariffItem
from siloclear.rulebook.figures import Product
from siloclear.rulebook.invoicing import Terms, amounts, discount_per_ton, storage_days
from siloclear.rulebook.money import CENT, ZERO, to_cent, to_step
from siloclear.tables.received_invoice import InvoiceRow
from siloclear_cli.estimates.given_tariffs import GivenTariffs

HALF_CENT = CENT / 2


class Figure(NamedTuple):
    name: str
    invoiced: Decimal | None
    recomputed: Decimal
    allowed: Decimal = ZERO
    """How far rounding can explain a difference."""
    tons: int | None = None
    """For a figure per ton."""

    @property
    def difference(self) -> Decimal:
        return ZERO if self.invoiced is None else self.invoiced - self.recomputed

    @property
    def differs(self) -> bool:
        return abs(self.difference) > self.allowed

    @property
    def carried(self) -> Decimal:
        """Into later sums, so that a rounding is allowed for once."""
        return self.recomputed if self.invoiced is None or self.differs else self.invoiced


class CheckedLine(NamedTuple):
    line: InvoiceRow
    components: list[Figure]
    discount: Figure

    @property
    def differences(self) -> list[Figure]:
        return [figure for figure in (*self.components, self.discount) if figure.differs]


@dataclass
class Recomputation:
    product: Product
    delivery_day: date
    contract_tons: int
    vat_rate: Decimal
    tariffs: GivenTariffs
    agreed_premium: Decimal | None
    on_trust: set[TariffItem] = field(default_factory=set)
    """The rates that were not given, and so were taken from the invoice."""

    def line(self, line: InvoiceRow) -> CheckedLine:
        tons, days = int(line.tons), storage_days(line.storage_paid_to, self.delivery_day)
        storage, unseen = self._storage(line, days)
        location = self._rate("location", line.silo, line.location_differential)
        grade = self._rate("grade", line.grade, line.grade_discount or ZERO)
        origin = self._rate("origin", line.origin, line.origin_discount or ZERO)
        # The storage that is due goes in as one day's, since a rate that an invoice only implies may not be exact.
        terms = Terms(1, storage, location, grade, origin, fee_per_ton=ZERO, vat_rate=ZERO)
        premium, premiums = self._premium(line, amounts(terms, tons, ZERO, ZERO).discount)
        per_ton = discount_per_ton(terms, premium)
        shown_days = None if line.storage_days is None else Decimal(line.storage_days)
        components = [
            Figure("days of storage", shown_days, Decimal(days)),
            _per_ton("storage due", line.storage, storage, tons),
            _per_ton("location differential", line.location_differential, location, tons),
            _per_ton("grade discount", line.grade_discount or ZERO, grade, tons),
            _per_ton("origin discount", line.origin_discount or ZERO, origin, tons),
            _per_ton("premium", line.premium, premium, tons),
            _per_ton("discount per ton", line.discount_per_ton, per_ton, tons, unseen + self._blur(premiums, line)),
        ]
        discount = to_cent(discount_per_ton(terms, ZERO) * tons - premiums)
        allowed = to_cent(unseen * tons) + self._lot_rounding(per_ton * self.contract_tons, tons)
        return CheckedLine(line, components, Figure("total discount", line.total_discount, discount, allowed))

    def totals(
        self, lines: list[CheckedLine], mtm: Decimal, registered: bool | None, invoiced: Mapping[str, Decimal]
    ) -> list[Figure]:
        """VAT and the total are left out if a seller's status is needed and not known."""
        tons = sum(it.line.tons for it in lines)
        discount = Figure("Discount", invoiced.get("discount"), sum((it.discount.carried for it in lines), ZERO))
        gross = Figure("Gross", invoiced.get("gross"), to_cent(mtm * tons))
        net = Figure("Net", invoiced.get("net"), gross.recomputed - discount.recomputed)
        figures = [Figure("Tons", invoiced.get("tons"), Decimal(tons)), Figure("MTM", invoiced.get("mtm"), mtm)]
        figures += [gross, discount, net]
        sellers = [registered if it.line.vat_registered is None else it.line.vat_registered for it in lines]
        if self.vat_rate and None in sellers:
            return figures
        taxed = [it for it, seller in zip(lines, sellers, strict=True) if seller and self.vat_rate]
        exact = [(to_cent(mtm * it.line.tons) - it.discount.carried) * self.vat_rate for it in taxed]
        # VAT is rounded for each lot, and an invoice does not show into how many lots a receipt went.
        contracts = sum(int(it.line.tons) // self.contract_tons for it in taxed)
        allowed = HALF_CENT * (contracts + len(taxed)) if contracts > 1 else ZERO
        vat = Figure("VAT", invoiced.get("vat"), sum(map(to_cent, exact), ZERO), allowed)
        unseen = allowed if vat.invoiced is None else ZERO
        return [*figures, vat, Figure("Total", invoiced.get("total"), net.recomputed + vat.carried, unseen)]

    def _known_rate(self, item: TariffItem, subject: str | None) -> Decimal | None:
        if subject is None and (item in ("grade", "origin") or item in self.tariffs.varying_by_silo):
            return self.tariffs.flagged.get(item)
        try:
            return self.tariffs.rate(self.product, item, subject or EVERY, self.delivery_day)
        except Refused:
            return None

    def _rate(self, item: TariffItem, subject: str | None, invoiced: Decimal) -> Decimal:
        rate = self._known_rate(item, subject)
        if rate is None and (invoiced or subject or item == "location"):
            self.on_trust.add(item)
        return invoiced if rate is None else rate

    def _storage(self, line: InvoiceRow, days: int) -> tuple[Decimal, Decimal]:
        """What is due per ton, and by how much it may have been rounded where the rate is not known."""
        rate = self._known_rate("storage", line.silo)
        if rate is not None or not days:
            return (rate or ZERO) * days, ZERO
        self.on_trust.add("storage")
        scale = Decimal(days) / line.storage_days if line.storage_days and line.storage_days > 0 else Decimal(1)
        unseen = HALF_CENT * scale if line.storage == to_cent(line.storage) else ZERO
        return to_step(line.storage * scale, Decimal("0.000001")), unseen

    def _premium(self, line: InvoiceRow, other_discounts: Decimal) -> tuple[Decimal, Decimal]:
        """Per ton, and in all.

        Bids are whole rand on whole contracts, so only a few sums of them round to a given average. Taking
        the one nearest to the invoice's lets a rounded average through, and nothing else.
        """
        if self.agreed_premium is not None:
            return self.agreed_premium, self.agreed_premium * line.tons
        plain, implied = line.premium * line.tons, other_discounts - line.total_discount
        sums = (to_step(implied, self.contract_tons), to_step(plain, self.contract_tons))
        possible = [plain, *(it for it in sums if to_cent(it / line.tons) == line.premium)]
        return line.premium, min(possible, key=lambda it: abs(it - implied))

    def _blur(self, premiums: Decimal, line: InvoiceRow) -> Decimal:
        """A discount per ton may have been worked out from the average before it was rounded."""
        return ZERO if self.agreed_premium is not None else abs(premiums / line.tons - line.premium)

    def _lot_rounding(self, discount_per_contract: Decimal, tons: int) -> Decimal:
        """Each lot's discount is rounded by itself, and a receipt may go in as many lots as it has contracts."""
        contracts = tons // self.contract_tons
        exact = contracts <= 1 or discount_per_contract == to_cent(discount_per_contract)
        return ZERO if exact else HALF_CENT * (contracts + 1)


def _per_ton(name: str, invoiced: Decimal | None, recomputed: Decimal, tons: int, unseen: Decimal = ZERO) -> Figure:
    """An invoice may show it to the cent, or to more places."""
    step = CENT if invoiced is None else min(CENT, Decimal(1).scaleb(int(invoiced.normalize().as_tuple().exponent)))
    return Figure(name, invoiced, recomputed, step / 2 + unseen, tons)
