"""Turns a template in `templates/` and its data into a PDF."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from typst import Compiler

TEMPLATES = Path(__file__).parent / "templates"
_one_at_a_time = Lock()
"""A compiler holds its inputs between calls, so threads must take turns."""


def typeset(template: str, data: Mapping[str, object]) -> bytes:
    """The data goes in as JSON and never as source, so users' text cannot become markup."""
    with _one_at_a_time:
        pdf = _compiler(template).compile(format="pdf", sys_inputs={"data": json.dumps(data)}, pdf_tags=False)
    assert isinstance(pdf, bytes)
    return pdf


@cache
def _compiler(template: str) -> "Compiler":
    # Imported here so that commands and services that make no PDF never load it.
    import typst

    return typst.Compiler(TEMPLATES / f"{template}.typ", root=TEMPLATES, ignore_system_fonts=True)
