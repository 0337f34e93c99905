"""Accounts, silos and tariffs."""

from siloclear.messages.reference import (
    AccountRecorded,
    RegisterAccount,
    RegisterSilo,
    SetTariff,
    Silo,
    SiloRecorded,
    Tariff,
    TariffSet,
    UpdateAccount,
)
from siloclear.runtime import key_of
from siloclear_gateway.actions import Action
from siloclear_gateway.store import ACCOUNTS, ReadModel
from siloclear_gateway.subject import Subject
from siloclear_gateway.views import EVERY_ROLE, View

subject = Subject("reference")

subject.view(ACCOUNTS)
SILOS = subject.view(
    View(
        "silos",
        Silo,
        lambda it: it.silo,
        "Silos",
        open_to=EVERY_ROLE,
        item="silo",
        any_case=True,
        filters=("operator",),
        search=("silo", "operator"),
    )
)
TARIFFS = subject.view(
    View(
        "tariffs",
        Tariff,
        lambda it: key_of(it.product, it.item, it.applies_to, it.effective_from or ""),
        "Tariffs, with the date from which each applies",
        open_to=EVERY_ROLE,
        filters=("product", "item", "applies_to"),
        search=("applies_to",),
    )
)

REGISTER_ACCOUNT = subject.action(Action("POST", "/accounts", RegisterAccount, "Register an account", id="account"))
UPDATE_ACCOUNT = subject.action(
    Action("PATCH", "/accounts/{account:path}", UpdateAccount, "Change an account's details", id="account")
)
REGISTER_SILO = subject.action(Action("POST", "/silos", RegisterSilo, "Register an approved silo", id="silo"))
SET_TARIFF = subject.action(Action("POST", "/tariffs", SetTariff, "Set a tariff"))

subject.copies(SiloRecorded, SILOS, lambda event: event.silo)
subject.copies(TariffSet, TARIFFS, lambda event: event.tariff)


@subject.event
async def account_recorded(model: ReadModel, event: AccountRecorded) -> None:
    """It comes on the products' streams too, where it can be older, so only a later revision counts."""
    account, known = event.account, model.accounts.get(event.account.account)
    if known is None or account.revision > known.revision:
        model.accounts[account.account] = account
        model.put(ACCOUNTS, account)
