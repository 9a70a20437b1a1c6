"""Ocean loading from the coefficients of a BLQ file, by the IERS program HARDISP (pyhardisp)."""

from functools import lru_cache

import numpy as np
from pyhardisp import HardispComputer

from fieldgrav._analysis.drift.book import Book
from fieldgrav._arrays import Floats
from fieldgrav._survey.coordinates import LocalFrame
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.records import Loading
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed, moment

_DAY, _STEP = 86400, 600  # s; straight lines between such steps are within 0.1 % of the wave
_MGAL = 1e-4  # in one nm/s²
_NEAR = 50_000.0  # m; beside a coast the loading changes over less than this


def ocean_loading(
    survey: Survey, book: Book, lat: Floats, lon: Floats, warnings: list[Diagnostic]
) -> Floats:
    """Return each reading's correction in mGal, or NaN where no site is near, and add `warnings`.

    A station takes the BLQ site of its own name, or else the nearest. `lat` and `lon` are by
    reading.
    """
    sites, added = list(survey.loadings.values()), np.full(book.time.size, np.nan)
    first = np.unique(book.station, return_index=True)[1]
    chosen = [
        _site(survey, n, lat[row], lon[row]) for n, row in zip(book.stations, first, strict=True)
    ]
    number = book.per_station([None if site is None else sites.index(site) for site in chosen])
    keys = np.c_[number, book.time // _DAY]
    for site, day in np.unique(keys[np.isfinite(number)], axis=0).astype(int).tolist():
        rows = (keys == (site, day)).all(axis=1)
        added[rows] = np.interp(
            book.time[rows] % _DAY, np.arange(0, _DAY + 1, _STEP), _day(sites[site], day)
        )
    if used := list({site.name: None for site in chosen if site}):
        warnings.append(
            Diagnostic(
                "ocean-loading",
                f"Ocean loading is added to our tide, from the BLQ site {listed(used)}.",
                tuple(used),
            )
        )
    if lacking := [name for name, site in zip(book.stations, chosen, strict=True) if not site]:
        warnings.append(
            Diagnostic(
                "no-loading-site",
                f"No BLQ site is named like {listed(lacking)}, or lies within 50 km.",
                tuple(lacking),
            )
        )
    return added


def _site(survey: Survey, station: str, lat: float, lon: float) -> Loading | None:
    """Return a station's site. Where a position is lacking, a survey's only site will do."""
    if station in survey.loadings:
        return survey.loadings[station]

    def distance(site: Loading) -> float:
        if site.lat is None or site.lon is None or np.isnan(lat):
            return 0.0 if len(survey.loadings) == 1 else np.inf
        return float(np.hypot(*LocalFrame(lat, lon).to_metres(site.lat, site.lon)))

    nearest = min(survey.loadings.values(), key=distance)
    return nearest if distance(nearest) < _NEAR else None


@lru_cache(maxsize=1024)
def _day(site: Loading, day: int) -> Floats:
    """Return the correction over one day since 1970, in mGal, at every `_STEP`.

    The coefficients count upward, which lowers a reading, so their sum is the correction.
    """
    computer, date = HardispComputer(), moment(day * _DAY)
    computer.read_blq_format([site.amplitudes] * 3, [site.lags] * 3)
    steps = {"num_epochs": _DAY // _STEP + 1, "sample_interval": _STEP}
    return np.asarray(
        computer.compute_ocean_loading(date.year, date.month, date.day, **steps)[0] * _MGAL
    )
