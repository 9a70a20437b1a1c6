"""The terrain correction from surveyed heights, marked bodies and the spherical plate."""

import numpy as np
import pytest

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.records import Station
from fieldgrav._survey.snapshot import Survey
from fieldgrav._views.terrain.correction import terrain_pages
from fieldgrav._views.terrain.density import density_pages
from fieldgrav_core._terrain.prism import prism_gravity
from tests.simulators.terrain_models import (
    G_RHO,
    by_quadrature,
    corrections,
    write_asc,
    write_geojson,
    write_table,
)

ALONG = np.arange(8.0, 33, 2)
BREAKS = [14, 16, 24, 26]


def embankment(x, y=0):
    return 100 + np.interp(x, BREAKS, [0, 1, 1, 0]) + 0 * y


@pytest.fixture(scope="module")
def expected():
    return np.array([by_quadrature(embankment, 1e4, x, 0, 0.2) for x in ALONG])


def road(path, across, **columns):
    """Stations that stand `across` m across the embankment."""
    sharp = np.isin(across, BREAKS).astype(int)
    ground = {"height": embankment(across), "sensor_height": 0.2, "break_point": sharp}
    return write_table(path / "road.csv", **ground | columns)


def test_a_single_line_continues_sideways_and_says_so(cli, tmp_path, expected):
    ours, said = corrections(cli, road(tmp_path, ALONG, x=ALONG))
    assert ours == pytest.approx(expected, abs=0.05)
    assert "sideways" in said
    rounded, _ = corrections(cli, road(tmp_path, ALONG, x=ALONG, break_point=0))
    assert np.abs(rounded - expected).max() > 1


def test_a_single_line_may_run_in_any_direction(cli, tmp_path, expected):
    ours, said = corrections(cli, road(tmp_path, ALONG, x=6e5 - 0.6 * ALONG, y=5e6 + 0.8 * ALONG))
    assert ours == pytest.approx(expected, abs=0.05)
    assert "sideways" in said


def test_lines_without_y_are_corrected_alone(cli, tmp_path, expected):
    x, line = np.tile(ALONG, 2), np.repeat(["I", "II"], ALONG.size)
    height = np.where(line == "I", embankment(x), 90)
    ours, _ = corrections(cli, road(tmp_path, x, x=x, line=line, height=height))
    assert ours == pytest.approx([*expected, *0 * expected], abs=0.05)


@pytest.mark.parametrize(("x", "y"), [(9 + 0 * ALONG, ALONG - 21), (ALONG, 500 + 0 * ALONG)])
def test_lines_that_cross_or_lie_far_apart_stand_alone(cli, tmp_path, expected, x, y):
    plan = {"x": [*ALONG, *x], "y": [*0 * ALONG, *y], "line": np.repeat(["I", "II"], ALONG.size)}
    ours, said = corrections(cli, road(tmp_path, np.append(ALONG, 0 * ALONG), **plan))
    assert ours == pytest.approx([*expected, *0 * expected], abs=0.05)
    assert "sideways" in said


def test_a_tie_line_stands_on_the_ground_of_the_others(cli, tmp_path, expected):
    x, y = np.append(np.tile(ALONG, 3), [20] * 4), np.append(np.repeat([0, 4, 8], 13), [1, 3, 5, 7])
    ours, _ = corrections(
        cli, road(tmp_path, x, x=x, y=y, line=np.where(y % 2, "tie", y.astype(str)))
    )
    assert ours[-4:] == pytest.approx([expected[6]] * 4, abs=0.2)


@pytest.mark.parametrize("lines", ["across the road", "along it", "unnamed"])
def test_breaks_stay_sharp_on_a_turned_grid(cli, tmp_path, expected, lines):
    u, v = (axis.ravel() for axis in np.meshgrid(ALONG, [0.0, 4, 8]))
    line = {"across the road": v, "along it": u, "unnamed": ""}[lines]
    ours, _ = corrections(
        cli, road(tmp_path, u, x=0.8 * u - 0.6 * v, y=0.6 * u + 0.8 * v, line=line)
    )
    assert ours == pytest.approx(np.tile(expected, 3), abs=0.7)


