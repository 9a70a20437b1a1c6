"""The tide correction of each reading: ours, the meter's or the user's, and never two of them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.drift.book import Book
from fieldgrav._analysis.places import Places
from fieldgrav._arrays import Bools, Floats
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.records import TideSeries
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import counted
from fieldgrav_core import earth_tide

_MOST_LOADING = 0.03  # mGal; the oceans add less than this anywhere
_CLOSE_TO_OURS = 0.25  # of our tide's sum of squares; a series that differs by less is a whole tide


@dataclass(frozen=True)
class Tides(Diagnosed):
    """Columns beside the book's, in mGal and degrees."""

    included: Floats  # what the meter had added, which is taken out again
    correction: Floats  # what is added instead
    meter: Floats  # the meter's own figure; NaN where it gave none
    model: Floats  # ours; NaN where there is no position, or it is not wanted
    lat: Floats
    lon: Floats


def correct_tides(survey: Survey, places: Places, book: Book) -> Tides:
    """Work out which tide to take out of each reading, and which to add.

    The setting `tide` chooses: "model" adds ours, "instrument" the meter's, and "none" nothing.
    """
    settings, warnings = survey.settings, list[Diagnostic]()
    meter, applied = book.column("meter_tide"), book.column("tide_applied") == 1
    meter_loading = np.nan_to_num(book.column("meter_load"))
    lat, lon = _positions(survey, places, book)
    model, placed = np.full(lat.size, np.nan), np.isfinite(lat)
    if settings.tide == "model" or np.isfinite(meter).any():
        model[placed] = earth_tide(book.time[placed], lat[placed], lon[placed], settings.elevation)
    model[book.column("elapsed") == 1] = np.nan
    irremovable = applied & np.isnan(meter)  # the reading includes a tide of unknown size

    correction = np.zeros(lat.size)
    if settings.tide == "instrument":
        correction = np.nan_to_num(meter) + meter_loading
        if count := _count(book, np.isnan(meter) & ~applied):
            message = f"The meter gave no tide for {count}, so none is added."
            warnings.append(Diagnostic("no-meter-tide", message))
    elif settings.tide == "model":
        ours, loading = _our_tide_and_loading(survey, book, model, lat, lon, warnings)
        lacking = np.isnan(ours) & ~irremovable
        earth = np.nan_to_num(np.where(lacking, meter, ours))
        correction = np.where(irremovable, 0.0, earth) + loading
        warnings += _lacking_warnings(book, lacking)
    if settings.tide != "instrument" and (count := _count(book, irremovable)):
        message = f"The meter's tide stays in {count}, since its size is not given."
        warnings.append(Diagnostic("meter-tide-stays", message))
    return Tides(
        included=np.where(applied, np.nan_to_num(meter), 0.0) + meter_loading,
        correction=correction,
        meter=meter,
        model=model,
        lat=lat,
        lon=lon,
        diagnostics=tuple(warnings),
    )


def _our_tide_and_loading(
    survey: Survey, book: Book, model: Floats, lat: Floats, lon: Floats, warnings: list[Diagnostic]
) -> tuple[Floats, Floats]:
    """Return each reading's tide, or NaN, and its ocean loading, in mGal.

    The user's own series go before the `model`. For the loading, a BLQ file comes next, and then
    the meter's figure. A reading with no time of day gets neither.
    """
    elapsed = book.column("elapsed") == 1
    whole, loading = _own_series(survey, book, model, warnings)
    if survey.loadings:
        from fieldgrav._analysis.drift.loading import ocean_loading

        from_blq = ocean_loading(survey, book, lat, lon, warnings)
        loading = np.where(np.isnan(loading), from_blq, loading)
    loading = np.where(np.isnan(loading), np.nan_to_num(book.column("meter_load")), loading)
    return np.where(np.isnan(whole) | elapsed, model, whole), loading * ~elapsed


