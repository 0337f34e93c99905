"""Signing in and out, and the demonstration's ways of doing without a key and a clock."""

import secrets
from datetime import UTC, datetime, time, timedelta

from starlette.responses import Response

from siloclear.api.access import key_hash
from siloclear.messages.access import Key, SignIn, SignOut
from siloclear.messages.base import Refused, Role, Sender
from siloclear.messages.market import AdvanceClock
from siloclear.rulebook.calendar import moment
from siloclear.rulebook.timetable import SECOND
from siloclear_gateway.console.site import Section
from siloclear_gateway.console.visits import Visit, local_path
from siloclear_gateway.desk import Caller

SIGN_IN_LASTS = timedelta(hours=12)
CONSOLE = Sender(Role.OPERATOR, "console")
HOMES = {
    None: "/board",
    Role.MEMBER: "/board",
    Role.CLEARING_MEMBER: "/statement",
    Role.PROVIDER: "/receipts",
    Role.STORAGE_OPERATOR: "/receipts",
    Role.OPERATOR: "/today",
    Role.AUDITOR: "/today",
}

section = Section()


@section.route("GET", "/", None)
async def home(visit: Visit) -> Response:
    return visit.redirect(HOMES[visit.reader.role if visit.reader else None])


def _cast(visit: Visit) -> list[Key]:
    keys = visit.desk.model.keys.values() if visit.desk.settings.demo else ()
    return [key for key in keys if key.label]


@section.route("GET", "/sign-in", None)
async def sign_in_page(visit: Visit) -> Response:
    return _page(visit, local_path(visit.query.get("back"), "/"))


def _page(visit: Visit, back: str, error: str = "") -> Response:
    cast = _cast(visit)
    title = "Pick a role" if cast else "Sign in"
    return visit.render("sign_in.html", 401 if error else 200, title=title, cast=cast, back=back, error=error)


@section.route("POST", "/sign-in", None)
async def sign_in(visit: Visit) -> Response:
    given = await visit.form()
    key = visit.desk.model.keys.get(key_hash(str(given.get("secret", "")).strip()))
    back = local_path(str(given.get("back", "")), "/")
    if key is None:
        return _page(visit, back, "That is not a key, or it has been revoked. Paste the whole of it.")
    return await _signed_in(visit, key, back)


async def _signed_in(visit: Visit, key: Key, back: str) -> Response:
    """The cookie is a new secret, which the market knows only by its hash, so every gateway accepts it."""
    token = secrets.token_urlsafe(32)
    command = SignIn(hash=key_hash(token), key=key.key, until=datetime.now(UTC) + SIGN_IN_LASTS)
    await visit.desk.do(Caller.of(CONSOLE, None), command)
    visit.token = token
    return visit.redirect(back)


@section.route("POST", "/sign-out", None)
async def sign_out(visit: Visit) -> Response:
    await visit.form()
    if visit.key:
        await visit.desk.do(Caller.of(CONSOLE, None), SignOut(hash=key_hash(visit.token)))
    visit.token = secrets.token_urlsafe(32)
    return visit.redirect("/sign-in")


def _check_demo(visit: Visit) -> None:
    if not visit.desk.settings.demo:
        raise Refused("unknown_page", "There is no such page.")


@section.route("POST", "/demo/sign-in", None)
async def pick_role(visit: Visit) -> Response:
    _check_demo(visit)
    chosen = (await visit.form()).get("key")
    key = next((key for key in _cast(visit) if key.key == chosen), None)
    return await _signed_in(visit, key, "/") if key else visit.redirect("/sign-in")


@section.route("POST", "/demo/clock", None)
async def move_clock(visit: Visit) -> Response:
    """A step counts from the time that the page showed, so a double click takes it once."""
    _check_demo(visit)
    given, market = await visit.form(), visit.desk.model.time
    if market and given.get("from") == market.now.isoformat():
        now, next_day = market.now, visit.desk.rulebook.calendar.shift(market.now.date(), 1)
        today = {"noon": moment(market.day, time(12, 0, 1)), "close": market.closes_at + SECOND}
        later = today.get(str(given.get("step")))
        if given.get("step") == "minutes":
            to = now + timedelta(minutes=15)
        elif later is None:
            to = moment(next_day, time(9))
        else:
            to = later if later > now else moment(next_day, later.time())
        await visit.desk.do(Caller.of(CONSOLE, None), AdvanceClock(to=to))
    return visit.redirect(local_path(str(given.get("back", "")), "/"))
