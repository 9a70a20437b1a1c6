"""An import as pages and as JSON, before or after it is stored."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import timedelta, timezone
from functools import partial

from fieldgrav._formats.importer import Import
from fieldgrav._formats.sheets.columns import COLUMNS
from fieldgrav._survey.records import Borehole, Gradient, Reading, Sight, Station
from fieldgrav._survey.text import as_text, counted, listed, moment, utc_text
from fieldgrav._views.common.columns import Column, Rows, record
from fieldgrav._views.common.pages import Page, Table

_PREVIEW_ROWS = 8
#: At most so many skipped lines are listed.
_MOST_SKIPPED = 200
#: Hours. A time zone that is further than this from the sun's time at the site is not trusted.
_FURTHEST_FROM_THE_SUN = 3.5
#: For each kind of record, its preview's title, and the heading of each field that it may show.
_PREVIEWS = {
    Station: (
        "Stations",
        {
            "name": "Station",
            "line": "Line",
            "x": "x, m",
            "y": "y, m",
            "lat": "Lat, °",
            "lon": "Lon, °",
            "height": "Height, m",
            "g": "g, mGal",
            "anomaly": "Anomaly, mGal",
        },
    ),
    Gradient: (
        "Gradients",
        {"station": "Station", "east": "East, E", "north": "North, E", "sigma": "Sigma, E"},
    ),
    Sight: (
        "Level book",
        {
            "station": "Station",
            "backsight": "Back, m",
            "intermediate": "Inter, m",
            "foresight": "Fore, m",
            "height": "Height, m",
        },
    ),
    Borehole: (
        "Boreholes",
        {
            "name": "Hole",
            "x": "x, m",
            "y": "y, m",
            "depth": "Depth, m",
            "void_top": "Void's top, m",
            "void_base": "Void's base, m",
        },
    ),
}
_READINGS = (
    Column("station", label="Station"),
    Column("time", lambda one: utc_text(one.time), "Time, UTC"),
    Column("reading", lambda one: as_text(one.value), "Reading"),
    Column("instrument", label="Meter"),
)
_FILES = (
    Column("file", "name", "File"),
    Column("format", label="Format"),
    Column(
        "_holds", lambda one: ", ".join(counted(n, kind) for kind, n in one.counts.items()), "Holds"
    ),
    Column(
        "skipped",
        lambda one: list(map(asdict, one.skipped)),
        "Skipped",
        text=lambda one: f"{len(one.skipped):,}",
    ),
    Column("columns", lambda one: list(one.columns)),
    Column("mapping"),
)


def import_pages(found: Import) -> list[Page]:
    """Show what would be added, its first rows, the columns as mapped and the skipped lines."""
    return [files_page(found), *_previews(found), *_mappings(found), *skipped_pages(found)]


def files_page(found: Import) -> Page:
    table = Rows(_FILES, found.files).table()
    return Page("Import", (f"{found.summary}.", *import_notes(found), *found.warnings), table)


def import_notes(found: Import) -> list[str]:
    """Say when the work was done, and how many of its stations have a place and a height."""
    joined, notes = found.joined, _working_hours(found)
    if joined.read and found.edit.put:
        placed, levelled = (joined.read - len(one) for one in (joined.unplaced, joined.unlevelled))
        note = (
            f"Of {counted(joined.read, 'station')} read, {placed:,} have a place and {levelled:,} "
            "a height."
        )
        for what, lacking in (("place", joined.unplaced), ("height", joined.unlevelled)):
            if 0 < len(lacking) < joined.read:
                note += f" No {what}: {listed(lacking)}."
        notes.append(note)
    return notes


def _working_hours(found: Import) -> list[str]:
    """State when the new readings began and ended, so that the operator notices a wrong zone.

    The sun's time is used if the survey has no zone, or one that does not suit its longitude.
    """
    settings = found.survey.settings
    readings = [r for r in found.edit.put if isinstance(r, Reading) and not r.id and not r.elapsed]
    if not readings:
        return []
    times = min(r.time for r in readings), max(r.time for r in readings)
    zone, name = settings.zone, f"in {settings.timezone or 'UTC'}"
    lon = settings.lon if settings.lon is not None else readings[0].lon
    offset = (moment(times[0], zone).utcoffset() or timedelta()) / timedelta(hours=1)
    if lon is not None:
        sun_offset = ((lon + 180) % 360 - 180) / 15
        hours_from_the_sun = abs((sun_offset - offset + 12) % 24 - 12)
        if not settings.timezone or hours_from_the_sun > _FURTHEST_FROM_THE_SUN:
            zone, name = timezone(timedelta(hours=sun_offset)), "by the sun at the site"
    begin, end = (moment(time, zone) for time in times)
    until = f"{end:%H:%M}" if end.date() == begin.date() else f"{end:%Y-%m-%d %H:%M}"
    return [
        f"The work began {begin:%Y-%m-%d %H:%M} and ended {until}, {name}. If that is wrong, so is "
        "a zone: undo, and import with --meter-zone or --timezone."
    ]


def skipped_pages(found: Import) -> list[Page]:
    rows = [(f.name, str(one.line), one.reason) for f in found.files for one in f.skipped]
    if not rows:
        return []
    more = f" The first {_MOST_SKIPPED} are listed." if len(rows) > _MOST_SKIPPED else ""
    table = Table(("File", "Line", "Why"), rows[:_MOST_SKIPPED])
    return [Page("Skipped", (f"{counted(len(rows), 'line')} skipped.{more}",), table)]


def import_json(found: Import) -> dict[str, object]:
    return {
        "added": _plurals(found.added),
        "known": found.known,
        "notes": import_notes(found),
        "unplaced": list(found.joined.unplaced),
        "unlevelled": list(found.joined.unlevelled),
        "files": [record(_FILES, one) | _plurals(one.counts) for one in found.files],
    }


def _plurals(counts: dict[str, int]) -> dict[str, int]:
    """Turn kinds of record into JSON keys, such as "cross-section" into "cross_sections"."""
    return {f"{kind.replace(' ', '_').replace('-', '_')}s": count for kind, count in counts.items()}


def _previews(found: Import) -> Iterator[Page]:
    """Yield the first rows of each kind of record."""
    put = found.edit.put
    if readings := [one for one in put if isinstance(one, Reading)]:
        times = [reading.time for reading in readings]
        stations = counted(len({reading.station for reading in readings}), "station")
        said = f"At {stations}, from {utc_text(min(times))} to {utc_text(max(times))}."
        yield Page("Readings", (said,), Rows(_READINGS, readings[:_PREVIEW_ROWS]).table())
    for kind, (title, labels) in _PREVIEWS.items():
        if first := [one for one in put if isinstance(one, kind)][:_PREVIEW_ROWS]:
            columns = [
                Column(name, partial(_text, name), label, optional=True)
                for name, label in labels.items()
            ]
            yield Page(title, (), Rows(columns, first).table())


def _text(name: str, one: object) -> str:
    return as_text(getattr(one, name))


def _mappings(found: Import) -> Iterator[Page]:
    """Yield, for each table, what each of its columns was read as."""
    for one in found.files:
        if one.mapping:
            rows = [(title, name, COLUMNS[name].about) for name, title in one.mapping.items()]
            said = f"The columns of {one.name} are read like this."
            yield Page("Columns", (said,), Table(("In the file", "Read as", "Meaning"), rows))
