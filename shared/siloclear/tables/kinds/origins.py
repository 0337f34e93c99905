"""Countries of origin, by ISO 3166 code or by their English or Afrikaans names."""

from siloclear.tables.kinds.kind import cell_by_cell
from siloclear.tables.kinds.texts import read_text
from siloclear.tables.sheet import Cell
from siloclear.tables.spelling import letters_and_digits

_NAMES = {
    # SA is Saudi Arabia's code, but on a South African silo receipt it means South Africa.
    "ZA": "ZAF, RSA, SA, South Africa, South African, Republic of South Africa, Suid-Afrika",
    "AR": "ARG, Argentina, Argentine, Argentinian, Argentinië",
    "AU": "AUS, Australia, Australian, Australië",
    "BR": "BRA, Brazil, Brasilië",
    "BW": "BWA, Botswana",
    "CA": "CAN, Canada, Canadian, Kanada",
    "CZ": "CZE, Czechia, Czech Republic, Tsjeggië",
    "DE": "DEU, GER, Germany, German, Duitsland",
    "FR": "FRA, France, Frankryk",
    "LS": "LSO, Lesotho",
    "LT": "LTU, Lithuania, Litaue",
    "LV": "LVA, Latvia, Letland",
    "MW": "MWI, Malawi",
    "MX": "MEX, Mexico, Meksiko",
    "MZ": "MOZ, Mozambique, Mosambiek",
    "NA": "NAM, Namibia, Namibië",
    "PL": "POL, Poland, Pole",
    "PY": "PRY, Paraguay",
    "RO": "ROU, Romania, Roemenië",
    "RU": "RUS, Russia, Russian, Russian Federation, Rusland",
    "SZ": "SWZ, Eswatini, Swaziland",
    "UA": "UKR, Ukraine, Ukrainian, Oekraïne",
    "US": "USA, United States, United States of America, America, VSA, Verenigde State, Amerika",
    "UY": "URY, Uruguay",
    "ZM": "ZMB, Zambia, Zambië",
    "ZW": "ZWE, Zimbabwe",
}
CODES = {letters_and_digits(name): code for code, names in _NAMES.items() for name in (code, *names.split(","))}


def read_origin(cell: Cell) -> str:
    """An unknown origin passes in capitals: whether it is deliverable is for the rules to say."""
    text = read_text(cell)
    return CODES.get(letters_and_digits(text), text.upper())


ORIGIN = cell_by_cell(read_origin)
