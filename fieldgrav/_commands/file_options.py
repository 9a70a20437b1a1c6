"""The flags that settle how files are read."""

from typing import Annotated

import typer

from fieldgrav._formats.options import ImportOptions


def file_options(
    timezone: Annotated[str, typer.Option(help="Zone of times that give none.")] = "",
) -> ImportOptions:
    return ImportOptions(timezone)
