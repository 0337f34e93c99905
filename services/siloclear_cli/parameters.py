"""The flags that commands in several modules share."""

from pathlib import Path
from typing import Annotated

import typer

Date = Annotated[str, typer.Option("--date", metavar="YYYY-MM-DD", help="The business day.")]
Rules = Annotated[
    Path | None,
    typer.Option(metavar="FILE", envvar="SILOCLEAR_RULES", help="A TOML file that overrides the shipped figures."),
]
