"""The forms that start a plan, and the one that quotes for a grid."""

from collections.abc import Callable
from typing import Any

from textual.screen import Screen

from fieldgrav._analysis.centre_line import with_centre_line
from fieldgrav._errors import InputError
from fieldgrav._survey import plans
from fieldgrav._survey.edits import choose
from fieldgrav._survey.grid_plan import Layout, parse_offsets, start_grid
from fieldgrav._survey.records import Plan
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.text import clean_name, parse_number
from fieldgrav_tui._dialogs.form import Form, Question
from fieldgrav_tui._dialogs.records import setting_question
from fieldgrav_tui._host import Host
from fieldgrav_tui._reader import Reader

Typed = dict[str, str]


def begin(app: Host) -> None:
    """Ask for a plan. A grid, a road and a quote each go on to a form of their own."""

    def start(typed: Typed) -> Form | None:
        kind, names = typed["kind"].lower(), plans.station_list(typed["stations"])
        if kind == "quote":
            return quote_form(app)
        if kind in ("grid", "road"):
            following = _grid_form if kind == "grid" else _road_form
            return following(app, "".join(names[:1]), typed["spacing"], typed["surroundings"])
        plan = Plan(
            kind,
            names,
            loop=clean_name(typed["loop"]),
            low=parse_number(typed["low"], "low sensor height"),
            high=parse_number(typed["high"], "high sensor height"),
        )
        spacing = parse_number(typed["spacing"], "spacing") if typed["spacing"] else None
        _start(app, typed, lambda survey: plans.start_plan(survey, plan, spacing))
        app.say(" ".join(map(str, (app.reply.text, *plans.advice(plan)))))
        return None

    settings = app.survey.settings
    last = app.survey.plans.get("plan") or Plan("out-and-back", ())
    names = ", ".join(last.stations[: 1 if last.kind == "grid" else None])
    kinds = ("grid", "road", "quote", *plans.PLAN_KINDS)
    questions = [
        Question(
            "stations",
            "Stations, the base first",
            names,
            "S1..S15 or B S1 S2; for a grid or a road, B alone.",
        ),
        Question(
            "kind",
            "Plan",
            last.kind,
            "A quote tells the spacing and the days. A tripod reads low, high, low.",
            kinds,
        ),
        Question("spacing", "Spacing, m", "", "Optional: places new stations along a line."),
        Question("loop", "Loop name", "", "Optional: a new name gives the loop its own drift."),
        Question("low", "Tripod: low sensor, m", f"{last.low:g}", "Above the mark."),
        Question("high", "Tripod: high sensor, m", f"{last.high:g}", "Above the mark."),
        setting_question("surroundings", settings.surroundings),
    ]
    app.present(Form("Plan the next readings", questions, start))


def _start(app: Host, typed: Typed, planned: Callable[[Survey], Edit]) -> None:
    """Store a plan together with the settings that its form has changed."""
    settings = app.survey.settings
    asked = (name for name in ("surroundings", "alignment", "start_chainage") if name in typed)
    changed: Typed = {name: typed[name] for name in asked if typed[name] != settings.text(name)}
    chosen = choose(with_centre_line(app.survey, changed))
    app.change(lambda survey: planned(survey.apply(chosen)).joined(chosen))
    if app.survey.settings.surroundings == "uneven" and not app.survey.settings.terrain:
        app.say(f"{app.reply.text} Level cross-sections too, and enter them under F10, Sections.")


def _shared_questions(base: str, surroundings: str) -> list[Question]:
    return [
        Question("repeats", "Repeats, %", "10", "Stations to be read a second time."),
        Question("base", "Base", base or "B"),
        setting_question("surroundings", surroundings),
    ]


def _start_grid(app: Host, typed: Typed, layout: Callable[[Survey], Layout]) -> None:
    base, repeats = clean_name(typed["base"]), parse_number(typed["repeats"], "Repeats, %") / 100
    _start(app, typed, lambda survey: start_grid(survey, base, layout(survey), repeats))


def _grid_form(app: Host, base: str, spacing: str, surroundings: str) -> Form:
    def start(typed: Typed) -> None:
        lines, stations, spacing, x, y, azimuth = (
            parse_number(typed[question.name], question.label) for question in questions[:6]
        )
        apart = parse_number(typed["apart"], "lines' spacing") if typed["apart"] else None
        _start_grid(app, typed, lambda _: Layout(lines, stations, spacing, (x, y), azimuth, apart))

    questions = [
        Question("lines", "Lines", "", "2/3 will be station 3 of line 2."),
        Question("stations", "Stations on a line"),
        Question("spacing", "Spacing, m", spacing or "2", "At most the depth that is sought."),
        Question("x", "Station 1/1: x, m east", "0"),
        Question("y", "Station 1/1: y, m north", "0"),
        Question("azimuth", "Bearing of the lines, °", "90", "Lines count up to its left."),
        *_shared_questions(base, surroundings),
        Question("apart", "Between the lines, m", "", "Empty: the same as between stations."),
    ]
    return Form("Plan a grid", questions, start)


def _road_form(app: Host, base: str, spacing: str, surroundings: str) -> Form:
    def start(typed: Typed) -> None:
        from fieldgrav._survey.alignment import needed_alignment

        spacing = parse_number(typed["spacing"], "spacing")
        offsets = parse_offsets(typed["offsets"])
        count = parse_number(typed["stations"], "number of stations") if typed["stations"] else None
        _start_grid(
            app,
            typed,
            lambda s: Layout.along(needed_alignment(s.settings), spacing, offsets, None, count),
        )

    settings = app.survey.settings
    questions = [
        *(setting_question(name, settings.text(name)) for name in ("alignment", "start_chainage")),
        Question(
            "offsets",
            "Lines at the offsets, m",
            "3L, 0, 3R",
            "Left and right, facing up the chainage.",
        ),
        Question("spacing", "Spacing, m", spacing or "2", "At most the depth that is sought."),
        Question("stations", "Stations on a line", "", "Empty: to the centre line's end."),
        *_shared_questions(base, surroundings),
    ]
    return Form("Plan lines along a road", questions, start)


def quote_form(app: Host) -> Form:
    def quote(typed: Typed) -> Screen[Any]:
        from fieldgrav._analysis.voids.detection import quote_grid
        from fieldgrav._views.voids.detection import quote_page

        size, cover, area, noise = (parse_number(typed[q.name], q.label) for q in questions[1:5])
        if not 0 < noise < 1000:
            raise InputError("Error of a station, µGal: it is between 0 and 1,000.")
        settings = app.survey.using(**{q.name: typed[q.name] for q in questions[5:]}).settings
        quoted = quote_grid(settings, typed["void"].lower(), size, cover, noise / 1000, area)
        return Reader([quote_page(quoted)])

    settings = app.survey.settings
    questions = [
        Question("void", "Void", "room", "", ("room", "gallery", "shaft")),
        Question("size", "Its width, m", "4"),
        Question("cover", "Ground above it, m", "3"),
        Question("area", "Area of the site, m²", "1600"),
        Question("noise", "Error of a station, µGal", "5"),
        *(
            setting_question(name, settings.text(name))
            for name in ("density", "station_minutes", "working_hours")
        ),
    ]
    return Form("Quote: can it be found, and in how many days?", questions, quote)
