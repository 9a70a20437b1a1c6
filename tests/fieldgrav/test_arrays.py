"""The array operations that several steps share."""

import numpy as np
import pytest

from fieldgrav._arrays import principal_axes


@pytest.mark.parametrize(
    ("vectors", "along", "across"),
    [
        ([(-3, -4), (3, 4)], (0.6, 0.8), (-0.8, 0.6)),
        ([(-4, 3), (-8, 6)], (0.8, -0.6), (0.6, 0.8)),
        ([(0, -5), (0, 5), (1, 0), (-1, 0)], (0, 1), (-1, 0)),
        ([(1, 0), (0, 1), (-1, 0), (0, -1)], (1, 0), (0, 1)),
        ([(0, 0)], (1, 0), (0, 1)),
    ],
)
def test_the_principal_axis_points_east_or_north_and_the_other_to_its_left(vectors, along, across):
    axes = principal_axes(np.array(vectors, dtype=float))
    assert np.array(axes) == pytest.approx(np.array([along, across]))
