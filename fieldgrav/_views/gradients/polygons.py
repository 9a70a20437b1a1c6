"""The polygons as pages, as a result and as an overlay for a map."""

import math
from collections.abc import Sequence
from dataclasses import replace

from fieldgrav._analysis.gradients.polygons import Polygons
from fieldgrav._analysis.gradients.profile import GradientProfile
from fieldgrav._analysis.gradients.stations import Polygon
from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.results import StationValue
from fieldgrav._survey.numbers import fixed, microgal
from fieldgrav._survey.text import counted, listed
from fieldgrav._views.common.columns import STATUS, Column, Result, Rows, record
from fieldgrav._views.common.findings import FINDINGS, findings_page
from fieldgrav._views.common.pages import Map, Outline, Page, Plot, Role, Series, Table
from fieldgrav._views.gradients.ridge import LANDMARKS, landmark_lines, landmark_marks

#: The order of the polygons in a table, by their status.
_ORDER = {"failed": 0, "open": 1, "ok": 2}
_EMPTY = (
    "No polygons yet. Enter gradients at three or more stations that have x and y.",
    "Gravimeter loops form polygons too, once two of them share two stations.",
)
_POLYGONS = (
    Column(
        "stations",
        lambda one: list(one.stations),
        "Polygon",
        text=lambda one: _walk(one),
        is_list=True,
    ),
    Column(
        "misclosure_mgal",
        "misclosure",
        "Misclosure",
        "µGal",
        text=lambda one: microgal(one.misclosure, _digits(one), True),
    ),
    Column(
        "tolerance_mgal",
        "tolerance",
        "Tolerance",
        "µGal",
        text=lambda one: microgal(one.tolerance, _digits(one)),
    ),
    Column("sigma_mgal", "sigma"),
    STATUS,
    Column("kind"),
    Column(
        "loops",
        lambda one: list(one.loops),
        "Loops",
        text=lambda one: _clipped(" ".join(one.loops), 14),
        optional=True,
        is_list=True,
    ),
)
_COMPARISONS = (
    Column("station", label="Station", text=lambda one: _clipped(one.station, 12)),
    Column("_gravity", label="g", unit="mGal", digits=4),
    Column("_integrated", label="Summed", unit="mGal", digits=4),
    Column("difference_mgal", "difference", "Diff.", "µGal", 1, signed=True),
    Column("tolerance_mgal", "tolerance", "Allowed", "µGal", 1),
    STATUS,
)


def polygons_result(analysis: Analysis, rings: int = 0) -> Result:
    """Return the result of `fieldgrav polygons`.

    If the command named some rings, `rings` is their number. They come first among the polygons,
    and the pages then show only them.
    """
    result = analysis.polygons

    def data() -> dict[str, object]:
        profiles = result.profiles.items()
        return {
            "polygons": Rows(_POLYGONS, result.polygons),
            "stations": _station_rows(result),
            "findings": Rows(FINDINGS, result.findings),
            "next_stations": [{"x": x, "y": y} for x, y in result.proposed],
            "comparisons": Rows(_COMPARISONS, result.comparisons),
            "profiles": [
                {"line": line, **record(LANDMARKS, one.landmarks)} for line, one in profiles
            ],
        }

    def pages() -> list[Page]:
        named = result.polygons[:rings]
        if named:
            shown, findings_shown = [Page("Rings", (_verdict(named),), _table(named))], 0
        else:
            shown, findings_shown = polygons_pages(result), 1
        if len(result.findings) > findings_shown:
            shown.append(findings_page(result.findings))
        return shown

    return Result(data, pages, result.diagnostics)


def _station_rows(result: Polygons) -> Rows:
    """Return each station's gradient, written to the first digit of its sigma, and its gravity."""

    def gradient(name: str, label: str) -> Column:
        def text(value: StationValue) -> str:
            one = result.gradients[value.station]
            digits = min(4, max(1, -math.floor(math.log10(one.sigma))))
            return fixed(getattr(one, name), digits, signed=name != "sigma")

        return Column(f"_{name}", label=label, unit="E", text=text)

    columns = (
        Column("station", label="Station", text=lambda one: _clipped(one.station, 20)),
        *(gradient(name, name.capitalize()) for name in ("east", "north", "sigma")),
        Column("g_mgal", "g", "g", "mGal", 4),
        Column("sigma_mgal", "sigma", "Sigma", "µGal", 1),
    )
    return Rows(columns, result.stations)


def polygons_pages(result: Polygons) -> list[Page]:
    """Return a page for each kind of result that the survey has."""
    of_ties = [one for one in result.polygons if one.kind == "ties"]
    of_gradients = [one for one in result.polygons if one.kind != "ties"]
    pages = []
    if of_gradients or result.stations:
        pages.append(_closures_page(result, of_gradients))
    if result.profiles:
        pages.append(_profile_page(result))
    if any(one.kind == "triangle" or one.status == "failed" for one in of_gradients):
        pages.append(_map_page(result))
    if result.stations:
        pages.append(_stations_page(result))
    if of_ties:
        pages.append(_ties_page(result, of_ties))
    if result.comparisons:
        pages.append(_comparison_page(result))
    return pages or [Page("Polygons", (*_EMPTY, *result.warnings))]


def polygons_status(result: Polygons) -> str:
    """Return the state of the polygons in at most 28 characters; empty if there are none."""
    states = [one.status for one in result.polygons]
    if failed := states.count("failed"):
        return f"{failed}/{len(states)} polygons fail"
    return f"{counted(states.count('ok'), 'polygon')} ok" if "ok" in states else ""


