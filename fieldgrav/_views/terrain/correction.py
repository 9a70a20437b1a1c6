"""The terrain correction as pages and as a result."""

import math

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.terrain.correction import StationTerrain, Terrain
from fieldgrav._survey.numbers import microgal
from fieldgrav._survey.text import counted
from fieldgrav._views.common.columns import Column, Result, Rows
from fieldgrav._views.common.pages import Map, Page, Plot, Series

_SWITCHED_OFF = "It is switched off, so the anomaly does not include it."
#: Stations are drawn as a map if one lies off their line by more than this share of its length.
_WIDEST_PROFILE = 0.05
_STATIONS = (
    Column("station", label="Station"),
    Column("_height", label="Height", unit="m", digits=2),
    Column("terrain_mgal", "total", "Terrain", "µGal", 1),
    Column("body_mgal", "body", "of it structures", "µGal", 1, optional=True),
    Column("plate_mgal", "plate", "of it plate", "µGal", 1, optional=True),
    Column("above_model_m", "above_model", "Over model", "m", 2, signed=True, optional=True),
)
_BUDGET = (
    Column("from_m", "inner", "From", "m", 0),
    Column("to_m", "outer", "To", "m", 0),
    Column("_cell", label="Cell", unit="m", digits=1),
    Column("height_error_m", "height_error", "Height error", "m", 2),
    Column("terrain_mgal", "correction", "Terrain", "µGal", 1),
    Column("sigma_mgal", "sigma", "Sigma", "µGal", 2),
)


def terrain_result(analysis: Analysis) -> Result:
    """Return the result of `fieldgrav terrain`. A station with no correction has nulls."""
    terrain = analysis.terrain

    def data() -> dict[str, object]:
        rows = Rows(_STATIONS, terrain.stations)
        known = {one["station"]: one for one in rows.records()}
        blank = {column.key: None for column in rows.keyed}
        names = analysis.survey.station_names
        return {
            "density": terrain.density,
            "stations": [known.get(name) or blank | {"station": name} for name in names],
            "sigma_mgal": _sigma(terrain),
            "budget": Rows(_BUDGET, terrain.budget),
        }

    return Result(data, lambda: terrain_pages(terrain), terrain.diagnostics)


def terrain_pages(terrain: Terrain, applied: bool = True) -> list[Page]:
    """Return the terrain's pages. `applied` tells whether the `terrain` setting is on."""
    if not terrain.stations:
        return [Page("Terrain", terrain.diagnostics or ("Enter positions and heights first.",))]
    totals = [one.total for one in terrain.stations]
    verdict = (
        f"Terrain adds {microgal(min(totals))} to {microgal(max(totals))} µGal at "
        f"{counted(len(totals), 'station')}, from {terrain.source} at {terrain.density:.2f} g/cm³.",
        *(() if applied else (_SWITCHED_OFF,)),
    )
    table = Rows(_STATIONS, terrain.stations).table()
    pages = [
        Page("Corrections", (*verdict, *terrain.warnings[:1]), table, lead=len(verdict)),
        Page("Plot", verdict, _figure(terrain.stations), lead=len(verdict)),
        _budget_page(terrain),
    ]
    if len(terrain.warnings) > 1:
        pages.append(Page("Warnings", terrain.warnings))
    return pages


def _sigma(terrain: Terrain) -> float | None:
    """Return a correction's sigma in mGal: those of the zones, added in quadrature."""
    return math.hypot(*(zone.sigma for zone in terrain.budget)) if terrain.budget else None


def _figure(rows: tuple[StationTerrain, ...]) -> Plot | Map:
    """Draw a plan where the stations cover an area, and else their profiles."""
    label = "Terrain, µGal"
    places = [complex(row.x, row.y or 0.0) for row in rows]
    one_end = max(places, key=lambda place: abs(place - places[0]))
    other_end = max(places, key=lambda place: abs(place - one_end))
    ends = sorted((one_end, other_end), key=lambda place: (place.real, place.imag))
    length = abs(ends[1] - ends[0])
    along = [row.x for row in rows]
    if length and any(row.y for row in rows):
        # The real part is the distance along the line of the two ends, the imaginary one across.
        turned = [(place - ends[0]) * length / (ends[1] - ends[0]) for place in places]
        if max(abs(place.imag) for place in turned) > _WIDEST_PROFILE * length:
            return Map(label, along, [p.imag for p in places], [1000 * row.total for row in rows])
        along = [place.real for place in turned]
    lines: dict[str, list[tuple[float, float]]] = {}
    for x, row in zip(along, rows, strict=True):
        lines.setdefault(row.line, []).append((x, 1000 * row.total))
    series = []
    for index, (name, points) in enumerate(lines.items()):
        xs, ys = zip(*sorted(points), strict=True)
        series.append(Series(name, xs, ys, "line", ("data", "model", "second")[index % 3]))
    return Plot("Distance, m", label, tuple(series))


def _budget_page(terrain: Terrain) -> Page:
    """Show what the terrain model's height errors cost, zone by zone."""
    if not terrain.budget:
        lack = "An error budget needs a terrain model or contours. Heights alone have none."
        return Page("Errors", (lack,))
    worst = max(terrain.budget, key=lambda zone: zone.sigma)
    lines = (
        f"The model's height errors cost about ±{microgal(_sigma(terrain), 1)} µGal a station, "
        f"most of it between {worst.inner:,.0f} and {worst.outer:,.0f} m.",
        "This takes each cell's error as independent. Set dem_error if you know it.",
    )
    return Page("Errors", lines, Rows(_BUDGET, terrain.budget).table())
