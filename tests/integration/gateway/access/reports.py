from tests.integration.gateway.access import CLEARING, MEMBERS, OVERSEERS, PUBLIC, Ask, Rule
from tests.integration.gateway.busy_market import BUYER, SELLER


def _either_side(path, buyer, seller):
    return [
        Ask(f"{path.format(party)}/{extension}", whose=side)
        for party, side in ((buyer, BUYER), (seller, SELLER))
        for extension in ("csv", "pdf")
    ]


_MEMBERS = "<buying_member>", "<selling_member>"

TABLE = {
    "GET /public/physicals": Rule(PUBLIC),
    "GET /public/premiums": Rule(PUBLIC),
    "GET /public/report-days": Rule(PUBLIC),
    "GET /public/reports/physicals/{day}/{extension}": Rule(PUBLIC, Ask("/public/reports/physicals/2021-07-09/csv")),
    "GET /public/reports/premiums/{day}/{extension}": Rule(PUBLIC, Ask("/public/reports/premiums/2021-07-09/csv")),
    "GET /reports/deliveries/{member}/{day}/{extension}": Rule(
        OVERSEERS | MEMBERS, *_either_side("/reports/deliveries/{}/2021-07-09", *_MEMBERS)
    ),
    "GET /reports/orders/{member}/{day}/{extension}": Rule(
        OVERSEERS | MEMBERS, *_either_side("/reports/orders/{}/2021-07-09", *_MEMBERS)
    ),
    "GET /reports/statement/{clearing_member}/{day}/{extension}": Rule(
        OVERSEERS | CLEARING,
        *_either_side("/reports/statement/{}/2021-07-12", "<clearing_member>", "<sellers_clearing_member>"),
    ),
}


async def prepare(exchange, ids):
    ids |= {"buying_member": "MEM2", "selling_member": "MEM1", "sellers_clearing_member": "CLR1"}
