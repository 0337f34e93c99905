"""Who and what is in the sample market. Every name and figure is invented."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from siloclear.messages.base import Command, Role
from siloclear.messages.reference import RegisterAccount, RegisterSilo, SetTariff


class Grain(NamedTuple):
    product: str
    grades: tuple[str, ...]
    price: int
    storage: Decimal
    silos: tuple[str, ...]


class Trader(NamedTuple):
    account: str
    name: str
    member: str

    @property
    def played(self) -> bool:
        """Whether a visitor can act for it. Once the history is made, nobody else does."""
        return self.member in ("BROKA", "BROKB")


LOCATION_DIFFERENTIALS = {
    "Sample Ridge": 140,
    "Sample Vlei": 185,
    "Sample Kop": 210,
    "Sample Drift": 245,
    "Sample Pan": 290,
    "Sample Spruit": 325,
    "Sample Siding": 120,
    "Sample Kloof": 165,
    "Sample Fontein": 230,
    "Sample Poort": 275,
    "Sample Downs": 480,
    "Sample Bay": 560,
}
SILOS = tuple(LOCATION_DIFFERENTIALS)
STORAGE_OPERATORS = {"STORA": SILOS[:6], "STORB": SILOS[6:]}
GRAINS = (
    Grain("WMAZ", ("WM1",), 3520, Decimal("1.10"), SILOS[0:7:2]),
    Grain("YMAZ", ("YM1",), 3340, Decimal("1.10"), SILOS[1:8:3]),
    Grain("WEAT", ("B1", "B1", "B2"), 6050, Decimal("1.25"), SILOS[9:]),
    Grain("SOYA", ("SB",), 7280, Decimal("1.30"), (SILOS[3], SILOS[5], SILOS[8])),
)
PRODUCTS = tuple(grain.product for grain in GRAINS)
ORIGIN = "ZA"
PROVIDER = "PROVA"

CLEARING_MEMBERS = {"BROKA": "CLEAR1", "BROKB": "CLEAR2", "BROKC": "CLEAR1", "BROKD": "CLEAR2"}
SELLERS = (
    Trader("FARM01", "Sample Highveld Farming", "BROKA"),
    Trader("FARM02", "Sample Family Farm", "BROKB"),
    Trader("COOP01", "Sample Grain Co-operative", "BROKC"),
    Trader("COOP02", "Sample Valley Growers", "BROKD"),
)
BUYERS = (
    Trader("MILL01", "Sample Milling", "BROKA"),
    Trader("FEED01", "Sample Animal Feeds", "BROKB"),
    Trader("MILL02", "Sample Flour and Meal", "BROKC"),
    Trader("EXPO01", "Sample Grain Exports", "BROKD"),
)
DEALER = Trader("DEAL01", "Sample Grain Dealers", "BROKD")
"""Takes the other side of whatever futures trade a delivery needs."""

PARTS = (
    (Role.MEMBER, "BROKA", "Tender or offer a farm's receipts, bid for a mill, and confirm an EFP"),
    (Role.MEMBER, "BROKB", "Trade against BROKA, for a family farm and a feed maker"),
    (Role.CLEARING_MEMBER, "CLEAR1", "Pay BROKA's invoices by 12:00, or hold a release"),
    (Role.CLEARING_MEMBER, "CLEAR2", "Pay BROKB's invoices by 12:00, and see what is due to it"),
    (Role.PROVIDER, PROVIDER, "Upload receipts, and reconcile the register"),
    (Role.STORAGE_OPERATOR, "STORA", "Publish slots, load trucks and file the monthly return"),
    (Role.STORAGE_OPERATOR, "STORB", "Run six other silos, whose June return is still to be filed"),
    (Role.OPERATOR, "Sample Exchange", "Run the close, override an MTM, decide an application and issue keys"),
    (Role.AUDITOR, "Sample Auditor", "Read everything, and change nothing"),
)


def reference_data() -> Iterator[Command]:
    for number, trader in enumerate((*SELLERS, *BUYERS, DEALER), start=1):
        yield RegisterAccount(
            **trader._asdict(),
            clearing_member=CLEARING_MEMBERS[trader.member],
            vat_registered=True,
            vat_number=f"SAMPLE-{number:04}",
            address=f"{number} Sample Road, Sampleton",
            hedger=trader in SELLERS,
        )
    for operator, silos in STORAGE_OPERATORS.items():
        for number, silo in enumerate(silos):
            yield RegisterSilo(silo=silo, operator=operator, capacity_tons=Decimal(60_000 + 15_000 * number))
    for grain in GRAINS:
        yield SetTariff(product=grain.product, item="storage", rand_per_ton=grain.storage)
        yield SetTariff(product=grain.product, item="fee", rand_per_ton=Decimal(2))
        for silo, rand in LOCATION_DIFFERENTIALS.items():
            yield SetTariff(product=grain.product, item="location", applies_to=silo, rand_per_ton=Decimal(rand))
    for grade, rand in (("BS", 0), ("B2", 120), ("B3", 240)):
        yield SetTariff(product="WEAT", item="grade", applies_to=grade, rand_per_ton=Decimal(rand))
