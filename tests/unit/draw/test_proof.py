import json
from copy import deepcopy
from functools import reduce
from itertools import chain, zip_longest
from operator import getitem

import pytest

from siloclear.draw import NotAProof, ProofCollector, examine, proof_events, proofs_to_json, prove, verify
from siloclear.draw.chunked import CHUNK
from siloclear.draw.keys import draw_key
from tests.unit.draw import second_implementation
from tests.unit.draw.samples import SECRET, entrants, inputs

MAIZE = prove(inputs([30, (4, 2), 60], [10, 5, 1]), SECRET)
FORCED = prove(inputs([5], [5], product="WEAT"), SECRET, "a beacon's round 7", "0c0ffee")
IDLE = prove(inputs([], [], product="SOYA"), SECRET)
CONTENT = proofs_to_json([MAIZE, FORCED, IDLE])


def test_the_file_is_the_same_whichever_product_closed_first():
    assert proofs_to_json([IDLE, MAIZE, FORCED]) == CONTENT


@pytest.mark.parametrize("content", [CONTENT, proofs_to_json([]), proofs_to_json([IDLE])])
def test_a_true_proof_holds_also_with_no_draws(content):
    assert verify(content) is None
    assert second_implementation.is_as_committed(content)


def test_an_announced_value_is_needed_exactly_when_there_is_something_to_draw():
    for given, value, holds in ((IDLE, "", True), (IDLE, "ab", False), (MAIZE, "", False), (MAIZE, "ab", True)):
        content = proofs_to_json([prove(given.inputs, SECRET, "a beacon", value)])
        assert (verify(content) is None, second_implementation.is_as_committed(content)) == (holds, holds)


def test_a_forgery_that_agrees_with_itself_fails_against_what_was_noted():
    noted = [MAIZE.commitment], [MAIZE.inputs_digest]
    assert examine(proofs_to_json([MAIZE, IDLE]), *noted) == (None, (IDLE, MAIZE))
    for words, forged in (
        ("commitment", [prove(MAIZE.inputs, "f" * 64)]),
        ("commitment", [IDLE]),
        ("digest", [prove(MAIZE.inputs.but(parcels=(10, 5)), SECRET)]),
    ):
        assert verify(proofs_to_json(forged)) is None
        assert words in examine(proofs_to_json(forged), *noted).difference


def test_layout_and_a_byte_order_mark_make_no_difference():
    assert verify(json.dumps(json.loads(CONTENT), indent=2, sort_keys=True).encode("utf-8-sig")) is None


def places(value, path=()):
    if isinstance(value, dict | list):
        for step in value if isinstance(value, dict) else range(len(value)):
            yield (*path, step)
            yield from places(value[step], (*path, step))


def other_values(value):
    yield from (None, True, "\ud800")
    if isinstance(value, int):
        yield from (value + 1, value - 1, 0, float(value), str(value), 10**400)
    elif isinstance(value, str):
        yield from (value[:-1] + "0", value[:-1] + "1", value.upper(), value + "\n", "", "notice", "equal")
    elif isinstance(value, list):
        yield from ([], value[::-1], value + value[-1:])
    else:
        yield value | {"note": 1}


def test_changing_or_removing_any_field_is_caught():
    original, tried = json.loads(CONTENT), 0
    for *way, last in places(original):
        value = reduce(getitem, way, original)[last]
        for other in (..., *other_values(value)):
            if repr(other) != repr(value):
                changed = deepcopy(original)
                if other is ...:
                    del reduce(getitem, way, changed)[last]
                else:
                    reduce(getitem, way, changed)[last] = other
                assert verify(json.dumps(changed).encode()), (way, last, other)
                tried += 1
    assert tried > 800


def test_a_field_given_twice_is_caught():
    assert "'number' comes twice" in verify(CONTENT.replace(b'"number":', b'"number":99,"number":', 1))


def rehashed(**changes):
    """Other inputs, with hashes to match."""
    changed = MAIZE.inputs.but(**changes)
    digest = changed.digest()
    return MAIZE.but(inputs=changed, inputs_digest=digest, key=draw_key(SECRET, digest, ""))


FIRST, SECOND, THIRD = MAIZE.draws
DIFFERENCES = {
    "the commitment does not match": MAIZE.but(secret="00" * 32),
    "the inputs' digest does not match": MAIZE.but(inputs=MAIZE.inputs.but(parcels=(10, 5, 2))),
    "the key does not follow": MAIZE.but(key="00" * 32),
    "there must be a public value if": prove(MAIZE.inputs, SECRET, "", "chosen afterwards"),
    "for draw 2 the file has number 99 ": MAIZE.but(draws=(FIRST, SECOND.but(number=99), FIRST)),
    "for draw 3 the file has no draw": MAIZE.but(draws=(FIRST, SECOND)),
    "for draw 4 ": MAIZE.but(draws=(FIRST, SECOND, THIRD, THIRD)),
    "the longs cannot take": rehashed(parcels=(97,)),
    "the longs are not in order": rehashed(longs=entrants([50]) * 2),
    "the constant, the lot size": rehashed(rules=MAIZE.inputs.rules.but(constant=0)),
}


@pytest.mark.parametrize(("words", "proof"), DIFFERENCES.items(), ids=DIFFERENCES)
def test_the_first_difference_is_named(words, proof):
    assert verify(proofs_to_json([IDLE, proof])).startswith(f"WMAZ on 2021-07-09: {words}")


@pytest.mark.parametrize(
    "content",
    [b"", b"\xff\x00", b"a,b\n1,2\n", b"[]", b"null", b'{"name": 1}', b"[" * 100_000, CONTENT[:-40]],
    ids=range(8),
)
def test_another_kind_of_file_is_not_a_proof(content):
    with pytest.raises(NotAProof, match=r"draw\.json"):
        verify(content)


def test_proofs_travel_in_bounded_chunks_and_may_interleave():
    large = prove(inputs([1] * (CHUNK + 1), [1] * (CHUNK + 1), product="YMAZ"), SECRET)
    streams = [list(proof_events(proof)) for proof in (large, MAIZE, IDLE)]
    assert [len(events) for events in streams] == [7, 4, 1]
    collector = ProofCollector()
    collected = [collector.add(event) for event in chain(*zip_longest(*streams)) if event]
    assert [proof for proof in collected if proof] == [IDLE, MAIZE, large]


def test_a_missing_chunk_is_never_passed_over():
    with pytest.raises(AssertionError, match="lacks a chunk"):
        ProofCollector().add(list(proof_events(MAIZE))[-1])
