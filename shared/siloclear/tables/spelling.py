"""Compare words whatever their case, accents, spacing and punctuation."""

import unicodedata


def letters_and_digits(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))
