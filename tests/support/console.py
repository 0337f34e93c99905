"""The console as a browser without scripts meets it, and a market in which its pages have rows."""

from contextlib import asynccontextmanager
from html.parser import HTMLParser
from urllib.parse import urlsplit

import httpx

from siloclear_gateway.console.pages import SECTIONS
from siloclear_gateway.console.site import Site
from tests.integration.gateway.busy_market import PARTIES, make_busy, with_both_products
from tests.support.exchange import _NO_CERTIFICATES, exchange_on
from tests.support.market import PATIENCE_SECONDS

SITE = Site(SECTIONS)
CAST = {role: parties[0] for role, parties in PARTIES.items()} | {"clearing_member": "CLR2"}
REGISTER = "receipt,silo,product,grade,origin,tons,holder,storage paid to\n"


def register(*numbers, holder="FARM"):
    return (REGISTER + "".join(f"{it},North,WMAZ,WM1,ZA,100,{holder},2021-06-30\n" for it in numbers)).encode()


class Html(HTMLParser):
    def __init__(self, response):
        super().__init__()
        self.response, self.status, self.tags, self._words = response, response.status_code, [], []
        self.feed(response.text)
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._words.append(" " * (tag not in ("strong", "a")))

    def handle_data(self, data):
        self._words.append(data)

    def all(self, tag):
        return [attributes for name, attributes in self.tags if name == tag]

    @property
    def values(self):
        """What its inputs hold, apart from tick boxes and files."""
        inputs = (it for it in self.all("input") if it.get("type") not in ("checkbox", "file") and "name" in it)
        return {it["name"]: it.get("value", "") for it in inputs}

    @property
    def links(self):
        return [it["href"] for it in self.all("a") if it["href"].startswith("/")]


class Visitor(httpx.AsyncClient):
    def __init__(self, url):
        super().__init__(base_url=url, timeout=PATIENCE_SECONDS, verify=_NO_CERTIFICATES, trust_env=False)
        self.csrf = None

    async def page(self, address, /, **params):
        page = Html(await self.get(address, params=params or None, follow_redirects=True))
        self.csrf = page.values.get("csrf", self.csrf)
        return page

    async def submit(self, path, file=None, /, **fields):
        files = {"file": ("table.csv", file)} if file is not None else None
        return Html(await self.post(path, data={"csrf": self.csrf} | fields, files=files, follow_redirects=True))

    async def sign_in(self, secret, /, **fields):
        await self.page("/sign-in")
        response = await self.post("/sign-in", data={"csrf": self.csrf, "secret": secret} | fields)
        await self.page("/sign-in")
        return response

    async def walk(self, role, each=1):
        """Every page and form that the site lists for a role, and those that they link to, by address.

        A page that is about something, such as a receipt, is reached by a link. `each` is how many of those to take.
        """
        listed = [it.path for it in SITE.pages if it.roles is None or role in it.roles]
        listed += [it.path for it in SITE.forms.values() if role in it.deed.roles]
        waiting, linked, pages = [*listed, "/sign-in"], {path: set() for path in listed}, {}
        for address in waiting:
            page = pages[address] = await self.page(address)
            for link in page.links:
                path, query = urlsplit(link)[2:4]
                if query and path in linked and path != urlsplit(address).path and len(linked[path]) < each:
                    waiting += {link} - linked[path]
                    linked[path].add(link)
        return pages


async def visitor(exchange, role=None, party=None):
    """It is closed with the exchange."""
    guest = Visitor(exchange.url)
    exchange._clients.append(guest)
    if role:
        response = await guest.sign_in((await exchange.client(role, party or CAST[role])).secret)
        assert response.status_code == 303
    else:
        await guest.page("/sign-in")
    return guest


@asynccontextmanager
async def busy_exchange(settings):
    async with exchange_on(with_both_products(settings)) as exchange:
        exchange.ids = await make_busy(exchange)
        yield exchange
