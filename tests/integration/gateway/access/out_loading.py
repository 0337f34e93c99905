from tests.integration.gateway.access import (
    BY_ACCOUNT,
    EVERYONE,
    MEMBERS,
    OPERATOR,
    PROVIDERS,
    PUBLIC,
    STORAGE,
    Ask,
    Rule,
)
from tests.support.exchange import receipt

_PARTIES, _HOLDERS, _SILOS = EVERYONE - PROVIDERS, OPERATOR | MEMBERS, OPERATOR | STORAGE
_ROWS = BY_ACCOUNT | {"storage_operator": "operator"}
_OF_A_SILO = "It is about a silo, and names no holder."
_TERMS = {"product": "WMAZ", "effective_from": "2021-01-01"}
_STOPPAGE = {"kind": "delay", "reason": "The conveyor broke"}
_SETTLEMENT = {"price_day": "2021-07-09", "holder_percent": 50, "reason": "Short", "tons": 1}

TABLE = {
    "GET /out-loadings": Rule(_PARTIES, rows_by=_ROWS),
    "GET /out-loadings/{instruction}": Rule(_PARTIES),
    "POST /out-loadings": Rule(_HOLDERS, Ask(body={"account": "$own", "receipt": "<presented>"})),
    "POST /out-loadings/{instruction}/answer": Rule(_SILOS, Ask(body={"proposed_days": ["2021-07-13"]})),
    "POST /out-loadings/{instruction}/book": Rule(_HOLDERS, Ask(body={"trucks": 1})),
    "POST /out-loadings/{instruction}/end": Rule(_HOLDERS | STORAGE),
    "GET /bookings": Rule(_PARTIES, rows_by=_ROWS),
    "GET /bookings/{booking}": Rule(_PARTIES),
    "POST /bookings/{booking}/cancel": Rule(_HOLDERS),
    "POST /bookings/{booking}/truck": Rule(_SILOS, Ask(body={"tons": 30})),
    "GET /public/slots": Rule(PUBLIC, shared=_OF_A_SILO),
    "POST /slots": Rule(_SILOS, Ask(body={"silo": "<yard>", "first_day": "2021-07-15", "last_day": "2021-07-15"})),
    "POST /folio-slots": Rule(_SILOS, Ask(body={"silo": "<yard>", "day": "2021-07-13", "trucks": 1})),
    "GET /stoppages": Rule(EVERYONE, shared=_OF_A_SILO),
    "POST /stoppages": Rule(_SILOS, Ask(body={"silo": "<yard>", **_STOPPAGE})),
    "POST /stoppages/{stoppage}/end": Rule(_SILOS),
    "GET /storage-terms": Rule(EVERYONE, shared=_OF_A_SILO),
    "POST /storage-terms": Rule(_SILOS, Ask(body={"silo": "<yard>", **_TERMS})),
    "GET /storage-owed/{receipt}": Rule(EVERYONE),
    "GET /cash-settlements": Rule(_PARTIES, rows_by=_ROWS),
    "GET /cash-settlements/{settlement}": Rule(_PARTIES),
    "POST /cash-settlements": Rule(OPERATOR, Ask(body={"instruction": "<instruction>", **_SETTLEMENT})),
}


async def prepare(exchange, ids):
    make = exchange.operator.make
    ids["yard"] = "North"
    ids["presented"] = await make("/receipts", **receipt("R-PRESENTED", provider="PRVA"))
    instruction = ids["instruction"] = await make("/out-loadings", account="FARM", receipt="R-PRESENTED")
    await make("/slots", silo="North", first_day="2021-07-13", last_day="2021-07-14")
    await make(f"/out-loadings/{instruction}/book", trucks=1)
    ids["booking"] = f"{instruction}-001"
    ids["stoppage"] = await make("/stoppages", silo="North", **_STOPPAGE)
    await make("/storage-terms", silo="North", **_TERMS)
    ids["settlement"] = await make("/cash-settlements", instruction=instruction, **_SETTLEMENT)
