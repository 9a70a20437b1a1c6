"""Commands on the site itself: `plan`, `sight`, `level` and `structures`."""

import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Annotated, Any

import typer

from fieldgrav._commands.output import JsonFlag
from fieldgrav._commands.source import Run, reads_source, takes_road
from fieldgrav._commands.survey import SurveyFile, answer, change
from fieldgrav._errors import InputError
from fieldgrav._survey import plans
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.edits import choose
from fieldgrav._survey.entry import sight_entry
from fieldgrav._survey.grid_plan import GridWork, Layout, parse_offsets, start_grid
from fieldgrav._survey.records import Plan, Station
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.store import Store
from fieldgrav._survey.text import parse_number
from fieldgrav._views.common.columns import Result
from fieldgrav._views.site.status import step_name, step_note
from fieldgrav._views.survey.stored import structures_page

app = typer.Typer()


@app.command()
@takes_road
def plan(
    road: dict[str, Any],
    survey: SurveyFile,
    kind: Annotated[
        str, typer.Argument(help="grid, out-and-back, loop, tripod or none; skip, back or show.")
    ],
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[STATIONS]...", help="The base first; S1..S15 is a range."),
    ] = None,
    spacing: Annotated[float | None, typer.Option(help="Places new stations, m apart.")] = None,
    lines: Annotated[int | None, typer.Option(help="Of a grid.")] = None,
    stations: Annotated[int | None, typer.Option(help="On each line of a grid.")] = None,
    line_spacing: Annotated[float | None, typer.Option(help="Between a grid's lines, m.")] = None,
    offsets: Annotated[
        str | None, typer.Option(metavar="3L,0,3R", help="Of the lines along an alignment, m.")
    ] = None,
    surroundings: Annotated[
        str | None, typer.Option(metavar="level|uneven", help="The ground beside the stations.")
    ] = None,
    origin: Annotated[str, typer.Option(metavar="X,Y", help="Of a grid's station 1/1.")] = "0,0",
    azimuth: Annotated[float, typer.Option(help="Of a grid's lines, ° east of north.")] = 90.0,
    repeats: Annotated[float, typer.Option(help="Share of a grid that is read again.")] = 0.1,
    loop: Annotated[str, typer.Option(help="A name gives the loop its own drift.")] = "",
    low: Annotated[float, typer.Option(help="Low sensor height on a tripod, m.")] = 0.1,
    high: Annotated[float, typer.Option(help="High sensor height, m.")] = 1.5,
    as_json: JsonFlag = False,
) -> None:
    """Plan a line, a grid or a road's lines, so that `log` needs no station."""
    from fieldgrav._analysis.centre_line import with_centre_line

    store, said = Store(survey), list[Diagnostic]()
    named, before = plans.station_list(",".join(names or ()) + ","), len(store.history)
    given = with_centre_line(store.survey, road | {"surroundings": surroundings})
    chosen = choose({name: value for name, value in given.items() if value is not None})

    def start(planned: Callable[[Survey], Edit]) -> None:
        store.commit(lambda stored: planned(stored.apply(chosen)).joined(chosen))
        said.extend(plans.unknown_surroundings(store.survey))

    if kind == "grid":
        turned = (origin, azimuth) != ("0,0", 90.0)
        if spacing is None or len(named) != 1:
            raise InputError("A grid needs its base, --lines, --stations and --spacing.")
        if offsets or (road["alignment"] and not turned):
            from fieldgrav._survey.alignment import needed_alignment

            centre = needed_alignment(store.survey.apply(chosen).settings)
            layout = Layout.along(
                centre, spacing, parse_offsets(offsets or ""), lines, stations, line_spacing
            )
        elif lines is None or stations is None:
            raise InputError("A grid needs its base, --lines, --stations and --spacing.")
        elif len(corner := [parse_number(part, "origin") for part in origin.split(",")]) != 2:
            raise InputError(f"--origin takes X,Y, not {origin!r}.")
        else:
            layout = Layout(lines, stations, spacing, (corner[0], corner[1]), azimuth, line_spacing)
        start(lambda stored: start_grid(stored, named[0], layout, repeats))
    elif (lines, stations, line_spacing, offsets, origin, azimuth, repeats) != (
        *[None] * 4,
        "0,0",
        90,
        0.1,
    ):
        raise InputError(
            "--lines, --stations, --line-spacing, --offsets, --origin, --azimuth and --repeats are "
            "for a grid."
        )
    elif kind in ("skip", "back"):
        store.commit(lambda stored: plans.move_plan(stored, 1 if kind == "skip" else -1))
    elif kind != "show":
        said += plans.advice(wanted := Plan(kind, named, loop=loop, low=low, high=high))
        start(lambda stored: plans.start_plan(stored, wanted, spacing))
    message = f"{store.history[-1].label}." if len(store.history) > before else "Nothing changed."
    if step := plans.next_step(store.survey):
        message = "" if kind == "show" else f"{message} "
        message += f"Next: {step_name(step)} {step_note(store.survey, step, time.time())}".strip()
    answer(store, message, as_json, *said, plan=_steps_left(store.survey) if as_json else [])


def _steps_left(survey: Survey) -> list[dict[str, object]]:
    if (planned := survey.plans.get("plan")) is None or not (step := plans.next_step(survey)):
        return []
    if planned.kind == "grid":
        steps = list(GridWork(survey, planned).forecast())
    else:
        route = [name for name, _ in plans.route(planned)]
        first = {name: number for number, name in reversed(list(enumerate(route)))}
        steps = [
            (name, "base" if name == route[0] else "new" if first[name] == number else "repeat")
            for number, name in enumerate(route)
        ][step.number - 1 :]
    placed = ((survey.stations.get(name) or Station(name), purpose) for name, purpose in steps)
    return [{"station": s.name, "x": s.x, "y": s.y, "purpose": purpose} for s, purpose in placed]


@app.command(context_settings={"ignore_unknown_options": True})  # an inverted staff is negative
def sight(
    survey: SurveyFile,
    words: Annotated[
        list[str],
        typer.Argument(metavar="STATION [STAFF] [bs=M] [fs=M] [h=M]", help="As typed on F12."),
    ],
    as_json: JsonFlag = False,
) -> None:
    """Add one line to the level book."""
    line = " ".join(f'"{word}"' if " " in word else word for word in words)
    change(survey, lambda stored: sight_entry(stored, line), as_json)


@app.command()
@reads_source
def level(
    run: Run,
    tolerance: Annotated[
        float | None, typer.Option(help="Of a run, in mm times the root of its set-ups.")
    ] = None,
) -> None:
    """Reduce the level book, and close each run on a benchmark."""
    from fieldgrav._views.levelling import levels_result

    analysis = run.analyse(level_tolerance=tolerance)
    if not analysis.survey.sights:
        raise InputError("There is no level book. It needs station, backsight and foresight.")
    run.show(levels_result(analysis))


@app.command()
@reads_source
def structures(run: Run) -> None:
    """List the known walls, cellars and sewers. `import` and `edit` add them."""
    survey = run.analyse().survey
    listed = [asdict(one) for one in survey.structures.values()]
    run.show(Result(lambda: {"structures": listed}, lambda: [structures_page(survey)]))
