"""Bytes to text: by the byte-order mark, else UTF-8, else Windows-1252."""

import codecs
import re

from siloclear.tables.problems import UnusableInput, unusable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE = 4096
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
# Read as Windows-1252, other code pages show up as symbols within words, or as long runs of accents.
_OTHER_CODE_PAGE = re.compile(
    rb"[\x81-\x84\x86-\x90\x98\x9a-\x9f]|[\xa1-\xff]{4}|[A-Za-z][\x91\x93-\x97\xa1-\xac\xaf-\xb3\xb5-\xbf][a-z]"
)
_SAVE_AGAIN = 'save the file as "CSV UTF-8"'


def decode(file: str, content: bytes) -> str:
    encoding = _marked_encoding(content) or _unmarked_utf16(content[:_SAMPLE])
    if _is_binary(content[:_SAMPLE].decode(encoding or "latin-1", errors="replace")):
        raise unusable(file, "is neither CSV text nor an Excel workbook; save it as .csv or .xlsx")
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return _windows_1252(file, content, error.start)
        before = error.object[: error.start].decode(error.encoding, errors="replace")
        message = f"is not valid {error.encoding.upper()}, though the file starts so; {_SAVE_AGAIN}"
        raise unusable(file, message, before.count("\n") + 1) from None


def _marked_encoding(content: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)


def _unmarked_utf16(sample: bytes) -> str | None:
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) // 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _is_binary(sample: str) -> bool:
    return sample.startswith("%PDF") or len(_CONTROL.findall(sample)) > max(3, len(sample) // 25)


def _windows_1252(file: str, content: bytes, first_stray: int) -> str:
    if _UTF8_LETTER.search(content):
        raise _at(file, content, first_stray, "is not UTF-8, though other rows are; retype its accents")
    if foreign := _OTHER_CODE_PAGE.search(content):
        raise _at(file, content, foreign.start(), "is in an encoding other than UTF-8 or Windows-1252")
    return content.decode("cp1252")


def _at(file: str, content: bytes, offset: int, message: str) -> UnusableInput:
    return unusable(file, f"{message}; {_SAVE_AGAIN}", len((content[:offset] + b".").splitlines()))
