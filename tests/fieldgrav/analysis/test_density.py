"""The density: Müller's published cases, simulated hills, and ground that cannot tell."""

import numpy as np
import pytest

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.records import Station
from fieldgrav._survey.snapshot import Survey
from fieldgrav._views.terrain.density import density_pages
from fieldgrav_core._constants import SLAB
from fieldgrav_core._terrain.harmonic import HARMONICS, evaluate
from fieldgrav_core._terrain.limits import spherical_plate
from fieldgrav_core._terrain.prism import prism_gravity
from tests.simulators.terrain_models import sampled, write_asc, write_table

METHODS = ["parasnis", "nettleton", "harmonic"]
X = np.arange(0.0, 120, 4)


@pytest.fixture
def mueller(cli, samples):
    def run(*options):
        table = samples / "falaetsche" / "stations.csv"
        return cli("density", table, "--method", "harmonic", *options, "--json").json

    return run


@pytest.mark.parametrize(
    ("options", "density", "sigma", "rms", "gradient"),
    [  # Müller (1964), §4.3
        (("--degree", 1, "--vertical-gradient", 0.30845), 2.52, 0.01, 0.132, 0.30845),
        (("--degree", 1), 2.61, 0.08, 0.130, 0.3117),
        (("--degree", 2), 2.48, 0.07, 0.087, 0.3088),
        (("--degree", 3), 2.50, 0.08, 0.088, 0.3097),
    ],
)
def test_muellers_four_cases(mueller, options, density, sigma, rms, gradient):
    result = mueller(*options)
    assert (result["density"], result["sigma"]) == pytest.approx((density, sigma), abs=0.01)
    assert result["rms_mgal"] == pytest.approx(rms, abs=0.002)
    assert result["vertical_gradient_mgal_m"] == pytest.approx(gradient, abs=1e-4)


def test_muellers_terms_and_field(mueller):
    result = mueller("--degree", 3, "--level", 508.32)
    terms = {term["term"]: (term["value"], term["sigma"]) for term in result["terms"]}
    published = {"B0": (1.79, 0.27), "C2": (1.61, 0.89), "D0": (-2.23, 1.79), "D6": (-1.44, 1.37)}
    for name, pair in published.items():
        assert terms[name] == pytest.approx(pair, abs=0.02)
    assert result["gradients"][0]["east_e"] == pytest.approx(-7.2, abs=0.2)
    assert result["stations"][0]["free_air_mgal"] == pytest.approx(-17.222, abs=0.01)  # table V


def test_muellers_plate_gives_his_topography():
    """Stations 1, 13 and 35 of his table III: x, y, height, terrain and K."""
    x, y, height, terrain, topography = np.transpose(
        [
            (681161, 243269, 508.32, 0.946, -0.597),
            (680324, 243219, 800.01, 3.298, 9.212),
            (679357, 243071, 552.08, 0.495, 1.689),
        ]
    )
    plate = spherical_plate(height - 500, 20_000, np.hypot(x - 680_000, y - 243_000))
    assert plate * 6.67 / 6.6743 - terrain == pytest.approx(topography, abs=0.002)


def test_single_terms_can_be_left_out(mueller, cli, samples):
    result = mueller("--drop", "c0,C1")
    assert {"C0", "C1"}.isdisjoint(term["term"] for term in result["terms"])
    assert result["sigma"] < mueller()["sigma"]
    assert "'Q7'" in cli("density", samples / "falaetsche" / "stations.csv", "--drop", "Q7").err


@pytest.mark.parametrize("name", HARMONICS)
def test_every_term_is_harmonic(name):
    point = np.array([[0.3], [-0.7], [0.4]])
    steps = np.eye(3)[:, :, None]
    curvatures = (
        evaluate(HARMONICS[name], point + step, axis)
        - evaluate(HARMONICS[name], point - step, axis)
        for axis, step in enumerate(steps)
    )
    assert sum(curvatures) == pytest.approx([0], abs=1e-12)


def profile(height, seed, line="", offset=0.0):
    """Stations over rock of 2.2 g/cm³, with a trend and 5 µGal of noise."""
    noise = np.random.default_rng(seed).normal(0, 0.005, X.size)
    g = (2.2 * SLAB - 0.3086) * height + (0.004 + offset / 1000) * X + offset + noise
    rows = zip(X, height, g, strict=True)
    return [Station(f"{line}{x}", x, height=h, g=value, line=line) for x, h, value in rows]


