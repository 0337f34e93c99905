"""`siloclear verify`: the verdict, and what is left for the user to compare."""

import re
from pathlib import Path

from siloclear.draw import NotAProof, examine
from siloclear_cli.failures import Failure


def verify_draw(file: Path, commitments: list[str], digests: list[str]) -> int:
    commitments, digests = _hashes("--commitment", commitments), _hashes("--digest", digests)
    file = file / "draw.json" if file.is_dir() else file
    try:
        verdict = examine(file.read_bytes(), commitments, digests)
    except OSError as error:
        raise Failure(f"{file}: {error.strerror}.") from None
    except NotAProof as error:
        raise Failure(f"{file}: {error}") from None
    print(verdict.difference or "The draw is as committed.")
    for proof in verdict.proofs:
        draw = f"{proof.inputs.product} on {proof.inputs.day}"
        if commitments:
            noted = proof.commitment in commitments
            print(f"{draw}: {'the commitment is the one that you noted' if noted else 'you gave no commitment'}.")
        if proof.public_value:
            print(f"{draw}: check that the public value {proof.public_value} came from {proof.public_source}.")
    return 1 if verdict.difference else 0


def _hashes(flag: str, given: list[str]) -> list[str]:
    hashes = [text.strip().lower() for text in given]
    for text in hashes:
        if not re.fullmatch(r"[0-9a-f]{64}", text):
            raise Failure(f"{flag}: {text!r} is not a hash. Give all 64 hexadecimal digits.")
    return hashes
