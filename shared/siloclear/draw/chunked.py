"""A proof as events of bounded size, and back again."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from siloclear.draw.proof import Inputs, Proof
from siloclear.messages.draws import DrawRevealed, DrawsMade, EntrantsListed, ParcelsListed, ProofEvent

CHUNK = 2_000


def proof_events(proof: Proof) -> Iterator[ProofEvent]:
    inputs = proof.inputs
    product, day = inputs.product, inputs.day
    for part in _parts(len(inputs.longs)):
        yield EntrantsListed(product=product, day=day, start=part.start, longs=inputs.longs[part])
    for part in _parts(len(inputs.parcels)):
        yield ParcelsListed(product=product, day=day, start=part.start, parcels=inputs.parcels[part])
    for part in _parts(len(proof.draws)):
        yield DrawsMade(product=product, day=day, start=part.start, draws=proof.draws[part])
    yield DrawRevealed(
        product=product,
        day=day,
        commitment=proof.commitment,
        public_source=proof.public_source,
        secret=proof.secret,
        rules=inputs.rules,
        inputs_digest=proof.inputs_digest,
        public_value=proof.public_value,
        key=proof.key,
        longs=len(inputs.longs),
        parcels=len(inputs.parcels),
        draws=len(proof.draws),
    )


def _parts(count: int) -> Iterator[slice]:
    return (slice(start, start + CHUNK) for start in range(0, count, CHUNK))


class ProofCollector:
    """Takes the events of any products and days, each product's in the order of its stream."""

    def __init__(self) -> None:
        self._chunks: defaultdict[tuple[str, date], list[ProofEvent]] = defaultdict(list)

    def add(self, event: ProofEvent) -> Proof | None:
        """Gives a product-day's proof at its end marker, and forgets it."""
        if isinstance(event, DrawRevealed):
            return _assembled(self._chunks.pop((event.product, event.day), []), event)
        self._chunks[event.product, event.day].append(event)
        return None


def _assembled(chunks: list[ProofEvent], end: DrawRevealed) -> Proof:
    longs = tuple(long for chunk in chunks if isinstance(chunk, EntrantsListed) for long in chunk.longs)
    parcels = tuple(size for chunk in chunks if isinstance(chunk, ParcelsListed) for size in chunk.parcels)
    draws = tuple(draw for chunk in chunks if isinstance(chunk, DrawsMade) for draw in chunk.draws)
    counts = len(longs), len(parcels), len(draws)
    assert counts == (end.longs, end.parcels, end.draws), f"{end.product} {end.day}: the proof lacks a chunk"
    return Proof(
        commitment=end.commitment,
        public_source=end.public_source,
        secret=end.secret,
        inputs_digest=end.inputs_digest,
        public_value=end.public_value,
        key=end.key,
        inputs=Inputs(product=end.product, day=end.day, rules=end.rules, longs=longs, parcels=parcels),
        draws=draws,
    )
