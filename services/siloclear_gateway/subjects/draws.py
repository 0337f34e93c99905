"""The draw in public: what was promised, and the proof. Only who is behind a pseudonym is private."""

from datetime import date, datetime
from typing import Annotated

import fastapi

from siloclear.draw import ProofCollector
from siloclear.draw.proof import WrittenProof, file_of
from siloclear.messages.base import Record, Refused, Role
from siloclear.messages.draws import (
    DrawCommitted,
    DrawRevealed,
    EnterPublicValue,
    InputsFixed,
    ProofChunk,
    PseudonymsListed,
    PublicValueAwaited,
)
from siloclear.messages.fields import Day
from siloclear.runtime import key_of
from siloclear_gateway.actions import Action
from siloclear_gateway.http.routing import Call, file_response, gives
from siloclear_gateway.queries import EXCHANGE
from siloclear_gateway.store import ReadModel
from siloclear_gateway.subject import Subject
from siloclear_gateway.subjects.market import PRODUCTS
from siloclear_gateway.views import View

JSON = "application/json"

subject = Subject("draws")


class OfDraw(Record):
    product: str
    day: date


class Commitment(OfDraw):
    commitment: str
    public_source: str
    inputs_digest: str | None = None
    """Published ahead of the draw, where that waits for a public value."""
    digest_published_at: datetime | None = None


class FinishedDraw(OfDraw):
    commitment: str
    inputs_digest: str
    public_source: str
    public_value: str
    longs: int
    parcels: int
    draws: int


class OwnPseudonym(OfDraw):
    account: str
    pseudonym: str


class ArrivingChunk(Record):
    product: str
    chunk: ProofChunk


def _draw_key(row: OfDraw) -> str:
    return key_of(row.day, row.product)


COMMITMENTS = subject.view(
    View(
        "draw-commitments",
        Commitment,
        _draw_key,
        "Each day's commitment to the secret of its draw",
        public=True,
        filters=("product", "day"),
        sort="-day",
    )
)
DRAWS = subject.view(
    View("draws", FinishedDraw, _draw_key, "Finished draws", public=True, filters=("product", "day"), sort="-day")
)
PSEUDONYMS = subject.view(
    View(
        "draw-pseudonyms",
        OwnPseudonym,
        lambda it: key_of(it.day, it.product, it.account),
        "The pseudonyms under which accounts entered each draw",
        owners={Role.MEMBER: "account"},
        filters=("product", "day", "account"),
        search=("account", "pseudonym"),
        sort="-day",
    )
)
_ARRIVING = subject.view(
    View("arriving-proofs", ArrivingChunk, lambda it: key_of(it.product, it.chunk.type, f"{it.chunk.start:012}"))
)
_PROOFS = subject.view(View("draw-proofs", WrittenProof, lambda it: key_of(it.day, it.product), indexed=("day",)))

ENTER_VALUE = subject.action(
    Action("POST", "/draws/{day}/{product}/public-value", EnterPublicValue, "Enter the public value of a draw")
)

subject.copies(DrawCommitted, COMMITMENTS, lambda event: Commitment.model_validate(vars(event)))
subject.copies(DrawRevealed, DRAWS, lambda event: FinishedDraw.model_validate(vars(event)))
subject.copies(
    PseudonymsListed,
    PSEUDONYMS,
    lambda event: tuple(OwnPseudonym(product=event.product, day=event.day, **vars(it)) for it in event.pseudonyms),
)


@subject.event
async def inputs_fixed(model: ReadModel, event: InputsFixed | PublicValueAwaited) -> None:
    row = await model.rows(COMMITMENTS).require(key_of(event.day, event.product))
    if isinstance(event, InputsFixed):
        model.put(COMMITMENTS, row.but(inputs_digest=event.inputs_digest))
    else:
        model.put(COMMITMENTS, row.but(digest_published_at=event.since))


@subject.event
async def keep_chunk(model: ReadModel, event: ProofChunk) -> None:
    model.put(_ARRIVING, ArrivingChunk(product=event.product, chunk=event))


@subject.event
async def write_proof(model: ReadModel, event: DrawRevealed) -> None:
    """Written out once, so that a public request costs no more than a copy."""
    collector = ProofCollector()
    for row in await model.having(_ARRIVING, product=event.product):
        collector.add(row.chunk)
        model.delete(_ARRIVING, row)
    proof = collector.add(event)
    assert proof
    model.put(_PROOFS, WrittenProof.of(proof))


@subject.route("GET", "/draws/{day}/draw.json", None, "A day's proofs, for `siloclear verify`", **gives(JSON))
async def draw_file(
    call: Call, day: Day, product: Annotated[str | None, fastapi.Query(max_length=64)] = None
) -> fastapi.Response:
    """Of one product, or of all when all are drawn: a file that left one out would look whole."""
    queries, code = call.desk.queries, None if product is None else call.desk.product(product)
    due = {it.product for it in await queries.all(PRODUCTS, None, product=code) if it.session.day <= day}
    proofs = await queries.all(_PROOFS, EXCHANGE, day=day, product=code)
    if not proofs:
        raise Refused("unknown_draw", f"There is no such finished draw on {day}. /public/draws lists them.")
    if pending := sorted(due - {it.product for it in proofs}):
        raise Refused(
            "draw_pending", f"The draw of {day} is unfinished in {', '.join(pending)}. Wait, or name one `product`."
        )
    return file_response(file_of(proofs), JSON, "draw.json")
