"""The prism formula, Gerstbach's figures and Müller's plate, against their published values."""

import numpy as np
import pytest

from fieldgrav._analysis.terrain.checks import zone_error
from fieldgrav_core._constants import SLAB
from fieldgrav_core._terrain.limits import spherical_plate
from fieldgrav_core._terrain.prism import prism_gravity, sheet
from fieldgrav_core._terrain.sections import Contours, contour_terrain, profile_terrain

THEIR_G = 6.67 / 6.6743


@pytest.mark.parametrize(
    ("size", "cover", "published"),
    [  # Bauer (1975), appendix B, at x = 0, 1 and 2 m
        ((2, 2, 2), 1, (0.02515918, 0.01902827, 0.00945930)),
        ((2, 2, 2), 3, (0.00664091, 0.00607522, 0.00477280)),
        ((2, 2, 2), 9, (0.00106708, 0.00105128, 0.00100615)),
        ((2, 2, 2), 15, (0.00041687, 0.00041444, 0.00040729)),
        ((2, 2, 3), 1, (0.02926005, 0.02272709, 0.01225791)),
        ((2, 2, 3), 14, (0.00066976, 0.00066555, 0.00065318)),
        ((2, 3, 2), 1, (0.03285408, 0.02525770, 0.01310365)),
        ((2, 3, 2), 9, (0.00159061, 0.00156716, 0.00150015)),
        ((2, 4, 2), 1, (0.03805653, 0.02965487, 0.01595035)),
        ((2, 4, 2), 9, (0.00210256, 0.00207173, 0.00198363)),
    ],
)
def test_bauers_prisms(size, cover, published):
    a, b, c = size
    prism = -a / 2, a / 2, -b / 2, b / 2, -cover - c, -cover
    assert prism_gravity([0, 1, 2], 0, 0, prism, 2 * THEIR_G) == pytest.approx(published, abs=1e-8)


def test_a_wide_prism_is_a_slab_from_above_within_and_below():
    pull = prism_gravity(0, 0, [5, 0, -1, -2, -9], (-1e7, 1e7, -1e7, 1e7, -2, 0), 1)
    assert pull == pytest.approx(SLAB * np.array([2, 2, 0, -2, -2]), abs=1e-6)


def test_corners_and_edges_are_safe():
    whole = prism_gravity(0, 0, 0, (-1, 1, -1, 1, -1, 0), 1)
    assert prism_gravity(0, 0, 0, (0, 1, 0, 1, -1, 0), 1) == pytest.approx(whole / 4)
    halves = [(-1, 0, -1, 1, -1, 0), (0, 1, -1, 1, -1, 0)]
    assert prism_gravity(0, 0, 0, halves, [1, 3]) == pytest.approx(2 * whole)


@pytest.mark.parametrize("prism", [(1, 0, 0, 1, 0, 1), (0, 1, 0, 1)])
def test_a_malformed_prism_is_refused(prism):
    with pytest.raises(ValueError, match="prism"):
        prism_gravity(0, 0, 0, prism, 1)


def test_a_tilted_sheet_matches_a_fine_sum():
    x, y = np.meshgrid(np.arange(-1, 2, 0.005) + 0.0025, np.arange(0.5, 2, 0.005) + 0.0025)
    summed = np.sum(0.005**2 / np.sqrt(x**2 + y**2 + (0.4 - 1.3 * x + 0.7 * y) ** 2))
    assert sheet(-1, 2, 0.5, 2, 0.4, -1.3, 0.7) == pytest.approx(summed, rel=1e-5)


def test_gerstbachs_tall_prism():
    case = 0, 0, 0, (6000, 8000, -1000, 1000, -10_000, 0), 2.67 * THEIR_G
    assert prism_gravity(*case) == pytest.approx(4.384, abs=0.004)


@pytest.mark.parametrize(("height", "published"), [(1000, 94.5), (2000, 157.8), (3000, 198.2)])
def test_gerstbachs_ridges(height, published):
    along, ground = np.array([-4000.0, 0, 4000]), np.array([0.0, height, 0])
    correction = profile_terrain(along, ground, np.array([[0.0], [0], [height], [0]])).sum()
    assert 2.67 * THEIR_G * (SLAB * height - correction) == pytest.approx(published, abs=0.1)


def test_gerstbachs_cone():
    """Each contour stands for the layer that it halves."""
    levels, turn = np.arange(1.0, 100, 2), np.linspace(0, 2 * np.pi, 361)
    ring = 2 * (100 - levels[:, None]) * np.exp(1j * turn)
    start = np.flatnonzero(np.arange(ring.size) % 361 < 360)
    contours = Contours(ring.real.ravel(), ring.imag.ravel(), levels.repeat(361), start, True)
    pull = SLAB * 100 - contour_terrain(contours, np.array([0.0, 0, 100, 0]))[0].sum()
    assert pull == pytest.approx(SLAB * 100 * (1 - np.cos(np.arctan(2))), rel=1e-4)


def test_muellers_plate():
    """Müller (1964), table I."""
    thickness = [10, 50, 200, 500, 1000, 2000, 4000]
    central = [0.420, 2.097, 8.359, 20.754, 41.033, 80.175, 152.866]
    assert THEIR_G * spherical_plate(thickness, 20_000) == pytest.approx(central, abs=0.001)


def test_an_offset_on_the_plate_costs_what_it_does_on_a_prism():
    """His table I shows four fifths of this, against his own equation 11."""
    centre, aside = prism_gravity([0, 2000], 0, 0, (-2e4, 2e4, -2e4, 2e4, -1000, 0), 1)
    loss = spherical_plate(1000, 20_000) - spherical_plate(1000, 20_000, 2000)
    assert loss == pytest.approx(centre - aside, rel=0.02)


def test_muellers_error_budget():
    """Müller (1964), table IV: cell, distance, correction, height error and sigma."""
    cell, distance, correction, error, sigma = np.array(
        [
            (2000, 15_000, 42, 30, 0.78),
            (1000, 8000, 51, 20, 0.74),
            (500, 5000, 79, 10, 0.46),
            (250, 3000, 147, 7, 0.48),
            (125, 1650, 146, 5, 0.42),
            (62.5, 700, 805, 3, 1.0),
            (31.25, 100, 231, 2, 3.4),
            (15.625, 23, 100, 1.5, 7.2),
        ]
    ).T
    ours = 1000 * zone_error(correction / 1000, distance, cell, error)
    assert ours == pytest.approx(sigma, rel=0.08)
    assert np.linalg.norm(ours) == pytest.approx(8, abs=0.7)
