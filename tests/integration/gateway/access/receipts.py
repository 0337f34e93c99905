from tests.integration.gateway.access import EVERYONE, OPERATOR, PROVIDERS, Ask, Rule
from tests.support.exchange import receipt

_WRITERS = OPERATOR | PROVIDERS
_ROWS = {"member": "holder", "clearing_member": "holder", "provider": "provider", "storage_operator": "operator"}
_PIECES = [{"receipt": "P-1", "tons": 40}, {"receipt": "P-2", "tons": 60}]
_ENDORSE = {"type": "EndorseStorage", "receipt": "<receipt>", "paid_to": "2021-07-02"}

TABLE = {
    "POST /receipts": Rule(_WRITERS, Ask(body=receipt("R-NEW", provider="<provider>"))),
    "GET /receipts": Rule(EVERYONE, Ask(), Ask("/receipts?search=<receipt>"), rows_by=_ROWS),
    "GET /receipts/{receipt}": Rule(EVERYONE),
    "POST /receipts/{receipt}/transfer": Rule(_WRITERS, Ask(body={"to": "COOP"})),
    "POST /receipts/{receipt}/encumber": Rule(_WRITERS, Ask(body={"to": "Bank"})),
    "POST /receipts/{receipt}/release": Rule(_WRITERS),
    "POST /receipts/{receipt}/endorse": Rule(_WRITERS, Ask(body={"paid_to": "2021-07-01"})),
    "POST /receipts/{receipt}/convert": Rule(_WRITERS, Ask(body={"form": "P"})),
    "POST /receipts/{receipt}/split": Rule(_WRITERS, Ask(body={"pieces": _PIECES})),
    "POST /receipts/{receipt}/cancel": Rule(_WRITERS, Ask(body={"reason": "Loaded out"})),
    "POST /receipts/{receipt}/provider": Rule(OPERATOR, Ask(body={"provider": "<provider>"})),
    "POST /batches": Rule(_WRITERS, Ask(body={"commands": [{"id": "for-<receipt>", "command": _ENDORSE}]})),
    "GET /events": Rule(
        EVERYONE,
        Ask(),
        Ask("/events?receipt=<receipt>"),
        rows_by={role: f"receipt.{field}" for role, field in _ROWS.items()},
    ),
    "GET /events/stream": Rule(EVERYONE, shared="It takes no id. The tests of streams compare it with the feed."),
}
