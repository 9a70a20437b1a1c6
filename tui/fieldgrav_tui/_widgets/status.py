"""Two lines that are always in view: loop, drift and base; checks and depth."""

from rich.text import Text

from fieldgrav._survey.clock import span_text
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import counted, printable
from fieldgrav._views.site.status import Closure
from fieldgrav_tui._widgets.lines import Lines

#: Seconds. The time since the base is not shown once it is a day, nor if the base's reading lies
#: more than a minute in the future.
_DAY, _MINUTE = 86400.0, 60.0


class StatusBar(Lines):
    DEFAULT_CSS = "StatusBar { height: 2; text-style: reverse; }"

    def __init__(self) -> None:
        super().__init__()
        self.survey: Survey | None = None  # the snapshot that the lines describe
        self.closure: Closure | None = None
        self.trouble = ""  # why there is no closure
        self.depth = ""
        self.work = ""  # progress of a long step
        self.overdue = False
        self._since = ""

    @property
    def findings(self) -> tuple[Diagnostic, ...]:
        return self.closure.findings if self.closure else ()

    def outdate(self) -> None:
        """Say that the lines are behind the survey, while a long analysis runs."""
        self.work = "out of date: analysing…"
        self.redraw()

    def tick(self, now: float) -> None:
        """Bring the time since the base up to date, and redraw only if it reads differently."""
        closure, since, self.overdue = self.closure, "", False
        if closure and closure.base and -_MINUTE < (age := now - closure.base_time) < _DAY:
            self.overdue = closure.due is not None and now > closure.due
            since = f"base {closure.base} {span_text(max(age, 0))} ago"
            since = f"! OVERDUE: {since}" if self.overdue else since
        if since != self._since:
            self._since = since
            self.redraw()

    def draw(self, width: int, height: int) -> list[Text]:
        if self.closure is None:
            return [_row(self.trouble or "Analysing…", self.work, width)]
        first = "Checks: nothing to re-read"
        if findings := self.findings:
            first = f"! {counted(len(findings), 'finding')} (F4): {findings[0].advice}"
        lower = _row(first, self.work or self.depth, width)
        lower.stylize("bold")
        return [_row(self.closure.text, self._since, width), lower]


def _row(left: str, right: str, width: int) -> Text:
    """Join two texts, flush left and right. The right one takes at most half the width."""
    end, line = Text(f" {printable(right)} "), Text(f" {printable(left)}")
    end.truncate(width // 2, overflow="ellipsis")
    line.truncate(width - end.cell_len, overflow="ellipsis", pad=True)
    return line.append(end)
