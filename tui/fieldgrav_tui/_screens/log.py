"""The field book and the entry line."""

from collections.abc import Sequence
from typing import ClassVar

from textual.binding import BindingType

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._errors import InputError
from fieldgrav._survey.entry import split_reading
from fieldgrav._survey.plans import Step, move_plan, next_step
from fieldgrav._survey.records import Reading
from fieldgrav._survey.text import moment
from fieldgrav._views.common.pages import Page
from fieldgrav._views.site.status import prediction_line, step_name, step_note
from fieldgrav._views.survey.stored import field_book, reading_text
from fieldgrav_tui._analyst import Stage
from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.book import BookPane
from fieldgrav_tui._widgets.pager import Sheet


class LogPane(BookPane):
    ABOUT = (
        "Log: type STATION READING and press Enter. It is on the disk before it shows.",
        "With a plan (Ctrl+L) the next station stands before the line, and the reading alone is "
        "enough. A decimal comma works too.",
        "After the reading you may add: 10:32 or 2025-03-04 10:32 for a time from a paper book "
        "(the date holds for the next lines), h=0.25 for the sensor's height in m, p=1013 for "
        "the air pressure in hPa, loop=NAME, and # a note.",
        "The residual is a checked reading less its adjusted value. The predicted value is shown "
        "only after the entry, so that it cannot sway you.",
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        key("ctrl+l", "app.dialog('plan')", "Plan", "Plan a line, a grid or tripod readings"),
        key("ctrl+k", "step(1)", help="Skip the planned station, which cannot be reached"),
        key("ctrl+b", "step(-1)", help="Go back one reading in the plan"),
        key("ctrl+g", "shift_times", help="Shift the times from the marked reading on"),
    ]

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._step: Step | None = None  # the planned step that the prompt shows
        self._minute = 0.0  # when the prompt was last brought up to date, in minutes since 1970

    def derived_pages(self, analysis: Analysis) -> Sequence[Page]:
        from fieldgrav._views.site.map import sketch_pages

        return sketch_pages(analysis)

    def stored_pages(self) -> Sequence[Page]:
        self.follow_newest("Readings", len(self.survey.readings))
        self._show_step()
        return [field_book(self.survey, self._residual)]

    def show_derived(self, analysis: Analysis | None, sheets: Sequence[Sheet]) -> None:
        self.pager.side = sheets[0] if sheets and analysis else None
        super().show_derived(analysis, sheets)

    def tick(self) -> None:
        if self.survey.plans and self.app.session.now() // 60 != self._minute:
            self._show_step()

    def offer(self) -> str:
        return self.app.session.offer()

    def _show_step(self) -> None:
        """Put the plan's next station into the prompt."""
        session = self.app.session
        now, hint = session.book_time(), session.hint()
        self._step, self._minute = next_step(self.survey, now), session.now() // 60
        if self._step:
            note = step_note(self.survey, self._step, now)
            typed = f"READING {note}" if note else "READING, or STATION READING"
            self.prompt(step_name(self._step), hint or typed)
        else:
            done = "The plan is done; F6 has the result. " if self.survey.plans else ""
            self.prompt("", hint or f"{done}STATION READING, then Enter")

    def _residual(self, reading_id: int) -> float | None:
        return self.analysis.adjustment.residual(reading_id) if self.analysis else None

    def store(self, line: str) -> None:
        """Store a typed reading, and add to the reply what the other readings predict for it.

        If the plan has moved on since the prompt was shown, as when the base falls due, the reading
        is refused once, so that it is not stored under a station that the operator has not seen.
        """
        typed, planned = split_reading(line), self._step
        self._show_step()
        relies_on_the_plan = not {"station", "time"} & typed.keys()
        if self._step and self._step != planned and relies_on_the_plan:
            raise InputError(
                f"The plan has moved on to {self._step.station}. Enter stores it there."
            )
        reading, warning = self.app.session.log(typed)
        when = moment(reading.time, self.survey.settings.zone)
        reply = f"Stored {reading.station} {reading_text(reading.value)} at {when:%H:%M}."
        if planned and reading.station != planned.station and planned == next_step(self.survey):
            reply += f" The plan still waits for {planned.station}; Ctrl+K skips it."

        def predict(analysis: Analysis) -> str:
            return prediction_line(analysis.adjustment, reading.id)

        def add(prediction: str) -> None:
            if self.app.reply.text == reply:
                self.app.say(f"{reply} {prediction}")

        self.app.say(f"{reply} {warning}".strip(), alert=bool(warning))
        self.app.changed(Stage(predict, add, lambda _: None))

    def action_step(self, by: int) -> None:
        self.app.change(lambda survey: move_plan(survey, by))

    def action_shift_times(self) -> None:
        from fieldgrav_tui._dialogs.records import shift_form

        if not isinstance(first := self.marked, Reading):
            raise InputError("Mark the first reading whose time is wrong.")
        self.app.present(shift_form(self.app, first))
