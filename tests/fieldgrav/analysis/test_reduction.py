"""The reduction against values worked by hand.

The normal gradient is 0.3086 mGal/m, and a slab of 2 g/cm³ attracts with 0.08387 mGal/m.
"""

import math
from types import SimpleNamespace

import pytest

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.terrain.correction import SURVEYED
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.records import Reading, Station
from fieldgrav._survey.snapshot import Survey

FREE_AIR, SLAB = 0.3086, 0.083872
BOUGUER = FREE_AIR - SLAB
#: mGal by which normal gravity grows in 100 m to the north, at 45° N.
NORTHWARD = 0.0814


def analysed(*records, read=(), **settings):
    """Return the analysis of stations A, B, C and so on, 10 m apart and with a g of 0.

    A dictionary gives a station's other fields. `read` lists pairs of a station and a reading.
    """
    table = [
        Station("ABCDEF"[n], **{"x": 10.0 * n, "g": 0.0} | one) if isinstance(one, dict) else one
        for n, one in enumerate(records)
    ]
    readings = [Reading(name, 600.0 * n, value) for n, (name, value) in enumerate(read)]
    usual = {"density": 2.0, "terrain": False, "tide": "none"}
    return Analysis(Survey.of([*table, *readings], **usual | settings))


def reduced(*records, **options):
    return analysed(*records, **options).reduction


def column(reduction, field="anomaly"):
    values = [getattr(station, field) for station in reduction.stations]
    return pytest.approx(values, abs=1e-4, nan_ok=True)


def said(reduction):
    return [(one.code, one.subject, one.message, one.advice) for one in reduction.diagnostics]


@pytest.mark.parametrize(
    ("method", "per_metre"),
    [("free-air", FREE_AIR), ("bouguer", BOUGUER), ("prey", FREE_AIR - 2 * SLAB)],
)
@pytest.mark.parametrize(("level", "rises"), [(None, [-2, -1, 3]), (100.0, [0, 1, 5])])
def test_a_higher_station_gains_the_gradient_less_the_slab(method, per_metre, level, rises):
    stations = {"height": 100.0}, {"height": 101.0}, {"height": 105.0}
    reduction = reduced(*stations, reduction=method, **({"level": level} if level else {}))
    assert column(reduction) == [per_metre * rise for rise in rises]
    assert (reduction.level, reduction.method) == (level or 102.0, method)
    assert reduction.per_metre == pytest.approx(per_metre, abs=1e-5)
    assert (said(reduction), reduction.unlevelled, reduction.terrain_source) == ([], False, "")


def test_a_raised_sensor_gains_the_free_air_gradient_and_no_slab():
    reduction = reduced({"height": 50.0}, {"height": 50.0, "sensor_height": 0.5, "g": 1.0})
    assert column(reduction) == [0.0, 1.0 + 0.5 * FREE_AIR]
    assert (column(reduction, "sensor_height"), column(reduction, "g")) == ([0, 0.5], [0, 1])


@pytest.mark.parametrize("plain", [False, True])
def test_a_reading_on_a_tripod_is_reduced_to_the_ground_once(plain):
    stations = {"height": 50.0, "g": None}, {"height": 50.0, "sensor_height": 0.5, "g": None}
    read = ("A", 9.0), ("B", 9.0 - 0.5 * FREE_AIR), ("A", 9.0)
    reduction = reduced(*stations, read=read, plain=plain)
    assert (column(reduction), column(reduction, "sensor_height")) == ([0, 0], [0, 0.5])
    assert reduction.bases == {"A"}


def test_an_error_of_height_adds_to_the_sigma():
    reduction = reduced(
        {"height": 9.0, "sigma": 0.02},
        {"height": 9.0, "sigma": 0.02, "height_sigma": 0.1},
        {"height": 9.0, "height_sigma": 0.1},
        {"height": 9.0},
        {"anomaly": 0.0, "sigma": 0.02, "height_sigma": 0.1},
    )
    both = math.hypot(0.02, 0.1 * BOUGUER)
    assert column(reduction, "sigma") == [0.02, both, 0.1 * BOUGUER, math.nan, 0.02]


