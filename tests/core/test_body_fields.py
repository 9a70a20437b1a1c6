"""The bodies' fields, the regional and Bauer's pieces, against independent sums."""

import numpy as np
import pytest

from fieldgrav_core._reduction.regional import absorbed_share, choose_degree, fit_polynomial
from fieldgrav_core._simple_fields import cylinder_gravity, segment_gravity, sphere_gravity
from fieldgrav_core._voids.trial_sphere import (
    find_peak,
    fit_trial_sphere,
    tangent_points,
    undisturbed_curve,
)
from tests.simulators.cavity_fields import LINE, grid, low

G = 6.6743e-3


def point(x, y, z):
    return G * z / (x * x + y * y + z * z) ** 1.5


def test_a_sphere_pulls_as_its_mass_at_the_centre():
    assert sphere_gravity(4.0, 6.0, 3.0, -2.0) == pytest.approx(-72 * np.pi * point(4, 0, 6))


def test_lines_are_sums_of_points():
    along = np.arange(-4000, 4000, 0.1) + 0.05
    endless = point(3.0, along, 5.0).sum() * 0.1
    assert cylinder_gravity(3.0, 5.0, 1.0, 1 / np.pi) == pytest.approx(endless, rel=1e-5)
    piece = along[np.abs(along) < 10]
    segment = point(3.0, piece - 7, 5.0).sum() * 0.1
    assert segment_gravity(9.0, 7.0, 5.0, 10.0) == pytest.approx(segment, rel=1e-4)


def test_the_test_spheres_interval_holds_its_depth_19_times_in_20():
    rng, x, held = np.random.default_rng(1), np.arange(21.0), []
    for _ in range(100):
        noise = np.r_[0, rng.normal(0, 0.002, 20)]  # the method takes the peak as exact
        sphere = fit_trial_sphere(x, low(x, 6, 0.1) + noise, -1.0)
        shallow, deep, _ = sphere.interval(len(x))
        held.append(shallow < 6 < deep)
    assert 0.88 <= np.mean(held) < 1


def test_the_peak_is_found_between_uneven_stations():
    x = np.array([0.0, 1.0, 3.5, 4.0, 7.0])
    assert find_peak(x, (x - 3.1) ** 2 - 20, -1.0) == pytest.approx((3.1, -20.0))


def test_iterating_lifts_the_tangent_to_the_undisturbed_curve():
    x = np.arange(20.0, 61.0, 2)
    anomaly = 0.002 * x + low(x - 40, 7, 0.08)
    first, last = tangent_points(x, anomaly, -1.0, 40.0)
    assert anomaly[first] < 0.002 * x[first] - 0.002
    assert undisturbed_curve(x, anomaly, -1.0, first, last) == pytest.approx(0.002 * x, abs=1e-4)


def test_belchatow_is_reproduced():
    """Any grid with Fajklewicz's (1961) six sums has his coefficients."""
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(16.0), np.arange(21.0)))
    terms = np.array([x * x, y * y, x * y, x, y, x**0])
    sums = np.array([-335929.5, -562684.3, -347538.1, -30926.5, -41199.7, -3680.1])
    values = np.random.default_rng(1).normal(0, 2, len(x))
    values += np.linalg.lstsq(terms, sums - terms @ values)[0]
    fitted = np.linalg.lstsq(terms.T, fit_polynomial(x + 4e5, y + 5e6, values, 2))[0]
    published = [-0.00696144, 0.078671, -0.0201808, -0.15963, -1.779044, -0.66323]
    assert fitted == pytest.approx(published, abs=0.0005)


@pytest.mark.parametrize("degree", range(4))
def test_cross_validation_finds_the_degree(degree):
    rng, (x, y) = np.random.default_rng(degree), grid(12)
    for north in (y, 0 * y):
        values = 0.05 * ((x + north - 15) / 11) ** degree + rng.normal(0, 0.004, len(x))
        assert choose_degree(x, north, values).degree == degree


def test_a_polynomial_swallows_an_anomaly_as_wide_as_the_line():
    noise = np.random.default_rng(1).normal(0, 0.002, 41)
    wide, narrow, none = (
        absorbed_share(LINE, 0 * LINE, low(LINE - 40, depth, peak) + noise, 2)
        for depth, peak in ((20, 0.1), (4, 0.1), (4, 0.0))
    )
    assert wide > 0.6 > 0.3 > narrow > none == 0
