from tests.integration.gateway.access import BY_ACCOUNT, CLEARING, EVERYONE, MEMBERS, OPERATOR, OVERSEERS, Ask, Rule

_ACCOUNT = {"account": "NEW", "member": "MEM1", "clearing_member": "CLR1", "vat_registered": True}
_STANDING = "Silos and tariffs are the same for all."

TABLE = {
    "POST /accounts": Rule(OPERATOR, Ask(body=_ACCOUNT)),
    "GET /accounts": Rule(OVERSEERS | MEMBERS | CLEARING, rows_by=BY_ACCOUNT),
    "GET /accounts/{account}": Rule(OVERSEERS | MEMBERS | CLEARING),
    "PATCH /accounts/{account}": Rule(OPERATOR, Ask(body={"hedger": True})),
    "POST /silos": Rule(OPERATOR, Ask(body={"silo": "East", "operator": "OPA", "capacity_tons": 1000})),
    "GET /silos": Rule(EVERYONE, shared=_STANDING),
    "GET /silos/{silo}": Rule(EVERYONE, Ask("/silos/North"), shared=_STANDING),
    "POST /tariffs": Rule(OPERATOR, Ask(body={"product": "WMAZ", "item": "fee", "rand_per_ton": 2})),
    "GET /tariffs": Rule(EVERYONE, shared=_STANDING),
}
