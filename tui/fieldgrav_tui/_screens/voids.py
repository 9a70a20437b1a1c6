"""Candidates: how deep, how sure, and where to measure next."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from textual.binding import BindingType

from fieldgrav._analysis.decisions import plan_next_stations
from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.edits import next_hole_name
from fieldgrav._survey.records import Borehole
from fieldgrav._survey.text import parse_number
from fieldgrav._views.common.pages import Page
from fieldgrav_tui._dialogs.form import Form, Question
from fieldgrav_tui._dialogs.records import record_form
from fieldgrav_tui._keys import key
from fieldgrav_tui._reader import Reader
from fieldgrav_tui._screens.anomaly import AnomalyPane


class VoidsPane(AnomalyPane):
    ABOUT = (
        "Depth: the voids that could make the lows, the likeliest first. The roof's depth is the "
        "thickness of the ground above a void.",
        "The probability says whether a void is there. The range says how deep its roof is if so, "
        "19 times in 20. Plan for the shallow end of that range.",
        "The section runs along the void, or down its dip. Under a roof that is not level, the "
        "thinnest cover and that at the drill point are both given. F7 has the cover as a map.",
        "Open is the chance that it is an open void, and not loose ground. Ruled out shows the "
        "largest void that could still lie under each station.",
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        key("n", "candidate(1)", "Next void", "Next candidate; b goes back"),
        key("b", "candidate(-1)"),
        key("h", "hole", "Hole", "Enter what a borehole or radar found"),
        key("a", "add", "Measure more", "Add the proposed stations to the plan"),
        key("ctrl+r", "app.report", "Report", "Write the HTML report"),
        key("v", "compare", "Compare", "Compare with another survey, as after grouting"),
        key("k", "cycle('sought')", help="What is sought: mine, karst, cellar or shaft"),
        key("s", "cycle('shape')", help="Only spheres, only cylinders, or any form"),
        key("m", "cycle('depth_method')", help="All voids that fit, or Bauer's test sphere"),
        key(
            "c",
            "ask('contrast', 'window', 'cover')",
            help="Set the contrast, the window and the cover",
        ),
        key("g", "regional", help="Regional field: automatic, a degree, tangent or none"),
        key("p", "foresee", "Foresee", "Before a survey: what would a given spacing find?"),
    ]

    def derived_pages(self, analysis: Analysis) -> Sequence[Page]:
        from fieldgrav._views.voids.verdict import depth_pages

        return depth_pages(analysis, self.selected)

    def action_candidate(self, by: int) -> None:
        self.selected += by
        self.app.changed()

    @property
    def _index(self) -> int:
        """The index of the candidate that is shown."""
        return self.selected % max(len(self.shown().location.candidates), 1)

    def action_hole(self) -> None:
        """Open the form for a new hole, at the place proposed for the candidate shown."""
        hole = Borehole(next_hole_name(self.survey))
        if self.analysis and (candidates := self.shown().location.candidates):
            one = candidates[self._index]
            x, y = one.next_hole
            line = "" if one.section.has_y else one.section.line
            hole = replace(hole, x=round(x, 1), y=y and round(y, 1), line=line)
        self.pager.title = ""  # back to the verdict, which the hole changes
        self.app.present(record_form(self.app, hole, f"What did hole {hole.name} find?"))

    async def action_compare(self) -> None:
        """Go to the comparison, and ask for the other survey if none is known."""
        await self.app.run_action("show('compare')")
        names_another = self.survey.settings.earlier or self.survey.settings.later
        holds_both = any(one.code == "two-campaigns" for one in self.app.status.findings)
        if not (names_another or holds_both):
            self.action_ask("earlier", "later", "fill_density")

    def action_add(self) -> None:
        self.app.change(plan_next_stations(self.shown(), self._index))
        self.app.say(f"{self.app.reply.text} F2 says where each is. Level them too.")

    def action_foresee(self) -> None:
        def foresee(typed: dict[str, str]) -> Reader:
            from fieldgrav._analysis.voids.detection import plan_sensitivity
            from fieldgrav._views.voids.detection import limits_page

            spacing, length, noise, rough = (parse_number(v, k) for k, v in typed.items())
            settings = self.survey.settings
            line = plan_sensitivity(
                spacing, length, noise / 1000, rough / 1000, settings.fill_contrast
            )
            return Reader([limits_page([line], settings)])

        questions = [
            Question("spacing", "Spacing, m", "2"),
            Question("length", "Length of the line, m", "80"),
            Question("noise", "Error of a station, µGal", "5"),
            Question("roughness", "Ground's roughness, µGal", "0", "Its random walk over 1 m."),
        ]
        self.app.present(Form("What would a line find?", questions, foresee))
