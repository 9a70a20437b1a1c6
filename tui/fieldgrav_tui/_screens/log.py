"""The field book and the entry line."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from textual.binding import BindingType

from fieldgrav._errors import InputError
from fieldgrav._survey.entry import split_reading
from fieldgrav._survey.plans import move_plan, next_step
from fieldgrav._survey.records import Reading, Station
from fieldgrav._survey.text import moment
from fieldgrav._views.model import Page
from fieldgrav._views.stored import field_book, reading_text
from fieldgrav_tui._analyst import Stage
from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.book import BookPane

if TYPE_CHECKING:
    from fieldgrav._analysis.pipeline import Analysis


class LogPane(BookPane):
    ABOUT = (
        "Log: type STATION READING and press Enter. It is on the disk before it shows.",
        "With a plan (Ctrl+L) the next station stands before the line, and the reading alone is "
        "enough. A decimal comma works too.",
        "After the reading you may add: 10:32 or 2025-03-04 10:32 for a time from a paper book "
        "(the date holds for the next lines), h=0.25 for the sensor's height in m, p=1013 for "
        "the air pressure in hPa, loop=NAME, and # a note.",
        "The predicted value is shown only after the entry, so that it cannot sway you.",
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        key("ctrl+l", "app.dialog('plan')", "Plan", "Plan a loop, out-and-back or tripod readings"),
        key("ctrl+k", "step(1)", help="Skip the planned reading"),
        key("ctrl+b", "step(-1)", help="Go back one reading in the plan"),
        key("ctrl+g", "shift_times", help="Shift the times from the marked reading on"),
    ]

    def stored_pages(self) -> Sequence[Page]:
        self.follow_newest("Readings", len(self.survey.readings))
        hint = self.app.session.hint()
        if step := next_step(self.survey):
            height = "" if step.sensor_height is None else f" at {step.sensor_height:g} m"
            planned = f"{step.number}/{step.of} {step.station}{height}"
            self.prompt(planned, hint or f"READING{self._where(step.station)}")
        else:
            self.prompt("", hint or "STATION READING, then Enter")
        return [field_book(self.survey, self._residual)]

    def derived_pages(self, analysis: "Analysis") -> Sequence[Page]:
        from fieldgrav._views.drift import drift_plot

        loop = analysis.adjustment.current_loop
        return [drift_plot(analysis.adjustment, [loop])] if loop else []

    def _where(self, name: str) -> str:
        """Say where a station is, since a proposed one has no peg yet."""
        station = self.survey.stations.get(name) or Station(name)
        known = {"x": station.x, "y": station.y}
        if station.x is None:
            known = {"lat": station.lat, "lon": station.lon}
        parts = [f"{axis} {value:.10g}" for axis, value in known.items() if value is not None]
        return f" at {', '.join(parts)}" if parts else ", or STATION READING"

    def _residual(self, reading_id: int) -> float | None:
        return self.analysis.adjustment.residual(reading_id) if self.analysis else None

    def store(self, line: str) -> None:
        planned = next_step(self.survey)
        reading, warning = self.app.session.log(split_reading(line))
        when = moment(reading.time, self.survey.settings.zone)
        said = f"Stored {reading.station} {reading_text(reading.value)} at {when:%H:%M}."
        if planned and planned == next_step(self.survey):
            said += f" The plan still waits for {planned.station}; Ctrl+K skips it."

        def predict(analysis: "Analysis") -> str:
            from fieldgrav._views.drift_status import prediction_line

            return prediction_line(analysis.adjustment, reading.id)

        def add(prediction: str) -> None:
            if self.app.reply.text == said:
                self.app.say(f"{said} {prediction}")

        self.app.say(f"{said} {warning}".strip(), alert=bool(warning))
        self.app.changed(Stage(predict, add, lambda _: None))

    def action_step(self, by: int) -> None:
        self.app.change(lambda survey: move_plan(survey, by))

    def action_shift_times(self) -> None:
        from fieldgrav_tui._dialogs.records import shift_form

        if not isinstance(first := self.marked, Reading):
            raise InputError("Mark the first reading whose time is wrong.")
        self.app.present(shift_form(self.app, first))
