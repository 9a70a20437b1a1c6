"""Gradient polygons against their targets: findings, the depth of a sphere, and speed."""

import time

import numpy as np

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.snapshot import Survey
from fieldgrav._views.polygons import polygons_pages
from tests.gradient_fields import analyse, layout, quadratic, records, sphere, spoil

BACKGROUNDS = {
    "quadratic": lambda points, centre: quadratic(points)[1],
    "sphere 30 m deep, 60 E": lambda points, centre: sphere(points, centre, 30, 14.1)[1],
}


def findings(random):
    print("64 stations 10 m apart, 3 E noise, 200 nets a row")
    print("  clean nets with a finding (target <= 5 %); 40 E error found first (target >= 90 %)")
    for kind in ("shaken", "scattered"):
        for name, background in BACKGROUNDS.items():
            alarms = hits = 0
            for _ in range(200):
                points = layout(kind, random)
                gradients = background(points, random.uniform(25, 55, 2))
                gradients += random.normal(0, 3, points.shape)
                alarms += bool(analyse(points, gradients).polygons.findings)
                bad = spoil(points, gradients, random)
                found = analyse(points, gradients).polygons.findings
                hits += bool(found) and found[0].stations == (bad,)
            print(f"  {kind:10} {name:24} {alarms / 2:5.1f} % {hits / 2:6.1f} %")


def narrow_bodies(random):
    print("A sphere too shallow for the spacing, 100 E at most, 50 scattered nets a row")
    for depth in (5.0, 10.0, 15.0):
        kinds = []
        for _ in range(50):
            points = layout("scattered", random)
            gradients = sphere(points, random.uniform(25, 55, 2), depth, 0.54 * depth)[1]
            found = analyse(points, gradients + random.normal(0, 3, points.shape)).polygons.findings
            kinds.append(found[0].kind if found else "")
        wide, blamed = kinds.count("net-too-wide") * 2, kinds.count("bad-gradient") * 2
        print(f"  {depth:4.0f} m deep: net too wide {wide:3} %, a station blamed {blamed:3} %")


def depths(random):
    print("Depth of a sphere 10 m deep from gradients alone, 81 stations 5 m apart, 12 nets a row")
    for kind in ("grid", "scattered"):
        for noise in (0, 3):
            errors, covered = [], 0
            for _ in range(12):
                points = layout(kind, random, 9, 5.0)
                gradients = sphere(points, random.uniform(20, 25, 2), 10, 4.5)[1]
                result = analyse(points, gradients + random.normal(0, noise, points.shape))
                best = result.location.candidates[0]
                errors.append(10 * (best.depth - 10))
                covered += best.depth_low <= 10 <= (best.depth_high or np.inf)
            print(
                f"  {kind:10} {noise} E: error {np.mean(errors):+.1f} % on average, "
                f"{np.abs(errors).max():.1f} % at most; interval covers {covered} of 12"
            )


def speed(random):
    print("One update with a bad station: positions, polygons, findings, values with sigmas")
    for count, target in ((200, 100), (5000, 3000)):
        points = random.uniform(0, 10 * count**0.5, (count, 2))
        gradients = sphere(points, points.mean(axis=0), 40, 18)[1]
        gradients += random.normal(0, 3, points.shape)
        spoil(points, gradients, random)
        survey, times = Survey.of(records(points, gradients)), []
        for _ in range(4):
            start = time.perf_counter()
            result = Analysis(survey).polygons
            middle = time.perf_counter()
            polygons_pages(result)
            times.append((middle - start, time.perf_counter() - middle))
        update, pages = 1000 * np.median(times[1:], axis=0)
        print(f"  {count:5} stations: {update:.0f} ms (target {target}), pages {pages:.0f} ms")


if __name__ == "__main__":
    for part in (findings, narrow_bodies, depths, speed):
        part(np.random.default_rng(1921))
