"""The flags that settle how files are read."""

import re
from typing import Annotated

import typer

from fieldgrav._formats.options import CHOICES, ImportOptions
from fieldgrav._survey.text import assignments, unquoted


def _flag(text: str, metavar: str, *names: str) -> object:
    return typer.Option(*names, help=text, metavar=metavar)


def _choice(text: str, option: str) -> object:
    return _flag(text, "|".join(CHOICES[option]))


def file_options(
    timezone: Annotated[str, _flag("Zone of times that give none.", "ZONE")] = "",
    column_map: Annotated[
        list[str] | None,
        _flag("Which column is which: its title, number or letter.", "NAME=COLUMN", "--map"),
    ] = None,
    merge: Annotated[
        list[str] | None, _flag("Give stations one name, as in base*=base.", "PATTERN=NAME")
    ] = None,
    by_line: Annotated[
        bool, typer.Option("--by-line", help="Line and number together name a place.")
    ] = False,
    meter: Annotated[str, _flag("Meter of readings and tables that name none.", "NAME")] = "",
    date: Annotated[str, _flag("Date of times that give none.", "YYYY-MM-DD")] = "",
    date_order: Annotated[str, _choice("How to read 03/04/2025.", "date_order")] = "",
    clock: Annotated[str, _choice("How to read a time such as 7.25.", "clock")] = "",
    thousands: Annotated[str, _choice("The mark between thousands.", "thousands")] = "",
    repeated_hour: Annotated[str, _choice("When the clocks went back.", "repeated_hour")] = "",
    tide_included: Annotated[
        str, _choice("Whether readings include their tide column, if unsaid.", "tide_included")
    ] = "",
    alt: Annotated[str, _choice("What a CG-5's ALT. column holds.", "alt")] = "",
    encoding: Annotated[str, _flag("Code page of a text file, such as cp1250.", "NAME")] = "",
    sheet: Annotated[str, _flag("Read only this sheet of a workbook.", "NAME")] = "",
    skip_bad_rows: Annotated[
        bool, typer.Option("--skip-bad-rows", help="Report a sheet's bad rows, and go on.")
    ] = False,
    columns: Annotated[str, _flag("Their order, if a file has no header.", "PNEZD")] = "",
    start: Annotated[str, _flag("Time of day from which elapsed times count.", "HH:MM")] = "",
    meter_zone: Annotated[str, _flag("Zone that a meter's clock really kept.", "ZONE")] = "",
    layer: Annotated[
        list[str] | None,
        _flag("What stands on a layer of a DXF plan.", '"LAYER=density:2 base:0 top:9"'),
    ] = None,
    unit: Annotated[
        list[str] | None, _flag("A column's unit, whatever its header says.", "NAME=UNIT")
    ] = None,
) -> ImportOptions:
    """Gather the flags into `ImportOptions`. `groups.expands` lends this signature to commands."""
    return ImportOptions(
        timezone=timezone,
        map=_pairs(column_map),
        merge=_pairs(merge),
        by_line=by_line,
        meter=meter,
        date=date,
        date_order=date_order.lower(),
        clock=clock.lower(),
        thousands=thousands.lower(),
        repeated_hour=repeated_hour.lower(),
        tide_included=tide_included.lower(),
        alt=alt.lower(),
        encoding=encoding,
        sheet=sheet,
        skip_bad_rows=skip_bad_rows,
        columns=columns,
        start=start,
        meter_zone=meter_zone,
        layer=_pairs(layer),
        unit=_pairs(unit),
    )


def _pairs(items: list[str] | None) -> dict[str, str]:
    """Read A=B pairs, given one to a flag or with commas between them."""
    return assignments(
        pair
        for item in map(unquoted, items or ())
        for pair in (re.split(r",(?=[^,=]+=)", item) if item.count("=") > 1 else [item])
    )
