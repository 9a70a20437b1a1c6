"""Units that no header gives, and values that cannot be in the unit that it does give."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from fieldgrav._errors import AmbiguityError, InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.sheets.columns import UNITS
from fieldgrav._formats.sheets.grid import Block
from fieldgrav._formats.sheets.header import Header
from fieldgrav._survey.coordinates import FOOT, LocalFrame
from fieldgrav._survey.records import Station

Point = tuple[float, float]
_FEWEST = 4  # stations; fewer show no spacing
_FAR_DEGREES = 0.4  # between neighbours: 44 km, or as metres the closest that pegs are set
_LATITUDE_ALONE = 10.0  # mGal; stations that far apart differ by more
_CLOSE_METRES = 0.02  # between neighbours: under a meter's own width, or as degrees 2 km
#: Neighbours that usually differ by more than noise, rock and height allow are not in mGal.
_MOST_NOISE = 0.5  # mGal
_MOST_GRADIENT, _MOST_VERTICAL = 0.05, 0.4  # mGal/m
_LIKE_A_FOOT = 0.05  # the share by which distances may differ from those in feet, and be feet


def stated_units(block: Block, batch: Batch) -> dict[str, str]:
    """Return the units that the user gave, and those in the name of a rover's grid."""
    header, units = block.header, {}
    if (source := header.sources.get("grid_name")) and "x" in header:
        names = {cell for _, row in block.rows for cell in row[source.index :][:1] if cell}
        if len(stated := {tuple(map(_unit_in, name.split(" + "))) for name in names}) > 1:
            raise InputError(f"its rows are in grids of different units, by {source.title}.")
        plan, *upright = stated.pop() if stated else ("m",)
        given = {"x": plan, "height": upright[0] if upright else plan}
        given["height_sigma"] = given["height"]
        units = {
            name: unit
            for name, unit in given.items()
            if unit != "m" and name in header and header.sources[name].unit not in UNITS["length"]
        }
        if feet := [header.sources[name].title for name in units if name not in batch.options.unit]:
            message = f"by its {source.title}, these are in feet: {', '.join(feet)}."
            batch.warn("feet-by-grid", f"{message} --unit changes that.", "--unit")
    return units | batch.options.unit


def _unit_in(name: str) -> str:
    """Return the unit that a grid's name states: usft, ft, or else m."""
    if re.search(r"ft ?US|US ?(survey )?f(ee|oo)?t|Foot_US", name, re.IGNORECASE):
        return "usft"
    return "ft" if re.search(r"(?<![a-z])(i?ft|feet|foot)\b", name, re.IGNORECASE) else "m"


def check_plausible(header: Header, batch: Batch) -> None:
    """Stop at values that cannot be what their header says, unless `--unit` vouches for them."""
    stations, vouched = list(batch.stations.values()), batch.options.unit.keys()
    metres = {s.name: (s.x, s.y or 0.0) for s in stations if s.x is not None}
    degrees = {s.name: (s.lon, s.lat) for s in stations if s.lon is not None and s.lat is not None}
    gravity = {
        "anomaly_mgal": {s.name: s.anomaly for s in stations if s.anomaly is not None},
        "g_mgal": {s.name: s.g for s in stations if s.g is not None},
        "reading": {reading.station: reading.value for reading in batch.readings},
    }
    if vouched.isdisjoint(("x", "y", "lat", "lon")):
        values = [*(gravity["g_mgal"] or gravity["reading"]).values()] or [0.0]
        _check_places(header, metres, degrees, max(values) - min(values))
    if degrees and not metres:
        frame = LocalFrame(*next(iter(degrees.values()))[::-1])
        metres = {s: frame.to_metres(lat, lon) for s, (lon, lat) in degrees.items()}
    for name, known in gravity.items():
        if name not in vouched and name in header and header.sources[name].factor == 1:
            _check_gravity(
                header, name, known, {s: p for s, p in metres.items() if s in known}, batch.stations
            )