def estimate(stations, method, **settings):
    return Analysis(Survey.of(stations, density_method=method, **settings)).density


@pytest.mark.parametrize("method", METHODS)
def test_the_sigma_is_honest_under_a_trend(method):
    height = 100 + 2 * np.sin(X / 9) + 0.03 * X
    fits = [estimate(profile(height, seed), method, held_gradient=0.3086) for seed in range(150)]
    scores = [(fit.density - 2.2) / fit.sigma for fit in fits]
    assert abs(np.mean(scores)) < 0.3
    assert 0.85 < np.std(scores) < 1.25


@pytest.mark.parametrize("method", METHODS)
def test_separate_lines_have_their_own_trends(method):
    stations = profile(100 + 2 * np.sin(X / 9), 1, "I") + profile(90 + np.cos(X / 7), 2, "II", 7)
    result = estimate(stations, method, held_gradient=0.3086)
    assert result.density == pytest.approx(2.2, abs=0.05)
    assert len(estimate(stations, method, line="II").data.names) == X.size
    assert density_pages(result, 2.67)[1].title == "Nettleton"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("height", [0 * X, 0.02 * np.sin(X), 0.1 * X], ids=["flat", "cm", "slope"])
def test_flat_ground_cannot_tell(cli, tmp_path, method, height):
    g = [station.g for station in profile(height, 1)]
    table = write_table(tmp_path / "s.csv", x=X, height=100 + height, g_mgal=g)
    result = cli("density", table, "--method", method, "--json").json
    assert result["density"] is None
    assert "cannot be determined: the ground is flat" in result["warnings"][0]


def test_a_free_gradient_needs_a_terrain_correction():
    result = estimate(profile(100 + 2 * np.sin(X / 9), 1), "harmonic")
    assert np.isnan(result.density)
    assert "Hold the vertical gradient" in result.error.message


def test_an_anomaly_under_the_line_widens_the_sigma():
    height = 100 + 2 * np.sin(X / 9)
    clean = profile(height, 1)
    cave = [
        Station(s.name, s.x, height=s.height, g=s.g - 0.08 / (1 + (s.x - 50) ** 2 / 150))
        for s in clean
    ]
    assert "share their residuals" not in " ".join(map(str, estimate(clean, "parasnis").warnings))
    result = estimate(cave, "parasnis")
    assert "share their residuals" in " ".join(map(str, result.warnings))
    assert 0.1 < abs(result.density - 2.2) < 2 * result.sigma


@pytest.mark.parametrize("method", METHODS)
def test_a_steep_hill_of_prisms_gives_its_density(cli, tmp_path, method):
    height = sampled(lambda x, y: 30 * np.exp(-(x * x + y * y) / 1800), 120, 4)
    west, south = (axis.ravel() for axis in np.meshgrid(*2 * [np.arange(-120.0, 120, 4)]))
    prisms = np.column_stack([west, west + 4, south, south + 4, 0 * west, height.ravel()])
    row, column = np.random.default_rng(2).permuted(np.tile(np.arange(15, 45), (2, 1)), axis=1)
    x, y, z = 4 * column - 118, 4 * row - 118, height[row, column]
    g = prism_gravity(x, y, z + 0.2, prisms, 2.3) - 0.3086 * z + 0.002 * x
    table = write_table(tmp_path / "s.csv", x=x, y=y, height=z, sensor_height=0.2, g_mgal=g)
    dem = write_asc(tmp_path / "hill.asc", height, 4, -120, -120)
    plain = write_asc(tmp_path / "plain.asc", np.zeros((20, 20)), 1e4, -1e5, -1e5)
    options = "--dem", dem, "--dem", plain, "--surface", "prisms", "--method", method, "--json"
    assert cli("density", table, *options).json["density"] == pytest.approx(2.3, abs=0.005)


def test_reduced_values_are_refused(cli, tmp_path):
    outcome = cli("density", write_table(tmp_path / "s.csv", x=X, height=X, anomaly_mgal=0.1))
    assert (outcome.status, "already reduced" in outcome.err) == (2, True)
