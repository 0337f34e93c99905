"""Positions, and the cash that they pay or receive."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal, localcontext
from typing import NamedTuple, Self

from siloclear.messages.base import Record, Refused
from siloclear.messages.idx import IdxMark, IdxPayment, IdxPosition, RecordIdxTrade
from siloclear.rulebook import Rulebook
from siloclear.rulebook.money import CENT, ZERO, to_cent
from siloclear_pricer.idx.contracts import WIDE, Listed, check_day, check_expiry, trade_price


class Lot(NamedTuple):
    contracts: int
    points: Decimal
    """Contracts times price, summed."""


class Holding(Record):
    """An account's position in one expiry."""

    instrument: str
    expiry: date
    account: str
    lots: dict[date, Lot]
    """What was carried from the last close, at its mark, and each later day's net trades."""
    unpaid: Decimal = ZERO
    """The part of a cent that the last payment left over. It goes into the next."""

    def plus(self, day: date, contracts: int, price: Decimal) -> Self:
        lot = self.lots.get(day, Lot(0, ZERO))
        points = WIDE.fma(contracts, price, lot.points)
        return self.but(lots=self.lots | {day: Lot(lot.contracts + contracts, points)})

    def position(self) -> IdxPosition:
        contracts = sum(lot.contracts for lot in self.lots.values())
        return IdxPosition(instrument=self.instrument, expiry=self.expiry, account=self.account, contracts=contracts)


def checked_price(rulebook: Rulebook, instrument: Listed, trade: RecordIdxTrade) -> Decimal:
    """The price of a trade that is in order."""
    check_day(rulebook, instrument, trade.day)
    check_expiry(instrument, trade.expiry, trade.day)
    if trade.buyer.casefold() == trade.seller.casefold():
        raise Refused("same_account", "A trade is between two accounts. Check the buyer and the seller.")
    if trade.contracts <= 0:
        raise Refused("bad_contracts", f"{trade.contracts} contracts cannot be taken. Give 1 or more.")
    return trade_price(instrument, trade.price)


def mark_key(instrument: Listed, expiry: date, day: date) -> tuple[str, date, date | None]:
    """The instrument, day and expiry of the mark that values a position."""
    if expiry <= day:
        return instrument.code, expiry, expiry
    return instrument.code, day, expiry if instrument.terms.kind == "dividend" else None


def no_mark(instrument: Listed, expiry: date, day: date) -> Refused:
    lacking = "settlement level" if expiry <= day else f"MTM for {day}"
    return Refused("no_mark", f"{instrument.code} {expiry} has positions and no {lacking}. Give that first.")


def margined(instrument: Listed, holding: Holding, mark: IdxMark, day: date) -> tuple[IdxPayment, Holding]:
    """Notice F7120, Contract Size and Settlement Method. Gives the day's cash, and what is left to carry."""
    due = [lot for traded, lot in holding.lots.items() if traded <= day]
    later = {traded: lot for traded, lot in holding.lots.items() if traded > day}
    contracts, expires = sum(lot.contracts for lot in due), mark.kind == "settlement"
    with localcontext(WIDE):
        points = contracts * mark.level
        gain = (points - sum(lot.points for lot in due)) * instrument.terms.multiplier + holding.unpaid
        amount = to_cent(gain)
        if contracts and not expires:
            left = holding.but(lots={day: Lot(contracts, points)} | later, unpaid=gain - amount)
        else:
            left = holding.but(lots=later, unpaid=ZERO)
    payment = IdxPayment(
        instrument=holding.instrument,
        expiry=holding.expiry,
        account=holding.account,
        day=day,
        kind="settlement" if expires else "variation",
        contracts=contracts,
        level=mark.level,
        amount=amount,
    )
    return payment, left


def rounding_of(payments: Sequence[IdxPayment]) -> Decimal:
    """For a whole market, where longs and shorts are equal and only parts of a cent can be left over."""
    with localcontext(WIDE):
        rounding = ZERO - sum(payment.amount for payment in payments)
    assert sum(payment.contracts for payment in payments) == 0, "IDX longs and shorts differ"
    assert abs(rounding) <= CENT * len(payments), f"IDX payments are out by {rounding}"
    return rounding
