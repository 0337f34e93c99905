"""CSV text to a sheet."""

import csv
import io
import re
from collections.abc import Callable, Sequence

from siloclear.tables import limits
from siloclear.tables.problems import UnusableInput, unusable
from siloclear.tables.sheet import Cells, Sheet

_SEPARATORS = ",;\t|"
_DECLARED_SEPARATOR = re.compile(r'"?sep=([,;\t|])"?[\r\n]', re.IGNORECASE)
_MARKUP = re.compile(r"\s*<(?:!doctype|html|\?xml|table)", re.IGNORECASE)
_SAMPLE = 65_536


def read_delimited(file: str, text: str, headers_in: Callable[[Cells], int]) -> Sheet:
    """The separator is the one that brings out the most known headers, as decimal commas fool a count."""
    if _MARKUP.match(text):
        raise unusable(file, "is a web page or XML, not a table; open it in Excel and save it as .xlsx")
    text = text.rstrip("\x1a")
    separator = _separator(text[:_SAMPLE], headers_in)
    _refuse_if_too_large(file, text, separator)
    try:
        return _split(file, text, separator)
    except UnusableInput:
        # Aligning columns leaves spaces after closing quotes, which strict CSV forbids.
        return _split(file, re.sub(rf'" +(?=[{separator}\r\n]|$)', '"', text), separator)


def _separator(sample: str, headers_in: Callable[[Cells], int]) -> str:
    if declared := _DECLARED_SEPARATOR.match(sample):
        return declared[1]
    lines = [line for line in sample.splitlines() if line.strip()][: limits.MOST_TITLE_ROWS + 1]

    def merit(separator: str) -> tuple[int, int]:
        headers = max((headers_in(line.split(separator)) for line in lines), default=0)
        return headers, sum(separator in line for line in lines)

    return max(_SEPARATORS, key=merit)


def _refuse_if_too_large(file: str, text: str, separator: str) -> None:
    if max(text.count("\n"), text.count("\r")) > limits.MOST_ROWS:
        raise unusable(file, f"has more than the limit of {limits.MOST_ROWS:,} rows")
    if text.count(separator) > limits.MOST_CELLS:
        raise unusable(file, f"has more than the limit of {limits.MOST_CELLS:,} cells")


def _split(file: str, text: str, separator: str) -> Sheet:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[Sequence[str]] = []
    first_lines = [1]
    # Most cells repeat. One copy of each saves memory, and keeps later passes in the processor's cache.
    one_copy = dict[str, str]().setdefault
    try:
        for row in reader:
            rows.append(list(map(one_copy, row, row)))
            first_lines.append(reader.line_num + 1)
    except csv.Error as error:
        raise unusable(file, _explain(error), first_lines[-1]) from None
    return Sheet(file, rows, first_lines[:-1], separator)


def _explain(error: csv.Error) -> str:
    if "field limit" in str(error):
        return f"has a cell of over {csv.field_size_limit():,} characters; look for a quote mark left open"
    return 'has a quote mark (") without its partner; close it, or double a quote mark that is part of the text'
