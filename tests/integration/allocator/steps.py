"""Short ways to drive a market's positions, and to read what came of them."""

from siloclear.messages.market import DayCompleted
from siloclear.messages.notices import OffsetPositions
from siloclear.messages.obligations import DeliveryPositionsChanged, PositionsMoved, ShortsOwing
from siloclear.messages.positions import PositionsListed, PositionsStated

JULY, AUGUST = "2021-07", "2021-08"
LAST_TRADING_DAY, LAST_NOTICE_DAY = "2021-07-23", "2021-07-26"


def offset(notice, contracts, account="FARM", buyer="MILL", expiry=JULY):
    terms = {"product": "WMAZ", "expiry": expiry, "contracts": contracts, "price": "2950.50"}
    return OffsetPositions(notice=notice, account=account, buyer=buyer, confirmed=True, **terms)


async def end_day(market):
    """With no report and no price."""
    await market.move_to("14:15:01")
    await market.event(DayCompleted, day=market.now.date())


def positions(market, expiry=JULY):
    listed, stated = [], []
    for event in market.events((PositionsListed, PositionsStated)):
        if isinstance(event, PositionsListed):
            listed += event.positions
        else:
            listed, stated = [], listed
    return {row.account: row.contracts for row in stated if row.expiry == expiry}


async def moves(market, count):
    def found():
        every = [move for event in market.events(PositionsMoved) for move in event.moves]
        return len(every) >= count and every

    every = await market.until(found)
    assert [move.number for move in every] == list(range(1, count + 1))
    return [f"{move.account} {move.contracts:+} {move.reason} {float(move.price):g}" for move in every]


def delivery_positions(market, kind):
    changes = [position for event in market.events(DeliveryPositionsChanged) for position in event.positions]
    return [position for position in {it.id: it for it in changes}.values() if position.kind == kind]


def held(market, kind):
    holding = [position for position in delivery_positions(market, kind) if position.status == "held"]
    return sorted((position.account, position.contracts, position.margin) for position in holding)


def owing(market, after):
    return {short.account: short.contracts for it in market.events(ShortsOwing, after=after) for short in it.shorts}
