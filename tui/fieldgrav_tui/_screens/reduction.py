"""The reduced anomaly along a line, its regional field, and a cursor that marks both."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from textual.binding import BindingType

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._errors import InputError
from fieldgrav._survey.edits import choose
from fieldgrav._survey.settings.depth import parse_baseline
from fieldgrav._views.common.pages import Page, Plot
from fieldgrav_tui._keys import key
from fieldgrav_tui._screens.anomaly import AnomalyPane

if TYPE_CHECKING:
    from fieldgrav._analysis.reduction.sections import Section


class ReductionPane(AnomalyPane):
    ABOUT = (
        "Profile: the stations' gravity reduced to one level, and the regional field under it.",
        "If the anomaly follows the hills, the density is wrong. ← and → move a cursor from "
        "station to station; b and w use it to draw your own baseline or limit the search.",
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        key("r", "cycle('reduction')", "Reduction", "Bouguer, free air, measured gradient or Prey"),
        key("g", "regional", "Regional", "Regional field: automatic, a degree, tangent or none"),
        key("plus,equals_sign", "density(0.05)", "Density", "Raise the density by 0.05 g/cm³"),
        key("t", "cycle('terrain')", "Terrain", "Terrain correction on or off"),
        key("f", "cycle('free_air_gradient')", help="Normal or mean measured vertical gradient"),
        key("left", "cursor(-1)"),
        key("right", "cursor(1)", help="Move the cursor along the profile"),
        key("b", "baseline", help="Lead the baseline through the cursor's station, or not"),
        key("w", "window", help="Mark one end of the search window at the cursor, then the other"),
        key("x", "clear", help="Clear the baseline and the search window"),
    ]

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._window_from: float | None = None

    def derived_pages(self, analysis: Analysis) -> Sequence[Page]:
        from fieldgrav._views.reduction import profile_pages
        from fieldgrav._views.voids.ruled_out import profile_ruled_out

        return [*profile_pages(analysis.regional), *profile_ruled_out(analysis)]

    def action_cursor(self, by: int) -> None:
        """Move the cursor one station to the right (1) or left (−1), and stop at the end."""
        if (section := self._section()) is None or not isinstance(self.pager.page.body, Plot):
            self.action_move(0, by)
            return
        along = section.u.tolist()
        index = 0 if by > 0 else len(along) - 1
        if self.pager.cursor is not None:
            ahead = (i for i, u in enumerate(along) if (u - self.pager.cursor) * by > 0)
            index = (min if by > 0 else max)(ahead, default=len(along) - 1 - index)
        self.pager.cursor = along[index]
        self.pager.redraw()
        station = section.stations[index]
        self.app.say(
            f"{station.station} at {along[index]:.1f} m: {station.anomaly * 1000:,.1f} µGal. "
            "b baseline, w window, x clears"
        )

    def action_baseline(self) -> None:
        """Add the cursor's station to the hand-drawn baseline, or take it out again."""
        at, anomaly = self._marked()
        points = dict(parse_baseline(self.survey.settings.baseline))
        if points.pop(at, None) is None:
            points[at] = anomaly
        text = " ".join(f"{x}:{value}" for x, value in points.items())
        self.app.change(choose({"baseline": text, "regional": "baseline" if points else ""}))

    def action_window(self) -> None:
        at, _ = self._marked()
        if self._window_from in (None, at):
            self._window_from = at
            self.app.say(f"The window starts at {at:g} m. Move to its other end and press w.")
        else:
            start, self._window_from = self._window_from, None
            self.app.change(choose({"window": f"{start}:{at}"}))

    def action_clear(self) -> None:
        self.pager.cursor = self._window_from = None
        own = ["regional"] if self.survey.settings.regional == "baseline" else []
        self.app.change(choose(dict.fromkeys(["baseline", "window", *own], "")))

    def _section(self) -> "Section | None":
        """Return the section that is shown: the one with the most stations."""
        parts = self.analysis.regional.parts if self.analysis else ()
        return max((part.section for part in parts), key=lambda one: len(one.u), default=None)

    def _marked(self) -> tuple[float, float]:
        """Return the distance in m and the anomaly in mGal of the station under the cursor."""
        if (section := self._section()) is None or self.pager.cursor is None or section.is_map:
            raise InputError("First move the cursor to a station of a profile, with ← and →.")
        index = min(bisect_left(section.u, self.pager.cursor), len(section.u) - 1)
        return round(float(section.u[index]), 3), round(float(section.anomaly[index]), 5)
