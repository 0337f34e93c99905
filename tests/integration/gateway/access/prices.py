from tests.integration.gateway.access import OPERATOR, OVERSEERS, PUBLIC, Ask, Rule

_MARK = {"product": "WMAZ", "expiry": "2021-09", "day": "2021-07-12"}
_FUTURE = {"product": "WMAZ", "expiry": "2021-09"}
_OPTION = {"strike": 3000, "kind": "call", "contracts": 1, "volatility": 25, **_FUTURE}

TABLE = {
    "GET /public/prices": Rule(PUBLIC),
    "POST /prices": Rule(OPERATOR, Ask(body={"mtm": 3000, **_MARK})),
    "POST /snapshots": Rule(OPERATOR, Ask(body={"snapshots": [], **_MARK})),
    "GET /public/price-bands": Rule(PUBLIC),
    "GET /public/option-prices": Rule(PUBLIC),
    "GET /unmarked": Rule(OVERSEERS),
    "POST /price-overrides": Rule(OPERATOR, Ask(body={"mtm": 3000, "reason": "A stale quote", **_MARK})),
    "POST /listed-options": Rule(OPERATOR, Ask(body={"strike": 3000, "kind": "call", **_MARK})),
    "POST /market-data/quotes": Rule(OPERATOR, Ask(body=_FUTURE)),
    "POST /market-data/trades": Rule(OPERATOR, Ask(body={"price": 3000, **_FUTURE})),
    "POST /market-data/outages": Rule(OPERATOR, Ask(body={"product": "WMAZ", "since": "2021-07-12T09:00:00+02:00"})),
    "POST /market-data/option-trades": Rule(OPERATOR, Ask(body=_OPTION)),
    "POST /market-data/delta-quotes": Rule(OPERATOR, Ask(body={"quote": "Q1", "side": "bid", **_OPTION})),
    "POST /market-data/delta-fills": Rule(OPERATOR, Ask(body={"quote": "Q1", "contracts": 1})),
    "POST /market-data/delta-cancels": Rule(OPERATOR, Ask(body={"quote": "Q1"})),
}


async def prepare_morning(exchange):
    operator, future = exchange.operator, {"product": "WMAZ", "expiry": "2022-07"}
    await operator.make("/market-data/quotes", product="WMAZ", expiry="2022-05", bid=3001, offer=3000)
    await operator.make("/prices", day="2021-07-09", mtm=3000, volatility=25, **future)
    await operator.make("/listed-options", day="2021-07-09", strike=3000, kind="call", **future)
