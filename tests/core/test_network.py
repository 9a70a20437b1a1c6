import numpy as np
import pytest
from scipy import stats

from fieldgrav_core._drift.least_squares import Rows, solve_rows
from fieldgrav_core._drift.stretch import Fault, Stretch
from fieldgrav_core._drift.visits import Visits, connected, student


@pytest.mark.parametrize("loops", [3, 260])
def test_elimination_equals_the_dense_solution(loops):
    """With 260 loops the rows are solved in blocks, and the common base is kept."""
    random = np.random.default_rng(loops)
    loop = np.repeat(np.arange(loops), 8)
    stations = 2 * loops + 2
    station = np.tile([0, 0, 1, 2, 2, 1, 0, 0], loops) + 2 * loop + 1
    station[::8], station[7::8] = 0, -1
    columns = np.column_stack([2 * loop, 2 * loop + 1])
    values = np.column_stack([np.ones(loop.size), random.normal(size=loop.size)])
    y, weight = random.normal(size=loop.size), random.uniform(0.5, 2, loop.size)
    found = solve_rows(Rows(station, columns, values, y, weight, loop // 40), stations, 2 * loops)

    design = np.zeros((loop.size, 2 * loops + stations))
    np.put_along_axis(design, columns, values, axis=1)
    design[station >= 0, 2 * loops + station[station >= 0]] = 1
    covariance = np.linalg.inv(design.T * weight @ design)
    solution = covariance @ (design.T * weight) @ y
    assert np.allclose([*found.x, *found.g], solution)
    assert np.allclose([*found.x_variance, *found.g_variance], covariance.diagonal())
    assert np.allclose(found.residual, y - design @ solution)
    assert np.allclose(found.redundancy, 1 - weight * (design @ covariance * design).sum(axis=1))


def test_each_fault_gains_what_a_refit_gains():
    random = np.random.default_rng(5)
    station = np.array([0, 1, 2, 3, 4, 3, 2, 1, 0, 2, 4, 0])
    zeros, no = np.zeros_like(station), np.zeros(station.size, dtype=bool)
    hours, value = np.arange(12) / 6, random.normal(0, 0.02, 12)
    visits = Visits(station, zeros, zeros, zeros, hours, value, no, no, no)
    variance = random.uniform(1e-5, 4e-5, 12)
    stretch = Stretch(visits, np.arange(12), variance)
    tests = stretch.tests([])
    assert np.count_nonzero(tests.size) > 18
    for kind, visit in np.argwhere(tests.size):
        fault = np.arange(12) >= visit if kind else np.arange(12) == visit
        design = np.c_[np.eye(5)[station], hours, fault] / np.sqrt(variance)[:, None]
        solution, (squares,), *_ = np.linalg.lstsq(design, value / np.sqrt(variance))
        assert tests.chi_squared - squares == pytest.approx(tests.w_squared[kind, visit], abs=1e-4)
        assert solution[-1] == pytest.approx(tests.size[kind, visit])
        assert stretch.tests([Fault(visit, bool(kind), 0.0)]).chi_squared == pytest.approx(squares)


@pytest.mark.parametrize("freedom", [4, 7, 13, 100])
def test_student_quantile(freedom):
    assert student(0.05, freedom) == pytest.approx(stats.t.isf(0.025, freedom), rel=0.01)


def test_parts_are_labelled_by_their_lowest_station():
    station, segment = np.array([4, 2, 1, 3, 2, 0]), np.array([0, 0, 1, 1, 2, 2])
    assert connected(station, segment, 6).tolist() == [0, 1, 0, 1, 0, 5]
