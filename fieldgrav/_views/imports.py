"""An import, before or after it is stored."""

from collections.abc import Iterator
from datetime import timedelta, timezone

from fieldgrav._formats.batch import FileReport
from fieldgrav._formats.importer import Import
from fieldgrav._formats.sheets.columns import COLUMNS
from fieldgrav._survey.records import Gradient, Reading, Station
from fieldgrav._survey.text import as_text, counted, listed, moment, utc_text
from fieldgrav._views.model import Page, Table

_SHOWN = 8  # rows of a preview
_MOST_SKIPPED = 200


def import_pages(found: Import) -> list[Page]:
    """Show what would be added, its first rows, the columns as mapped and the skipped lines."""
    return [files_page(found), *_previews(found), *_mappings(found), *skipped_pages(found)]


def files_page(found: Import) -> Page:
    rows = [
        (
            one.name,
            one.format,
            ", ".join(counted(count, kind) for kind, count in one.counts.items()),
            f"{len(one.skipped):,}",
        )
        for one in found.files
    ]
    table = Table(("File", "Format", "Holds", "Skipped"), rows)
    return Page("Import", (f"{found.summary}.", *import_notes(found), *found.warnings), table)


def import_notes(found: Import) -> list[str]:
    """Say when the work was done, and how many of its stations have a place and a height."""
    joined, notes = found.joined, _hours(found)
    if joined.read and found.edit.put:
        placed, levelled = (joined.read - len(one) for one in (joined.unplaced, joined.unlevelled))
        note = (
            f"Of {counted(joined.read, 'station')} read, {placed:,} have a place and {levelled:,} "
            "a height."
        )
        note += f" No place: {listed(joined.unplaced)}." * (0 < placed < joined.read)
        notes.append(
            note + f" No height: {listed(joined.unlevelled)}." * (0 < levelled < joined.read)
        )
    return notes


def _hours(found: Import) -> list[str]:
    """A wrong zone shows only to someone who knows when the work was done."""
    settings = found.survey.settings
    readings = [r for r in found.edit.put if isinstance(r, Reading) and not r.id and not r.elapsed]
    if not readings:
        return []
    times = min(r.time for r in readings), max(r.time for r in readings)
    zone, name = settings.zone, f"in {settings.timezone or 'UTC'}"
    lon = settings.lon if settings.lon is not None else readings[0].lon
    offset = (moment(times[0], zone).utcoffset() or timedelta()) / timedelta(hours=1)
    if lon is not None and (not settings.timezone or abs((lon / 15 - offset + 12) % 24 - 12) > 3.5):
        zone, name = (
            timezone(timedelta(hours=((lon + 180) % 360 - 180) / 15)),
            "by the sun at the site",
        )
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
        "added": {_plural(kind): count for kind, count in found.added.items()},
        "known": found.known,
        "notes": import_notes(found),
        "unplaced": list(found.joined.unplaced),
        "unlevelled": list(found.joined.unlevelled),
        "files": [_file_json(one) for one in found.files],
    }


def _file_json(one: FileReport) -> dict[str, object]:
    return {
        "file": one.name,
        "format": one.format,
        **{_plural(kind): count for kind, count in one.counts.items()},
        "skipped": [{"line": skipped.line, "reason": skipped.reason} for skipped in one.skipped],
        "columns": list(one.columns),
        "mapping": one.mapping,
    }


def _plural(kind: str) -> str:
    return f"{kind.replace(' ', '_')}s"


def _previews(found: Import) -> Iterator[Page]:
    put = found.edit.put
    if readings := [one for one in put if isinstance(one, Reading)]:
        times = [reading.time for reading in readings]
        stations = counted(len({reading.station for reading in readings}), "station")
        said = f"At {stations}, from {utc_text(min(times))} to {utc_text(max(times))}."
        rows = [
            (r.station, utc_text(r.time), as_text(r.value), r.instrument) for r in readings[:_SHOWN]
        ]
        yield Page("Readings", (said,), Table(("Station", "Time, UTC", "Reading", "Meter"), rows))
    if places := [one for one in put if isinstance(one, Station)][:_SHOWN]:
        titles = {
            "name": "Station",
            "line": "Line",
            "x": "x, m",
            "y": "y, m",
            "height": "Height, m",
        }
        if all(station.x is None for station in places):
            titles = {"name": "Station", "lat": "Lat, °", "lon": "Lon, °", "height": "Height, m"}
        titles |= {"g": "g, mGal", "anomaly": "Anomaly, mGal"}
        yield Page("Stations", (), _filled_columns(places, titles))
    if gradients := [one for one in put if isinstance(one, Gradient)][:_SHOWN]:
        titles = {"station": "Station", "east": "East, E", "north": "North, E", "sigma": "Sigma, E"}
        yield Page("Gradients", (), _filled_columns(gradients, titles))


def _filled_columns(records: list[Station] | list[Gradient], titles: dict[str, str]) -> Table:
    columns = {
        title: [as_text(getattr(one, name)) for one in records] for name, title in titles.items()
    }
    filled = {title: cells for title, cells in columns.items() if any(cells)}
    return Table(tuple(filled), list(zip(*filled.values(), strict=True)))


def _mappings(found: Import) -> Iterator[Page]:
    for one in found.files:
        if one.mapping:
            rows = [(title, name, COLUMNS[name].about) for name, title in one.mapping.items()]
            said = f"The columns of {one.name} are read like this."
            yield Page("Columns", (said,), Table(("In the file", "Read as", "Meaning"), rows))
