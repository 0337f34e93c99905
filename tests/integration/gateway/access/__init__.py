"""Who may use each route, written out apart from the gateway's own declarations. One module to a subject.

A module has a `TABLE` of rules, by method and path as in /openapi.json, less /api/v1. If its routes need more than
the busy market has, it has `async def prepare(exchange, ids)` too, which makes rows and adds their ids.
"""

import importlib
import json
import pkgutil
import re
from dataclasses import dataclass

from tests.integration.gateway.busy_market import PARTIES, SELLER

PUBLIC = None
OPERATOR = frozenset({"operator"})
OVERSEERS = OPERATOR | {"auditor"}
MEMBERS, CLEARING, PROVIDERS, STORAGE = {"member"}, {"clearing_member"}, {"provider"}, {"storage_operator"}
EVERYONE = frozenset(PARTIES)
BY_ACCOUNT = {"member": "account", "clearing_member": "account"}
_OWN_ACCOUNTS = ("FARM", "MILL", "THRD")
_ID = re.compile(r"<(\w+)>")


@dataclass
class Ask:
    """A request. <name> stands for one of the market's ids, which is of side `whose`. $own is the asker's account."""

    path: str | None = None
    """Without one, the route's own path, with its parameters as ids."""
    body: dict | str | None = None
    """JSON, or a file."""
    whose: int = SELLER

    def text(self, route):
        path = self.path or route.partition(" ")[2].replace("{", "<").replace("}", ">")
        return json.dumps([path, self.body])

    def names(self, route):
        return _ID.findall(self.text(route))

    async def send(self, client, route, ids, side=SELLER):
        """Gives the response, with the body of an event stream left unread."""
        text = _ID.sub(lambda found: ids[found[1]], self.text(route)).replace("$own", _OWN_ACCOUNTS[side])
        path, body = json.loads(text)
        url = client.base_url.join(path.removeprefix("ROOT")) if path.startswith("ROOT") else path
        async with client.stream(route.split()[0], url, **{"content" if isinstance(body, str) else "json": body}) as it:
            if not is_event_stream(it):
                await it.aread()
            return it


class Rule:
    """A rule for members, clearing members, providers or storage operators must show what keeps them apart:

    an `Ask` with an id, or `rows_by` (for each role, the field that says whose a row is), or else why it is `shared`.
    """

    def __init__(self, roles, *asks, rows_by=None, shared=None):
        self.roles, self.asks, self.rows_by, self.shared = roles, asks or (Ask(),), rows_by or {}, shared


def is_event_stream(response):
    return response.headers.get("content-type", "").startswith("text/event-stream")


def route_of(method, path):
    """A path outside /api/v1 has ROOT before it."""
    inside = path.removeprefix("/api/v1")
    return f"{method.upper()} {inside if inside != path else 'ROOT' + path}"


def subjects():
    return [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]


def table():
    return {route: rule for subject in subjects() for route, rule in subject.TABLE.items()}


async def prepare_mornings(exchange):
    """For rows that can be made only while the first day is trading."""
    for subject in subjects():
        if hasattr(subject, "prepare_morning"):
            await subject.prepare_morning(exchange)


async def prepare_subjects(exchange, ids):
    for subject in subjects():
        if hasattr(subject, "prepare"):
            await subject.prepare(exchange, ids)
