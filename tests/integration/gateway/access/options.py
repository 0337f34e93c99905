from tests.integration.gateway.access import BY_ACCOUNT, CLEARING, EVERYONE, MEMBERS, OPERATOR, OVERSEERS, Ask, Rule

_READERS = OVERSEERS | MEMBERS | CLEARING
_SERIES = {"expiry": "2022-03", "kind": "call", "strike": 1000}
_TRADE = {"product": "WMAZ", "buyer": "FARM", "seller": "MILL", "contracts": 4000, "premium": 200_000, **_SERIES}
_REQUEST = Ask(body={"account": "<account>", "product": "WMAZ", "contracts": 1, **_SERIES})
_PUBLISHED = "A proof names no account."

TABLE = {
    "GET /option-positions": Rule(_READERS, rows_by=BY_ACCOUNT),
    "GET /option-assignments": Rule(_READERS, rows_by=BY_ACCOUNT),
    "GET /option-trades": Rule(OVERSEERS),
    "GET /option-commitments": Rule(EVERYONE, shared=_PUBLISHED),
    "GET /option-proofs/{product}/{day}/{number}": Rule(
        EVERYONE, Ask("/option-proofs/WMAZ/2021-07-09/1"), shared=_PUBLISHED
    ),
    "PUT /option-positions/{product}/{day}": Rule(
        OPERATOR, Ask("/option-positions/WMAZ/2021-07-12", {"positions": []})
    ),
    "POST /uploads/option-positions": Rule(
        OPERATOR, Ask("/uploads/option-positions?day=2021-07-12", "account,product,expiry,kind,strike,contracts\n")
    ),
    "POST /option-trades": Rule(OPERATOR, Ask(body={"trade": "O-2", "day": "2021-07-12", **_TRADE})),
    "POST /option-exercises": Rule(OPERATOR | MEMBERS, _REQUEST),
    "POST /option-abandonments": Rule(OPERATOR | MEMBERS, _REQUEST),
    "GET /variation-margins": Rule(_READERS, rows_by=BY_ACCOUNT),
    "GET /clearing-margins": Rule(OVERSEERS | CLEARING, rows_by={"clearing_member": "clearing_member"}),
    "GET /margin-days": Rule(OVERSEERS),
    "GET /position-limits": Rule(_READERS, rows_by=BY_ACCOUNT),
    "GET /position-limit-breaches": Rule(OVERSEERS),
    "GET /statement-waits": Rule(OVERSEERS),
}


async def prepare_morning(exchange):
    """Yellow maize's close never ends, so it is the day before the market's first that waits for an MTM."""
    operator = exchange.operator
    await operator.make("/option-trades", trade="O-1", day="2021-07-09", **_TRADE)
    await operator.make("/option-abandonments", account="FARM", product="WMAZ", contracts=1, **_SERIES)
    await operator.make("/prices", product="WMAZ", expiry="2022-03", day="2021-07-09", mtm=3000, volatility=25)
    rows = [{"account": "THRD", "expiry": "2022-03", "contracts": 1}]
    for day in ("2021-07-07", "2021-07-08"):
        await operator.do("PUT", f"/positions/YMAZ/{day}", {"positions": rows})


async def prepare(exchange, ids):
    for path in ("/margin-days", "/position-limit-breaches", "/statement-waits"):
        await exchange.operator.until(path)
