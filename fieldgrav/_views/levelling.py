"""The level book and its runs, as pages and as a result."""

from fieldgrav._analysis.levelling import Levelling, Run
from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.numbers import fixed
from fieldgrav._survey.records import Sight
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import counted
from fieldgrav._views.common.columns import STATUS, Column, Result, Rows
from fieldgrav._views.common.findings import FINDINGS
from fieldgrav._views.common.pages import Listing, Page, Table

_EMPTY = (
    "No sights yet. Begin at a benchmark: BM bs=1.234 h=412.30 gives its backsight and its height.",
    "Then type each station's staff reading. P1 fs=1.502 bs=1.377 is a change point.",
    "End with a foresight on a benchmark, such as BM fs=1.108. All is in metres.",
)
_RUNS = (
    Column("from", "start", "From"),
    Column("to", "end", "To"),
    Column("set_ups", label="Set-ups"),
    Column("misclosure_m", "misclosure", "Misclosure", "mm", 1, signed=True),
    Column("tolerance_m", "tolerance", "Tolerance", "mm", 1),
    STATUS,
)
#: A row is a station's name and its height.
_HEIGHTS = (
    Column("station", lambda row: row[0], "Station"),
    Column("height", lambda row: row[1].value, "Height", "m", 3),
    Column("sigma_m", lambda row: row[1].sigma, "Sigma", "mm", 1),
)


def levels_result(analysis: Analysis) -> Result:
    levelling = analysis.levelling
    heights, runs = Rows(_HEIGHTS, list(levelling.heights.items())), Rows(_RUNS, levelling.runs)
    return Result(
        lambda: {"stations": heights, "runs": runs, "findings": Rows(FINDINGS, levelling.findings)},
        lambda: [runs_page(levelling), Page("Heights", (), heights.table())],
        levelling.diagnostics,
    )


def book_page(survey: Survey, levelling: Levelling) -> Page:
    """Show the level book as it was typed, with the height that follows from each line."""
    if not survey.sights:
        return Page("Level book", _EMPTY)

    def row(one: Sight) -> tuple[str, ...]:
        staffs = (one.backsight, one.intermediate, one.foresight)
        return (
            str(one.id),
            one.station,
            *("" if staff is None else fixed(staff, 3) for staff in staffs),
            fixed(levelling.by_sight.get(one.id), 3),
            "EXCLUDED" if one.excluded else one.note or ("" if one.height is None else "benchmark"),
        )

    columns = ("#", "Station", "Back, m", "Inter, m", "Fore, m", "Height, m", "Note")
    table = Table(columns, Listing(list(survey.sights.values()), row))
    verdict = _verdict(levelling.runs[-1]) if levelling.runs else "Type the first staff reading."
    return Page("Level book", (verdict, *levelling.warnings), table)


def runs_page(levelling: Levelling) -> Page:
    runs = levelling.runs
    closed = sum(run.status == "ok" for run in runs)
    verdict = f"{closed} of {counted(len(runs), 'level run')} closed within the tolerance."
    return Page("Runs", (verdict, *levelling.findings), Rows(_RUNS, runs).table() if runs else None)


def _verdict(run: Run) -> str:
    """Say whether a run is open, closes or has failed."""
    if run.status == "open":
        return f"The run from {run.start} is open. End it with a foresight on a benchmark."
    return (
        f"The run from {run.start} {'closes' if run.status == 'ok' else 'FAILED'} at {run.end}: "
        f"{run.misclosure * 1000:+z.0f} mm, where {run.tolerance * 1000:.0f} mm are allowed."
    )
