"""A draw, shown from its published file and repeated as `siloclear verify` would."""

from collections import Counter
from functools import lru_cache
from typing import Any

from siloclear.draw import NotAProof, Proof, examine
from siloclear.messages.base import Role
from siloclear.runtime import key_of
from siloclear_gateway.console.choosing import chosen_day, chosen_product, part_of, today
from siloclear_gateway.console.listings import Column, Listing
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit, link
from siloclear_gateway.queries import Query
from siloclear_gateway.rendering import rendered
from siloclear_gateway.subjects.draws import COMMITMENTS, DRAWS, PSEUDONYMS, Commitment, FinishedDraw, draw_file

RECENT_DRAWS = 100
ROWS = 15

section = Section()


@lru_cache(maxsize=4)
def repeated(content: bytes, commitment: str, digest: str | None) -> tuple[str | None, Proof | None, Counter[str]]:
    """The first difference, or else the proof and what each long drew. Kept, since a page is asked for often."""
    try:
        difference, proofs = examine(content, [commitment], [digest] if digest else [])
    except NotAProof as fault:
        difference, proofs = str(fault), ()
    drawn: Counter[str] = Counter()
    for draw in proofs[0].draws if proofs else ():
        drawn[draw.pseudonym] += draw.contracts
    return difference, next(iter(proofs), None), drawn


async def _own(visit: Visit, promise: Commitment) -> dict[str, str]:
    """Accounts by pseudonym. The exchange could see everyone's, and has none of its own to mark."""
    if visit.reader is None or visit.reader.role is not Role.MEMBER:
        return {}
    rows = await visit.desk.queries.all(PSEUDONYMS, visit.reader, day=promise.day, product=promise.product)
    return {it.pseudonym: it.account for it in rows}


async def _proved(visit: Visit, promise: Commitment) -> dict[str, Any]:
    content = bytes((await draw_file(visit.call, promise.day, promise.product)).body)
    difference, proof, drawn = await rendered(repeated, content, promise.commitment, promise.inputs_digest)
    if proof is None:
        return {"difference": difference}
    own = await _own(visit, promise)
    longs = sorted(proof.inputs.longs, key=lambda it: it.pseudonym not in own)
    parts = {"longs": part_of(visit, "longs", longs, ROWS), "draws": part_of(visit, "draws", proof.draws, ROWS)}
    return {"proof": proof, "drawn": drawn, "own": own, **parts}


async def _draw(visit: Visit) -> dict[str, Any]:
    """Unless one is chosen, it is the last in which something was drawn."""
    queries, product, day = visit.desk.queries, chosen_product(visit), chosen_day(visit)
    recent = (await queries.page(DRAWS, None, Query({"product": product, "day": day}, limit=RECENT_DRAWS))).items
    latest = next((it for it in recent if it.draws), next(iter(recent), None))
    product = product or (latest.product if latest else visit.desk.model.products[0])
    day = day or (latest.day if latest else today(visit))
    promise = await queries.find(COMMITMENTS, None, key_of(day, product))
    about = {"product": product, "day": day, "promise": promise, "proof": None, "difference": None}
    return about | await _proved(visit, promise) if promise and latest else about


def _draw_link(row: Commitment | FinishedDraw) -> str:
    return link("/draw", product=row.product, day=row.day)


_DRAWS = Listing(
    "finished-draws",
    DRAWS,
    "Finished draws",
    [Column("day", link=_draw_link), "product", "longs", "parcels", "draws"],
    "No draw has been made. The first is listed here after its close.",
    rows=8,
)
_COMMITMENTS = Listing(
    "draw-commitments",
    COMMITMENTS,
    "Commitments",
    [Column("day", link=_draw_link), "product", "commitment"],
    "There is none yet. Each is published before its day's first notice.",
    rows=8,
)
section.page(
    Page(
        "/draw",
        "The draw",
        None,
        "Market",
        "Tendered grain that no EFP, trade or bid has taken goes at random to the longs.",
        [_DRAWS, _COMMITMENTS],
        template="draw.html",
        context=_draw,
    )
)
