"""The form that starts a plan."""

from fieldgrav._door.book import Layout, Plan, clean_name, parse_number, plans, start_grid
from fieldgrav_tui._dialogs.form import Form, Question
from fieldgrav_tui._host import Host


def begin(app: Host) -> None:
    def start(typed: dict[str, str]) -> Form | None:
        if typed["kind"].lower() == "grid":
            base = "".join(plans.station_list(typed["stations"])[:1])
            return _grid_form(app, base, typed["spacing"])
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
        return None

    last = app.survey.plans.get("plan") or Plan("out-and-back", ())
    names = ", ".join(last.stations[: 1 if last.kind == "grid" else None])
    kinds = ("grid", *plans.PLAN_KINDS)
    questions = [
        Question(
            "stations",
            "Stations, the base first",
            names,
            "S1..S15 or B S1 S2; for a grid, B alone.",
        ),
        Question("kind", "Plan", last.kind, "A tripod plan reads low, high, low.", kinds),
        Question("spacing", "Spacing, m", "", "Optional: places new stations along a line."),
        Question("loop", "Loop name", "", "Optional: a new name gives the loop its own drift."),
        Question("low", "Tripod: low sensor, m", f"{last.low:g}", "Above the mark."),
        Question("high", "Tripod: high sensor, m", f"{last.high:g}", "Above the mark."),
    ]
    app.present(Form("Plan the next readings", questions, start))


def _grid_form(app: Host, base: str, spacing: str) -> Form:
    def start(typed: dict[str, str]) -> None:
        lines, stations, spacing, x, y, azimuth, repeats = (
            parse_number(typed[question.name], question.label) for question in questions[:-1]
        )
        layout = Layout(lines, stations, spacing, (x, y), azimuth)
        app.change(lambda s: start_grid(s, clean_name(typed["base"]), layout, repeats / 100))

    questions = [
        Question("lines", "Lines", "", "2/3 will be station 3 of line 2."),
        Question("stations", "Stations on a line"),
        Question("spacing", "Spacing, m", spacing or "2", "At most the depth that is sought."),
        Question("x", "Station 1/1: x, m east", "0"),
        Question("y", "Station 1/1: y, m north", "0"),
        Question("azimuth", "Bearing of the lines, °", "90", "Lines count up to its left."),
        Question("repeats", "Repeats, %", "10", "Stations to be read a second time."),
        Question("base", "Base", base or "B"),
    ]
    return Form("Plan a grid", questions, start)