def test_a_tabled_anomaly_is_not_reduced_again():
    tabled = {"anomaly": 0.3, "height": 120.0, "terrain": 1.0, "sensor_height": 0.2}
    alone = reduced(tabled, tabled)
    assert (column(alone), alone.level, said(alone)) == ([0.3, 0.3], None, [])
    mixed = reduced(tabled, {"height": 101.0}, level=100.0)
    assert column(mixed) == [0.3, BOUGUER]
    message = "Tabled anomalies are mixed with reduced values. Check their datum."
    assert said(mixed) == [("mixed-values", (), message, "Check the datum")]


def test_a_station_without_a_height_has_no_anomaly():
    reduction = reduced({"height": 100.0}, {}, {"height": 102.0})
    assert column(reduction) == [-BOUGUER, math.nan, BOUGUER]
    message = "No height for B: left out until you enter it."
    assert said(reduction) == [("no-height", ("B",), message, "Enter heights")]


def test_without_any_height_the_ground_is_taken_as_level():
    tabled = reduced({"g": 0.1}, {"g": 0.2})
    assert (column(tabled), tabled.level, tabled.unlevelled) == ([0.1, 0.2], None, False)
    message = "No station has a height, so the ground is taken as level. Enter heights."
    assert said(tabled) == [("no-heights", (), message, "Enter heights")]
    assert reduced(read=[("A", 1.0), ("B", 1.2), ("A", 1.0)]).unlevelled is True


GRADIENTS = {"vertical_gradient": 0.2}, {"vertical_gradient": 0.3}, {}
NONE_MEASURED = "No vertical gradient was measured, so the normal one is used."
ONE_LACKING = "No vertical gradient for C: the mean is used."


@pytest.mark.parametrize(
    ("stations", "settings", "used", "common", "warnings"),
    [
        (GRADIENTS, {}, [FREE_AIR] * 3, FREE_AIR, []),
        (GRADIENTS, {"free_air_gradient": "mean"}, [0.25] * 3, 0.25, []),
        (GRADIENTS[:2], {"reduction": "measured-gradient"}, [0.2, 0.3], 0.25, []),
        (GRADIENTS, {"reduction": "measured-gradient"}, [0.2, 0.3, 0.25], 0.25, [ONE_LACKING]),
        ([{}], {"free_air_gradient": "mean"}, [FREE_AIR], FREE_AIR, [NONE_MEASURED]),
    ],
)
def test_which_vertical_gradient_is_used(stations, settings, used, common, warnings):
    one_metre_up = (station | {"height": 101.0} for station in stations)
    reduction = reduced(*one_metre_up, **{"level": 100.0, "reduction": "free-air"} | settings)
    assert column(reduction) == used
    assert (reduction.gradient, reduction.per_metre) == pytest.approx((common, common))
    assert [(one.code, one.message) for one in reduction.diagnostics] == [
        ("no-vertical-gradient", message) for message in warnings
    ]


def test_a_gradient_read_on_a_tripod_joins_those_of_the_table():
    tripod = [
        Reading("A", 60.0 * n, 9.0 - 0.28 * height, sensor_height=height)
        for n, height in enumerate([0.2, 1.2] * 3)
    ]
    stations = {"height": 1.0, "g": None}, {"height": 1.0, "vertical_gradient": 0.2}
    reduction = reduced(*stations, *tripod, free_air_gradient="mean")
    assert reduction.gradient == pytest.approx(0.24, abs=1e-3)


def test_a_tabled_terrain_correction_is_added_to_the_bouguer_anomaly_only():
    stations = {"height": 9.0, "terrain": 0.05}, {"height": 9.0}, {}
    reduction = reduced(*stations)
    assert (column(reduction), column(reduction, "terrain")) == ([0.05, 0, math.nan], [0.05, 0, 0])
    assert reduction.terrain_source == "table"
    message = "No terrain correction for B, though others have one."
    assert said(reduction)[1:] == [("terrain-uneven", ("B",), message, "")]
    free_air = reduced(*stations[:2], reduction="free-air")
    assert (column(free_air), free_air.terrain_source) == ([0, 0], "")


