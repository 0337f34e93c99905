from tests.integration.gateway.access import OPERATOR, PROVIDERS, Ask, Rule

_RECEIPTS = "receipt,silo,product,grade,origin,tons,holder,storage_paid_to\n{},North,WMAZ,WM1,ZA,100,FARM,2021-06-30\n"

TABLE = {
    "POST /uploads/accounts": Rule(OPERATOR, Ask(body="account,member,clearing_member,vat_registered\nA,M,C,no\n")),
    "POST /uploads/silos": Rule(OPERATOR, Ask(body="silo,operator,capacity_tons\nWest,OPA,1000\n")),
    "POST /uploads/tariffs": Rule(OPERATOR, Ask(body="product,item,applies_to,rand_per_ton\nWMAZ,fee,*,3\n")),
    "POST /uploads/receipts": Rule(
        OPERATOR | PROVIDERS, Ask(body=_RECEIPTS.format("R-FILE")), shared="A provider issues only as itself."
    ),
    "POST /uploads/positions": Rule(
        OPERATOR, Ask("/uploads/positions?day=2021-07-12", "account,product,expiry,contracts\n")
    ),
    "POST /uploads/prices": Rule(
        OPERATOR, Ask("/uploads/prices?day=2021-07-12", "product,expiry,mtm\nWMAZ,2021-12,3000\n")
    ),
    "POST /reconciliations": Rule(
        OPERATOR | PROVIDERS,
        Ask("/reconciliations?provider=<provider>", _RECEIPTS.format("R-FILE")),
        Ask("/reconciliations", _RECEIPTS.format("<receipt>")),
    ),
}
