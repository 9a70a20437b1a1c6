"""Two lines that are always in view: loop, base and drift; findings and depth."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rich.text import Text

from fieldgrav._analysis.results import Finding
from fieldgrav._survey.clock import span_text
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import counted, printable
from fieldgrav_tui._widgets.lines import Lines

if TYPE_CHECKING:
    from fieldgrav._analysis.pipeline import Analysis

_DAY = 86400.0  # a base that was read longer ago belongs to a finished day


@dataclass(frozen=True)
class Closure:
    """The state of the loops and the polygons."""

    survey: Survey  # from which it follows
    text: str
    findings: tuple[Finding, ...] = ()
    base: str = ""
    base_time: float = 0.0
    due: float | None = None  # when the base must be read again


def closure_of(analysis: "Analysis") -> Closure:
    from fieldgrav._views.drift_status import base_last_read, loop_status
    from fieldgrav._views.polygons import polygons_status

    if not analysis.survey.readings:
        text = polygons_status(analysis.polygons) or "No readings"
        return Closure(analysis.survey, text, analysis.findings)
    adjustment = analysis.adjustment
    parts = (loop_status(adjustment), polygons_status(analysis.polygons))
    text = " | ".join(filter(None, parts))
    base, read = base_last_read(adjustment) or ("", 0.0)
    due = adjustment.base_due
    return Closure(analysis.survey, text, analysis.findings, base, read, due)


def depth_of(analysis: "Analysis") -> str:
    from fieldgrav._views.depth import depth_status

    return depth_status(analysis.location) if analysis.values else ""


class StatusBar(Lines):
    DEFAULT_CSS = "StatusBar { height: 2; text-style: reverse; }"

    def __init__(self) -> None:
        super().__init__()
        self.closure: Closure | None = None
        self.depth = ""
        self.work = ""  # progress of a long step
        self.overdue = False
        self._since = ""

    def outdate(self) -> None:
        """Say that the lines are behind the survey, while a long analysis runs."""
        self.work = "out of date: analysing…"
        self.redraw()

    def tick(self, now: float) -> None:
        """Bring the time since the base up to date, and redraw only if it reads differently."""
        closure, since, self.overdue = self.closure, "", False
        if closure and closure.base and -60 < (age := now - closure.base_time) < _DAY:
            self.overdue = closure.due is not None and now > closure.due
            since = f"base {closure.base} {span_text(max(age, 0))} ago"
            since = f"! OVERDUE: {since}" if self.overdue else since
        if since != self._since:
            self._since = since
            self.redraw()

    def draw(self, width: int, height: int) -> list[Text]:
        if self.closure is None:
            return [_row("Analysing…", self.work, width)]
        findings = self.closure.findings
        first = "No findings"
        if findings:
            first = f"! {counted(len(findings), 'finding')} (F4): {findings[0].brief}"
        lower = _row(first, self.work or self.depth, width)
        lower.stylize("bold")
        return [_row(self.closure.text, self._since, width), lower]


def _row(left: str, right: str, width: int) -> Text:
    end, line = Text(f" {printable(right)} "), Text(f" {printable(left)}")
    end.truncate(width // 2, overflow="ellipsis")
    line.truncate(width - end.cell_len, overflow="ellipsis", pad=True)
    return line.append(end)
