"""Commands that start a survey file and change what is in it."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from fieldgrav._commands.output import JsonFlag, print_json, print_pages
from fieldgrav._commands.source import settings_of
from fieldgrav._errors import InputError
from fieldgrav._survey import backups, edits, plans
from fieldgrav._survey.clock import parse_shift, time_text
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.entry import log_reading
from fieldgrav._survey.fields import described
from fieldgrav._survey.settings import SPECS
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.store import Store
from fieldgrav._survey.text import printable, utc_text
from fieldgrav._views.site.status import step_name, step_note
from fieldgrav._views.survey.stored import history_page, settings_page

app = typer.Typer()
SurveyFile = Annotated[Path, typer.Argument(metavar="SURVEY", help="The survey file.")]
Pairs = Annotated[list[str] | None, typer.Argument(metavar="[NAME=VALUE]...")]


def answer(
    store: Store, message: str, as_json: bool, *given: Diagnostic, **payload: object
) -> None:
    """Back a changed survey up, and print the message and any warnings. `payload` is for JSON."""
    warnings = [*given, *backups.back_up(store)]
    if as_json:
        print_json({"message": message, **payload}, warnings)
        return
    print(printable(message))
    for warning in warnings:
        print("Warning:", printable(warning.message), file=sys.stderr)


def change(
    path: Path,
    edit: Callable[[Survey], Edit],
    as_json: bool,
    check: Callable[[Survey], list[Diagnostic]] | None = None,
) -> None:
    """Store one edit and say what it did. `check` gives warnings on the survey after it."""
    store = Store(path)
    actions_before = len(store.history)
    store.commit(edit)
    message = what_changed(store, actions_before)
    answer(store, message, as_json, *(check(store.survey) if check else ()))


def what_changed(store: Store, actions_before: int) -> str:
    """Name the latest action, if the history has grown from `actions_before` actions."""
    has_grown = len(store.history) > actions_before
    return f"{store.history[-1].label}." if has_grown else "Nothing changed."


@app.command()
def new(
    survey: SurveyFile,
    lat: Annotated[float, typer.Option(help="Latitude, ° north.")],
    lon: Annotated[float, typer.Option(help="Longitude, ° east; west is negative.")],
    timezone: Annotated[str | None, typer.Option(help="Such as Europe/Vienna or +01:00.")] = None,
    density: Annotated[float | None, typer.Option(help="Of the rock, g/cm³.")] = None,
    sought: Annotated[str | None, typer.Option(help="any, mine, karst, cellar or shaft.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Create a survey file. An existing file is never overwritten."""
    given = {"lat": lat, "lon": lon, "timezone": timezone, "density": density, "sought": sought}
    Store.create(survey, edits.choose({k: v for k, v in given.items() if v is not None}))
    if as_json:
        print_json({"message": f"Created {survey}."})
    else:
        print(printable(f"Created {survey}."))


