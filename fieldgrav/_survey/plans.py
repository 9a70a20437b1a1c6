"""Plans: which station is next (Bauer 1975, IV.2)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, takewhile

from fieldgrav._errors import InputError
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.grid_plan import MOST_STATIONS, GridWork
from fieldgrav._survey.records import Plan, Record, Station
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.text import clean_name, counted, listed

PLAN_KINDS = ("out-and-back", "loop", "tripod", "none")
_ADVISED_MOST = {"out-and-back": 15, "tripod": 12}  # stations
_LEAST_TRIPOD_RISE = 0.5  # m from the low sensor to the high one
_RANGE = re.compile(r"(.*?)(\d+)\.\.(?:\1)?(\d+)")


@dataclass(frozen=True)
class Step:
    """The next reading of a plan."""

    station: str
    sensor_height: float | None
    number: int  # from 1
    of: int
    purpose: str = ""  # on a grid: base, new or repeat


def station_list(text: str) -> tuple[str, ...]:
    """Read names apart by semicolons, else commas, else spaces. `S1..S15` is a range."""
    names: list[str] = []
    mark = next((one for one in ";," if one in text), None)
    for word in filter(None, map(clean_name, text.split(mark))):
        if match := _RANGE.fullmatch(word):
            prefix, first, last = match[1], int(match[2]), int(match[3])
            if abs(last - first) >= MOST_STATIONS:
                raise InputError(f"The range {word} has over {MOST_STATIONS:,} stations.")
            width = min(len(match[2]), len(match[3]))
            step = 1 if last >= first else -1
            names += (f"{prefix}{n:0{width}}" for n in range(first, last + step, step))
        else:
            names.append(word)
    return tuple(names)


def ring_list(text: str) -> tuple[str, ...]:
    """Read a ring's stations. The first may be given again at the end."""
    names = station_list(text)
    return names[:-1] if names[1:] and names[0] == names[-1] else names


def start_plan(survey: Survey, plan: Plan, spacing: float | None = None) -> Edit:
    """Follow a plan from the next reading on. A spacing places stations that have no x yet."""
    if plan.kind == "none":
        return Edit("End the plan", remove=tuple(survey.plans.values()))
    if plan.kind not in PLAN_KINDS:
        raise InputError(f"The plan {plan.kind!r} is not one of grid, {', '.join(PLAN_KINDS)}.")
    if len(plan.stations) < (1 if plan.kind == "tripod" else 2):
        raise InputError("A plan needs its stations, the base first: S1..S15, or B S1 S2.")
    if plan.kind == "tripod" and plan.high - plan.low < _LEAST_TRIPOD_RISE:
        raise InputError("The high sensor must be at least 0.5 m above the low one.")
    put: list[Record] = [replace(plan, after=survey.last_id)]
    if spacing is not None:
        stations = [survey.stations.get(name) or Station(name) for name in plan.stations]
        known = [s.x - i * spacing for i, s in enumerate(stations) if s.x is not None]
        origin = known[0] if known else 0.0
        put += (replace(s, x=origin + i * spacing) for i, s in enumerate(stations) if s.x is None)
    return Edit(f"Plan {plan.kind}, {counted(len(plan.stations), 'station')}", tuple(put))


def advice(plan: Plan) -> list[Diagnostic]:
    """Say so if a plan is longer than its drift stays linear."""
    most = _ADVISED_MOST.get(plan.kind)
    if most is None or len(plan.stations) <= most:
        return []
    message = (
        f"At most {most} stations are advised, so that the drift stays linear. Split the line."
    )
    return [Diagnostic("long-plan", message, advice="Split the line")]


def unknown_surroundings(survey: Survey) -> list[Diagnostic]:
    """Ask about the ground beside the stations while the crew can still level it."""
    settings = survey.settings
    if not survey.plans or settings.terrain or settings.surroundings == "level":
        return []
    message = "An embankment, a cutting or a slope can imitate a void: level cross-sections of it."
    if settings.surroundings != "uneven":
        message = f"Are the surroundings level? If so, set that. {message}"
    return [Diagnostic("surroundings", message, ("surroundings",), "Level cross-sections")]


