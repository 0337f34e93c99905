"""Seeded notice days, with invented figures, and a check of their results that shares no code with siloclear."""

import csv
import random
from collections import Counter, defaultdict
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

PER_NOTICE, AUCTION, ORDER_BOOK = date(2010, 7, 5), date(2011, 7, 5), date(2021, 7, 5)
"""A Monday or Tuesday in July under each set of rules. Delivery is on the next day."""

GRADES = {"WMAZ": ["WM1"], "WEAT": ["B1", "BS", "B2"], "YMAZ": ["YM1"], "SUNS": ["FH"], "SOYA": ["SB"], "MSRG": ["GM1"]}
WITH_VAT = {"WEAT", "SUNS", "MSRG"}
HEADERS = {
    "accounts": "account,member,clearing_member,vat_registered",
    "silos": "silo,operator,capacity_tons",
    "tariffs": "product,item,applies_to,rand_per_ton",
    "receipts": "receipt,silo,product,grade,origin,tons,holder,storage_paid_to,form",
    "positions": "account,product,expiry,contracts",
    "prices": "product,expiry,mtm",
    "notices": "notice,account,receipt,time,efp_with,efp_premium",
    "orders": "order,time,account,side,premium,product,silo,grade,origin,contracts,receipts",
}


def contract_tons(product, day):
    return {"WMAZ": 100, "YMAZ": 100, "MSRG": 30, "SOYA": 50 if day.year > 2013 else 25}.get(product, 50)


def write_day(folder, seed, day=ORDER_BOOK, receipts=100, products=6, faults=0.02):
    """About an order for two receipts and an account for thirteen. `faults` is the share that break a rule."""
    tables = _Generator(random.Random(seed), day, receipts, list(GRADES)[:products], faults).tables
    folder.mkdir(parents=True, exist_ok=True)
    for name, header in HEADERS.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([header.split(","), *tables[name]])
    return folder