def with_gradients(plan: Map, result: Polygons) -> Map:
    """Add gradient arrows, failed outlines, ! at a bad station and + at a proposed one."""
    at = {name: one.point for name, one in result.gradients.items() if one.y is not None}
    outlines = tuple(
        Outline("failed polygon", tuple(at[name] for name in one.stations))
        for one in result.polygons
        if one.status == "failed" and all(name in at for name in one.stations)
    )
    return replace(
        plan,
        arrows=(*plan.arrows, *((at[name], result.gradients[name].vector) for name in at)),
        outlines=(*plan.outlines, *outlines),
        marks=(
            *plan.marks,
            *((at[name], "!") for name in result.set_aside),
            *((point, "+") for point in result.proposed),
        ),
    )


def _verdict(polygons: Sequence[Polygon]) -> str:
    states = [one.status for one in polygons]
    failed, unclosed = states.count("failed"), states.count("open")
    if not states:
        return "No polygon to close."
    if len(states) == 1:
        words = {"failed": "fails", "open": "is open", "ok": "closes"}
        return f"The polygon {words[states[0]]}."
    if failed:
        return f"{failed:,} of {len(states):,} polygons {'fails' if failed == 1 else 'fail'}."
    if unclosed:
        return f"{len(states) - unclosed:,} of {len(states):,} polygons close; the rest are open."
    return f"All {len(states):,} polygons close."


def _table(polygons: Sequence[Polygon]) -> Table | None:
    """List the named rings, then the failed, open and good polygons, each the worst first."""

    def rank(one: Polygon) -> tuple[bool, int, float]:
        share = 0.0 if one.status == "open" else abs(one.misclosure) / one.tolerance
        return one.kind != "ring", _ORDER[one.status], -share

    return Rows(_POLYGONS, sorted(polygons, key=rank)).table() if polygons else None


def _digits(one: Polygon) -> int:
    """Return the decimals of a µGal that show a polygon's tolerance to two or three digits."""
    if one.tolerance < 0.001:
        return 2
    return 1 if one.tolerance < 0.1 else 0


def _walk(one: Polygon) -> str:
    """Write a polygon's stations, after its name if it is a ring, to fit 80 columns."""
    label = " ".join(one.stations)
    if one.name:
        has_own_name = one.name != ",".join(one.stations)
        label = f"{one.name if has_own_name else 'ring'}: {label}"
    return _clipped(label, 17 if one.loops else 33)


def _clipped(text: str, width: int) -> str:
    return text if len(text) <= width else f"{text[: width - 3]}..."


def _closures_page(result: Polygons, polygons: Sequence[Polygon]) -> Page:
    own = [finding for finding in result.findings if finding.code != "tie-misclosure"]
    lines = [_verdict(polygons), *(finding.message for finding in own[:1])]
    if not own and any(one.status == "failed" for one in polygons):
        lines.append("Chance or gentle curvature explains that, and the adjustment allows for it.")
    return Page("Polygons", (*lines, *result.warnings[: 1 if own else 2]), _table(polygons))


def _ties_page(result: Polygons, polygons: Sequence[Polygon]) -> Page:
    own = [finding.message for finding in result.findings if finding.code == "tie-misclosure"]
    verdict = f"{_verdict(polygons)} Each side is one gravimeter loop's difference."
    return Page("Ties", (verdict, *own[:1]), _table(polygons))


def _map_page(result: Polygons) -> Page:
    mapped = [one for one in result.stations if result.gradients[one.station].y is not None]
    points = [result.gradients[one.station].point for one in mapped]
    plan = Map(
        "Gravity, µGal",
        [x for x, _ in points],
        [y for _, y in points],
        [(one.g - mapped[0].g) * 1000 for one in mapped],
        names=[one.station for one in mapped],
    )
    plan = with_gradients(plan, result)
    key = {
        "Arrows point to higher gravity.": plan.arrows,
        "Outlined: failed.": plan.outlines,
        "! bad station.": result.set_aside,
        "+ add a station.": result.proposed,
    }
    return Page("Map", (" ".join(words for words, drawn in key.items() if drawn),), plan)


def _profile_page(result: Polygons) -> Page:
    values = {one.station: one for one in result.stations}

    def series(line: str, profile: GradientProfile) -> Series:
        own = [values[name] for name in profile.stations]
        sigma = [one.sigma for one in own]
        role: Role = "data" if profile is longest else "faint"
        label = line if profile is longest else "other lines"
        return Series(label, profile.x.tolist(), [one.g for one in own], "points", role, sigma)

    longest = max(result.profiles.values(), key=lambda profile: len(profile.stations))
    plot = Plot(
        "Distance, m",
        "Gravity from gradients, mGal",
        tuple(series(line, profile) for line, profile in result.profiles.items()),
        landmark_marks(longest),
    )
    return Page("Profile", landmark_lines(longest), plot)


def _stations_page(result: Polygons) -> Page:
    datum = min(result.stations, key=lambda one: one.sigma).station
    lines = [f"Gravity at {counted(len(result.stations), 'station')}, relative to {datum}."]
    if result.set_aside:
        lines.append(f"At {listed(result.set_aside)} the neighbours stand in for a bad gradient.")
    return Page("Stations", lines, _station_rows(result).table())


def _comparison_page(result: Polygons) -> Page:
    """Compare the gravimeter's values with those that are summed from the gradients."""
    ranked = sorted(result.comparisons, key=lambda one: -abs(one.difference) / one.tolerance)
    failed = [finding.message for finding in result.findings if finding.code == "gradient-mismatch"]
    rms = math.sqrt(sum(one.difference**2 for one in ranked) / len(ranked))
    agreed = f"Gravity and gradients agree at {len(ranked):,} stations, to {microgal(rms, 1)} µGal."
    note = "Gravity is reduced to one level, and moved to the datum of the gradients."
    return Page("Comparison", (*(failed[:1] or [agreed]), note), Rows(_COMPARISONS, ranked).table())
