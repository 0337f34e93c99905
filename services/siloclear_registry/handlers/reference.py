"""Accounts, silos and tariffs."""

from siloclear.messages.base import Refused
from siloclear.messages.reference import (
    EVERY,
    Account,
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
from siloclear.rulebook.figures import Product
from siloclear.runtime import Request, Routes
from siloclear_registry.records import AccountFile
from siloclear_registry.store import RegistryStore

routes = Routes()


@routes.command
async def register_account(registry: RegistryStore, command: RegisterAccount, request: Request) -> None:
    if await registry.accounts.get(command.account.casefold()):
        raise Refused("duplicate_account", f"Account {command.account} is already registered. Use another code.")
    parent = await registry.account(command.parent) if command.parent else None
    if parent and (parent.parent or parent.member != command.member):
        raise Refused(
            "bad_parent",
            f"{parent.account} is not a main account of member {command.member}. Name one that is.",
        )
    account = Account.model_validate(vars(command) | {"parent": parent and parent.account})
    registry.accounts.put(AccountFile(account=account))
    registry.emit(AccountRecorded(account=account))


@routes.command
async def update_account(registry: RegistryStore, command: UpdateAccount, request: Request) -> None:
    account = await registry.account(command.account)
    account = account.but(
        revision=account.revision + 1, **command.model_dump(exclude={"type", "version", "account"}, exclude_none=True)
    )
    file = await registry.accounts.require(account.account.casefold())
    registry.accounts.put(file.but(account=account))
    registry.emit(AccountRecorded(account=account))
    for product in file.products:
        registry.tell(product, AccountRecorded(account=account))


@routes.command
async def register_silo(registry: RegistryStore, command: RegisterSilo, request: Request) -> None:
    """For a silo that the exchange has already approved. It needs no application, and holds for every season."""
    if command.silo == EVERY or await registry.silos.get(command.silo.casefold()):
        raise Refused("duplicate_silo", f"The name {command.silo} is taken. Give each silo its own name.")
    on_file = await registry.operators.files.get(command.operator.casefold())
    if on_file and not on_file.approved:
        raise Refused("operator_not_approved", f"{on_file.operator} is not an approved operator. It must apply first.")
    operator = await registry.operators.known_or_new(command.operator)
    silo = Silo.model_validate(vars(command) | {"operator": operator.operator})
    check_site(silo)
    if on_file is None:
        registry.operators.keep(operator.but(approved=True))
    keep_silo(registry, silo)


def check_site(silo: Silo) -> None:
    if silo.capacity_tons <= 0:
        raise Refused("bad_tons", f"The capacity of {silo.silo} must be more than 0 t.")
    if silo.load_out_tons_per_day <= 0:
        raise Refused("bad_tons", f"The load-out rate of {silo.silo} must be more than 0 t a day.")


def keep_silo(registry: RegistryStore, silo: Silo) -> None:
    registry.silos.put(silo)
    registry.emit(SiloRecorded(silo=silo))


@routes.command
async def set_tariff(registry: RegistryStore, command: SetTariff, request: Request) -> None:
    product = registry.rulebook.product(command.product)
    if command.item in ("storage", "fee") and command.rand_per_ton < 0:
        raise Refused("bad_tariff", f"A {command.item} tariff cannot be negative. Give 0 or more.")
    tariff = Tariff(
        product=product.code,
        item=command.item,
        applies_to=await _subject(registry, product, command),
        rand_per_ton=command.rand_per_ton,
        effective_from=command.effective_from,
    )
    registry.put_tariff(tariff)
    registry.emit(TariffSet(tariff=tariff))


async def _subject(registry: RegistryStore, product: Product, command: SetTariff) -> str:
    if command.applies_to == EVERY:
        return EVERY
    if command.item not in ("grade", "origin"):
        return (await registry.silo(command.applies_to)).silo
    subject = command.applies_to.upper()
    known = product.grades if command.item == "grade" else product.origins
    if known is not None and subject not in known:
        raise Refused("bad_tariff", f"{product.code} has no {command.item} {subject}. Use {', '.join(known)} or *.")
    return subject