class _Generator:
    def __init__(self, chance, day, receipts, products, faults):
        self.chance, self.day, self.faults = chance, day, faults
        self.tables = defaultdict(list)
        self.accounts = [f"A{number:05}" for number in range(max(6, receipts // 13))]
        self.sellers, self.buyers = self.accounts[::2], self.accounts[1::2]
        self.silos = [f"Silo {number}" for number in range(min(200, 2 + receipts // 50))]
        self.held = defaultdict(list)
        self.positions = Counter()
        self.efps = set()
        self.reference(products)
        for number in range(receipts):
            self.receipt(f"{number:07}", chance.choice(products))
        self.notices()
        self.longs(products)
        self.orders(receipts // 2)

    def sometimes(self, share):
        return self.chance.random() < share

    def clock(self, first_minute, last_minute):
        second = self.chance.randrange(first_minute * 60, last_minute * 60)
        return f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"

    def reference(self, products):
        for number, account in enumerate(self.accounts):
            vat = "no" if self.sometimes(0.2) else "yes"
            self.tables["accounts"].append([account, f"M{number % 20}", f"C{number % 4}", vat])
        self.tables["silos"] = [[silo, f"OP{number % 5}", 5_000_000] for number, silo in enumerate(self.silos)]
        tariffs = self.tables["tariffs"]
        for product in products:
            tariffs.append([product, "storage", "*", Decimal(self.chance.randrange(4000, 14000)).scaleb(-4)])
            tariffs += [[product, "location", silo, self.chance.randrange(600)] for silo in self.silos]
            self.tables["prices"].append([product, f"{self.day:%Y-%m}", self.chance.randrange(2000, 9000)])
        tariffs += [["WEAT", "grade", "BS", "-45.50"], ["WEAT", "grade", "B2", "96.33"]]

    def receipt(self, number, product):
        chance, holder = self.chance, self.chance.choice(self.sellers)
        place = chance.choice(self.silos), product, chance.choice(GRADES[product]), "ZA"
        contracts = chance.choice([1, 1, 1, 1, 2, 2, 3, 5, 10])
        paid_to = self.day - timedelta(days=400 if self.sometimes(self.faults) else chance.randrange(-10, 60))
        tons = contracts * contract_tons(product, self.day)
        self.tables["receipts"].append([number, *place, tons, holder, paid_to, chance.choice("EEEP")])
        self.held[holder, product].append((number, contracts, place))

    def notices(self):
        for (seller, product), held in self.held.items():
            waiting = [receipt for receipt in held if self.sometimes(0.9)]
            while waiting:
                some = [waiting.pop() for _ in range(min(len(waiting), self.chance.randint(1, 6)))]
                contracts, efp = sum(receipt[1] for receipt in some), ["", ""]
                if self.sometimes(0.05):
                    efp = [self.chance.choice(self.buyers), self.chance.randrange(60)]
                    self.positions[efp[0], product] += contracts
                    self.efps.update(receipt[0] for receipt in some)
                if not self.sometimes(self.faults):
                    self.positions[seller, product] -= contracts
                clock = self.clock(9 * 60, 12 * 60) if self.sometimes(0.5) else ""
                self.tables["notices"] += [[f"N{some[0][0]}", seller, receipt[0], clock, *efp] for receipt in some]

    def longs(self, products):
        for product in products:
            extra = self.chance.randrange(40)
            self.positions[self.sellers[0], product] -= extra
            lacking = -sum(contracts for (_, code), contracts in self.positions.items() if code == product)
            most = max(3, 3 * lacking // len(self.buyers))
            while lacking > 0:
                contracts = min(lacking, self.chance.randint(1, most))
                self.positions[self.chance.choice(self.buyers), product] += contracts
                lacking -= contracts
        expiry = f"{self.day:%Y-%m}"
        self.tables["positions"] = [[*key, expiry, contracts] for key, contracts in self.positions.items()]

    def orders(self, count):
        chance, rows, book = self.chance, self.tables["orders"], self.day.year > 2012
        stock = [(seller, *receipt) for (seller, _), held in self.held.items() for receipt in held]
        chance.shuffle(stock)
        for number, (seller, receipt, _, (silo, product, grade, origin)) in enumerate(stock[:count]):
            clock = self.clock(9 * 60, 14 * 60) if book else self.clock(11 * 60 + 30, 12 * 60 + 50)
            if book and self.sometimes(0.4) and (receipt not in self.efps or self.faults):
                account = seller
                rows.append([number, clock, seller, "offer", chance.randrange(10, 60), *[""] * 5, receipt])
            else:
                account = chance.choice(self.accounts if self.sometimes(0.2) else self.buyers)
                place = product, silo, grade, origin
                rows.append([number, clock, account, "bid", chance.randrange(45), *place, chance.randint(1, 4), ""])
            if self.sometimes(0.1):
                rows.append([number, f"{clock[:4]}9:59", account, "cancel", *[""] * 7])


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def check_day(folder, out, day):
    """Asserts what must hold of any day from `write_day`, and gives its allocations."""
    receipts = {row["receipt"]: row for row in rows_of(folder / "receipts.csv")}
    lots = rows_of(out / "allocations.csv")
    _check_receipts(folder, out, receipts, lots, day)
    _check_positions(folder, out, lots)
    _check_money(folder, out, receipts, lots, day)
    return lots


def _check_receipts(folder, out, receipts, lots, day):
    delivered, owners = Counter(), defaultdict(set)
    for lot in lots:
        assert lot["seller"] == receipts[lot["receipt"]]["holder"]
        assert int(lot["tons"]) == int(lot["contracts"]) * contract_tons(lot["product"], day) > 0
        assert lot["delivered_as"] == lot["receipt"] or lot["delivered_as"] not in receipts
        delivered[lot["receipt"]] += int(lot["tons"])
        owners[lot["delivered_as"]].add((lot["receipt"], lot["buyer"]))
    assert all(len(owner) == 1 for owner in owners.values()), "a receipt number went to two buyers"
    for number, tons in delivered.items():
        whole = int(receipts[number]["tons"])
        assert tons == whole if number in owners else tons <= whole, f"{number} was delivered twice or in part"
    refused = {row["id"] for row in rows_of(out / "refused.csv") if row["file"] == "notices"}
    tendered = {row["receipt"] for row in rows_of(folder / "notices.csv") if row["notice"] not in refused}
    assert all(delivered[number] == int(receipts[number]["tons"]) for number in tendered), "tendered tons were lost"
    assert all(lot["method"] == "basis" for lot in lots if lot["receipt"] not in tendered)


def _check_positions(folder, out, lots):
    def positions(path):
        return Counter({(row["account"], row["product"]): int(row["contracts"]) for row in rows_of(path)})

    before, drawn, created = positions(folder / "positions.csv"), Counter(), Counter()
    after = before.copy()
    for lot in lots:
        buyer, seller, contracts = (
            (lot["buyer"], lot["product"]),
            (lot["seller"], lot["product"]),
            int(lot["contracts"]),
        )
        after[buyer] -= contracts
        after[seller] += contracts
        drawn[buyer] += contracts * (lot["method"] == "random")
        created[seller] += contracts * (lot["method"] == "basis")
    assert after == positions(out / "positions.csv")
    for long, contracts in (+drawn).items():
        assert contracts <= max(before[long], 0) + created[long], f"{long} drew more than it held"
        assert created[long] or after[long] >= 0, f"{long} drew more than it had left"


def _check_money(folder, out, receipts, lots, day):
    def cent(amount):
        return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)

    tariffs = {tuple(row.values())[:3]: Decimal(row["rand_per_ton"]) for row in rows_of(folder / "tariffs.csv")}
    prices = {row["product"]: Decimal(row["mtm"]) for row in rows_of(folder / "prices.csv")}
    registered = {row["account"] for row in rows_of(folder / "accounts.csv") if row["vat_registered"] == "yes"}
    owed, invoiced, numbers = Counter(), Counter(), defaultdict(list)
    for lot in lots:
        product, receipt, tons = lot["product"], receipts[lot["receipt"]], int(lot["tons"])
        days = max((day - date.fromisoformat(receipt["storage_paid_to"])).days + 1, 0)
        per_ton = tariffs[product, "storage", "*"] * days + tariffs[product, "location", receipt["silo"]]
        per_ton += tariffs.get((product, "grade", receipt["grade"]), 0) - Decimal(lot["premium"])
        net = prices[product] * tons - cent(per_ton * tons)
        percent = (15 if day.year > 2018 else 14) * (product in WITH_VAT and lot["seller"] in registered)
        for side in (("delivery", lot["seller"], product), ("assignment", lot["buyer"], product)):
            owed[side] += net + cent(net * percent / 100)
    for invoice in rows_of(out / "invoices.csv"):
        invoiced[invoice["kind"], invoice["account"], invoice["product"]] += Decimal(invoice["total"])
        numbers[invoice["product"]].append(int(invoice["invoice"].removeprefix(invoice["product"])))
    assert invoiced == owed, "an invoice is not the sum of its lots"
    assert all(found == list(range(1, len(found) + 1)) for found in numbers.values()), "invoice numbers have a gap"
