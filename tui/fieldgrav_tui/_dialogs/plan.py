"""The form that starts a plan."""

from typing import TYPE_CHECKING

from fieldgrav._survey import plans
from fieldgrav._survey.records import Plan
from fieldgrav._survey.text import clean_name, parse_number
from fieldgrav_tui._dialogs.form import Form, Question

if TYPE_CHECKING:
    from fieldgrav_tui._app import FieldApp


def begin(app: "FieldApp") -> None:
    def start(typed: dict[str, str]) -> None:
        plan = Plan(
            typed["kind"].lower(),
            plans.station_list(typed["stations"]),
            loop=clean_name(typed["loop"]),
            low=parse_number(typed["low"], "low sensor height"),
            high=parse_number(typed["high"], "high sensor height"),
        )
        spacing = parse_number(typed["spacing"], "spacing") if typed["spacing"] else None
        app.change(lambda survey: plans.start_plan(survey, plan, spacing))
        if advice := plans.advice(plan):
            app.say(f"{app.reply.text} {advice}")

    last = app.survey.plans.get("plan") or Plan("out-and-back", ())
    names = ", ".join(last.stations)
    questions = [
        Question("stations", "Stations, the base first", names, "S1..S15, or B S1 S2 S3."),
        Question(
            "kind", "Plan", last.kind, "A tripod plan reads low, high, low.", plans.PLAN_KINDS
        ),
        Question("spacing", "Spacing, m", "", "Optional: places new stations along a line."),
        Question("loop", "Loop name", "", "Optional: a new name gives the loop its own drift."),
        Question("low", "Tripod: low sensor, m", f"{last.low:g}", "Above the mark."),
        Question("high", "Tripod: high sensor, m", f"{last.high:g}", "Above the mark."),
    ]
    app.present(Form("Plan the next readings", questions, start))
