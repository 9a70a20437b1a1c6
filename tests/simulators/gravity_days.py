"""Simulated field days with known station values."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.records import Reading
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav_core._drift.tide import earth_tide

SITE = {"lat": 47.1, "lon": 15.3}
MORNING = 1_747_033_200.0  # 2025-05-12 07:00 UTC


@cache
def tide_of_day(day):
    times = 86400 * day + np.arange(0, 86401, 120.0)
    return times, earth_tide(times, **SITE)


def names(count):
    return [f"S{n}" for n in range(1, count + 1)]


def out_and_back(count=15):
    return names(count) + names(count)[-2::-1]


def base_returns(count=16, every=4):
    route = ["S1"]
    for index, name in enumerate(names(count)[1:], 1):
        route += [name, "S1"] if index % every == 0 or index == count - 1 else [name]
    return route


@dataclass
class Day:
    """A meter with drift, noise and tares, walked over stations whose gravity is known."""

    random: np.random.Generator
    truth: dict
    readings: list
    noise: float = 0.004  # of a set-up
    repeats: int = 1
    repeat_noise: float = 0.0
    minutes: float = 7.0
    rate: float = 0.02  # mGal/h
    bend: float = 0.0  # mGal/h²
    zero: float = 4000.0
    scale: float = 1.0
    meter: str = ""
    start: float = MORNING
    now: float = MORNING

    @classmethod
    def of(cls, seed, stations=15, **options):
        random = np.random.default_rng(seed)
        g = np.cumsum(random.normal(0, 0.08, stations))
        truth = dict(zip(names(stations), (g - g[0]).tolist(), strict=True))
        start = MORNING + 86400 * int(random.integers(300))
        options = {"rate": random.uniform(-0.04, 0.04), "start": start, "now": start} | options
        return cls(random, truth, [], **options)

    def visit(self, station, error=0.0, height=None, gradient=0.3086, name=None, **fields):
        set_up = self.random.normal(0, self.noise) + error - gradient * (height or 0.0)
        for _ in range(self.repeats):
            hours = (self.now - self.start) / 3600
            g = self.truth[station] + set_up - np.interp(self.now, *tide_of_day(self.now // 86400))
            g += self.rate * hours + self.bend * hours**2
            value = self.zero + g / self.scale + self.random.normal(0, self.repeat_noise)
            self.readings.append(
                Reading(
                    name or station,
                    self.now,
                    round(value, 4),
                    instrument=self.meter,
                    sensor_height=height,
                    **fields,
                )
            )
            self.now += 60
        self.now += round(60 * (self.minutes * self.random.uniform(0.8, 1.2) - 1))
        return self

    def walk(self, route, misread=None, tare=None, **fields):
        """`misread` and `tare` map a step of the route to a size. A tare comes before its step."""
        for step, station in enumerate(route):
            self.zero += (tare or {}).get(step, 0.0)
            self.visit(station, (misread or {}).get(step, 0.0), **fields)
        return self

    def next_day(self, **changes):
        self.start = self.now = self.start + 86400
        self.zero += self.random.normal(0, 0.3)
        self.rate = self.random.uniform(-0.04, 0.04)
        vars(self).update(changes)
        return self

    def change(self, index, **fields):
        self.readings[index] = replace(self.readings[index], **fields)
        return self

    def survey(self, *records, **settings):
        return Survey.of([*self.readings, *records], **SITE | settings)

    def adjust(self, *records, **settings):
        return adjusted(self.survey(*records, **settings))

    def errors(self, adjustment):
        """Return each station's error and sigma, the datum apart."""
        rest = adjustment.stations[1:]
        return np.array([(s.g - self.truth[s.station], s.sigma) for s in rest]).T


def adjusted(survey, edit=None):
    return Analysis(survey.apply(edit or Edit(""))).adjustment
