"""Undo what editors, spreadsheets and copying do to a cell's text."""

import re
import unicodedata

from siloclear.tables.kinds.kind import UnreadableCell

_ALREADY_CLEAN = re.compile(r"[\w./:-]*", re.ASCII)
_INVISIBLE = dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF])
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_CONTROL = re.compile("[\x00-\x09\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_GUARDED = re.compile(r"""'([0-9=+\-@].*)|="([^"]*)\"""")
_DECODED_TWICE = re.compile("[ÂÃ][^\x00-\x7f]|â€")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|#+)")


def clean(text: str) -> str:
    """Trimmed, in NFC, with single spaces. Line breaks stay, for the column's kind to judge."""
    if _ALREADY_CLEAN.fullmatch(text):
        return text
    if not text.isascii():
        text = _clean_beyond_ascii(text)
    text = text.strip(" \t\r\n")
    if control := _CONTROL.search(text):
        raise UnreadableCell(f"holds the control character U+{ord(control[0]):04X}; retype the cell")
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise UnreadableCell("is a spreadsheet's error, not a value; put the cell right and save again")
    if guarded := _GUARDED.fullmatch(text):
        text = guarded[1] or guarded[2]
    return "\n".join(" ".join(line.split()) for line in text.splitlines())


def _clean_beyond_ascii(text: str) -> str:
    if "\ufffd" in text:
        raise UnreadableCell("has lost a letter to a wrong encoding; retype it and save as CSV UTF-8")
    if _DECODED_TWICE.search(text):
        raise UnreadableCell("is UTF-8 that was once opened as Windows-1252; retype it and save as CSV UTF-8")
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE).translate(_FULL_WIDTH))
