"""Candidates: how deep, how sure, and where to measure next."""

from typing import ClassVar

from textual.binding import BindingType

from fieldgrav._door.book import parse_number
from fieldgrav._door.pages import Analysis, foresight_page, plan_next_stations
from fieldgrav_tui._dialogs.form import Form, Question
from fieldgrav_tui._keys import key
from fieldgrav_tui._reader import Reader
from fieldgrav_tui._screens.anomaly import AnomalyPane


class DepthPane(AnomalyPane):
    ABOUT = (
        "Depth: the voids that could make the lows, the likeliest first. The roof's depth is the "
        "thickness of the ground above a void.",
        "The probability says whether a void is there. The range says how deep its roof is if so, "
        "19 times in 20. Plan for the shallow end of that range.",
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        key("n", "candidate(1)", "Next void", "Next candidate; b goes back"),
        key("b", "candidate(-1)"),
        key("a", "add", "Measure more", "Add the proposed stations to the plan"),
        key("ctrl+r", "app.dialog('handover', 'report')", "Report", "Write the HTML report"),
        key("k", "cycle('sought')", help="What is sought: mine, karst, cellar or shaft"),
        key("s", "cycle('shape')", help="Only spheres, only cylinders, or any form"),
        key("m", "cycle('depth_method')", help="All voids that fit, or Bauer's test sphere"),
        key("c", "ask('contrast', 'window')", help="Set the fill's contrast and the window"),
        key("g", "regional", help="Regional field: automatic, a degree, tangent or none"),
        key("p", "foresee", "Foresee", "Before a survey: what would a given spacing find?"),
    ]

    def action_candidate(self, by: int) -> None:
        self.selected += by
        self.app.changed()

    def action_add(self) -> None:
        self.app.change(plan_next_stations(self.shown()))
        self.app.say(f"{self.app.reply.text} F2 says where each is. Level them too.")

    def action_foresee(self) -> None:
        def foresee(typed: dict[str, str]) -> Reader:
            spacing, length, noise, rough = (parse_number(v, k) for k, v in typed.items())
            line = spacing, length, noise / 1000, rough / 1000
            return Reader([foresight_page(Analysis(self.survey), *line)])

        questions = [
            Question("spacing", "Spacing, m", "2"),
            Question("length", "Length of the line, m", "80"),
            Question("noise", "Error of a station, µGal", "5"),
            Question("roughness", "Ground's roughness, µGal", "0", "Its random walk over 1 m."),
        ]
        self.app.present(Form("What would a line find?", questions, foresee))