def _check_places(
    header: Header, metres: dict[str, Point], degrees: dict[str, Point], span: float
) -> None:
    """Ask about degrees that look like metres, and metres that look like degrees or feet.

    `span` is the range of gravity, in mGal.
    """
    titles = header.mapping
    if (step := _spacing(degrees)) > _FAR_DEGREES and span < _LATITUDE_ALONE and not metres:
        raise AmbiguityError(
            f"{titles['lon']} and {titles['lat']} look like metres. As degrees, they would put "
            f"neighbouring stations {step * 111:,.0f} km apart.",
            "unit",
            {"lon=m": "they are metres", "lon=deg": "they are degrees"},
        )
    on_globe = all(abs(x) <= 360 and abs(y) <= 90 for x, y in metres.values())
    if "y" in header and on_globe and (step := _spacing(metres)) < _CLOSE_METRES:
        raise AmbiguityError(
            f"{titles['x']} and {titles['y']} look like longitude and latitude. As metres, they "
            f"would put neighbouring stations {step * 1000:.2g} mm apart.",
            "unit",
            {"x=deg": "they are degrees", "x=m": "they are metres"},
        )
    if len(both := [s for s in metres if s in degrees]) >= _FEWEST:
        frame, origin = LocalFrame(*degrees[both[0]][::-1]), metres[both[0]]
        true = {s: math.hypot(*frame.to_metres(*degrees[s][::-1])) for s in both}
        ratios = [math.dist(metres[s], origin) / true[s] for s in both if true[s]]
        if len(ratios) > 2 and all(abs(ratio * FOOT - 1) < _LIKE_A_FOOT for ratio in ratios):
            raise AmbiguityError(
                f"{titles['x']} looks like feet: it counts 3.3 for each metre of the latitudes "
                "and longitudes. If the heights are feet too, add --unit height=ft.",
                "unit",
                {"x=ft": "feet", "x=usft": "US survey feet", "x=m": "metres"},
            )


def _check_gravity(
    header: Header,
    name: str,
    values: dict[str, float],
    places: dict[str, Point],
    stations: dict[str, Station],
) -> None:
    """Ask whether a column is in µGal, if most neighbours differ by more than any ground allows."""
    steps, impossible = [], 0
    for one, other in _neighbours(places):
        apart, rise = math.dist(places[one], places[other]), 0.0
        if name != "anomaly_mgal":  # unknown ground may be as steep as 45°
            low, high = stations[one].height, stations[other].height
            rise = apart if low is None or high is None else high - low
        steps.append(abs(values[one] - values[other]))
        impossible += steps[-1] > _MOST_NOISE + _MOST_GRADIENT * apart + _MOST_VERTICAL * abs(rise)
    if 2 * impossible > len(steps):
        raise AmbiguityError(
            f"the values of {header.sources[name].title} look like µGal. As mGal, neighbouring "
            f"stations would differ by about {median(steps):.2g} mGal, which no ground gives.",
            "unit",
            {f"{name}=ugal": "they are µGal", f"{name}=mgal": "they are mGal"},
        )


def _neighbours(places: dict[str, Point]) -> list[tuple[str, str]]:
    """Pair the stations in the table's order or along either axis, whichever keeps them closest."""

    def pairs(order: Sequence[str]) -> list[tuple[str, str]]:
        return [(one, other) for one, other in pairwise(order) if places[one] != places[other]]

    if len(set(places.values())) < _FEWEST:
        return []
    orders = [*places], *(sorted(places, key=lambda s: places[s][::way]) for way in (1, -1))
    return min(map(pairs, orders), key=lambda own: _apart(places, own))


def _apart(places: dict[str, Point], pairs: list[tuple[str, str]]) -> float:
    return median(math.dist(places[a], places[b]) for a, b in pairs) if pairs else math.nan


def _spacing(places: dict[str, Point]) -> float:
    """Return the median distance between neighbours, or NaN for too few stations."""
    return _apart(places, _neighbours(places))
