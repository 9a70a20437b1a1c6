"""The command that shows, corrects, adds or removes any one record: `edit`."""

import time
from enum import StrEnum
from typing import Annotated

import typer

from fieldgrav._commands.output import JsonFlag, print_json
from fieldgrav._commands.source import settings_of
from fieldgrav._commands.survey import Pairs, SurveyFile, change
from fieldgrav._errors import InputError
from fieldgrav._survey import edits
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.fields import revised, texts
from fieldgrav._survey.numbers import chainage_text, parse_chainage
from fieldgrav._survey.records import (
    Borehole,
    CrossSection,
    Gradient,
    Record,
    Ring,
    Station,
    Structure,
    Tare,
)
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.store import Store
from fieldgrav._survey.text import clean_name, printable

app = typer.Typer()
#: The fields that a new record of each kind must be given.
_REQUIRED = {
    Gradient: ("station", "east"),
    Tare: ("time",),
    Ring: ("stations",),
    Structure: ("corners", "density"),
}


class Kind(StrEnum):
    READING = "reading"
    STATION = "station"
    GRADIENT = "gradient"
    METER = "meter"
    RING = "ring"
    TARE = "tare"
    SIGHT = "sight"
    STRUCTURE = "structure"
    BOREHOLE = "borehole"
    HOLE = "hole"
    CROSS_SECTION = "cross-section"


@app.command()
def edit(
    survey: SurveyFile,
    kind: Kind,
    key: Annotated[
        str, typer.Argument(help="An id, name or chainage; `new` for a hole or a tare.")
    ],
    pairs: Pairs = None,
    remove: Annotated[bool, typer.Option("--remove", help="Exclude it, or take it out.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Correct, exclude, add or show a record. The original is kept."""
    typed = settings_of(pairs)
    if not typed and not remove:
        stored = Store(survey).survey
        shown = texts(stored, _record(stored, kind, key))
        if as_json:
            print_json({"fields": shown})
        else:
            print("\n".join(printable(f"{name}={text}") for name, text in shown.items()))
        return

    def revise(stored: Survey) -> Edit:
        record = _record(stored, kind, key)
        if remove:
            return edits.removal(stored, record)
        required = () if stored.holds(record) else _REQUIRED.get(type(record), ())
        blanks = dict.fromkeys(required, "")  # so that the revision refuses any that is not typed
        return edits.revision(stored, record, blanks | typed)

    change(survey, revise, as_json, _stray_holes if kind in (Kind.BOREHOLE, Kind.HOLE) else None)


def _stray_holes(survey: Survey) -> list[Diagnostic]:
    """Return a warning for each hole that the search cannot use."""
    from fieldgrav._analysis.pipeline import Analysis

    return [hole.trouble for hole in Analysis(survey).holes if hole.trouble]


def _record(survey: Survey, kind: Kind, key: str) -> Record:
    """Return the stored record with this key, or a blank one if the key may name a new record."""
    if kind is Kind.METER:
        return survey.instrument(key)
    if kind is Kind.STATION:
        return survey.stations.get(key) or revised(survey, Station(""), {"name": key})
    if kind is Kind.RING:
        return survey.rings.get(key) or Ring(key, ())
    if kind is Kind.STRUCTURE:
        return survey.structures.get(key) or Structure(key, (), 0.0)
    if kind in (Kind.BOREHOLE, Kind.HOLE):
        return survey.boreholes.get(key) or Borehole(
            edits.next_hole_name(survey) if key == "new" else clean_name(key)
        )
    if kind is Kind.CROSS_SECTION:
        name = chainage_text(chainage := parse_chainage(key), 2)
        return survey.cross_sections.get(name) or CrossSection(name, chainage, ())
    if key == "new" and kind in (Kind.GRADIENT, Kind.TARE):
        new_tare = Tare(survey.meter_in_use, time.time())
        return new_tare if kind is Kind.TARE else Gradient("", 0.0)
    record: Record | None = getattr(survey, f"{kind}s").get(int(key) if key.isdecimal() else 0)
    if record is None:
        raise InputError(f"There is no {kind} with the id {key!r}. `fieldgrav history` lists ids.")
    return record
