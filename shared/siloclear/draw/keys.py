"""A product-day's secrets, and the random numbers that follow from a key."""

import hashlib
import hmac
from datetime import date
from typing import Self

from siloclear.messages.base import Record

BLOCKS = 2**256


def hash_lines(*lines: object) -> str:
    return hashlib.sha256("".join([f"{line}\n" for line in lines]).encode()).hexdigest()


def commitment_to(secret: str, product: str, day: date, public_source: str = "") -> str:
    return hash_lines(product, day, public_source, secret)


def draw_key(secret: str, inputs_digest: str, public_value: str) -> str:
    return _keyed(secret, f"{inputs_digest}\n{public_value}\n")


def _keyed(key: str, text: str) -> str:
    return hmac.digest(bytes.fromhex(key), text.encode(), "sha256").hex()


class DayKeys(Record):
    """The secret is revealed after the close. The pseudonym key never is, and the secret cannot give it."""

    secret: str
    pseudonym_key: str

    @classmethod
    def derive(cls, master: str, product: str, day: date) -> Self:
        # The master counts as text, so that it may have an odd number of digits.
        root = hash_lines(master)
        return cls(
            secret=_keyed(root, f"secret {product} {day}"),
            pseudonym_key=_keyed(root, f"pseudonyms {product} {day}"),
        )

    def pseudonym(self, account: str) -> str:
        return _keyed(self.pseudonym_key, account)[:32]


class RandomNumbers:
    """HMAC-SHA-256 of a key and a counter."""

    def __init__(self, key: str) -> None:
        self._key = bytes.fromhex(key)
        self._counter = 0

    def up_to(self, highest: int) -> int:
        """From 1 to `highest`. A block beyond the last whole multiple would favour low numbers."""
        assert 1 <= highest <= BLOCKS
        usable = BLOCKS - BLOCKS % highest
        while True:
            block = int.from_bytes(hmac.digest(self._key, self._counter.to_bytes(8), "sha256"))
            self._counter += 1
            if block < usable:
                return block % highest + 1
