"""Forming, closing and adjusting polygons of gradients, against analytic fields."""

import numpy as np
import pytest

from fieldgrav._analysis.gradients.net import merge_coincident
from fieldgrav_core._gradients.faults import Net, diagnose, mistaken_axes
from fieldgrav_core._gradients.integration import integrate
from fieldgrav_core._gradients.mesh import close_rings, triangulate
from tests.simulators.gradient_fields import fault, gallery, layout, quadratic, sphere, spoil


def net_of(points, gradients, sigma=3.0):
    return Net(points, gradients, np.full(len(points), sigma), triangulate(points).triangles)


def diagnosed(points, gradients):
    return diagnose(net_of(points, gradients), np.zeros(len(points), dtype=bool))


def integrated(points, gradients):
    found = diagnosed(points, gradients)
    net = found.mended
    return integrate(points, net.gradients, net.sigma, triangulate(points).sides, found.patches)


def area(points, ring):
    x, y = points[ring].T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


@pytest.mark.parametrize("kind", ["grid", "shaken", "scattered"])
def test_a_quadratic_field_closes_and_is_recovered_to_rounding(kind):
    points = layout(kind, np.random.default_rng(1))
    g, gradients = quadratic(points)
    misclosure = net_of(points, gradients).close()[0]
    assert len(misclosure) > 80
    assert np.abs(misclosure).max() < 1e-14
    assert integrated(points, gradients)[0] == pytest.approx(g - g[0], abs=1e-12)


def test_a_known_curl_gives_curl_times_area():
    points = layout("scattered", np.random.default_rng(2))
    curl = 0.7  # E/m
    net = net_of(points, quadratic(points)[1] + curl / 2 * points[:, ::-1] * [-1, 1])
    areas = np.array([area(points, ring) for ring in net.triangles])
    assert areas.min() > 0
    assert net.close()[0] == pytest.approx(curl * areas * 1e-4)
    rings = np.array([[3, 17, 40, 9, 22], [22, 9, 40, 17, 3]])
    expected = curl * area(points, rings[0]) * 1e-4
    assert close_rings(points, net.gradients, net.sigma, rings)[0] == pytest.approx(
        [expected, -expected]
    )


def test_a_misclosures_sigma_is_its_scatter_when_sides_share_stations():
    random = np.random.default_rng(3)
    points, sigma = random.uniform(0, 50, (5, 2)), np.array([1.0, 2, 3, 4, 5])
    noise = random.normal(0, 1, (4000, 5, 2)) * sigma[:, None]
    sides = np.roll(points, -1, axis=0) - points
    walked = ((noise + np.roll(noise, -1, axis=1)) / 2 * sides).sum(axis=(1, 2)) * 1e-4
    misclosure, spread = close_rings(points, noise[0], sigma, np.arange(5)[None])
    assert misclosure[0] == pytest.approx(walked[0])
    assert spread[0] == pytest.approx(walked.std(), rel=0.04)


def test_the_sigmas_of_gravity_match_its_errors():
    random = np.random.default_rng(4)
    points = layout("shaken", random, 5)
    runs = [integrated(points, random.normal(0, 3, points.shape)) for _ in range(100)]
    g, sigma = np.moveaxis(runs, 1, 0)
    assert np.sqrt(np.mean((g[:, 1:] / sigma[:, 1:]) ** 2)) == pytest.approx(1, abs=0.12)


def test_sampled_sigmas_of_a_large_net_match_the_exact_ones(monkeypatch):
    points = layout("shaken", np.random.default_rng(5))
    exact = integrated(points, quadratic(points)[1])[1]
    monkeypatch.setattr("fieldgrav_core._gradients.integration._MOST_EXACT_SOURCES", 0)
    assert integrated(points, quadratic(points)[1])[1] == pytest.approx(exact, rel=0.15)


def test_a_narrow_anomaly_keeps_its_amplitude():
    points = layout("grid", None, 9, 5.0)
    g, gradients = sphere(points, np.array([22.5, 22.5]), 10, 4.5)
    error = integrated(points, gradients)[0] - g
    assert np.ptp(error) < 0.04 * np.ptp(g)  # trapezoids alone lose 12 %


