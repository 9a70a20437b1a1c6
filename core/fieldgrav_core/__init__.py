"""Physics and statistics of microgravity surveys: arrays in, frozen results out.

Gravity is in mGal, lengths in m and densities in g/cm³. It needs numpy and scipy alone. Names that
begin with an underscore are private and may change.
"""

from fieldgrav_core._constants import EOTVOS, NORMAL_GRADIENT, SLAB, G
from fieldgrav_core._drift.adjust import adjust_readings
from fieldgrav_core._drift.adjusted import Adjusted
from fieldgrav_core._drift.set_ups import number_loops
from fieldgrav_core._drift.stretch import Fault
from fieldgrav_core._drift.suspects import Suspect
from fieldgrav_core._drift.tide import earth_tide
from fieldgrav_core._gradients.polygons import Closures, close_polygons, close_ring
from fieldgrav_core._gradients.slope import Slope, slope_recursion
from fieldgrav_core._gradients.steps import Steps, fit_steps, steps_gradient
from fieldgrav_core._reduction.reduction import reduce_gravity
from fieldgrav_core._reduction.regional import fit_regional
from fieldgrav_core._simple_fields import cylinder_gravity, sphere_gravity
from fieldgrav_core._terrain.correction import TerrainCorrection, terrain_correction
from fieldgrav_core._terrain.density import estimate_density
from fieldgrav_core._terrain.harmonic import HarmonicField
from fieldgrav_core._terrain.limits import spherical_plate
from fieldgrav_core._terrain.model import TerrainModel
from fieldgrav_core._terrain.prism import faces_gravity, prism_gravity
from fieldgrav_core._voids import (
    LEAST_CONTRAST,
    PROPOSED_STATIONS,
    Borehole,
    Comparison,
    Fill,
    Interval,
    Limit,
    Low,
    Outlier,
    TooFewStations,
    Void,
    Voids,
    compare_surveys,
    design_grid,
    detection_limits,
    fewest_stations,
    locate_voids,
)
from fieldgrav_core._voids.trial_sphere import fit_tangent, fit_trial_sphere

__all__ = [
    "EOTVOS",
    "LEAST_CONTRAST",
    "NORMAL_GRADIENT",
    "PROPOSED_STATIONS",
    "SLAB",
    "Adjusted",
    "Borehole",
    "Closures",
    "Comparison",
    "Fault",
    "Fill",
    "G",
    "HarmonicField",
    "Interval",
    "Limit",
    "Low",
    "Outlier",
    "Slope",
    "Steps",
    "Suspect",
    "TerrainCorrection",
    "TerrainModel",
    "TooFewStations",
    "Void",
    "Voids",
    "adjust_readings",
    "close_polygons",
    "close_ring",
    "compare_surveys",
    "cylinder_gravity",
    "design_grid",
    "detection_limits",
    "earth_tide",
    "estimate_density",
    "faces_gravity",
    "fewest_stations",
    "fit_regional",
    "fit_steps",
    "fit_tangent",
    "fit_trial_sphere",
    "locate_voids",
    "number_loops",
    "prism_gravity",
    "reduce_gravity",
    "slope_recursion",
    "sphere_gravity",
    "spherical_plate",
    "steps_gradient",
    "terrain_correction",
]
