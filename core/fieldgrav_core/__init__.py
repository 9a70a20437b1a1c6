"""Physics and statistics of microgravity surveys: arrays in, frozen results out.

Gravity is in mGal, lengths in m and densities in g/cm³. The public functions need numpy alone.
"""

from fieldgrav_core._depth.bodies import cylinder_gravity, sphere_gravity
from fieldgrav_core._drift.tide import earth_tide
from fieldgrav_core._terrain.prism import prism_gravity
from fieldgrav_core._voids.locate import locate_voids

__all__ = ["cylinder_gravity", "earth_tide", "locate_voids", "prism_gravity", "sphere_gravity"]