def test_a_tabled_topography_takes_the_place_of_the_slab():
    """The station that lacks it gets the others' usual difference from the slab."""
    stations = {"height": 102.0, "topography_per_density": 0.07, "terrain": 9.0}, {"height": 103.0}
    reduction = reduced(*stations, level=100.0)
    assert column(reduction) == [2 * FREE_AIR - 0.14, 3 * BOUGUER + 2 * SLAB - 0.14]


@pytest.mark.parametrize(("source", "word"), [(SURVEYED, "stations"), ("hill.tif", "model")])
def test_computed_terrain_comes_before_the_table(source, word):
    analysis = analysed({"height": 9.0, "terrain": 1.0}, {"height": 9.0}, terrain=True)
    trouble = Diagnostic.error("coarse", "The model is coarse.")
    analysis.terrain = SimpleNamespace(
        corrections={"A": 0.03}, source=source, diagnostics=[trouble]
    )
    reduction = analysis.reduction
    assert (column(reduction), reduction.terrain_source) == ([0.03, 0.0], word)
    assert (reduction.error, [one.code for one in reduction.warnings]) == (None, ["coarse"])


def test_the_attraction_of_a_known_structure_is_taken_off():
    analysis = analysed({"height": 9.0}, {"height": 9.0}, {"anomaly": 0.1})
    analysis.structures = SimpleNamespace(
        shares={"A": (-0.04, 0.0), "C": (0.01, 0.0)}, diagnostics=()
    )
    assert column(analysis.reduction) == [0.04, 0.0, 0.09]
    assert column(analysis.reduction, "structures") == [0.04, 0.0, -0.01]


SOUTH, NORTH = {"height": 9.0, "y": 0.0}, {"height": 9.0, "y": 100.0}


@pytest.mark.parametrize(
    ("records", "settings", "correction"),
    [
        ((SOUTH, NORTH), {"lat": 45.0}, -NORTHWARD),
        ((SOUTH, NORTH), {"lat": -45.0}, NORTHWARD),
        ((SOUTH, NORTH), {"lat": 45.0, "latitude_correction": False}, 0.0),
        ((SOUTH | {"lat": 45.0, "lon": 9.0}, NORTH), {"lat": 10.0}, -NORTHWARD),
        ((SOUTH, NORTH, Reading("A", 0.0, 0.0, lat=45.0, excluded=True)), {}, -NORTHWARD),
        ((SOUTH | {"y": 5e6}, NORTH | {"y": 5e6 + 100}), {"lat": 45.0}, -NORTHWARD),
        (
            (SOUTH | {"x": 5e5, "y": 4982950.0}, NORTH | {"x": 5e5, "y": 4983050.0}),
            {"crs": "EPSG:32632"},
            -NORTHWARD,
        ),
    ],
    ids=["site", "southern", "off", "station", "meter", "large y", "grid"],
)
def test_normal_gravity_is_taken_off(records, settings, correction):
    if "crs" in settings:
        pytest.importorskip("pyproj")
    reduction = reduced(*records, **settings)
    assert column(reduction) == [0.0, correction]
    assert column(reduction, "latitude") == [0.0, correction]


@pytest.mark.parametrize(("extent", "warns"), [(5.0, False), (5.5, True)])
def test_a_site_without_a_latitude_is_warned_of_its_trend(extent, warns):
    reduction = reduced(NORTH, NORTH | {"y": 100 + extent})
    message = "No latitude is set, so its trend (to 0.8 µGal/m) stays in the anomaly."
    assert said(reduction) == [("no-latitude", ("lat",), message, "Set the latitude")] * warns
    assert column(reduction) == [0, 0]


