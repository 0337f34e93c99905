"""Tables by upload, each with a preview, and a provider's reconciliation.

The preview carries the file back in its own form, so any gateway can take the confirmation and none keeps a copy.
"""

import base64
import zlib
from datetime import date
from typing import Any

from pydantic import TypeAdapter, ValidationError
from starlette.datastructures import FormData, UploadFile
from starlette.responses import Response

from siloclear.messages.base import Refused, Role
from siloclear.messages.fields import Day
from siloclear.rulebook.calendar import day_of
from siloclear.tables import UnusableInput
from siloclear_gateway.console.site import Page, Section, check_role
from siloclear_gateway.console.visits import Visit
from siloclear_gateway.desk import OutcomeUnknown
from siloclear_gateway.http.guards import MOST_UPLOAD_BYTES
from siloclear_gateway.rendering import rendered
from siloclear_gateway.subjects.access import PROVIDERS
from siloclear_gateway.subjects.uploads import UPLOADS, reconciled, upload

MOST_FILE_BYTES = MOST_UPLOAD_BYTES // 2
"""A file that does not compress grows by a third on its way back."""
MOST_PROVIDERS = 300
_ROLES = frozenset(role for kind in UPLOADS.values() for role in kind.roles)
_RECONCILERS = frozenset({Role.OPERATOR, Role.PROVIDER})
_DAY: TypeAdapter[date] = TypeAdapter(Day)

section = Section()


async def _choices(visit: Visit, given: FormData | None = None) -> dict[str, Any]:
    """What the two forms offer, and what was last chosen in them."""
    first = {"table": "receipts", "day": day_of(visit.desk.model.stamp()), "complete": "", "provider": ""}
    return {
        "title": "Uploads",
        "kinds": {name: kind for name, kind in UPLOADS.items() if visit.sender.role in kind.roles},
        "providers": await visit.desk.queries.values(PROVIDERS, visit.reader, "provider", MOST_PROVIDERS),
        "chosen": {name: str((given or visit.query).get(name, value)) for name, value in first.items()},
        "fault": None,
    }


section.page(Page("/uploads", "Uploads", _ROLES, "Desk", template="uploads.html", context=_choices))


async def _again(visit: Visit, given: FormData, form: str, error: Refused | UnusableInput) -> Response:
    if isinstance(error, Refused):
        fault: dict[str, object] = {"form": form, "reason": error.refusal.reason, "problems": []}
    else:
        fault = {"form": form, "reason": "Put these right, and choose the file again.", "problems": error.problems}
    return visit.render("uploads.html", 422, **await _choices(visit, given) | {"fault": fault})


async def _content(given: FormData) -> bytes:
    file = given.get("file")
    if isinstance(file, UploadFile) and file.filename:
        content = await file.read(MOST_FILE_BYTES + 1)
    else:
        content = await rendered(_unpacked, str(given.get("packed", "")))
    if len(content) > MOST_FILE_BYTES:
        raise Refused("too_large", f"A file may be at most {MOST_FILE_BYTES // 2**20} MiB. Send it in parts.")
    return content


def _packed(content: bytes) -> str:
    return base64.urlsafe_b64encode(zlib.compress(content, 1)).decode()


def _unpacked(text: str) -> bytes:
    if not text:
        raise Refused("no_file", "Choose a file: CSV, xlsx or xls.")
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(base64.urlsafe_b64decode(text), MOST_FILE_BYTES + 1)
    except (ValueError, zlib.error):
        content = b""
    if not stream.eof:
        raise Refused("bad_file", "The file did not come back whole. Choose it again.")
    return content


def _day(given: FormData) -> date:
    try:
        return _DAY.validate_python(given.get("day"))
    except ValidationError:
        raise Refused("bad_day", "Give the day that the file is for, such as 2026-07-14.") from None


@section.route("POST", "/uploads/table", _ROLES)
async def take_table(visit: Visit) -> Response:
    given = await visit.form()
    name, preview = str(given.get("table")), given.get("step") != "confirm"
    if name not in UPLOADS:
        raise Refused("unknown_table", "There is no such table. Choose one under Uploads.")
    check_role(visit, UPLOADS[name].roles)
    complete, caller = name == "positions" and bool(given.get("complete")), visit.caller(given)
    provider = str(given.get("provider", "")) if name == "receipts" else ""
    try:
        content, day = await _content(given), _day(given) if UPLOADS[name].dated else None
        about: dict[str, Any] = {"table": name, "day": day, "complete": complete, "uploaded": None, "packed": None}
        about["provider"] = provider and (await visit.desk.queries.one(PROVIDERS, visit.sender, provider)).provider
        about["uploaded"] = await upload(visit.desk, caller, name, content, day, preview, complete, about["provider"])
    except (Refused, UnusableInput) as error:
        return await _again(visit, given, "table", error)
    except OutcomeUnknown:
        about |= {"packed": await rendered(_packed, content), "once": caller.idempotency_key}
        return visit.render("uploaded.html", 504, title="The outcome is unknown", **about)
    if preview:
        about["packed"] = await rendered(_packed, content)
    return visit.render("uploaded.html", title=f"{'Preview' if preview else 'Upload'} of {name}", **about)


@section.route("POST", "/uploads/reconciliation", _RECONCILERS)
async def take_register(visit: Visit) -> Response:
    given = await visit.form()
    try:
        provider = str(given.get("provider", "")) or None
        result = await reconciled(visit.desk, visit.sender, provider, await _content(given))
    except (Refused, UnusableInput) as error:
        return await _again(visit, given, "register", error)
    return visit.render("reconciled.html", title="Reconciliation", result=result)