def test_the_sigma_covers_what_is_lost_of_a_peak_too_narrow_for_the_net():
    points = layout("grid", None, 9, 5.0)
    g, gradients = sphere(points, points[40], 7, 3.2)
    found, sigma = integrated(points, gradients)
    assert 0.003 < found[40] - (g[40] - g[0]) < 2 * sigma[40]


def test_points_on_a_line_form_a_chain():
    points = np.outer([3.0, 0, 2, 1], [3, 4])
    mesh = triangulate(points)
    assert not len(mesh.triangles)
    assert sorted(map(sorted, mesh.sides.tolist())) == [[0, 2], [1, 3], [2, 3]]


def test_the_side_limit_drops_triangles_but_no_station():
    points = np.vstack([layout("grid", None, 3), [[200.0, 15.0]]])
    mesh = triangulate(points, 15.0)
    assert len(mesh.triangles) == 8
    assert 9 not in mesh.triangles
    assert set(mesh.sides.ravel()) == set(range(10))


def test_points_within_millimetres_are_one_place():
    points = np.array([[0, 0], [5, 0], [0.002, 0], [5, 0], [0, 5]])
    assert merge_coincident(points).tolist() == [0, 1, 0, 1, 2]


def test_a_bad_station_is_found_and_clean_nets_are_left_alone():
    random, alarms, hits = np.random.default_rng(6), 0, 0
    for _ in range(60):
        points = layout("scattered", random)
        gradients = sphere(points, random.uniform(25, 55, 2), 30, 14)[1]
        gradients += random.normal(0, 3, points.shape)
        clean = diagnosed(points, gradients)
        alarms += bool(clean.bad or clean.gaps or clean.noise_factor > 1)
        index = int(spoil(points, gradients, random)[1:])
        hits += [one.index for one in diagnosed(points, gradients).bad[:1]] == [index]
    assert alarms <= 7
    assert hits >= 51


def test_two_bad_neighbours_do_not_mask_each_other():
    random, both = np.random.default_rng(7), 0
    for _ in range(20):
        points = layout("shaken", random)
        gradients = quadratic(points)[1] + random.normal(0, 3, points.shape)
        gradients[[27, 28]] += [[0, 60], [-50, -30]]
        both += {one.index for one in diagnosed(points, gradients).bad} == {27, 28}
    assert both >= 15  # 19 on average


@pytest.mark.parametrize(
    "body",
    [
        lambda points, at: sphere(points, at, 7, 4)[1],
        lambda points, at: gallery(points, at, 0.6, 4, 1.5),
        lambda points, at: fault(points, at, 0.6, 2, 20),
    ],
    ids=["chamber", "gallery", "fault"],
)
def test_a_narrow_body_is_not_blamed_on_a_station(body):
    random, right = np.random.default_rng(8), 0
    for _ in range(10):
        points = layout("shaken", random)
        gradients = body(points, random.uniform(30, 50, 2)) + random.normal(0, 3, points.shape)
        found = diagnosed(points, gradients)
        right += bool(found.gaps and not found.bad)
    assert right >= 8


def test_a_sigma_that_is_too_small_is_measured_and_blames_nobody():
    random = np.random.default_rng(9)
    points = layout("shaken", random, 10)
    found = diagnosed(points, quadratic(points)[1] + random.normal(0, 12, points.shape))
    assert found.noise_factor == pytest.approx(4, rel=0.25)
    assert not found.bad


def test_mistaken_axes_are_named():
    points = layout("shaken", np.random.default_rng(10))
    x, y = points.T
    saddle, twist = np.column_stack([x, -y]), np.column_stack([y, x])
    assert mistaken_axes(net_of(points, 3 * saddle)) == ""
    assert mistaken_axes(net_of(points, 3 * saddle[:, ::-1] + twist)) == "swapped"
    assert mistaken_axes(net_of(points, (3 * twist + 3 * points) * [1, -1])) == "reversed"
    assert mistaken_axes(net_of(points, (3 * twist + saddle) * [1, -1])) == "either"
