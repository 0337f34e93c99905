from tests.integration.gateway.access import BY_ACCOUNT, CLEARING, MEMBERS, OPERATOR, OVERSEERS, Ask, Rule
from tests.integration.gateway.busy_market import BUYER

_READERS = OVERSEERS | MEMBERS | CLEARING


def _either_side(ending="", body=None):
    return Ask(f"/invoices/<invoice>{ending}", body, BUYER), Ask(f"/invoices/<sellers_invoice>{ending}", body)


TABLE = {
    "GET /invoices": Rule(_READERS, rows_by=BY_ACCOUNT),
    "GET /invoices/{invoice}": Rule(_READERS, *_either_side()),
    "GET /invoices/{invoice}/lines": Rule(_READERS, *_either_side("/lines")),
    "GET /invoices/{invoice}/pdf": Rule(_READERS, *_either_side("/pdf")),
    "POST /invoices/{invoice}/payments": Rule(OPERATOR | CLEARING, *_either_side("/payments", {"amount": 1})),
    "PUT /invoices/{invoice}/hold": Rule(OPERATOR | CLEARING, *_either_side("/hold", {"hold": True})),
    "POST /invoices/{invoice}/cancel": Rule(OPERATOR, Ask(body={"reason": "A mistake"})),
    "GET /payments": Rule(_READERS, Ask(), Ask("/payments?invoice=<invoice>", whose=BUYER), rows_by=BY_ACCOUNT),
    "GET /credit-notes": Rule(_READERS, rows_by=BY_ACCOUNT),
    "GET /credit-notes/{credit_note}": Rule(_READERS, Ask(whose=BUYER)),
    "GET /credit-notes/{credit_note}/pdf": Rule(_READERS, Ask(whose=BUYER)),
    "GET /defaults": Rule(_READERS, rows_by=BY_ACCOUNT),
    "GET /defaults/{default}": Rule(_READERS, Ask(whose=BUYER)),
    "PUT /defaults/{default}/penalty": Rule(OPERATOR, Ask(body={"penalty": 10, "reason": "A first offence"})),
    "GET /statements/{clearing_member}/{day}": Rule(
        OVERSEERS | CLEARING, Ask("/statements/<clearing_member>/2021-07-12", whose=BUYER)
    ),
}
