"""Accounts, silos and tariffs, one at a time. Many at once are uploaded."""

from siloclear.messages.reference import Account, Tariff
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.listings import Column, Listing, RowAction
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.store import ACCOUNTS
from siloclear_gateway.subjects import reference
from siloclear_gateway.views import OVERSEERS

_ACCOUNT_LABELS = {"parent": "Main account", "provider_account": "Has a provider account"}
_ACCOUNT_HINTS = {"group": "Accounts in one group count together for position limits."}

section = Section()

_REGISTER_ACCOUNT = section.form(
    Form(
        "register-account",
        reference.REGISTER_ACCOUNT,
        "Register an account",
        "Register it",
        "Account {id} was registered.",
        "/reference",
        warning="An account cannot be removed, and never changes its code, its member or its clearing member.",
        labels=_ACCOUNT_LABELS,
        hints=_ACCOUNT_HINTS | {"parent": "Only for a sub-account."},
        typed=("account",),
    )
)
_UPDATE_ACCOUNT = section.form(
    Form(
        "update-account",
        reference.UPDATE_ACCOUNT,
        "Change an account",
        "Save",
        "Account {id} was changed.",
        "/reference",
        intro="What you leave empty stays as it is.",
        labels=_ACCOUNT_LABELS,
        hints=_ACCOUNT_HINTS,
    )
)
_REGISTER_SILO = section.form(
    Form(
        "register-silo",
        reference.REGISTER_SILO,
        "Register a silo",
        "Register it",
        "{id} was registered.",
        "/reference",
        warning="It is taken as approved, with its operator, for every product. Only deregistration ends that.",
        intro="For a silo that is already approved. Any other needs an application from its operator.",
        labels={"operator": "Storage operator", "capacity_tons": "Capacity, tons"},
        typed=("silo",),
    )
)
_SET_TARIFF = section.form(
    Form(
        "set-tariff",
        reference.SET_TARIFF,
        "Set a tariff",
        "Set it",
        "The tariff was set.",
        "/reference",
        warning="It applies to receipts that are tendered or offered from now on, and replaces any of the same date.",
        hints={
            "applies_to": "A silo, a grade or an origin, or * for all.",
            "rand_per_ton": "Storage is for each day.",
            "effective_from": "Leave it empty for a tariff that has always applied.",
        },
    )
)


def _details(account: Account) -> dict[str, object]:
    values = {name: getattr(account, name) for name in _UPDATE_ACCOUNT.deed.inputs}
    return {name: str(value).lower() if isinstance(value, bool) else value for name, value in values.items()}


def _terms(tariff: Tariff) -> dict[str, object]:
    return {name: getattr(tariff, name) for name in _SET_TARIFF.deed.inputs}


_ACCOUNTS = Listing(
    "accounts",
    ACCOUNTS,
    "Accounts",
    ["account", Column("name", wraps=True), "member", "clearing_member", "vat_registered", "hedger", "group"],
    "There are no accounts yet. Register one, or upload a table of them.",
    filters=("member",),
    actions=[RowAction("Change", _UPDATE_ACCOUNT.name, _details)],
    rows=15,
)
_SILOS = Listing(
    "registered-silos",
    reference.SILOS,
    "Silos",
    [
        "silo",
        "operator",
        Column("capacity_tons", "Capacity, tons"),
        Column("load_out_tons_per_day", "Load-out, tons a day"),
        "approved",
    ],
    "There are no silos yet. Register one, or upload a table of them.",
    rows=15,
)
_TARIFFS = Listing(
    "tariffs",
    reference.TARIFFS,
    "Tariffs",
    ["product", "item", "applies_to", "rand_per_ton", "effective_from"],
    "There are none, so nothing can be tendered. Set a storage rate and a location differential for each product.",
    filters=("product", "item"),
    actions=[RowAction("Change", _SET_TARIFF.name, _terms)],
    rows=15,
)
section.page(
    Page(
        "/reference",
        "Reference data",
        OVERSEERS,
        "Exchange",
        listings=[_ACCOUNTS, _SILOS, _TARIFFS],
        forms=[_REGISTER_ACCOUNT, _REGISTER_SILO, _SET_TARIFF],
    )
)
