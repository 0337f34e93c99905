"""docs/draw.md, followed to the letter and slowly. It imports nothing from siloclear."""

import hashlib
import hmac
import json
from itertools import count


def text(lines):
    return "".join(f"{line}\n" for line in lines).encode()


def sha256(lines):
    return hashlib.sha256(text(lines)).hexdigest()


def blocks(key):
    for counter in count():
        block = hmac.new(bytes.fromhex(key), counter.to_bytes(8, "big"), hashlib.sha256)
        yield int(block.hexdigest(), 16)


def random_number(stream, n):
    return next(block for block in stream if block < 2**256 - 2**256 % n) % n + 1


def pool_of(longs, field):
    rows = {}
    for long in longs:
        if long[field]:
            rows.setdefault(long[field], []).append(long["pseudonym"])
    return rows


def tickets(pool, piece, rules):
    """One entry for every chance."""
    line = []
    for size in sorted(pool):
        chances = {"per_constant": max(1, size // rules["constant"]), "proportional": size, "equal": 1}
        for pseudonym in pool[size] if size >= piece else []:
            line += [(size, pseudonym)] * chances[rules["chances"]]
    return line


def move(pool, size, winner, piece):
    row = pool[size]
    row[row.index(winner)] = row[-1]
    del row[-1]
    if not row:
        del pool[size]
    if size > piece:
        pool.setdefault(size - piece, []).append(winner)


def draws(inputs, key):
    rules, stream = inputs["rules"], blocks(key)
    first, second = pool_of(inputs["longs"], "contracts"), pool_of(inputs["longs"], "created")
    for parcel, whole in enumerate(inputs["parcels"], 1):
        left = whole
        while left:
            pool = first or second
            pieces = [whole, rules["lot_contracts"], 1] if rules["unit"] == "notice" else [whole, 1]
            piece = next(piece for piece in pieces if piece <= left and piece <= max(pool))
            line = tickets(pool, piece, rules)
            number = random_number(stream, len(line))
            size, winner = line[number - 1]
            yield {
                "parcel": parcel,
                "contracts": piece,
                "chances": len(line),
                "number": number,
                "pseudonym": winner,
            }
            move(pool, size, winner, piece)
            left -= piece


def holds(proof):
    inputs = proof["inputs"]
    heading = [inputs["product"], inputs["day"]]
    digest = sha256(
        [
            *heading,
            "rules {unit} {chances} {constant} {lot_contracts}".format(**inputs["rules"]),
            *("long {pseudonym} {contracts} {created}".format(**long) for long in inputs["longs"]),
            *(f"parcel {contracts}" for contracts in inputs["parcels"]),
        ]
    )
    key = hmac.new(bytes.fromhex(proof["secret"]), text([digest, proof["public_value"]]), hashlib.sha256)
    return (
        proof["commitment"] == sha256([*heading, proof["public_source"], proof["secret"]])
        and bool(proof["public_value"]) == bool(proof["public_source"] and inputs["parcels"])
        and proof["inputs_digest"] == digest
        and proof["key"] == key.hexdigest()
        and proof["draws"] == list(draws(inputs, proof["key"]))
    )


def is_as_committed(content):
    file = json.loads(content)
    seal = sha256(["siloclear-draw", *(proof["key"] for proof in file["proofs"])])
    return file["seal"] == seal and all(holds(proof) for proof in file["proofs"])