def route(plan: Plan) -> list[tuple[str, float | None]]:
    """Return each planned reading's station and, on a tripod, its sensor height."""
    if plan.kind == "tripod":
        steps = [(name, h) for name in plan.stations for h in (plan.low, plan.high, plan.low)]
        closing = plan.stations[:1] if len(plan.stations) > 1 else ()
        return [*steps, *((name, plan.low) for name in (*closing, *plan.extra))]
    back = plan.stations[-2::-1] if plan.kind == "out-and-back" else plan.stations[:1]
    return [(name, None) for name in (*plan.stations, *back, *plan.extra)]


def grid_work(survey: Survey) -> GridWork | None:
    plan = survey.plans.get("plan")
    return GridWork(survey, plan) if plan and plan.kind == "grid" else None


def next_step(survey: Survey, now: float | None = None) -> Step | None:
    """Return the plan's next reading, or None if there is no plan or it is done.

    A reading at the planned station moves the plan on, and so does one at the station after it.
    A repeat, a visit to the base or any other re-reading leaves it where it is.
    """
    if (plan := survey.plans.get("plan")) is None:
        return None
    if work := grid_work(survey):
        if (step := work.next(now)) is None:
            return None
        (station, purpose), done = step, len(work.read)
        number = done + 1 if purpose == "new" else done
        return Step(station, None, number=number, of=done + len(work.left), purpose=purpose)
    steps = route(plan)
    position = _position(survey, plan)
    return Step(*steps[position], position + 1, len(steps)) if position < len(steps) else None


def move_plan(survey: Survey, by: int) -> Edit:
    """Skip planned readings, or go back to them."""
    if (plan := survey.plans.get("plan")) is None:
        raise InputError("There is no plan.")
    if plan.kind == "grid":
        return _skip(survey, plan) if by > 0 else _unskip(plan)
    start = min(max(_position(survey, plan) + by, 0), len(route(plan)))
    label = "Skip a planned reading" if by > 0 else "Go back in the plan"
    return Edit(label, (replace(plan, after=survey.last_id, start=start),))


def _skip(survey: Survey, plan: Plan) -> Edit:
    if (step := next_step(survey)) is None or step.purpose == "base":
        raise InputError(
            "The base cannot be skipped. To read another station first, type its name."
        )
    skipped = (*plan.skipped, step.station)
    return Edit(f"Skip {step.station}, which cannot be reached", (replace(plan, skipped=skipped),))


def _unskip(plan: Plan) -> Edit:
    if not plan.skipped:
        raise InputError("No station is skipped. To read one again, type its name.")
    return Edit(f"Plan {plan.skipped[-1]} again", (replace(plan, skipped=plan.skipped[:-1]),))


def add_to_plan(survey: Survey, spots: Sequence[Station]) -> Edit:
    """Name new stations and put them at the plan's end, between two readings of the base."""
    taken = set(survey.station_names)
    placed = {(s.line, s.x, s.y, s.lat, s.lon) for s in survey.stations.values()}
    fresh = [s for s in spots if (s.line, s.x, s.y, s.lat, s.lon) not in placed]
    if not fresh:
        raise InputError("There are no new stations to add.")
    free = (name for n in count(1) if (name := f"N{n}") not in taken)
    stations = [replace(spot, name=next(free)) for spot in fresh]
    names = tuple(station.name for station in stations)
    if (plan := survey.plans.get("plan")) and plan.kind == "grid":
        plan = replace(plan, stations=(*plan.stations, *names))
    elif plan:
        reopen = () if next_step(survey) else plan.stations[:1]  # the loop was closed a while ago
        extra = (*plan.extra, *reopen, *names, plan.stations[0])
        plan = replace(plan, extra=extra, after=survey.last_id, start=_position(survey, plan))
    else:
        base = [reading.station for reading in survey.by_time[:1]] or list(survey.stations)[:1]
        plan = Plan("loop", (*base, *names), after=survey.last_id)
    return Edit(f"Add {listed(names)} to the plan", (*stations, plan))


def _position(survey: Survey, plan: Plan) -> int:
    """Return the index of the route's next step, from the readings since the plan began.

    A reading one step ahead skips a step, unless it may be a re-reading or a visit to the base.
    """
    names = [name for name, _ in route(plan)]
    newest_first = reversed(list(survey.readings.values()))
    position = plan.start
    for reading in reversed(list(takewhile(lambda r: r.id > plan.after, newest_first))):
        ahead, behind = names[position : position + 2], names[max(position - 2, 0) : position]
        if ahead[:1] == [reading.station]:
            position += 1
        elif ahead[1:] == [reading.station] and reading.station not in (*behind, names[0]):
            position += 2
    return position
