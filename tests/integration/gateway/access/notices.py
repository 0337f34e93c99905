from tests.integration.gateway.access import BY_ACCOUNT, CLEARING, MEMBERS, OPERATOR, OVERSEERS, Ask, Rule
from tests.integration.gateway.busy_market import THIRD

_OFFSET = {"buyer": "COOP", "product": "WMAZ", "expiry": "2021-07", "contracts": 1, "price": 3000}

TABLE = {
    "POST /notices": Rule(
        OPERATOR | MEMBERS,
        Ask(body={"account": "<account>", "receipts": ["R-FREE"]}),
        Ask(body={"account": "$own", "receipts": ["<receipt>"]}),
    ),
    "GET /notices": Rule(OVERSEERS | MEMBERS | CLEARING, rows_by=BY_ACCOUNT),
    "GET /notices/{notice}": Rule(OVERSEERS | MEMBERS | CLEARING),
    "POST /alternative-deliveries": Rule(OPERATOR | MEMBERS, Ask(body={"account": "<account>", **_OFFSET})),
    "GET /confirmations": Rule(OVERSEERS | MEMBERS, rows_by={"member": "account"}),
    "POST /notices/{notice}/confirm": Rule(OPERATOR | MEMBERS, Ask("/notices/<efp>/confirm", whose=THIRD)),
    "DELETE /notices/{notice}": Rule(OPERATOR | MEMBERS),
}
