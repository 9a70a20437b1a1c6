"""The Python API gives what the commands give, and stays as small as it was released."""

import doctest
import importlib
import pkgutil

import pandas as pd
import pytest

import fieldgrav
import fieldgrav_core
from fieldgrav._formats.samples import find_sample
from fieldgrav._survey.store import Store


def stored(tmp_path, name):
    return Store.create(tmp_path / "s.fieldgrav", find_sample(name).load()).path


@pytest.mark.parametrize(
    ("sample", "method", "command", "rows", "column"),
    [
        ("cavity-day", "readings", "readings", "readings", "reading_mgal"),
        ("cavity-day", "adjust", "adjust", "stations", "g_mgal"),
        ("cavity-day", "loops", "adjust", "loops", "drift_mgal_h"),
        ("st-stefan", "reduce", "reduce", "stations", "anomaly_mgal"),
        ("st-stefan", "regional", "regional", "stations", "residual_mgal"),
        ("st-stefan", "terrain", "terrain", "stations", "terrain_mgal"),
        ("cavity-day", "locate", "locate", "candidates", "depth_m"),
        ("gradient-net", "polygons", "polygons", "polygons", "misclosure_mgal"),
        ("gradient-net", "findings", "findings", "findings", "message"),
        ("vienna-ridge", "ridge", "ridge", None, "t2_m"),
        ("falaetsche", "density", "density", None, "density"),
    ],
)
def test_a_frame_is_the_command_s_json(cli, tmp_path, sample, method, command, rows, column):
    path = stored(tmp_path, sample)
    frame, answer = getattr(fieldgrav.load(path), method)(), cli(command, path, "--json").json
    expected = [row[column] for row in (answer[rows] if rows else [answer])]
    assert expected
    assert frame[column].tolist() == expected
    assert frame.attrs["warnings"] == answer["warnings"]


def test_keywords_are_import_options_and_settings(cli, tmp_path):
    sheet = tmp_path / "book.csv"
    sheet.write_text("station,time,G,x,height\n007,2025-03-04 10:00,1.5,0,10\n", encoding="utf-8")
    survey = fieldgrav.load(sheet, timezone="+01:00", map={"reading": "G"}, tide="none", level=0)
    assert survey.readings().loc[0, "time_utc"] == pd.Timestamp("2025-03-04T09:00Z")
    assert survey.reduce(reduction="free-air").loc[0, "anomaly_mgal"] == pytest.approx(3.086)
    assert survey.reduce().attrs["method"] == "bouguer"
    assert survey.locate()["depth_m"].empty
    survey.export(tmp_path / "out.csv")
    assert "007" in (tmp_path / "out.csv").read_text(encoding="utf-8")
    with pytest.raises(fieldgrav.FieldgravError, match="no setting 'densty'"):
        survey.reduce(densty=2)


def test_only_the_documented_names_are_public():
    assert fieldgrav.__all__ == ["FieldgravError", "Survey", "__version__", "load"]
    for package in (fieldgrav, fieldgrav_core, importlib.import_module("fieldgrav_tui")):
        assert all(one.name.startswith("_") for one in pkgutil.iter_modules(package.__path__))


def test_the_core_s_examples_run():
    names = (one.name for one in pkgutil.walk_packages(fieldgrav_core.__path__, "fieldgrav_core."))
    results = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(result.attempted for result in results) > 3
    assert not any(result.failed for result in results)
