"""The ridge: choosing the profile and the model, and saying what the data leave open."""

import numpy as np
import pytest

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.records import Gradient, Station
from fieldgrav._survey.snapshot import Survey
from fieldgrav._views.gradients.ridge import ridge_pages, ridge_result
from fieldgrav_core._gradients.steps import steps_gradient
from tests.simulators.gradient_fields import analyse, fault, layout, sphere

X = np.linspace(-100, 100, 41)


def fitted(x, shape, blunder=0.0, **settings):
    gradient = steps_gradient(x, *map(np.array, shape), 0.5)
    gradient += np.random.default_rng(1).normal(0, 3, len(x))
    gradient[30] += blunder
    records = []
    for index, (at, east) in enumerate(zip(x.tolist(), gradient.tolist(), strict=True)):
        records += [Station(f"P{index}", at), Gradient(f"P{index}", east)]
    return Analysis(Survey.of(records, **{"contrast": 0.5} | settings)).ridge


def depths(result):
    return [one.value for one in result.fit.depths]


@pytest.mark.parametrize(
    ("model", "edges", "levels"),
    [
        ("step", [12], [10, 30]),
        ("ridge", [-20, 15], [25, 8, 40]),
        ("stepped", [-40, -5, 30], [18, 6, 18, 45]),
    ],
)
def test_the_data_choose_the_model(model, edges, levels):
    result = fitted(X, (edges, levels))
    assert (result.fit.model, result.warnings) == (model, ())
    assert depths(result) == pytest.approx([min(levels), levels[0], levels[-1]], rel=0.15)


def test_one_bad_gradient_is_named_and_not_modelled_as_a_shallow_ridge():
    result = fitted(X, ([12], [10, 30]), blunder=40)
    assert result.fit.model == "step"
    assert "most at P30" in str(result.warnings[0])


def test_given_edges_are_held_unless_freed():
    shape = [-20, 15], [25, 8, 40]
    held, free = (fitted(X, shape, edges="-26,21", free_edges=way) for way in (False, True))
    assert held.fit.steps.edges == pytest.approx([-26, 21])
    assert "does not fit" in str(held.warnings[0])
    assert free.fit.steps.edges == pytest.approx([-20, 15], abs=3 * free.fit.steps.edge_sigma.max())


def test_the_top_deepens_as_the_contrast_grows():
    rows = ridge_result(fitted(X, ([-20, 15], [25, 8, 40]))).data()["contrasts"].records()
    assert len(rows) == 5
    assert (np.diff([(row["contrast"], row["t1_m"]) for row in rows], axis=0) > 0).all()


def test_a_ratio_alone_gives_no_depth():
    result = fitted(X / 10, ([0], [900, 300]), edges="0")
    assert "only a ratio" in str(result.warnings[0])
    assert np.isnan(depths(result)).all()
    assert ridge_result(result).data()["t2_over_t1"] == pytest.approx(3, rel=0.05)
    assert ridge_pages(result)[0].lines[0] == "Step: depth unresolved."


def test_the_wrong_sign_of_contrast_is_queried():
    result = fitted(X, ([-20, 15], [25, 8, 25]), edges="-20,15", contrast=-0.5)
    assert "sign of the contrast" in " ".join(map(str, result.warnings))


def test_a_map_is_projected_across_the_strike():
    points = layout("scattered", np.random.default_rng(2))
    result = analyse(points, fault(points, np.array([40, 40]), 0.5, 10, 30), contrast=0.6).ridge
    assert result.profile.azimuth == pytest.approx(90 - np.degrees(0.5))
    assert depths(result) == pytest.approx([10, 30, 10], rel=1e-3)


def test_a_named_profile_takes_the_stations_in_its_corridor():
    points = layout("grid", None)
    gradients = fault(points, np.array([40, 40]), np.pi / 2, 10, 30)
    result = analyse(points, gradients, contrast=0.6, ridge_profile="S3,S59", corridor=12).ridge
    assert len(result.profile.stations) == 24
    assert result.fit.steps.edges == pytest.approx([35], abs=1e-3)


def test_a_round_body_is_not_passed_off_as_a_ridge():
    points = layout("shaken", np.random.default_rng(3))
    result = analyse(points, sphere(points, np.array([40, 40]), 20, 10)[1], contrast=-2.67).ridge
    assert "across the profile" in " ".join(map(str, result.warnings))


def test_the_slope_page_states_its_limit():
    page = ridge_pages(fitted(X, ([12], [10, 30]), slope_depth=10))[-1]
    assert "50 m" in page.lines[1]
    assert page.body.rows[0] == ["-100.0", "10.0", "yes"]
    assert page.body.rows[-1][2] == "NO"
