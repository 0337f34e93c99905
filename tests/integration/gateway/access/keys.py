from tests.integration.gateway.access import EVERYONE, OPERATOR, OVERSEERS, PROVIDERS, Ask, Rule

TABLE = {
    "GET /me": Rule(EVERYONE, shared="It tells of the key that asks."),
    "POST /keys": Rule(OPERATOR, Ask(body={"role": "operator", "party": "new"})),
    "GET /keys": Rule(OVERSEERS),
    "GET /keys/{key}": Rule(OVERSEERS),
    "DELETE /keys/{key}": Rule(OPERATOR),
    "POST /providers": Rule(OPERATOR, Ask(body={"provider": "PRVC"})),
    "GET /providers": Rule(OVERSEERS | PROVIDERS, rows_by={"provider": "provider"}),
    "GET /providers/{provider}": Rule(OVERSEERS | PROVIDERS),
    "PUT /providers/{provider}/webhook": Rule(OPERATOR, Ask(body={"url": "<receiver>"})),
    "DELETE /providers/{provider}/webhook": Rule(OPERATOR),
    "GET /webhooks": Rule(OVERSEERS | PROVIDERS, rows_by={"provider": "provider"}),
}
