from tests.integration.gateway.access import BY_ACCOUNT, CLEARING, MEMBERS, OPERATOR, OVERSEERS, Ask, Rule

_READERS = OVERSEERS | MEMBERS | CLEARING
_TRADE = {"product": "WMAZ", "expiry": "2021-09", "day": "2021-07-12", "buyer": "COOP", "seller": "FARM"}

TABLE = {
    "GET /positions": Rule(_READERS, rows_by=BY_ACCOUNT),
    "GET /delivery-positions": Rule(_READERS, rows_by=BY_ACCOUNT),
    "GET /moves/{product}": Rule(_READERS, Ask("/moves/WMAZ"), rows_by=BY_ACCOUNT),
    "PUT /positions/{product}/{day}": Rule(OPERATOR, Ask("/positions/WMAZ/2021-07-12", {"positions": []})),
    "POST /futures-trades": Rule(OPERATOR, Ask(body={"trade": "T-2", "contracts": 1, "price": 3000, **_TRADE})),
    "GET /futures-trades": Rule(OVERSEERS),
    "GET /futures-trades/{trade}": Rule(OVERSEERS),
    "POST /positions/{product}/{day}/end-of-trading": Rule(OPERATOR, Ask("/positions/WMAZ/2021-07-12/end-of-trading")),
}