@app.command(context_settings={"ignore_unknown_options": True})  # readings may be negative
def log(
    survey: SurveyFile,
    words: Annotated[
        list[str],
        typer.Argument(metavar="[STATION] READING", help="A plan supplies the station."),
    ],
    when: Annotated[
        str | None, typer.Option("--time", help="10:32 or 2025-03-04T10:32:00Z; else now.")
    ] = None,
    sensor_height: Annotated[str | None, typer.Option(help="Above the mark, m.")] = None,
    pressure: Annotated[str | None, typer.Option(help="Air pressure, hPa.")] = None,
    loop: Annotated[str | None, typer.Option(help="The loop's name.")] = None,
    instrument: Annotated[str | None, typer.Option(help="The meter's name.")] = None,
    note: Annotated[str | None, typer.Option(help="Any text.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Add one reading."""
    if len(words) > 2 or words[0].startswith("--"):
        raise InputError(f"Expected STATION READING, not {' '.join(words)!r}.")
    given = {"time": when, "sensor_height": sensor_height, "pressure": pressure, "loop": loop}
    given |= {"instrument": instrument, "note": note}
    given |= zip(("value", "station"), reversed(words), strict=False)
    store = Store(survey)
    typed = {name: text for name, text in given.items() if text is not None}
    reading, warnings = log_reading(store, typed, time.time())

    step = plans.next_step(store.survey)
    message = f"Stored {described(reading)}, {time_text(reading.time, store.survey.settings)}."
    if step:
        note = step_note(store.survey, step, reading.time) if step.purpose else ""
        name = step_name(step) if step.purpose else step.station
        message += f" Next: {name} {note}".rstrip() + "."
    answer(store, message, as_json, *warnings, id=reading.id, next_station=step and step.station)


@app.command()
def rename(survey: SurveyFile, old: str, new: str, as_json: JsonFlag = False) -> None:
    """Rename a station. A name that is taken merges the two."""
    change(survey, lambda stored: edits.rename_station(stored, old, new), as_json)


@app.command(context_settings={"ignore_unknown_options": True})  # the shift may be negative
def shift(
    survey: SurveyFile,
    first: Annotated[int, typer.Argument(help="The id of the first reading to move.")],
    by: Annotated[str, typer.Argument(help="Such as +1:00, -0:05:30 or '+365d 2:00'.")],
    as_json: JsonFlag = False,
) -> None:
    """Move a meter's readings in time, after a wrong clock."""

    def move(stored: Survey) -> Edit:
        if first not in stored.readings:
            raise InputError(f"There is no reading {first}. `fieldgrav readings` lists the ids.")
        return edits.shift_times(stored, stored.readings[first], parse_shift(by))

    change(survey, move, as_json)


@app.command("set")
def set_settings(survey: SurveyFile, pairs: Pairs = None, as_json: JsonFlag = False) -> None:
    """List the settings, or change them. An empty value restores the default."""
    if pairs:
        from fieldgrav._analysis.centre_line import with_centre_line

        change(
            survey,
            lambda stored: edits.choose(with_centre_line(stored, settings_of(pairs))),
            as_json,
        )
        return
    settings = Store(survey).survey.settings
    if as_json:
        print_json({"settings": {name: getattr(settings, name) for name in SPECS}})
    else:
        print_pages([settings_page(settings, for_scripts=True)])


@app.command()
def accept(
    survey: SurveyFile,
    number: Annotated[int, typer.Argument(help="The finding's number, or the candidate's.")] = 1,
    next_stations: Annotated[
        bool, typer.Option("--next-stations", help="Add `locate`'s proposals to the plan instead.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Accept the fix that a finding proposes."""
    from fieldgrav._analysis.decisions import accept_finding, plan_next_stations
    from fieldgrav._analysis.pipeline import Analysis

    if next_stations:
        change(survey, lambda stored: plan_next_stations(Analysis(stored), number - 1), as_json)
    else:
        change(survey, lambda s: accept_finding(Analysis(s).findings, number - 1), as_json)


@app.command()
def undo(survey: SurveyFile, as_json: JsonFlag = False) -> None:
    """Revert the latest change that still stands."""
    store = Store(survey)
    answer(store, f"Undone: {store.undo().label}.", as_json)


@app.command()
def history(survey: SurveyFile, as_json: JsonFlag = False) -> None:
    """List every change to a survey, with the values that were replaced."""
    store = Store(survey)
    if as_json:
        rows = [{"time_utc": utc_text(a.time), "label": a.label} for a in store.history]
        print_json({"history": rows})
    else:
        print_pages([history_page(store.history, store.survey.settings)])


@app.command()
def restore(
    survey: SurveyFile,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The new file.")] = None,
    folder: Annotated[Path | None, typer.Option("--from", help="The second backup folder.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Copy the latest good backup to a new file. The survey itself is not touched."""
    store = backups.restore(survey, output, folder)
    answer(store, backups.restored_text(store), as_json, path=str(store.path))
