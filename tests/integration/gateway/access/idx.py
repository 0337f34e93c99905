from tests.integration.gateway.access import BY_ACCOUNT, CLEARING, MEMBERS, OPERATOR, OVERSEERS, PUBLIC, Ask, Rule

_READERS = OVERSEERS | MEMBERS | CLEARING
_DAY = {"instrument": "EWGG", "day": "2014-09-12"}
_CONTRACT = {"expiry": "2014-12-12", **_DAY}
_MARK = {"instrument": "EWGG", "at": "2014-09-12T17:00:00+02:00", "underlying": 30, "fx": 11}
_TRADE = {"trade": "IDX-1", "buyer": "MILL", "seller": "FARM", "contracts": 1, "price": 329, **_CONTRACT}
_EXPIRY = {"instrument": "EWGG", "expiry": "2014-12-12", "at": _MARK["at"], "underlying": 30, "readings": []}

TABLE = {
    "GET /public/idx-instruments": Rule(PUBLIC),
    "GET /public/idx-marks": Rule(PUBLIC),
    "GET /idx-positions": Rule(_READERS, rows_by=BY_ACCOUNT),
    "GET /idx-payments": Rule(_READERS, rows_by=BY_ACCOUNT),
    "GET /idx-margins": Rule(_READERS, rows_by=BY_ACCOUNT),
    "GET /idx-trades": Rule(OVERSEERS),
    "GET /idx-closes": Rule(OVERSEERS),
    "POST /idx-marks": Rule(OPERATOR, Ask(body=_MARK)),
    "POST /idx-dividend-levels": Rule(OPERATOR, Ask(body={"level": 1, **_CONTRACT})),
    "POST /idx-expiries": Rule(OPERATOR, Ask(body=_EXPIRY)),
    "POST /idx-trades": Rule(OPERATOR, Ask(body=_TRADE)),
    "POST /idx-positions": Rule(
        OPERATOR, Ask(body={"price": 329, "positions": [{"account": "FARM", "contracts": 0}], **_CONTRACT})
    ),
    "POST /idx-closes": Rule(OPERATOR, Ask(body=_DAY)),
}


async def prepare(exchange, ids):
    for path, body in (("/idx-trades", _TRADE), ("/idx-marks", _MARK), ("/idx-closes", _DAY)):
        await exchange.operator.make(path, **body)
