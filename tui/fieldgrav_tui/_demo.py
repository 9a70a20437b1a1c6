"""A sample in a scratch file. A day in progress goes on with a simulated clock and meter."""

from pathlib import Path

from fieldgrav._formats.samples import Sample
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.plans import next_step
from fieldgrav._survey.records import Plan, Reading, Record
from fieldgrav._survey.snapshot import Edit
from fieldgrav._survey.store import SUFFIX, Store
from fieldgrav._views.survey.stored import reading_text
from fieldgrav_tui._session import Session

#: The simulated clock goes on by at least so many seconds from one reading to the next.
_SECONDS_A_READING = 120.0


class DemoSession(Session):
    def __init__(self, sample: Sample, scratch: Path) -> None:
        whole = sample.load()
        self._sample = sample
        self._day = [record for record in whole.put if isinstance(record, Reading)]
        put: list[Record] = [record for record in whole.put if not isinstance(record, Reading)]
        put += self._day[: sample.logged]
        if sample.plan:
            put.append(Plan(sample.plan, tuple(dict.fromkeys(r.station for r in self._day))))
        path = scratch / f"{sample.folder.name}{SUFFIX}"
        Store.create(path, Edit(whole.label, tuple(put)))
        super().__init__(path)
        self.first_screen = sample.screen
        self.greeting = f"{sample.title}. {sample.tip} {self.store.survey.settings.caveat}"
        self.about = (f"This is a scratch copy of a sample. {sample.origin}",)
        self.folder = Path.cwd()  # the scratch folder goes when the demo ends

    def now(self) -> float:
        """Return the time of the next simulated reading, or the real time if none is simulated."""
        if not (self._sample.plan and self.store.survey.readings):
            return super().now()
        soonest = self.store.survey.by_time[-1].time + _SECONDS_A_READING
        coming = self._coming()
        return max(coming.time, soonest) if coming else soonest

    def offer(self) -> str:
        return reading_text(coming.value) if (coming := self._coming()) else ""

    def hint(self) -> str:
        if shown := self.offer():
            return f"Demo: the meter shows {shown}. Press Enter to log it."
        return (
            "Demo: the loop is closed. Press F6 to see where to drill." if self._sample.plan else ""
        )

    def log(self, typed: dict[str, str]) -> tuple[Reading, str]:
        return super().log(typed)[0], ""  # a simulated clock is never wrong

    def begin(self) -> list[Diagnostic]:
        return []

    def back_up(self) -> list[Diagnostic]:
        return []

    def _coming(self) -> Reading | None:
        """Return the simulated reading for the planned station, if the day holds one."""
        if not self._sample.plan or (step := next_step(self.store.survey)) is None:
            return None
        planned = self._day[step.number - 1 : step.number]
        return next((reading for reading in planned if reading.station == step.station), None)