def test_a_placed_station_without_a_northing_is_named():
    reduction = reduced(SOUTH, NORTH, {"height": 9.0}, {"height": 9.0, "x": None}, lat=45.0)
    message = "No northing for C, so no latitude correction there."
    assert ("no-northing", ("C",), message, "") in said(reduction)
    assert column(reduction) == [0, -NORTHWARD, 0, 0]


@pytest.mark.parametrize("along", ["x", "y"])
def test_a_day_with_its_own_base_is_lifted_to_its_nearest_tied_stations(along):
    """A and B are tied. C and D lie nearest to B, and E to A, so the steps are 0.5, 0.4 and 0.3."""
    places = {"A": 0.0, "B": 10.0, "C": 11.0, "D": 12.0, "E": -1.0}
    table = [Station(name, **{"x": 0.0, along: at}, height=9.0) for name, at in places.items()]
    days = [("A", 5.0), ("B", 5.5), ("A", 5.0)], [("C", 7.0), ("D", 7.1), ("E", 6.7), ("C", 7.0)]
    readings = [
        Reading(name, 86400.0 * day + 600 * n, value)
        for day, route in enumerate(days)
        for n, (name, value) in enumerate(route)
    ]
    analysis = analysed(*table, *readings)
    assert column(analysis.anomalies) == [0.0, 0.5, 0.4, 0.5, 0.1]
    assert [station.own_base for station in analysis.anomalies.stations] == ["", "", *"CCC"]
    assert analysis.reduction.unsolved == dict.fromkeys("CDE", "no value on the others' datum")


def test_a_station_whose_readings_are_excluded_says_so():
    reduction = reduced(Reading("B", 300.0, 2.0, excluded=True), read=[("A", 1.0), ("A", 1.0)])
    assert reduction.unsolved == {"B": "its readings are excluded"}


def own_day(*stations):
    """Return the anomalies where A and B are tied and 0.5 mGal apart, and the rest are untied."""
    routes = [("A", 5.0), ("B", 5.5), ("A", 5.0)], [(s.name, 7.0) for s in stations[2:] * 2]
    readings = [
        Reading(name, 86400.0 * day + 600 * n, value)
        for day, route in enumerate(routes)
        for n, (name, value) in enumerate(route)
    ]
    return analysed(*stations, *readings).anomalies


@pytest.mark.parametrize("along", ["x", "y"])
@pytest.mark.parametrize("places", [(0.0, 10.0, 4.8), (1.0, -1.5, 0.0)])
def test_an_untied_station_follows_the_nearer_of_two_tied_ones(along, places):
    named = zip("ABC", places, strict=True)
    stations = (Station(name, **{"x": 0.0, along: at}, height=9.0) for name, at in named)
    assert column(own_day(*stations)) == [0.0, 0.5, 0.0]


def test_an_untied_station_without_a_height_does_not_spoil_its_day():
    levelled = [Station(name, x=x, height=9.0) for name, x in (("A", 0.0), ("B", 9.0), ("C", 8.0))]
    assert column(own_day(*levelled, Station("D", x=1.0))) == [0.0, 0.5, 0.5, math.nan]


def test_a_tabled_topography_at_a_level_of_zero():
    reduction = reduced({"height": 2.0, "topography_per_density": 0.07}, level=0.0)
    assert column(reduction) == [2 * FREE_AIR - 0.14]


def test_an_unusable_grid_system_leaves_the_latitude_of_the_site():
    reduction = reduced(SOUTH, NORTH, lat=45.0, crs="EPSG:999999")
    assert column(reduction) == [0.0, -NORTHWARD]


def test_the_extent_to_the_north_counts_from_the_southernmost_station():
    reduction = reduced(SOUTH | {"y": 2.0}, SOUTH | {"y": 8.0})
    assert [one.code for one in reduction.diagnostics] == ["no-latitude"]


def test_one_northing_alone_gives_no_latitude_correction():
    reduction = reduced(SOUTH, {"height": 9.0}, lat=45.0)
    assert column(reduction) == [0, 0]
    assert [one.code for one in reduction.diagnostics] == ["no-y"]
