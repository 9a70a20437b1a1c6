"""Places of the Moon and the Sun, good to about 0.02°, which is what a 0.1 µGal tide needs.

The series are the leading terms of Meeus (1998), Astronomical Algorithms, chapters 12, 25 and 47.
Times are seconds since 1970 in UTC. Places refer to the mean equator and equinox of the date.
"""

import numpy as np

from fieldgrav_core._constants import Floats

OBLIQUITY = np.radians(23.439)
MOON_INCLINATION = np.radians(5.145)
_J2000 = 946_728_000.0  # s since 1970
_CENTURY = 36525 * 86400.0  # s
_ASTRONOMICAL_UNIT = 1.495978707e11  # m
_MOON_DISTANCE = 385_000_560  # m; the constant term of the series
_NODE_SPACING = 7200.0  # s; the series are summed this often, and interpolated between

# Elongation D, the Sun's anomaly M, the Moon's anomaly M' and its argument of latitude F:
# degrees at J2000, and degrees a century.
_ARGUMENTS = np.array([
    (297.8501921, 445267.1114034), (357.5291092, 35999.0502909),
    (134.9633964, 477198.8675055), (93.2720950, 483202.0175233),
])  # fmt: skip
# Multiples of D, M, M' and F; the sine term of the longitude in 1e-6°; the cosine term of the
# distance in m.
_LONGITUDE = np.array([
    (0, 0, 1, 0, 6288774, -20905355), (2, 0, -1, 0, 1274027, -3699111),
    (2, 0, 0, 0, 658314, -2955968), (0, 0, 2, 0, 213618, -569925),
    (0, 1, 0, 0, -185116, 48888), (0, 0, 0, 2, -114332, -3149),
    (2, 0, -2, 0, 58793, 246158), (2, -1, -1, 0, 57066, -152138),
    (2, 0, 1, 0, 53322, -170733), (2, -1, 0, 0, 45758, -204586),
    (0, 1, -1, 0, -40923, -129620), (1, 0, 0, 0, -34720, 108743),
    (0, 1, 1, 0, -30383, 104755), (2, 0, 0, -2, 15327, 10321),
    (0, 0, 1, 2, -12528, 0), (0, 0, 1, -2, 10980, 79661),
    (4, 0, -1, 0, 10675, -34782), (0, 0, 3, 0, 10034, -23210),
    (4, 0, -2, 0, 8548, -21636), (2, 1, -1, 0, -7888, 24208),
    (2, 1, 0, 0, -6766, 30824), (1, 0, -1, 0, -5163, -8379),
    (1, 1, 0, 0, 4987, -16675), (2, -1, 1, 0, 4036, -12831),
    (2, 0, 2, 0, 3994, -10445), (4, 0, 0, 0, 3861, -11650), (2, 0, -3, 0, 3665, 14403),
], dtype=float)  # fmt: skip
# The same multiples, and the sine term of the latitude in 1e-6°.
_LATITUDE = np.array([
    (0, 0, 0, 1, 5128122), (0, 0, 1, 1, 280602), (0, 0, 1, -1, 277693), (2, 0, 0, -1, 173237),
    (2, 0, -1, 1, 55413), (2, 0, -1, -1, 46271), (2, 0, 0, 1, 32573), (0, 0, 2, 1, 17198),
    (2, 0, 1, -1, 9266), (0, 0, 2, -1, 8822), (2, -1, 0, -1, 8216), (2, 0, -2, -1, 4324),
    (2, 0, 1, 1, 4200),
], dtype=float)  # fmt: skip


def sidereal_angle(time: Floats) -> Floats:
    """Greenwich mean sidereal time, in radians."""
    return np.radians((280.46061837 + 360.98564736629 * (time - _J2000) / 86400) % 360)


def moon_and_sun(time: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the Moon and the Sun in m, and the unit pole of the Moon's orbit; each 3 × n."""
    before = np.unique(np.floor(time / _NODE_SPACING))
    nodes = np.union1d(before, before + 1) * _NODE_SPACING
    index = np.searchsorted(nodes, time, side="right") - 1
    share = (time - nodes[index]) / _NODE_SPACING
    places = _places(nodes)
    between = places[:, index] * (1 - share) + places[:, index + 1] * share
    return between[:3], between[3:6], between[6:]


def _places(time: Floats) -> Floats:
    """Sum the series. Return the Moon, the Sun and the pole of the Moon's orbit, as 9 × n."""
    lag = np.interp(time, (-1.6e8, 9.5e8, 1.5e9), (36.0, 64.0, 69.2))  # TT − UTC, 1965 to 2017
    t = (time + lag - _J2000) / _CENTURY
    arguments = np.radians((_ARGUMENTS[:, :1] + _ARGUMENTS[:, 1:] * t) % 360)
    mean_longitude = np.radians(218.3164477 + 481267.88123421 * t)
    phases = _LONGITUDE[:, :4] @ arguments
    moon = _equatorial(
        mean_longitude + np.radians(1e-6 * _LONGITUDE[:, 4] @ np.sin(phases)),
        np.radians(1e-6 * _LATITUDE[:, 4] @ np.sin(_LATITUDE[:, :4] @ arguments)),
    ) * (_MOON_DISTANCE + _LONGITUDE[:, 5] @ np.cos(phases))
    anomaly = arguments[1]
    equation_of_centre = 1.914602 * np.sin(anomaly) + 0.019993 * np.sin(2 * anomaly)
    distance = 1.00014 - 0.01671 * np.cos(anomaly) - 0.00014 * np.cos(2 * anomaly)
    sun = _equatorial(np.radians(280.46646 + 36000.76983 * t + equation_of_centre), 0 * t)
    ascending_node = mean_longitude - arguments[3]
    pole = _equatorial(ascending_node - np.pi / 2, 0 * t + np.pi / 2 - MOON_INCLINATION)
    return np.vstack([moon, sun * distance * _ASTRONOMICAL_UNIT, pole])


def _equatorial(longitude: Floats, latitude: Floats) -> Floats:
    """Turn ecliptic angles into a unit vector in the equator's frame."""
    x = np.cos(latitude) * np.cos(longitude)
    y, z = np.cos(latitude) * np.sin(longitude), np.sin(latitude)
    cos, sin = np.cos(OBLIQUITY), np.sin(OBLIQUITY)
    return np.array([x, y * cos - z * sin, y * sin + z * cos])
