from tests.integration.gateway.access import BY_ACCOUNT, CLEARING, MEMBERS, OPERATOR, OVERSEERS, PUBLIC, Ask, Rule
from tests.integration.gateway.busy_market import BUYER
from tests.support.exchange import bid

_EITHER_SIDE = Ask("/orders/<offer>"), Ask("/orders/<bid>", whose=BUYER)

TABLE = {
    "POST /bids": Rule(OPERATOR | MEMBERS, Ask(body=bid("<account>", premium=1))),
    "POST /offers": Rule(
        OPERATOR | MEMBERS,
        Ask(body={"account": "<account>", "receipts": ["R-FREE"], "premium": 80}),
        Ask(body={"account": "$own", "receipts": ["<receipt>"], "premium": 80}),
    ),
    "GET /orders": Rule(OVERSEERS | MEMBERS, Ask(), Ask("/orders?account=<account>"), rows_by={"member": "account"}),
    "GET /orders/{order}": Rule(OVERSEERS | MEMBERS, *_EITHER_SIDE),
    "PATCH /orders/{order}": Rule(
        OPERATOR | MEMBERS, Ask("/orders/<offer>", {"premium": 70}), Ask("/orders/<bid>", {"premium": 2}, BUYER)
    ),
    "DELETE /orders/{order}": Rule(OPERATOR | MEMBERS, *_EITHER_SIDE),
    "GET /trades": Rule(OVERSEERS | MEMBERS | CLEARING, rows_by=BY_ACCOUNT),
    "GET /allocations": Rule(OVERSEERS | MEMBERS | CLEARING, rows_by=BY_ACCOUNT),
    "GET /public/board": Rule(PUBLIC),
}
