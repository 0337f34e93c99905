from tests.integration.gateway.access import (
    BY_ACCOUNT,
    CLEARING,
    EVERYONE,
    MEMBERS,
    OPERATOR,
    OVERSEERS,
    STORAGE,
    Ask,
    Rule,
)
from tests.support.exchange import receipt
from tests.support.operators import SITE, STANDING, application

_PUBLISHED = "It is published to the whole market."
_OWN = {"storage_operator": "operator"}
_ACT, _READ = OPERATOR | STORAGE, OVERSEERS | STORAGE
_REASON = {"reason": "Fire"}
_RETURN = {"operator": "<operator>", "month": "2021-06", "approved_by": "The CFO", "lines": []}
_PENALTY = {"operator": "OPA", "amount": 1000, "reason": "Late"}

# Writes go to the silo Spare and its operator OPC where they would spoil the market for other routes.
TABLE = {
    "GET /storage-operators": Rule(EVERYONE, shared=_PUBLISHED),
    "GET /applications": Rule(EVERYONE, shared=_PUBLISHED),
    "GET /deregistrations": Rule(EVERYONE, shared=_PUBLISHED),
    "GET /comments": Rule(OVERSEERS | MEMBERS, rows_by={"member": "member"}),
    "GET /affected-holders": Rule(_READ | MEMBERS | CLEARING, rows_by=BY_ACCOUNT | _OWN),
    **{
        f"GET /{name}": Rule(_READ, rows_by=_OWN)
        for name in ("operator-files", "application-files", "stock-returns", "duties", "operator-penalties", "disputes")
    },
    "POST /applications": Rule(_ACT, Ask(body=application("A-2", "<operator>"))),
    "POST /deregistration-applications": Rule(
        _ACT, Ask(body={"application": "A-3", "operator": "<operator>", "silos": []})
    ),
    "POST /comments": Rule(
        OPERATOR | MEMBERS, Ask(body={"application": "A-1", "text": "Too far"}), shared="Any member may comment."
    ),
    "POST /applications/{application}/decide": Rule(OPERATOR, Ask(body={"granted": True})),
    "POST /applications/{application}/withdraw": Rule(_ACT),
    "PUT /storage-operators/{operator}/standing": Rule(_ACT, Ask(body={"standing": STANDING})),
    "PUT /storage-operators/{operator}/issuers": Rule(_ACT, Ask(body={"issuers": ["clerk"]})),
    "PUT /storage-operators/{operator}/cap": Rule(OPERATOR, Ask(body={"cap_tons": None})),
    "POST /storage-operators/{operator}/number-ranges": Rule(
        OPERATOR, Ask("/storage-operators/OPC/number-ranges", {"prefix": "C", "first": 1, "last": 9})
    ),
    "POST /storage-operators/{operator}/deregister": Rule(OPERATOR, Ask("/storage-operators/OPC/deregister", _REASON)),
    "POST /silos/{silo}/seasons": Rule(OPERATOR, Ask("/silos/Spare/seasons", {"product": "WMAZ", "season": 2022})),
    "POST /silos/{silo}/owner": Rule(
        OPERATOR, Ask("/silos/Spare/owner", {"operator": "OPD", "standing": STANDING, "site": SITE})
    ),
    "POST /silos/{silo}/deregister": Rule(OPERATOR, Ask("/silos/Spare/deregister", _REASON)),
    "POST /stock-returns": Rule(_ACT, Ask(body=_RETURN)),
    "POST /duties": Rule(_ACT, Ask(body={"operator": "<operator>", "kind": "sagis_letter", "since": "2021-07-01"})),
    "POST /duties/{duty}/meet": Rule(OPERATOR, Ask(body={"reference": "Letter 1"})),
    "POST /operator-penalties": Rule(OPERATOR, Ask(body=_PENALTY)),
    "POST /disputes": Rule(_ACT, Ask(body={"operator": "<operator>", "description": "Short weight"})),
    "POST /disputes/{dispute}/resolve": Rule(OPERATOR, Ask(body={"outcome": "Settled"})),
}


async def prepare(exchange, ids):
    make, member = exchange.operator.make, await exchange.client("member", "MEM1")
    for silo, operator in (("Spare", "OPC"), ("Burnt", "OPB")):
        await make("/silos", silo=silo, operator=operator, capacity_tons=10_000)
    await make("/receipts", **receipt("R-BURNT", holder="THRD", silo="Burnt", provider="PRVB"))
    await make("/silos/Burnt/deregister", **_REASON)
    await make("/stock-returns", **_RETURN | {"operator": "OPA"})
    await make("/operator-penalties", **_PENALTY)
    ids["operator"] = "OPA"
    ids["application"] = await make("/applications", **application("A-1", "OPA"))
    ids["duty"] = await make("/duties", operator="OPA", kind="sagis_letter", since="2021-07-01")
    ids["dispute"] = await make("/disputes", operator="OPA", description="Short weight")
    await member.make("/comments", application="A-1", text="Welcome")
