"""An import, before or after it is stored."""

from collections.abc import Iterator

from fieldgrav._formats.batch import FileReport
from fieldgrav._formats.importer import Import
from fieldgrav._formats.sheets.columns import COLUMNS
from fieldgrav._survey.records import Gradient, Reading, Station
from fieldgrav._survey.text import as_text, counted, utc_text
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
    return Page("Import", (f"{found.summary}.", *found.warnings), table)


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
