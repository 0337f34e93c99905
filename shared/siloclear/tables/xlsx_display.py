"""Find the cells of an xlsx workbook that are displayed otherwise than they are parsed."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from xml.etree import ElementTree

from siloclear.tables import limits
from siloclear.tables.displayed import Rows, disguising_formats, show_formatted, show_text
from siloclear.tables.problems import unusable

_UNCALCULATED = "#CALC!"
_CELL = re.compile(rb"<(?:\w+:)?c (?P<attributes>[^<>]*)(?<!/)>(?P<body>.{0,9999}?)</(?:\w+:)?c>", re.DOTALL)
_ATTRIBUTE = re.compile(rb'(\w+)="([^"]*)"')
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_REFERENCE = re.compile(rb"([A-Z]{1,3})(\d{1,7})")
_ROW_END = b"row>"


def show_xlsx_as_displayed(file: str, content: bytes, sheets: Mapping[str, Rows]) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        try:
            formats = _formats(archive)
            for name, part in _sheet_parts(archive):
                if name in sheets:
                    for xml in _whole_rows(archive, part):
                        _correct(sheets[name], xml, formats)
        except (ElementTree.ParseError, LookupError, ValueError):
            raise unusable(file, "is a damaged workbook; open it in Excel and save it again") from None


def _formats(archive: zipfile.ZipFile) -> dict[int, str]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    custom = {
        int(number_format.attrib["numFmtId"]): number_format.attrib["formatCode"]
        for number_format in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return disguising_formats(custom, used)


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.attrib["Id"]: relation.attrib["Target"] for relation in relations}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        relation = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), "")
        target = targets.get(relation, "")
        yield sheet.attrib["name"], target[1:] if target.startswith("/") else f"xl/{target}"


def _whole_rows(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(part) as stream:
        while chunk := stream.read(4 * limits.MEGABYTE):
            rows, _, rest = (rest + chunk).rpartition(_ROW_END)
            yield rows


def _correct(rows: Rows, xml: bytes, formats: Mapping[int, str]) -> None:
    signs = [b't="e"', b"f>", b"<f ", *(b's="%d"' % style for style in formats)]
    if not any(sign in xml for sign in signs):
        return
    any_sign = re.compile(b"|".join(signs))
    for cell in _CELL.finditer(xml):
        if any_sign.search(cell[0]):
            _correct_cell(rows, dict(_ATTRIBUTE.findall(cell["attributes"])), cell["body"], formats)


def _correct_cell(rows: Rows, attributes: Mapping[bytes, bytes], body: bytes, formats: Mapping[int, str]) -> None:
    reference = _REFERENCE.fullmatch(attributes.get(b"r", b""))
    if reference is None:
        return
    row, column = int(reference[2]) - 1, _column_index(reference[1])
    value, kind = _VALUE.search(body), attributes.get(b"t", b"n")
    if kind == b"e":
        show_text(rows, row, column, value[1].decode() if value else "#N/A")
    elif kind == b"n" and value is None and _FORMULA.search(body):
        show_text(rows, row, column, _UNCALCULATED)
    elif code := formats.get(int(attributes.get(b"s", b"0"))):
        show_formatted(rows, row, column, code)


def _column_index(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number - 1
