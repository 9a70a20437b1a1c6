"""Files as one edit of a survey: all of them, or nothing."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import cast

from fieldgrav._errors import InputError
from fieldgrav._formats.batch import Batch, FileReport
from fieldgrav._formats.decoding import read_bytes
from fieldgrav._formats.joining import Joined
from fieldgrav._formats.merging import Merger
from fieldgrav._formats.options import ImportOptions, Watched
from fieldgrav._formats.reader import located, read_data
from fieldgrav._formats.sheets.header import canonical_map, find_columns
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.records import Reading, Record
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.text import counted, listed

_STEPS = 1000  # of progress in each file
_SHARE_FOR_READING = 0.9  # of a file's progress; the rest is for merging it
_ALIKE = 0.25  # of the step between stations; repeats of one place differ by less


@dataclass(frozen=True)
class Import(Diagnosed):
    """What some files would add to a survey. Nothing is stored until `edit` is."""

    edit: Edit
    files: tuple[FileReport, ...]
    added: dict[str, int]  # new or changed, such as {"reading": 487}
    known: int  # readings and gradients that the survey has already
    survey: Survey  # as it would be afterwards, but that its new readings have no id

    @cached_property
    def joined(self) -> Joined:
        return Joined.of(self.survey)

    @property
    def summary(self) -> str:
        added = ", ".join(counted(count, kind) for kind, count in self.added.items())
        known = f"; {self.known:,} already in the survey" if self.known else ""
        return f"{added or 'Nothing new'}{known}"


def read_files(
    paths: Sequence[Path],
    survey: Survey,
    options: ImportOptions | None = None,
    progress: Callable[[int, int], None] | None = None,
    whole_lines: bool = False,
    settings: Settings | None = None,
) -> Import:
    """Read instrument files and typed sheets, in any mixture and order.

    Raises InputError with the file, the line and the cause. Two kinds of it can be answered:
    AmbiguityError names the option to set, and ColumnsError has the columns to map. With
    `whole_lines`, a last line that has no line end yet is left for later. `settings` stand in for
    the survey's own.
    """
    watched = Watched(options or ImportOptions())
    options = cast(ImportOptions, watched)
    batches: list[Batch] = []
    for index, path in enumerate(paths):

        def tell(fraction: float, index: int = index) -> None:
            if progress:
                progress(int((index + _SHARE_FOR_READING * fraction) * _STEPS), len(paths) * _STEPS)

        try:
            batch = Batch(path.name, options, settings or survey.settings, tell)
            batches += read_data(read_bytes(path), batch, whole_lines)
        except InputError as error:
            raise located(error, str(path)) from None
    _check_map(options, batches)
    merger = Merger(survey, batches, options)
    put = merger.records()
    if progress:
        progress(len(paths) * _STEPS, len(paths) * _STEPS)
    warnings = [warning for batch in batches for warning in batch.diagnostics()]
    if ignored := watched.ignored():
        message = f"{listed(ignored)} had no effect on these files."
        warnings.append(Diagnostic("flag-idle", message, tuple(ignored)))
    if unmatched := [p for p in options.merge if not any(p in batch.merged for batch in batches)]:
        warnings.append(
            Diagnostic(
                "merge-idle",
                f"--merge: no station matches {listed(unmatched)}, so nothing is merged.",
                tuple(unmatched),
            )
        )
    edit = Edit(f"Import {', '.join(path.name for path in paths)}", put)
    after = _preview(survey, put)
    return Import(
        edit=edit,
        files=tuple(batch.report() for batch in batches),
        added={kind: count for kind, count in merger.added.items() if count},
        known=merger.known,
        survey=after,
        diagnostics=(
            *warnings,
            *merger.warnings,
            *_recurring(batches, after),
            *_unmatched(survey, after),
        ),
    )


def _preview(survey: Survey, records: Sequence[Record]) -> Survey:
    """Return the survey with these records, but leave the new readings without an id.

    Numbering them would copy each, which takes a quarter as long as reading them.
    """
    others, readings = [], dict(survey.readings)
    for key, record in enumerate(records, survey.last_id + 1):
        if isinstance(record, Reading):
            readings[record.id or key] = record
        else:
            others.append(record)
    return replace(survey.apply(Edit("", tuple(others))), readings=readings)


def _unmatched(before: Survey, survey: Survey) -> list[Diagnostic]:
    """Warn of newly read stations that the table lacks, while it has others that were not read."""
    if not (survey.stations and survey.readings):
        return []
    joined, told = Joined.of(survey), set(Joined.of(before).unmatched)
    if not (absent := tuple(name for name in joined.unmatched if name not in told)):
        return []
    names = [
        f"{name} (is it {near[0]}?)" if n < 5 and (near := joined.nearest(name)) else name
        for n, name in enumerate(absent)
    ]
    advice = "If the table names them otherwise, pair them: --merge ITS=OURS, or rename."
    return [
        Diagnostic(
            "not-in-table",
            f"The station table does not have {listed(names)}. {advice}",
            absent,
            "Pair the names",
        )
    ]


def _recurring(batches: list[Batch], survey: Survey) -> list[Diagnostic]:
    """Warn of station numbers on several lines, unless a table gives each its place."""
    placed = {name for name, s in survey.stations.items() if s.x is not None or s.lat is not None}
    placed |= {name for batch in batches for name in batch.stations if batch.columns}
    pairs = {(r.station, r.line): None for batch in batches for r in batch.readings if r.line}
    lines = Counter(station for station, _ in pairs if station not in placed)
    names = [station for station, count in lines.items() if count > 1]
    if not names or batches[0].options.by_line:
        return []
    readings = [reading for batch in batches for reading in batch.readings]
    if len(names) > 1 and _like_a_grid(readings, set(names)):
        message = (
            f"Station numbers recur on several lines ({listed(names)}), and their readings differ "
            "as much as neighbours' do. If this is a grid, undo and import with --by-line: for "
            "now each number is taken as one place."
        )
        return [Diagnostic("grid-merged", message, tuple(names), "Import with --by-line")]
    return [
        Diagnostic(
            "numbers-recur",
            f"Station numbers recur on several lines ({listed(names)}), and each is taken as one "
            "place. If line and number together name a place, use --by-line.",
            tuple(names),
            "Import with --by-line",
        )
    ]


def _like_a_grid(readings: list[Reading], names: set[str]) -> bool:
    """Tell whether a number's readings on two lines differ about as much as two stations' do."""
    last: dict[tuple[str, str], Reading] = {}
    across = []
    for one in readings:
        earlier = last.get((one.instrument, one.station))
        if earlier and earlier.line != one.line and one.station in names:
            across.append(abs(one.value - earlier.value))
        last[one.instrument, one.station] = one
    along = [abs(b.value - a.value) for a, b in pairwise(readings) if a.station != b.station]
    return bool(across and along) and median(across) >= _ALIKE * median(along)


def _check_map(options: ImportOptions, batches: list[Batch]) -> None:
    """Raise an InputError if --map names a column that none of the files has."""
    for name, title in canonical_map(options.map).items():
        found = (name in batch.mapping or find_columns(batch.columns, title) for batch in batches)
        if title and not any(found):
            titles = list(dict.fromkeys(title for batch in batches for title in batch.columns))
            there = (
                f"The columns are {listed(titles, 20)}." if titles else "It is for typed sheets."
            )
            raise InputError(f"--map {name}={title}: no file has that column. {there}")
