"""The body tide of an elastic Earth."""

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._constants import ECCENTRICITY_2, EQUATORIAL_RADIUS, Floats
from fieldgrav_core._drift.ephemeris import (
    MOON_INCLINATION,
    OBLIQUITY,
    moon_and_sun,
    sidereal_angle,
)

_MOON_GM, _SUN_GM = 4.9028e12, 1.32712440e20  # m³/s²
#: The mean of GM/d³ over each orbit, in 1/s².
_MOON_MEAN, _SUN_MEAN = _MOON_GM / 3.8398e8**3, _SUN_GM / 1.49577e11**3
_MGAL = 1e5  # in 1 m/s²

# Gravimetric factors at the equator, matched to ETERNA's Wahr–Dehant–Zschau Earth.
_LONG_PERIOD = 1.157
_DIURNAL = 1.157
_K1, _P1 = 1.136, 1.152  # two diurnal waves, near which the liquid core resonates
_SEMIDIURNAL = 1.161
_THIRD_DEGREE = 1.072
#: The diurnal and semidiurnal factors fall by this times sin² of the latitude.
_FALL_TO_POLE = 0.007


def earth_tide(time: ArrayLike, lat: ArrayLike, lon: ArrayLike, height: ArrayLike = 0.0) -> Floats:
    """Return the tide correction in mGal, which is added to a reading.

    `time` is in seconds since 1970 (UTC), `lat` and `lon` in degrees north and east, and `height`
    in m; they broadcast. A body of mass M at distance d and zenith angle z has the potential
    GM/d Σ (r/d)ⁿ Pₙ(cos z). Degree 2 is split into its long-period, diurnal and semidiurnal
    bands, each differentiated along the ellipsoid's normal and given its own gravimetric factor.
    The permanent tide has factor 1. Ocean loading and the pole tide are left out.

    >>> round(float(earth_tide(79488000, 47.8, 13.05, 430)), 3)  # 1972-07-09, 00:00
    -0.083
    """
    given = np.broadcast_arrays(*(np.asarray(a, dtype=float) for a in (time, lat, lon, height)))
    time, lat, lon, height = (a.ravel() for a in given)
    if not all(np.isfinite(a).all() for a in given):
        raise ValueError("The tide needs finite times and positions.")
    if (np.abs(lat) > 90).any():
        raise ValueError(f"The latitude {lat[np.abs(lat).argmax()]:g} is not within ±90°.")
    station = _Station(lat, height)
    # Turn the sky about the Earth's axis, so that x points at the station's meridian.
    angle = sidereal_angle(time) + np.radians(lon)
    cos, sin = np.cos(angle), np.sin(angle)
    moon, sun, moon_pole = moon_and_sun(time)

    total = np.zeros(time.size)  # m/s²
    for gm, place, diurnal_factor in ((_MOON_GM, moon, _DIURNAL), (_SUN_GM, sun, _P1)):
        distance = np.sqrt((place**2).sum(axis=0))
        u, w = (place[0] * cos + place[1] * sin) / distance, place[2] / distance
        second, third = station.second_degree(u, w, diurnal_factor), station.third_degree(u, w)
        total += gm / distance**3 * (second + third / distance)

    # K1 and the permanent tide have factors of their own, and so far have had those of their
    # bands. They are just what a body would raise if its mass were spread in a ring along its
    # orbit. For such a ring, these are the means of u w and of GM/d³ (3 w² − 1).
    moon_ring = -moon_pole[2] * (moon_pole[0] * cos + moon_pole[1] * sin) / 2
    sun_ring = np.sin(2 * OBLIQUITY) * sin / 4
    both_rings = _MOON_MEAN * (1 - 1.5 * np.sin(MOON_INCLINATION) ** 2) + _SUN_MEAN
    permanent = both_rings * (1.5 * np.sin(OBLIQUITY) ** 2 - 1)
    total += station.tesseral * _MOON_MEAN * (_K1 - _DIURNAL) * moon_ring
    total += station.tesseral * _SUN_MEAN * (_K1 - _P1) * sun_ring
    total += station.zonal * (1 - _LONG_PERIOD) * permanent
    return (total * _MGAL).reshape(given[0].shape)


class _Station:
    """A place at a latitude in degrees and a height in m, and the upward tidal pull on it.

    x points from the Earth's axis to its meridian, and z north along the axis. `u` and `w` are the
    x and z of the unit vector towards the Moon or the Sun.
    """

    def __init__(self, lat: Floats, height: Floats) -> None:
        self.up_x, self.up_z = np.cos(np.radians(lat)), np.sin(np.radians(lat))
        prime_vertical = EQUATORIAL_RADIUS / np.sqrt(1 - ECCENTRICITY_2 * self.up_z**2)
        self.x = (prime_vertical + height) * self.up_x
        self.z = (prime_vertical * (1 - ECCENTRICITY_2) + height) * self.up_z
        # The upward derivative of the station's part in each band of degree 2, in m.
        self.zonal = self.z * self.up_z - self.x * self.up_x / 2
        self.tesseral = 3 * (self.x * self.up_z + self.z * self.up_x)
        self.sectorial = 1.5 * self.x * self.up_x

    def second_degree(self, u: Floats, w: Floats, diurnal_factor: float) -> Floats:
        """Return the upward derivative of r² P₂(cos z), in m, with each band's factor applied."""
        fall = _FALL_TO_POLE * self.up_z**2
        long_period = _LONG_PERIOD * self.zonal * (3 * w**2 - 1)
        diurnal = (diurnal_factor - fall) * self.tesseral * u * w
        semidiurnal = (_SEMIDIURNAL - fall) * self.sectorial * (2 * u**2 + w**2 - 1)
        return np.asarray(long_period + diurnal + semidiurnal)

    def third_degree(self, u: Floats, w: Floats) -> Floats:
        """Return the upward derivative of r³ P₃(cos z), in m², with its factor applied."""
        along = u * self.x + w * self.z  # r cos z
        derivative = 1.5 * (u * self.up_x + w * self.up_z) * (5 * along**2 - self.x**2 - self.z**2)
        derivative -= 3 * along * (self.x * self.up_x + self.z * self.up_z)
        return np.asarray(_THIRD_DEGREE * derivative)