@pytest.mark.parametrize(("scatter", "tolerance"), [(0, 0.2), (1.5, 8)])
def test_a_knoll_from_lines_or_scattered_stations(cli, tmp_path, scatter, tolerance):
    def knoll(x, y):
        return 100 + 3 * np.exp(-(x * x + y * y) / 128)

    plan = np.reshape(np.meshgrid(*2 * [np.arange(-32.0, 33, 4)]), (2, -1))
    x, y = np.hstack(
        [plan + np.random.default_rng(1).uniform(-scatter, scatter, plan.shape), [[9e3], [0]]]
    )
    ours, said = corrections(cli, write_table(tmp_path / "s.csv", x=x, y=y, height=knoll(x, y)))
    some = [144, 146, 148, 180]
    true = [by_quadrature(knoll, 1e5, x[n], y[n], 0) for n in some]
    assert ours[some] == pytest.approx(true, abs=tolerance)
    assert ("triangles" in said) == bool(scatter)
    assert "No terrain correction for S289" in said


def test_a_denser_embankment(cli, tmp_path, expected):
    table = road(tmp_path, ALONG, x=ALONG)
    ours, _ = corrections(cli, table, "--body-span", "14:26", "--body-density", 2.87)
    pull = 2000 * np.pi * G_RHO * (embankment(ALONG) - 100) - expected
    assert ours == pytest.approx(expected - 0.2 / 2.67 * pull, abs=0.05)
    assert "body_density" in cli("terrain", table, "--body-span", "14:26").err
    assert (
        "No ground rises" in corrections(cli, table, "--body-span", "0:9", "--body-density", 2)[1]
    )


def test_an_outlined_body_pulls_as_its_prism(cli, tmp_path):
    x = np.array([20.0, 27, 34])
    stations = write_table(tmp_path / "s.csv", x=x, y=25, height=100, sensor_height=0.2)
    dem = write_asc(tmp_path / "m.asc", np.full((50, 50), 100.0), 1, 0, 0)
    outline = [[(15, 20), (30, 20), (30, 28), (15, 28)]]
    body = write_geojson(tmp_path / "b.json", [({"density": 1.67, "base": 97}, outline)], "Polygon")
    ours, _ = corrections(cli, stations, "--dem", dem, "--body", body)
    pull = 1000 * prism_gravity(x, 25, 100.2, (15, 30, 20, 28, 97, 100), 1)
    assert ours == pytest.approx(pull, abs=0.1)


def test_the_spherical_plate_replaces_the_slab(cli, tmp_path):
    table = write_table(tmp_path / "s.csv", x=[0, 100], height=[500, 1500])
    rows = cli("terrain", table, "--plate", "spherical", "--density", 1, "--json").json["stations"]
    assert [row["plate_mgal"] for row in rows] == pytest.approx([0, 41.909 - 41.033], abs=0.002)


def test_the_switch_takes_the_embankment_out_of_the_anomaly(expected):
    rise = embankment(ALONG) - 100
    g = (2 * np.pi * G_RHO - 0.3086) * rise - expected / 1000
    stations = [
        Station(f"S{x}", x, height=100 + h, sensor_height=0.2, g=value, break_point=x in BREAKS)
        for x, h, value in zip(ALONG, rise, g, strict=True)
    ]
    off, on = (Analysis(Survey.of(stations, terrain=switch)) for switch in (False, True))
    assert np.ptp([one.anomaly for one in off.reduction.stations]) > 0.02
    assert np.ptp([one.anomaly for one in on.reduction.stations]) < 1e-4
    assert on.density.density == pytest.approx(2.67, abs=0.005)


@pytest.mark.parametrize("method", ["parasnis", "nettleton", "harmonic"])
def test_small_and_patchy_surveys_are_answered(method):
    random = np.random.default_rng(3)

    def sometimes(value):
        return float(value) if random.random() < 0.85 else None

    for count in [0, 1, 2, 3, 4, 6, 9] * 4:
        mapped = random.random() < 0.5
        stations = [
            Station(
                f"S{n}",
                sometimes(random.integers(4)),
                sometimes(random.integers(3)) if mapped else None,
                height=sometimes(random.integers(3)),
                line=random.choice(["", "I"]),
                g=sometimes(random.normal(0, 0.01)),
                break_point=random.random() < 0.2,
            )
            for n in range(count)
        ]
        analysis = Analysis(Survey.of(stations, terrain=True, density_method=method))
        assert np.isfinite(list(analysis.terrain.corrections.values())).all()
        assert terrain_pages(analysis.terrain)[0].lines
        assert density_pages(analysis.density, 2.67)[0].lines
