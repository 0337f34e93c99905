"""Repeats the draws of a draw.json, with nothing but the file, and names the first difference."""

import json
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import pairwise, zip_longest
from typing import Any, NamedTuple

from pydantic import ValidationError

from siloclear.draw.keys import commitment_to, draw_key
from siloclear.draw.proof import FORMAT, VERSION, Inputs, Proof, ProofFile, seal_of
from siloclear.messages.draws import Draw


class NotAProof(Exception):
    """The file is not a draw.json at all. The message says why."""


class Verdict(NamedTuple):
    difference: str | None
    proofs: tuple[Proof, ...] = ()
    """Only if there is no difference."""


def verify(content: bytes) -> str | None:
    """The first difference in words, or None if every draw is as committed."""
    return examine(content).difference


def examine(content: bytes, commitments: Collection[str] = (), digests: Collection[str] = ()) -> Verdict:
    """Also holds the file to hashes that were noted before the draw. Each binds its own product and day."""
    found = next(_findings(content))
    if isinstance(found, str):
        return Verdict(found)
    for name, noted, held in (
        ("commitment", commitments, {proof.commitment for proof in found.proofs}),
        ("inputs' digest", digests, {proof.inputs_digest for proof in found.proofs}),
    ):
        if missing := next((it for it in noted if it not in held), None):
            return Verdict(
                f"No proof in the file has the {name} {missing}. If you noted it for a product and day of this file, "
                "this is not the draw that was promised."
            )
    return Verdict(None, found.proofs)


def _findings(content: bytes) -> Iterator[str | ProofFile]:
    """The differences, and then the file. Only the first is asked for, so a check can rely on those before it."""
    content = content.removeprefix(b"\xef\xbb\xbf")
    given, repeated = _parsed(content)
    for name in repeated:
        yield f"The field {name!r} comes twice in one object, so readers may disagree on its value."
    if given.get("version") != VERSION:
        yield f"The file is not of version {VERSION}, the only one that this siloclear can check."
    try:
        file = ProofFile.model_validate_json(content, strict=True)
    except ValidationError as error:
        first = error.errors()[0]
        yield f"At {'/'.join(map(str, first['loc']))!r}: {first['msg']}."
        return
    for path in _strays(given, file.model_dump(mode="json"), ()):
        yield f"At {path!r}: the format has no such field, or writes it another way."
    for proof in file.proofs:
        for difference in _proof_differences(proof):
            yield f"{proof.inputs.product} on {proof.inputs.day}: {difference}."
    for one, following in pairwise(proof.inputs for proof in file.proofs):
        if one.day != following.day or one.product >= following.product:
            yield "The proofs are not of one day, with one for each product in alphabetical order."
    if file.seal != seal_of(file.proofs):
        yield "The seal does not match the proofs: it has changed, or a product's proof was added or removed."
    yield file


def _parsed(content: bytes) -> tuple[dict[str, Any], list[str]]:
    repeated: list[str] = []

    def noting_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            repeated.append(Counter(name for name, _ in pairs).most_common(1)[0][0])
        return fields

    advice = "Give the draw.json that siloclear wrote."
    try:
        given = json.loads(content.decode(), object_pairs_hook=noting_repeats)
    except (ValueError, RecursionError):
        raise NotAProof(f"The file is not complete JSON in UTF-8. {advice}") from None
    if not isinstance(given, dict) or (given.get("format") != FORMAT and "proofs" not in given):
        raise NotAProof(f"The file is JSON, but not the proof of a draw. {advice}")
    return given, repeated


def _strays(given: Any, read: Any, path: tuple[object, ...]) -> Iterator[str]:
    """What the file says that was not read, and so would not be checked."""
    if given == read:
        return
    if isinstance(read, dict):
        for name, value in given.items():
            yield from _strays(value, read.get(name, ...), (*path, name))
    elif isinstance(read, list):
        for index, (value, value_read) in enumerate(zip(given, read, strict=True)):
            yield from _strays(value, value_read, (*path, index))
    else:
        yield "/".join(map(str, path))


def _proof_differences(proof: Proof) -> Iterator[str]:
    inputs = proof.inputs
    if proof.commitment != commitment_to(proof.secret, inputs.product, inputs.day, proof.public_source):
        yield "the commitment does not match the secret, product, day and public source"
    if bool(proof.public_value) != bool(proof.public_source and inputs.parcels):
        yield "there must be a public value if a source was announced and there are parcels, and none otherwise"
    if proof.inputs_digest != inputs.digest():
        yield "the inputs' digest does not match the rules, longs and parcels"
    if proof.key != draw_key(proof.secret, proof.inputs_digest, proof.public_value):
        yield "the key does not follow from the secret, the inputs' digest and the public value"
    yield from _faults_of(inputs)
    for count, (given, due) in enumerate(zip_longest(proof.draws, inputs.draws(proof.key)), 1):
        if given != due:
            yield f"for draw {count} the file has {_told(given)}, but repeating it gives {_told(due)}"


def _faults_of(inputs: Inputs) -> Iterator[str]:
    if min(inputs.rules.constant, inputs.rules.lot_contracts, *inputs.parcels) < 1:
        yield "the constant, the lot size and every parcel must be at least 1"
    if any(one.pseudonym >= following.pseudonym for one, following in pairwise(inputs.longs)):
        yield "the longs are not in order of pseudonym, with each listed once"
    if sum(inputs.parcels) > sum(long.contracts + long.created for long in inputs.longs):
        yield "the longs cannot take all the parcels"


def _told(draw: Draw | None) -> str:
    if draw is None:
        return "no draw"
    return (
        f"number {draw.number} of {draw.chances}, "
        f"with {draw.contracts} of parcel {draw.parcel}'s contracts going to {draw.pseudonym}"
    )
