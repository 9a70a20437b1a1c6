"""Physics and statistics of microgravity surveys: arrays in, frozen results out.

Gravity is in mGal, lengths in m and densities in g/cm³. It needs numpy and scipy alone. Names that
begin with an underscore, arguments included, are private and may change.
"""

from fieldgrav_core._depth.bodies import cylinder_gravity, sphere_gravity
from fieldgrav_core._depth.reduction import reduce_gravity
from fieldgrav_core._drift.adjust import adjust_readings
from fieldgrav_core._drift.tide import earth_tide
from fieldgrav_core._gradients.close import close_polygons
from fieldgrav_core._terrain.correction import terrain_correction
from fieldgrav_core._terrain.density import estimate_density
from fieldgrav_core._terrain.prism import prism_gravity
from fieldgrav_core._voids.locate import locate_voids

__all__ = [
    "adjust_readings",
    "close_polygons",
    "cylinder_gravity",
    "earth_tide",
    "estimate_density",
    "locate_voids",
    "prism_gravity",
    "reduce_gravity",
    "sphere_gravity",
    "terrain_correction",
]
