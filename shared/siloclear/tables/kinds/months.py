"""Months by name, in English and Afrikaans, and years in two digits."""

_NAMES = (
    "january januarie",
    "february februarie",
    "march maart mrt",
    "april",
    "may mei",
    "june junie",
    "july julie",
    "august augustus",
    "september sept",
    "october oktober",
    "november",
    "december desember",
)
MONTHS = {
    spelling: month
    for month, names in enumerate(_NAMES, start=1)
    for name in names.split()
    for spelling in (name, name[:3])
}


def full_year(digits: str) -> int:
    """Two digits run from 1970 to 2069."""
    year = int(digits)
    if len(digits) > 2:
        return year
    return year + (1900 if year >= 70 else 2000)
