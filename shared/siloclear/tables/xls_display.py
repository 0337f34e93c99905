"""Find the cells of an xls workbook (MS-XLS records) that are displayed otherwise than they are parsed."""

import struct
from collections.abc import Iterator, Mapping

from siloclear.tables.displayed import Rows, disguising_formats, show_formatted, show_text
from siloclear.tables.problems import unusable
from siloclear.tables.xls_stream import workbook_stream

_FORMULA = 0x0006
_END = 0x000A
_SHEET = 0x0085
_SEVERAL_NUMBERS = 0x00BD
_STYLE = 0x00E0
_NUMBER = 0x0203
_BOOLEAN_OR_ERROR = 0x0205
_SHORT_NUMBER = 0x027E
_FORMAT = 0x041E
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def show_xls_as_displayed(file: str, content: bytes, sheets: Mapping[str, Rows]) -> None:
    try:
        stream = workbook_stream(content)
        formats = _formats(stream)
        for name, start in _sheet_starts(stream).items():
            if name in sheets:
                for kind, record in _records(stream, start):
                    _correct(sheets[name], kind, record, formats)
    except (struct.error, LookupError, ValueError):
        raise unusable(file, "is a damaged workbook; open it in Excel and save it again") from None


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    while position + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, position)
        if kind == _END:
            return
        yield kind, stream[position + 4 : position + 4 + length]
        position += 4 + length


def _text(flagged: bytes) -> str:
    return flagged[1:].decode("utf-16-le" if flagged[0] & 1 else "latin-1", errors="replace")


def _formats(stream: bytes) -> dict[int, str]:
    custom, used = {}, []
    for kind, record in _records(stream, 0):
        if kind == _FORMAT and len(record) > 4:
            custom[int.from_bytes(record[:2], "little")] = _text(record[4:])
        elif kind == _STYLE:
            used.append(int.from_bytes(record[2:4], "little"))
    return disguising_formats(custom, used)


def _sheet_starts(stream: bytes) -> dict[str, int]:
    sheets = (record for kind, record in _records(stream, 0) if kind == _SHEET)
    return {_text(record[7:]): int.from_bytes(record[:4], "little") for record in sheets}


def _correct(rows: Rows, kind: int, record: bytes, formats: Mapping[int, str]) -> None:
    if kind not in (_FORMULA, _SEVERAL_NUMBERS, _NUMBER, _BOOLEAN_OR_ERROR, _SHORT_NUMBER):
        return
    row, first_column = struct.unpack_from("<HH", record)
    if (error := _error(kind, record)) is not None:
        show_text(rows, row, first_column, _ERRORS.get(error, "#N/A"))
        return
    style_offsets = range(4, len(record) - 2, 6) if kind == _SEVERAL_NUMBERS else [4]
    for column, offset in enumerate(style_offsets, start=first_column):
        if code := formats.get(struct.unpack_from("<H", record, offset)[0]):
            show_formatted(rows, row, column, code)


def _error(kind: int, record: bytes) -> int | None:
    if kind == _BOOLEAN_OR_ERROR and record[7]:
        return record[6]
    if kind == _FORMULA and record[6] == 2 and record[12:14] == b"\xff\xff":
        return record[8]
    return None
