"""The flags that commands in several modules share."""

from pathlib import Path
from typing import Annotated

import typer

Date = Annotated[str, typer.Option("--date", metavar="YYYY-MM-DD", help="The business day.")]
RedisUrl = Annotated[str | None, typer.Option("--redis", metavar="URL", help="Use this Redis, not the embedded one.")]
Data = Annotated[Path | None, typer.Option(metavar="FOLDER", help="The market's stores. [default: siloclear-data]")]
Rules = Annotated[
    Path | None,
    typer.Option(metavar="FILE", envvar="SILOCLEAR_RULES", help="A TOML file that overrides the shipped figures."),
]
