"""A market as its users meet it: over HTTP, with keys. Paths are relative to /api/v1."""

import asyncio
import json
import secrets
import ssl
from contextlib import asynccontextmanager
from datetime import date, datetime, time

import httpx

from siloclear.api.access import new_key
from siloclear.messages.base import Role
from siloclear.rulebook import load_rulebook
from siloclear.rulebook.calendar import JOHANNESBURG, moment
from siloclear.runtime.courier import ask
from siloclear.runtime.envelopes import Envelope
from siloclear.runtime.partition import running
from siloclear_cli.processes.catalogue import DELIVERY_SERVICES, service_named
from tests.support.market import ACCOUNTS, OPERATOR, PATIENCE_SECONDS

_NO_CERTIFICATES = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
"""Loading the usual ones would cost every client 20 ms."""


class Client(httpx.AsyncClient):
    """`get`, `post` and the rest give the response, whatever it is. The methods below insist on success."""

    def __init__(self, url, secret=None, key=None):
        super().__init__(
            base_url=f"{url}/api/v1",
            headers={"Authorization": f"Bearer {secret}"} if secret else {},
            timeout=PATIENCE_SECONDS,
            verify=_NO_CERTIFICATES,
            trust_env=False,
        )
        self.secret, self.key = secret, key

    async def do(self, method, path, json=None, **options):
        response = await self.request(method, path, json=json, **options)
        assert response.is_success, f"{method} {path}: {response.status_code} {response.text}"
        return response.json()

    async def make(self, path, **fields):
        """Posts, and gives the id of what was made."""
        return (await self.do("POST", path, fields or None))["id"]

    async def read(self, path, **params):
        return await self.do("GET", path, params=params)

    async def all(self, path, **params):
        """Every row of a collection or a feed, page by page."""
        rows = []
        while True:
            page = await self.read(path, **params)
            rows += page["items"]
            if not (page.get("next") or page.get("more")):
                return rows
            params["after"] = page.get("next") or page["after"]

    async def until(self, path, condition=bool, **params):
        """Reads until the path is there and the condition holds: of its rows, if it is a collection."""
        found = None
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                while True:
                    response = await self.get(path, params=params)
                    found = response.json()
                    if response.is_success:
                        found = await self.all(path, **params) if "items" in found else found
                        if condition(found):
                            return found
                    await asyncio.sleep(0.02)
        except TimeoutError:
            raise AssertionError(f"gave up waiting for {path}, which last gave {found}") from None

    @asynccontextmanager
    async def events(self, path, headers=None, **params):
        """Yields an async iterator of server-sent events, each a dict of `event`, `data` and perhaps `id`."""
        async with self.stream("GET", path, params=params, headers=headers) as response:
            assert response.is_success, await response.aread()
            yield _events(response)


async def _events(response):
    fields = {}
    async for line in response.aiter_lines():
        name, _, value = line.partition(": ")
        if name:
            fields[name] = json.loads(value) if name == "data" else value
        elif fields:
            yield fields
            fields = {}


