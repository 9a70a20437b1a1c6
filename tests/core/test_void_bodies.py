"""The shapes of the void search, against the polyhedron formula and against sums of columns."""

from dataclasses import replace

import numpy as np
import pytest

from fieldgrav_core._terrain.prism import faces_gravity
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.bodies import Boxes, Cylinders, Passages, Spheres
from fieldgrav_core._voids.site import Site
from tests.simulators import ground, voids

X, Y = np.random.default_rng(1).uniform(-30, 30, (2, 200))


def box(**changes):
    """A box 4 m wide, 10 m long and 3 m high, whose roof is 5 m down at x 3, y 1."""
    level = Boxes.level(-2.0, *np.array([[3.0], [1.0], [-5.0]]), (4, 10, 3))
    return replace(level, **{name: np.array([value]) for name, value in changes.items()})


def passage(**changes):
    winding = {"swing": [4], "wavenumber": [2 * np.pi / 40], "phase": [1.0]}
    return Passages(**vars(box(**changes)), **{k: np.array(v) for k, v in winding.items()})


def round_body(shape, length):
    fields = vars(box(strike=0.5, height=4.0, length=length))
    return shape(**{name: fields[name] for name in shape.__dataclass_fields__})


def columns(body, half=12):
    """Return the body as the simulator's upright columns, made from its roof and its floor."""
    x, y = (axis.ravel() for axis in ground.plane(half))
    inside = body.outside(x, y)[0] < 0
    x, y = x[inside], y[inside]
    return voids.Void("", x, y, -body.roof_at(x, y)[0], -body.floor_at(x, y)[0])


@pytest.mark.parametrize("rubble", [0.0, 6.0])
@pytest.mark.parametrize("dip", [0, 12, -25, 40])
def test_a_dipping_box_attracts_as_the_polyhedron_does(dip, rubble):
    strike, slope = 0.5, np.tan(np.radians(dip))
    ahead, right = np.array([[np.sin(strike), np.cos(strike)], [np.cos(strike), -np.sin(strike)]])
    corners = [3, 1] + np.array([[-2, -5], [2, -5], [2, 5], [-2, 5]]) @ [right, ahead]
    faces = (5, -2.0), (8, 2 - 2 * priors.RUBBLE_SHARE), (8 + rubble, 2 * priors.RUBBLE_SHARE)
    planes = [[slope * ahead @ [3, 1] - depth, *(-slope * ahead)] for depth, _ in faces]
    true = faces_gravity(
        np.c_[X, Y, 0 * X],
        np.tile(corners, (3, 1)),
        np.tile(np.roll(corners, -1, axis=0), (3, 1)),
        np.repeat(planes, 4, axis=0),
        np.repeat([[density] for _, density in faces], 4, axis=0),
    )[:, 0]
    body = box(strike=strike, slope=slope, rubble=rubble)
    assert true.min() < -0.02
    assert body.gravity(Site.planned(X, Y, 2))[0] == pytest.approx(true, abs=5e-5)


@pytest.mark.parametrize(
    ("body", "share"),
    [
        (box(strike=0.5), 0.005),
        (box(strike=2.0, slope=0.4), 0.005),
        (box(strike=2.0, slope=0.25, cross_slope=-0.2), 0.015),
        (box(strike=0.5, rise=0.6), 0.03),  # its gravity is that of the flat roof
        (round_body(Spheres, 4.0), 0.01),
        (round_body(Cylinders, 14.0), 0.03),
    ],
)
def test_roof_floor_footprint_mass_and_gravity_describe_one_body(body, share):
    true = columns(body)
    gravity = true.gravity(X, Y)
    error = body.gravity(Site.planned(X, Y, 2))[0] - gravity
    assert np.abs(error).max() < share * -gravity.min()
    assert (body.volume[0], body.mass[0]) == pytest.approx((true.volume, -2 * true.volume), 0.02)
    assert body.outside(*body.footprint()[0].T) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("slope", [0, 0.05])
def test_a_winding_passage_attracts_nearly_as_its_columns_do(slope):
    body = passage(
        strike=0.4, width=3.0, length=100.0, height=2.5, top=-3 - 20 * slope, slope=slope
    )
    true = columns(body, 60).gravity(X, Y)
    error = body.gravity(Site.planned(X, Y, 2))[0] - true
    assert true.min() < -0.045 and error.std() < 0.04 * -true.min()


def test_rubble_has_mass_but_takes_no_grout():
    body = box(rubble=10.0)
    assert body.volume == 120 and body.floor_at(X, Y) == pytest.approx(-8)
    assert body.mass == pytest.approx(-2 * (120 + 0.27 * 400))
    assert body.grout(np.array([1.0])).mass == pytest.approx(120)


def test_grout_lies_on_a_level_floor_and_in_the_deep_end_of_a_steep_one():
    half = np.array([0.5])
    level, steep = box().grout(half), box(slope=0.9).grout(half)
    assert (level.mass, steep.mass) == pytest.approx((60, 60))
    assert (level.top, level.length) == pytest.approx((-6.5, 10))
    assert steep.footprint()[0, :, 1].max() == pytest.approx(6) and steep.length < 6.5


def test_a_part_cut_from_a_body_keeps_its_roof():
    whole = passage(length=60.0, slope=0.1, strike=1.0)
    part = whole.cut(np.array([5.0]), np.array([25.0]))
    x, y = part.roof_points()
    assert part.roof_at(x, y) == pytest.approx(whole.roof_at(x, y))
    assert (whole.outside(x, y) < 0).all() and np.ptp(part.roof_at(x, y)) == pytest.approx(2)
