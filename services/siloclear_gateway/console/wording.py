"""How values and field names are put to people."""

from datetime import date, datetime, time
from decimal import Decimal

from siloclear.messages.base import Refusal
from siloclear.rulebook.calendar import JOHANNESBURG

_ACRONYMS = {"mtm": "MTM", "vat": "VAT", "efp": "EFP", "idx": "IDX", "fx": "FX", "url": "URL", "sagis": "SAGIS"}
_PLAIN_NUMBERS = ("tons", "percent", "factor", "hours", "delta", "equivalent")
_TONES = {
    "good": "agrees granted loaded "
    "free standing filled paid released completed approved paid_late paid_for done met within",
    "bad": "rejected not_approved "
    "refused overdue lapsed self_trade default undelivered unpaid breach shortfall deregistered missed",
    "busy": "booked postponed differs met_late open_for_comment awaiting_decision "
    "resting tendered offered sold unconfirmed due closed held open waiting presented",
}
_TONE_OF = {word: tone for tone, words in _TONES.items() for word in words.split()}


def words(name: str) -> str:
    """A field's or a state's name as a heading: `vat_number` gives "VAT number"."""
    first, *rest = [_ACRONYMS.get(word, word) for word in name.rpartition(".")[2].replace("-", "_").split("_")]
    return " ".join([first[:1].upper() + first[1:], *rest])


def tone(state: object) -> str:
    return _TONE_OF.get(str(state), "plain")


def shown(value: object, name: str = "") -> str:
    match value:
        case None:
            return ""
        case bool():
            return "Yes" if value else "No"
        case int():
            return f"{value:,}".replace("-", "\N{MINUS SIGN}")
        case Decimal():
            return _decimal(value, name)
        case datetime():
            local = value.astimezone(JOHANNESBURG)
            return f"{shown(local.date())} {local:%H:%M:%S}"
        case date():
            return f"{value.day} {value:%b %Y}"
        case time():
            return f"{value:%H:%M:%S}"
        case Refusal():
            return value.reason
        case tuple() | list():
            more = f" and {len(value) - 4:,} more" if len(value) > 5 else ""
            return ", ".join(shown(part, name) for part in (value[:4] if more else value)) + more
    return str(value)


def _decimal(value: Decimal, name: str) -> str:
    """Never rounded. Money has at least its two decimals."""
    places = max(-int(value.normalize().as_tuple().exponent), 0 if any(it in name for it in _PLAIN_NUMBERS) else 2)
    return f"{value:,.{places}f}".replace("-", "\N{MINUS SIGN}")


def clock_time(value: datetime) -> str:
    return f"{value.astimezone(JOHANNESBURG):%H:%M}"