def _lacking_warnings(book: Book, lacking: Bools) -> Iterator[Diagnostic]:
    """Say why some readings are `lacking` our tide, and what they get instead."""
    meter_gave_one, elapsed = np.isfinite(book.column("meter_tide")), book.column("elapsed") == 1
    advice, step = "Give the site's latitude and longitude.", "Give the site's position"
    if count := _count(book, lacking & meter_gave_one):
        message = f"No position for {count}, so the meter's own tide is used. {advice}"
        yield Diagnostic("meter-tide-used", message, ("lat", "lon"), step)
    if count := _count(book, lacking & ~meter_gave_one & elapsed):
        message = f"No time of day for {count}, so no tide. Import them with --start."
        yield Diagnostic("no-time-of-day", message, advice="Import them with --start")
    if count := _count(book, lacking & ~meter_gave_one & ~elapsed):
        message = f"No position for {count}, so no tide is corrected. {advice}"
        yield Diagnostic("no-tide-position", message, ("lat", "lon"), step)


def _count(book: Book, rows: Bools) -> str:
    """Write how many of these rows are in use, as `3 readings`, or nothing if none is."""
    count = int((rows & book.used).sum())
    return counted(count, "reading") if count else ""


def _positions(survey: Survey, places: Places, book: Book) -> tuple[Floats, Floats]:
    """Return each reading's latitude and longitude, or NaN.

    They are its station's, or else the site's, the meter's, or those of the first placed reading.
    """
    settings = survey.settings
    known = [places.degrees.get(name, (None, None)) for name in book.stations]
    lat, lon = (book.per_station([one[axis] for one in known]) for axis in (0, 1))

    def fill(other_lat: Floats | float, other_lon: Floats | float) -> None:
        lacking = ~(np.abs(lat) <= 90) | ~np.isfinite(lon)
        lat[:], lon[:] = np.where(lacking, other_lat, lat), np.where(lacking, other_lon, lon)

    if settings.lat is not None and settings.lon is not None:
        fill(settings.lat, settings.lon)
        return lat, lon
    fill(book.column("lat"), book.column("lon"))
    fill(np.nan, np.nan)
    if (placed := np.flatnonzero(np.isfinite(lat))).size:
        fill(lat[placed[0]], lon[placed[0]])
    return lat, lon


def _own_series(
    survey: Survey, book: Book, model: Floats, warnings: list[Diagnostic]
) -> tuple[Floats, Floats]:
    """Return the user's whole tide and ocean loading, where their series cover a reading."""
    given = {kind: np.full(model.size, np.nan) for kind in ("whole", "loading")}
    chosen = survey.settings.tide_series
    for series in survey.tides.values():
        if chosen == "unused" or not series.times:
            continue
        values = np.interp(book.time, series.times, series.values, np.nan, np.nan)
        kind = _kind(series, values, model) if chosen == "auto" else chosen
        given[kind] = np.where(np.isnan(values), given[kind], values)
        use = "replaces our tide" if kind == "whole" else "is added to our tide as ocean loading"
        count = _count(book, np.isfinite(values)) or "no reading"
        warnings.append(
            Diagnostic(
                "tide-series", f"The tide series {series.name} {use}, for {count}.", (series.name,)
            )
        )
    covered = np.isfinite(given["whole"]) | np.isfinite(given["loading"])
    if covered.any() and (count := _count(book, ~covered)):
        warnings.append(
            Diagnostic(
                "tide-series-short",
                f"Your tide series does not cover {count}: there, ours alone is used.",
            )
        )
    return given["whole"], given["loading"]


def _kind(series: TideSeries, values: Floats, model: Floats) -> str:
    """Tell a whole tide from ocean loading: it is too large for that, or it is close to ours."""
    both = np.isfinite(values - model)
    close = np.sum((values - model)[both] ** 2) < _CLOSE_TO_OURS * np.sum(model[both] ** 2)
    return "whole" if close or max(map(abs, series.values)) > _MOST_LOADING else "loading"
