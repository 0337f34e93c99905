"""Reads the shipped data files, and a user's file over them."""

import codecs
import tomllib
from decimal import Decimal
from importlib.resources import files
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from siloclear.rulebook.book import Rulebook
from siloclear.rulebook.dated import START
from siloclear.rulebook.figures import Figures


class BadRules(Exception):
    """The user's rules file cannot be used. The message says where."""


def load_rulebook(overrides: Path | None = None) -> Rulebook:
    figures: dict[str, Any] = {}
    for shipped in sorted((files(__package__) / "data").iterdir(), key=lambda file: file.name):
        figures = _merged(figures, _parsed(shipped.read_bytes()))
    try:
        if overrides:
            figures = _merged(figures, _parsed(overrides.read_bytes()))
        return Rulebook(Figures.model_validate(_with_codes(figures)))
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors())
        raise BadRules(f"{overrides}: {'; '.join(faults)}") from None
    except OSError as error:
        raise BadRules(f"{overrides}: {error.strerror}") from None
    except UnicodeError:
        raise BadRules(f"{overrides}: this is not UTF-8 text. Save it as UTF-8.") from None
    except ValueError as error:
        raise BadRules(f"{overrides}: {error}") from None


def _parsed(content: bytes) -> dict[str, Any]:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return tomllib.loads(content.decode("utf-16" if wide else "utf-8-sig"), parse_float=Decimal)


def _merged(base: Any, change: Any) -> Any:
    """Tables merge key by key, so one date can be added to a figure. Anything else replaces."""
    if not isinstance(change, dict) or base is None:
        return change
    if not isinstance(base, dict):
        base = {START: base}
    return base | {key: _merged(base.get(key), value) for key, value in change.items()}


def _with_codes(figures: dict[str, Any]) -> dict[str, Any]:
    products = figures["products"]
    if isinstance(products, dict):
        for code, product in products.items():
            if isinstance(product, dict):
                product["code"] = code
    return figures