class Exchange:
    """Use it with `async with`, which closes its clients."""

    def __init__(self, url, secret):
        self.url = url
        self.now = None
        self._clients, self._by_party = [], {}
        self.operator = self.with_secret(secret)
        self.public = self.with_secret(None)

    async def __aenter__(self):
        return self

    async def __aexit__(self, *_):
        for client in self._clients:
            await client.aclose()

    def with_secret(self, secret, key=None):
        self._clients.append(Client(self.url, secret, key))
        return self._clients[-1]

    async def new_client(self, role, party):
        new = await self.operator.do("POST", "/keys", {"role": role, "party": party})
        return self.with_secret(new["secret"], new["key"])

    async def client(self, role, party):
        """The same one each time."""
        if (role, party) not in self._by_party:
            self._by_party[role, party] = await self.new_client(role, party)
        return self._by_party[role, party]

    async def move_to(self, clock, day=None):
        self.now = moment(date.fromisoformat(day) if day else self.now.date(), time.fromisoformat(clock))
        await self.operator.make("/clock", to=self.now.isoformat())

    async def set_up(self, day="2021-07-09", clock="10:00", products=("WMAZ",), accounts=ACCOUNTS):
        """As `Market.set_up`, and the providers PRVA and PRVB. MEM1 clears through CLR1, and so on."""
        await self.move_to(clock, day)
        make = self.operator.make
        for code, member in accounts.items():
            clearing = member.replace("MEM", "CLR")
            await make("/accounts", account=code, member=member, clearing_member=clearing, vat_registered=True)
        for silo, operator, provider in (("North", "OPA", "PRVA"), ("South", "OPB", "PRVB")):
            await make("/silos", silo=silo, operator=operator, capacity_tons=100_000)
            await make("/providers", provider=provider)
        for product in products:
            await make("/tariffs", product=product, item="storage", rand_per_ton="0.50")
            await make("/tariffs", product=product, item="location", rand_per_ton="100")

    async def report(self, positions, expiry=None, product="WMAZ"):
        rows = [
            {"account": account, "expiry": expiry or f"{self.now:%Y-%m}", "contracts": contracts}
            for account, contracts in positions.items()
        ]
        await self.operator.do("PUT", f"/positions/{product}/{self.now.date()}", {"positions": rows})

    async def close(self, positions=None, mtm=3000, expiry=None, product="WMAZ"):
        """Reports positions and a price, closes the day, and waits until it is applied and invoiced."""
        day = str(self.now.date())
        await self.report(positions or {}, expiry, product)
        await self.operator.make("/prices", product=product, expiry=expiry or day[:7], day=day, mtm=mtm)
        await self.move_to("14:15:01")
        await self.operator.until(f"/public/products/{product}", lambda status: status["stage"] == "completed")
        lots = await self.operator.all("/allocations", day=day, product=product)
        tons = sum(lot["tons"] for lot in lots if lot["invoiced"])
        await self.operator.until(
            "/invoices", lambda rows: sum(row["tons"] for row in rows) == tons, notice_date=day, product=product
        )


def receipt(number, tons=100, holder="FARM", **changes):
    """The fields with which to issue one."""
    fields = {"silo": "North", "product": "WMAZ", "grade": "WM1", "origin": "ZA", "storage_paid_to": "2021-06-30"}
    return {"receipt": number, "tons": tons, "holder": holder} | fields | changes


def bid(account="MILL", contracts=1, premium=20, **changes):
    fields = {"product": "WMAZ", "silo": "North", "grade": "WM1", "origin": "ZA"}
    return {"account": account, "contracts": contracts, "premium": premium} | fields | changes


@asynccontextmanager
async def exchange_on(settings, services=(*DELIVERY_SERVICES, "idx"), secret=None):
    """Entering again with the same settings is a restart. Without the registry, give an earlier operator's secret.

    The exchange has the `process` too. A service's fault is raised when the block ends.
    """
    defaults = {"clock": "manual", "port": 0, "requests_per_second": 100_000}
    settings = settings.model_copy(update={it: defaults[it] for it in defaults.keys() - settings.model_fields_set})
    wanted = {name: service_named(name) for name in (*services, "gateway")}
    async with running(wanted.values(), settings, load_rulebook(settings.rules)) as process:
        gateway = process.stores["gateway"]
        async with asyncio.timeout(PATIENCE_SECONDS):
            secret = secret or await _first_secret(process.transport)
            await process.transport.guard(_serving(gateway))
        async with Exchange(gateway.address, secret) as exchange:
            exchange.process = process
            try:
                await exchange.operator.until("/me")
                exchange.now = gateway.time and gateway.time.now
                yield exchange
            finally:
                process.transport.raise_unseen_fault()


async def _first_secret(transport):
    new, command = new_key(Role.OPERATOR, OPERATOR.party, None)
    envelope = Envelope(id=secrets.token_hex(8), at=datetime.now(JOHANNESBURG), command=command)
    assert (await ask(transport, OPERATOR, envelope)).refusal is None
    return new.secret


async def _serving(gateway):
    while not gateway.desk.ready:  # noqa: ASYNC110
        await asyncio.sleep(0.005)
