"""Commands on the site itself: `plan`, `sight`, `level` and `structures`."""

import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Annotated, Any

import typer

from fieldgrav._commands.output import JsonFlag
from fieldgrav._commands.source import Run, reads_source, takes_road
from fieldgrav._commands.survey import SurveyFile, answer, change, what_changed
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
#: A grid's defaults: its origin, its azimuth in degrees, and the share of it that is read again.
_ORIGIN, _AZIMUTH, _REPEATS = "0,0", 90.0, 0.1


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
    origin: Annotated[str, typer.Option(metavar="X,Y", help="Of a grid's station 1/1.")] = _ORIGIN,
    azimuth: Annotated[float, typer.Option(help="Of a grid's lines, ° east of north.")] = _AZIMUTH,
    repeats: Annotated[float, typer.Option(help="Share of a grid that is read again.")] = _REPEATS,
    loop: Annotated[str, typer.Option(help="A name gives the loop its own drift.")] = "",
    low: Annotated[float, typer.Option(help="Low sensor height on a tripod, m.")] = 0.1,
    high: Annotated[float, typer.Option(help="High sensor height, m.")] = 1.5,
    as_json: JsonFlag = False,
) -> None:
    """Plan a line, a grid or a road's lines, so that `log` needs no station."""
    from fieldgrav._analysis.centre_line import with_centre_line

    store = Store(survey)
    warnings: list[Diagnostic] = []
    actions_before = len(store.history)
    named = plans.station_list(",".join(names or ()) + ",")
    given = with_centre_line(store.survey, road | {"surroundings": surroundings})
    chosen = choose({name: value for name, value in given.items() if value is not None})

    def start(planned: Callable[[Survey], Edit]) -> None:
        """Store a plan and the settings that came with it, as one edit."""
        store.commit(lambda stored: planned(stored.apply(chosen)).joined(chosen))
        warnings.extend(plans.unknown_surroundings(store.survey))

    is_placed_by_hand = (origin, azimuth) != (_ORIGIN, _AZIMUTH)
    has_grid_options = (
        is_placed_by_hand
        or repeats != _REPEATS
        or any(option is not None for option in (lines, stations, line_spacing, offsets))
    )
    if kind == "grid":
        if spacing is None or len(named) != 1:
            raise InputError("A grid needs its base, --lines, --stations and --spacing.")
        follows_the_road = offsets or (road["alignment"] and not is_placed_by_hand)
        if follows_the_road:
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
    elif has_grid_options:
        raise InputError(
            "--lines, --stations, --line-spacing, --offsets, --origin, --azimuth and --repeats are "
            "for a grid."
        )
    elif kind in ("skip", "back"):
        store.commit(lambda stored: plans.move_plan(stored, 1 if kind == "skip" else -1))
    elif kind != "show":
        warnings += plans.advice(wanted := Plan(kind, named, loop=loop, low=low, high=high))
        start(lambda stored: plans.start_plan(stored, wanted, spacing))
    message = what_changed(store, actions_before)
    if step := plans.next_step(store.survey):
        message = "" if kind == "show" else f"{message} "
        message += f"Next: {step_name(step)} {step_note(store.survey, step, time.time())}".strip()
    answer(store, message, as_json, *warnings, plan=_steps_left(store.survey) if as_json else [])


def _steps_left(survey: Survey) -> list[dict[str, object]]:
    """Return the plan's remaining steps for JSON: each station, its place and its purpose."""
    if (planned := survey.plans.get("plan")) is None or not (step := plans.next_step(survey)):
        return []
    if planned.kind == "grid":
        steps = list(GridWork(survey, planned).forecast())
    else:
        route = [name for name, _ in plans.route(planned)]
        steps, seen = [], set()
        for name in route:
            purpose = "repeat" if name in seen else "new"
            steps.append((name, "base" if name == route[0] else purpose))
            seen.add(name)
        steps = steps[step.number - 1 :]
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
