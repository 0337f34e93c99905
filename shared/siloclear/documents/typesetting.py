"""Turns a template in `templates/` and its data into a PDF."""

import json
from collections.abc import Mapping
from pathlib import Path
from threading import local
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from typst import Compiler

TEMPLATES = Path(__file__).parent / "templates"
_compilers = local()
"""A compiler holds its inputs between calls, so each thread has its own. They work outside Python's lock."""


def typeset(template: str, data: Mapping[str, object]) -> bytes:
    """The data goes in as JSON and never as source, so users' text cannot become markup."""
    pdf = _compiler(template).compile(format="pdf", sys_inputs={"data": json.dumps(data)}, pdf_tags=False)
    assert isinstance(pdf, bytes)
    return pdf


def _compiler(template: str) -> "Compiler":
    # Imported here so that commands and services that make no PDF never load it.
    import typst

    own: dict[str, Compiler] = vars(_compilers)
    if template not in own:
        own[template] = typst.Compiler(TEMPLATES / f"{template}.typ", root=TEMPLATES, ignore_system_fonts=True)
    return own[template]
