from tests.integration.gateway.access import EVERYONE, OPERATOR, OVERSEERS, PUBLIC, Ask, Rule

TABLE = {
    "GET ROOT/healthz": Rule(PUBLIC),
    "GET ROOT/readyz": Rule(PUBLIC),
    "GET /public/clock": Rule(PUBLIC),
    "GET /public/calendar/{expiry}": Rule(PUBLIC, Ask("/public/calendar/2021-07")),
    "GET /public/products": Rule(PUBLIC),
    "GET /public/products/{product}": Rule(PUBLIC, Ask("/public/products/WMAZ")),
    "GET /public/changes": Rule(PUBLIC),
    "GET /changes": Rule(EVERYONE, shared="It takes no id. The tests of privacy and of streams read what it sends."),
    "POST /clock": Rule(OPERATOR, Ask(body={"to": "2021-07-12T14:06:00+02:00"})),
    "POST /extensions": Rule(OPERATOR, Ask(body={"minutes": 1, "reason": "A line was down"})),
    "GET /extensions": Rule(OVERSEERS),
    "GET /health": Rule(OVERSEERS),
    "GET /waits": Rule(OVERSEERS),
    "GET /quarantine": Rule(OVERSEERS),
}


async def prepare(exchange, ids):
    transport = exchange.process.transport
    await transport.redis.xadd(transport.key("inbox.registry"), {"sender": "operator:tests", "commands": "{" * 6000})
    await transport.redis.xadd(transport.key("inbox.registry"), {"sender": "operator:tests", "commands": "?" * 6000})
    await exchange.operator.until("/quarantine", lambda rows: len(rows) == 2)
