"""Plain columns of text, which read the same in a terminal, a file and an email."""

from collections.abc import Sequence


def in_columns(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    """`sides` has < or > for each column. The last cell of a short row runs on."""
    widths = [
        max((len(row[place]) for row in rows if place < len(row) - (len(row) < len(sides))), default=0)
        for place in range(len(sides))
    ]
    return [
        "  ".join(
            cell if place == len(row) - 1 < len(sides) - 1 else f"{cell:{sides[place]}{widths[place]}}"
            for place, cell in enumerate(row)
        ).rstrip()
        for row in rows
    ]
