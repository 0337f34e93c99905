"""Open a workbook in a process of its own: workbook on standard input, pickled sheets on standard output.

The parser is native code that lays out every cell between a sheet's corners. A few stray bytes can make it
ask for terabytes and abort, which no `except` could catch. This file is run as a script and imports nothing
of ours, so that it starts quickly.
"""

import gc
import io
import pickle
import resource
import sys
from contextlib import suppress

TOO_MANY_CELLS = 3
PASSWORD_PROTECTED = 4
_BASE_MEMORY = 1024**3
_MEMORY_PER_UNPACKED_BYTE = 16


def _limit_resources(unpacked_bytes: int) -> None:
    memory = _BASE_MEMORY + _MEMORY_PER_UNPACKED_BYTE * unpacked_bytes
    for limit, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, memory)):
        # macOS may refuse a limit on address space, and a stricter limit may be in force already.
        with suppress(ValueError, OSError):
            resource.setrlimit(limit, (most, most))


def _main(unpacked_bytes: int, cells_left: int) -> int:
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    _limit_resources(unpacked_bytes)
    gc.disable()
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    except PasswordError:
        return PASSWORD_PROTECTED
    sheets = []
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        cells_left -= (last_row + 1) * (last_column + 1)
        if cells_left < 0:
            return TOO_MANY_CELLS
        hidden = about.visible != SheetVisibleEnum.Visible
        sheets.append((about.name, hidden, sheet.to_python(skip_empty_area=False)))
    pickle.dump(sheets, sys.stdout.buffer)
    return 0


if __name__ == "__main__":
    sys.exit(_main(int(sys.argv[1]), int(sys.argv[2])))
