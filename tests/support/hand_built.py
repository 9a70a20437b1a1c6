"""Field books and results of the search that are written out, so that the right answer is known.

This is the only place where tests build the core's `Void` and stand in for its `Voids`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.voids.search import Searched
from fieldgrav._survey.records import Reading, Station
from fieldgrav._survey.snapshot import Survey
from fieldgrav_core import Interval, Void

#: Stations S0 to S40, 2 m apart.
LINE = 2.0 * np.arange(41)


@dataclass(frozen=True, eq=False)
class WrittenVoid(Void):
    """A void whose roof and next hole are given, and not read from samples."""

    roof: Callable = lambda x, y: None  # the cover at a place, as three numbers or None
    next_at: tuple | None = None

    @property
    def next_hole(self):
        return self.next_at or (self.drill_x, self.drill_y)

    def roof_at(self, x, y=0.0):
        places = zip(*np.broadcast_arrays(list(x), y), strict=True)
        return [(cover := self.roof(*place)) and Interval(*cover) for place in places]


def void(x=40.0, y=0.0, *, cover=(3.0, 2.0, 4.5), depth=(4.0, 3.0, 6.0), width=4.0, **fields):
    """Return a confident open room. An interval is its median, its low end and its high end."""
    ends = np.array([[x - width / 2, y], [x + width / 2, y]])
    usual = {
        "probability": 0.98,
        "form": "room",
        "floor": Interval(5.0, 4.0, 8.0),
        "volume": Interval(40.0, 25.0, 70.0),
        "length": width,
        "strike": 0.0,
        "drill_x": x,
        "drill_y": y,
        "drill_chance": 0.8,
        "footprints": (ends,),
        "outline": ends,
        "gravity": np.zeros(0),  # `site` fills it in
        "peak": -0.05,
        "open_chance": 0.95,
        "thin_chance": 0.0,
        "confident": True,
        "thinnest_x": fields.get("drill_x", x),
        "thinnest_y": fields.get("drill_y", y),
        "dip": 0.0,
        "dip_azimuth": 0.0,
        "thinner_beyond": 0.0,
    }
    fields["drill_cover"] = Interval(*fields.get("drill_cover", cover))
    return WrittenVoid(x=x, y=y, cover=Interval(*cover), depth=Interval(*depth), **usual | fields)


def site(*voids, x=LINE, y=None, misfit=0.0, stations=None, records=(), found=None, **settings):
    """Return the analysis of a line, or with `y` of a map, whose search gave these voids.

    Each void's anomaly is that of a sphere, and the stations measure their sum plus `misfit` mGal.
    `stations` maps further fields of the stations to their values, and `found` those of `Voids`.
    """
    north = np.zeros(len(x)) if y is None else y
    voids = tuple(replace(one, gravity=_sphere(one, x, north)) for one in voids)
    gravity = sum((one.gravity for one in voids), np.zeros(len(x)))
    columns = {"x": x, "y": y, "anomaly": gravity + misfit} | (stations or {})
    columns = {key: np.broadcast_to(values, len(x)).tolist() for key, values in columns.items()}
    table = [Station(f"S{n}", **{key: columns[key][n] for key in columns}) for n in range(len(x))]
    analysis = Analysis(Survey.of([*table, *records], **{"terrain": False} | settings))
    usual = {
        **dict.fromkeys(["opposite", "basins", "outside", "lows", "outliers"], ()),
        "voids": voids,
        "gravity": gravity,
        "noise": 0.004,
        "correlated_noise": 0.0,
        "spacing": 2.0,
        "predicted": None,
        "contradictions": (),
        "ruled_out": np.full(len(x), 2.0),
        "hit_chance": np.zeros(len(x)),
        "limits": (),
        "roof": [_roof(voids, *place) for place in zip(x, north, strict=True)],
    }
    (section,) = analysis.sections.each
    analysis.searches = [
        Searched(
            settings=analysis.settings,
            section=section,
            holes=tuple(hole for hole in analysis.holes if hole.section),
            found=SimpleNamespace(**usual | (found or {})),
            is_alone=True,
        )
    ]
    return analysis


def _roof(voids, x, y):
    return next(filter(None, (one.roof_at([x], [y])[0] for one in voids)), None)


def _sphere(one, x, y):
    squared = (x - one.x) ** 2 + (y - one.y) ** 2
    depth = one.depth.value if math.isfinite(one.depth.value) else 4.0
    return one.peak * depth**3 / (squared + depth**2) ** 1.5


def adjusted_book(book, *records, minutes=10, fields=None, **settings):
    """Adjust readings such as "A 100, B 101.2, A 100", with no tide. A semicolon ends a day.

    Each day begins at 00:00 UTC. `fields` maps a reading's number, from 1, to its other fields.
    """
    readings = []
    for day, route in enumerate(book.split(";")):
        for step, entry in enumerate(route.split(",")):
            name, value = entry.split()
            own = {"time": 86400.0 * day + 60 * minutes * step, "value": float(value)}
            readings.append(Reading(name, **own | (fields or {}).get(len(readings) + 1, {})))
    usual = {"tide": "none", "timezone": "UTC", "check_zone": False}
    return Analysis(Survey.of([*readings, *records], **usual | settings)).adjustment
