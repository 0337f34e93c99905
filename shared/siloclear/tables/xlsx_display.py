"""Cells of an xlsx workbook that show the user something other than what the parser reports.

The parser gives an empty cell for `#N/A` and for a formula never calculated, 41 for a receipt formatted to
show 0041, and 0.25 for 25%. Each would be a silent misread.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from decimal import Decimal
from xml.etree import ElementTree

from siloclear.tables import limits
from siloclear.tables.problems import unusable
from siloclear.tables.sheet import Cell

UNCALCULATED = "#CALC!"
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_DISGUISING_FORMAT = re.compile(r"0{2,30}|[0#.,]+%")
_CELL = re.compile(rb"<(?:\w+:)?c (?P<attributes>[^<>]*)(?<!/)>(?P<body>.{0,9999}?)</(?:\w+:)?c>", re.DOTALL)
_ATTRIBUTE = re.compile(rb'(\w+)="([^"]*)"')
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_REFERENCE = re.compile(rb"([A-Z]{1,3})(\d{1,7})")
_ROW_END = b"row>"

Rows = list[list[Cell]]


def show_as_displayed(file: str, content: bytes, sheets: Mapping[str, Rows]) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        try:
            formats = _disguising_formats(archive)
            for name, part in _sheet_parts(archive):
                if name in sheets:
                    for xml in _whole_rows(archive, part):
                        _correct(sheets[name], xml, formats)
        except (ElementTree.ParseError, LookupError, ValueError):
            raise unusable(file, "is a damaged workbook; open it in Excel and save it again") from None


def _disguising_formats(archive: zipfile.ZipFile) -> dict[bytes, str]:
    """Number formats that pad with zeros or show a percentage, by the style number that cells cite."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = _BUILT_IN_FORMATS | {
        custom.attrib["numFmtId"]: custom.attrib["formatCode"]
        for custom in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (codes.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number: code for number, code in enumerate(used) if _DISGUISING_FORMAT.fullmatch(code)}


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.attrib["Id"]: relation.attrib["Target"] for relation in relations}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        relation = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), "")
        target = targets[relation]
        yield sheet.attrib["name"], target[1:] if target.startswith("/") else f"xl/{target}"


def _whole_rows(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(part) as stream:
        while chunk := stream.read(4 * limits.MEGABYTE):
            rows, _, rest = (rest + chunk).rpartition(_ROW_END)
            yield rows


def _correct(rows: Rows, xml: bytes, formats: Mapping[bytes, str]) -> None:
    signs = [b't="e"', b"f>", b"<f ", *(b's="%s"' % style for style in formats)]
    if not any(sign in xml for sign in signs):
        return
    for cell in _CELL.finditer(xml):
        attributes = dict(_ATTRIBUTE.findall(cell["attributes"]))
        shown = _shown(attributes, cell["body"], formats)
        if shown is not None and (reference := _REFERENCE.fullmatch(attributes.get(b"r", b""))):
            _put(rows, int(reference[2]) - 1, _column_index(reference[1]), shown)


def _shown(attributes: Mapping[bytes, bytes], body: bytes, formats: Mapping[bytes, str]) -> str | None:
    value, kind = _VALUE.search(body), attributes.get(b"t", b"n")
    if kind == b"e":
        return value[1].decode() if value else "#N/A"
    if kind != b"n":
        return None
    if value is None:
        return UNCALCULATED if _FORMULA.search(body) else None
    code = formats.get(attributes.get(b"s", b"0"))
    return _formatted(float(value[1]), code) if code else None


def _formatted(number: float, code: str) -> str | None:
    if not abs(number) < 10**limits.MOST_DIGITS:
        return None
    if code.endswith("%"):
        return f"{Decimal(f'{number:.15g}').scaleb(2):f}%"
    return str(int(number)).zfill(len(code)) if number.is_integer() else None


def _column_index(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number - 1


def _put(rows: Rows, row: int, column: int, shown: str) -> None:
    if 0 <= row < len(rows) and column < len(rows[row]):
        rows[row][column] = shown
