from tests.integration.gateway.access import MEMBERS, OPERATOR, OVERSEERS, PUBLIC, Ask, Rule

TABLE = {
    "GET /public/draw-commitments": Rule(PUBLIC),
    "GET /public/draws": Rule(PUBLIC),
    "GET /public/draws/{day}/draw.json": Rule(PUBLIC, Ask("/public/draws/2021-07-09/draw.json?product=WMAZ")),
    "GET /draw-pseudonyms": Rule(OVERSEERS | MEMBERS, rows_by={"member": "account"}),
    "POST /draws/{day}/{product}/public-value": Rule(
        OPERATOR, Ask("/draws/2021-07-09/YMAZ/public-value", {"value": "ab" * 32})
    ),
}
