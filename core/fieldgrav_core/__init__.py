"""Physics and statistics of microgravity surveys: arrays in, frozen results out.

Gravity is in mGal, lengths in m and densities in g/cm³. The public functions need numpy alone.
"""

from fieldgrav_core._bodies import cylinder_gravity, sphere_gravity
from fieldgrav_core._prism import prism_gravity
from fieldgrav_core._tide import earth_tide

__all__ = ["cylinder_gravity", "earth_tide", "prism_gravity", "sphere_gravity"]
