"""The Python API: each command's JSON as a data frame."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from fieldgrav._analysis.centre_line import with_centre_line
from fieldgrav._analysis.change.comparison import compare
from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._errors import InputError
from fieldgrav._formats.options import ImportOptions
from fieldgrav._formats.sources import load_sources
from fieldgrav._report.export import export_survey
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._views.change import change_result
from fieldgrav._views.common.columns import Result, Rows, payload
from fieldgrav._views.common.findings import findings_result
from fieldgrav._views.drift.adjustment import adjust_result
from fieldgrav._views.gradients.polygons import polygons_result
from fieldgrav._views.gradients.ridge import ridge_result
from fieldgrav._views.levelling import levels_result
from fieldgrav._views.reduction import reduction_result, regional_result
from fieldgrav._views.survey.stored import readings_result
from fieldgrav._views.terrain.correction import terrain_result
from fieldgrav._views.terrain.density import density_result
from fieldgrav._views.voids.verdict import locate_result

StrPath = str | os.PathLike[str]


def load(*sources: StrPath, **options: Any) -> "Survey":
    """Read one survey file, or any files that `fieldgrav import` reads. No file is changed.

    Keywords are import options, such as `map={"reading": "G"}`, or settings, such as `density=2.4`.
    """
    if not sources:
        raise InputError("Name a survey file, or the files to read.")
    paths = [Path(source) for source in sources]
    import_options = {
        one.name: options.pop(one.name) for one in fields(ImportOptions) if one.name in options
    }
    settings = {"timezone": import_options.get("timezone"), **options}
    road = {"alignment": settings.pop("alignment", None)}
    survey, warnings = load_sources(paths, ImportOptions(**import_options), settings)
    return Survey(Analysis(survey.using(**with_centre_line(survey, road))), paths, warnings)


class Survey:
    """A survey in memory, as `load` returns it.

    Each method takes settings as keywords, which hold for that call alone. A frame's columns are
    the command's JSON keys, and its `attrs` hold the rest of that JSON, with the `warnings`.
    """

    def __init__(
        self, _analysis: Analysis, _sources: list[Path], _warnings: Sequence[Diagnostic]
    ) -> None:
        self._analysis, self._sources, self._warnings = _analysis, _sources, _warnings

    def readings(self) -> pd.DataFrame:
        """The readings by time, in mGal."""
        return self._frame(readings_result(self._analysis.survey), "readings")

    def adjust(self, **settings: Any) -> pd.DataFrame:
        """Each station's gravity and sigma, freed of tide and drift."""
        return self._frame(adjust_result(self._using(settings)), "stations")

    def loops(self, **settings: Any) -> pd.DataFrame:
        """Each loop's drift, misclosure and status."""
        return self._frame(adjust_result(self._using(settings)), "loops")

    def findings(self, **settings: Any) -> pd.DataFrame:
        """What is in doubt, and what to do about it."""
        return self._frame(findings_result(self._using(settings)), "findings")

    def level(self, **settings: Any) -> pd.DataFrame:
        """Each station's height from the level book. `attrs["runs"]` has the closures."""
        return self._frame(levels_result(self._using(settings)), "stations")

    def reduce(self, **settings: Any) -> pd.DataFrame:
        """Each station's anomaly at one level."""
        return self._frame(reduction_result(self._using(settings)), "stations")

    def regional(self, **settings: Any) -> pd.DataFrame:
        """Each station's regional field and residual."""
        return self._frame(regional_result(self._using(settings)), "stations")

    def locate(self, **settings: Any) -> pd.DataFrame:
        """The candidates, best first. `attrs["next_stations"]` says where to measure next."""
        return self._frame(locate_result(self._using(settings)), "candidates")

    def polygons(self, **settings: Any) -> pd.DataFrame:
        """Each polygon's misclosure and status. `attrs["stations"]` has the adjusted gravity."""
        return self._frame(polygons_result(self._using(settings)), "polygons")

    def ridge(self, **settings: Any) -> pd.DataFrame:
        """One row: the depths of a buried step or ridge."""
        if error := (analysis := self._using(settings)).ridge.error:
            raise InputError(error.message)
        return self._frame(ridge_result(analysis.ridge), None)

    def terrain(self, **settings: Any) -> pd.DataFrame:
        """Each station's terrain correction."""
        return self._frame(terrain_result(self._using(settings)), "stations")

    def density(self, **settings: Any) -> pd.DataFrame:
        """One row: the rock's density and its sigma, or NaN where the ground is too flat."""
        return self._frame(density_result(self._using(settings)), None)

    def compare(self, after: "Survey", **settings: Any) -> pd.DataFrame:
        """This survey's voids, with the share of each that is filled in the later one."""
        change = compare(self._using(settings).survey, after._using(settings).survey)
        return self._frame(change_result(change), "voids")

    def report(self, path: StrPath, **settings: Any) -> None:
        """Write the HTML report."""
        from fieldgrav._report.contents import write_report

        write_report(self._using(settings), Path(path), self._sources, self._warnings)

    def export(
        self, path: StrPath, table: str | None = None, grid: str | None = None, **settings: Any
    ) -> None:
        """Write tables, a drawing, a grid or the drill points, as the suffix says."""
        export_survey(self._using(settings), Path(path), table, self._sources, grid)

    def _using(self, settings: Mapping[str, Any]) -> Analysis:
        """Return the analysis with these settings. With none, the results so far are reused."""
        survey = self._analysis.survey
        return (
            Analysis(survey.using(**with_centre_line(survey, settings)))
            if settings
            else self._analysis
        )

    def _frame(self, result: Result, rows: str | None) -> pd.DataFrame:
        """Return the list named `rows` as a frame; for None, the single values as one row."""
        data = result.data()
        whole = payload(data, (*self._warnings, *result.diagnostics))
        if rows is None:
            single = [key for key, value in whole.items() if not isinstance(value, list | dict)]
            frame = pd.DataFrame([{key: whole.pop(key) for key in single}])
        else:
            table = data[rows]  # its declared keys give an empty frame its columns too
            keys = [column.key for column in table.keyed] if isinstance(table, Rows) else None
            frame = pd.DataFrame(whole.pop(rows), columns=keys)
        for column in frame.columns[frame.columns.astype(str).str.endswith("_utc")]:
            frame[column] = pd.to_datetime(frame[column])
        frame.attrs.update(whole)
        return frame
