"""Gradient polygons against their targets: findings, the depth of a sphere, and speed.

Name parts to run them alone: findings, narrow_bodies, depths, speed.
"""

import sys
import time

import numpy as np

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.snapshot import Survey
from fieldgrav._views.gradients.polygons import polygons_pages
from tests.simulators.gradient_fields import (
    analyse,
    fault,
    gallery,
    layout,
    quadratic,
    records,
    sphere,
    spoil,
)

BACKGROUNDS = {
    "quadratic": lambda points, centre: quadratic(points)[1],
    "sphere 30 m deep, 60 E": lambda points, centre: sphere(points, centre, 30, 14.1)[1],
    "sphere 20 m deep, 60 E": lambda points, centre: sphere(points, centre, 20, 9.1)[1],
}
NARROW = {
    "sphere 5 m deep, 100 E": lambda points, at, _: sphere(points, at, 5, 2.7)[1],
    "sphere 10 m deep, 100 E": lambda points, at, _: sphere(points, at, 10, 5.4)[1],
    "gallery 4 m deep, 100 E": lambda points, at, angle: gallery(points, at, angle, 4, 1.5),
    "fault 2 to 20 m, 180 E": lambda points, at, angle: fault(points, at, angle, 2, 20),
}


def findings(random):
    print("64 stations 10 m apart, 3 E noise, 200 nets a row")
    print("  clean nets with a station blamed, and with any finding; a 40 E error found first")
    for kind in ("shaken", "scattered"):
        for name, background in BACKGROUNDS.items():
            blamed = alarms = hits = 0
            for _ in range(200):
                points = layout(kind, random)
                gradients = background(points, random.uniform(25, 55, 2))
                gradients += random.normal(0, 3, points.shape)
                found = analyse(points, gradients).polygons.findings
                blamed, alarms = blamed + any(f.subject for f in found), alarms + bool(found)
                bad = spoil(points, gradients, random)
                found = analyse(points, gradients).polygons.findings
                hits += bool(found) and found[0].subject == (bad,)
            print(
                f"  {kind:10} {name:24} {blamed / 2:5.1f} % {alarms / 2:5.1f} % {hits / 2:6.1f} %"
            )


def narrow_bodies(random):
    print("A body too shallow for the spacing of 10 m, 50 scattered nets a row")
    for name, body in NARROW.items():
        kinds = []
        for _ in range(50):
            points = layout("scattered", random)
            gradients = body(points, random.uniform(25, 55, 2), random.uniform(0, np.pi))
            found = analyse(points, gradients + random.normal(0, 3, points.shape)).polygons.findings
            kinds.append(found[0].code if found else "")
        wide, blamed = kinds.count("net-too-wide") * 2, kinds.count("bad-gradient") * 2
        print(f"  {name:26} net too wide {wide:3} %, a station blamed {blamed:3} %")


def depths(random):
    print("Depth of a sphere from gradients alone, 81 stations 5 m apart, 3 E, 50 nets a row")
    for kind in ("grid", "scattered"):
        for depth in (7, 10, 15):
            rows = []
            for _ in range(50):
                points = layout(kind, random, 9, 5.0)
                gradients = sphere(points, random.uniform(20, 25, 2), depth, 0.45 * depth)[1]
                result = analyse(
                    points, gradients + random.normal(0, 3, points.shape), shape="sphere"
                )
                rows += [tuple(c.void.depth) for c in result.location.candidates[:1]]
            found, low, high = 100 * (np.transpose(rows) / depth - 1)
            print(
                f"  {kind:10} {depth:2} m: error {found.mean():+.1f} ± {found.std():.1f} %, "
                f"interval ± {np.median(high - low) / 2:.0f} %, "
                f"covers {np.sum((low <= 0) & (high >= 0))} of {len(rows)}"
            )


def speed(random):
    print("One update with a bad station: polygons, findings, values, sigmas")
    for count, target in ((200, 100), (5000, 3000)):
        points = random.uniform(0, 10 * count**0.5, (count, 2))
        gradients = sphere(points, points.mean(axis=0), 40, 18)[1]
        gradients += random.normal(0, 3, points.shape)
        spoil(points, gradients, random)
        survey, times = Survey.of(records(points, gradients)), []
        for _ in range(6):
            start = time.perf_counter()
            result = Analysis(survey).polygons
            middle = time.perf_counter()
            polygons_pages(result)
            times.append((middle - start, time.perf_counter() - middle))
        update, pages = 1000 * np.median(times[1:], axis=0)
        print(f"  {count:5} stations: {update:.0f} ms (target {target}), pages {pages:.0f} ms")


if __name__ == "__main__":
    for part in (findings, narrow_bodies, depths, speed):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part(np.random.default_rng(1921))
