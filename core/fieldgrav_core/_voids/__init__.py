"""From reduced gravity to the voids that could have made it.

To follow how a depth is found, read the modules in this order:

    locate.py      the public function, which checks its input and runs the search
    search.py      the algorithm: detect, propose, score, accept, refit
    anomalies.py   which bodies are parts of one void, and how likely that is
    roof.py        the cover, as it is read from the samples
    summary.py     the answers

These hold the model, which says what the data would be like under any hypothesis:

    priors.py      every number that is assumed of voids, ground, holes and grout
    bodies/        the shapes, each with its own gravity, roof, floor, footprint and mass
    body_prior.py  the prior of each shape, and the coordinates in which it is sampled
    noise.py       the regional field, the noise and the bad stations, with noise_family.py
    boreholes.py   the likelihood of a driller's log; drilling.py takes a search on with it

`sampler.py`, with `target.py`, `modes.py` and `mixture.py`, draws bodies from the posterior and
finds their evidence. It can be taken on trust at a first reading. `clearance.py`, `compare.py`,
`limits.py`, `next_stations.py`, `quote.py` and `trial_sphere.py` answer other questions.

The words that are used throughout:

    site            all the stations of one line or map (site.py)
    tile            a part of the site that is scanned by itself (detect.py)
    spot            a place at which the scan suspects a body (scan.py)
    patch           the stations round a spot, on which bodies there are weighed (patch.py)
    kind            a class of bodies with a prior of its own, such as a room or a shaft
    fit             the samples of one body or two, with their odds (fit.py)
    interpretation  all the fits that are accepted, and the residual (interpretation.py)
    rival           one of the fits that a proposal sets against each other (proposals.py)
    part            one body of an `Anomaly`, which is all that makes one low (anomalies.py)

A new kind of body that is near enough to a box takes two lines in priors.py: its sizes in `KINDS`,
and how common it is in `_COUNTS`. For a new shape, copy `Spheres` and `SpherePrior`:

1. Subclass `Bodies`, and export it from `bodies/__init__.py`. Its defaults are a box's.
2. Subclass `BodyPrior`. List its coordinates in `_SEEN`, with "cover" and "share" among them. Those
   that `_normals` names take their sizes from the kind, and any other is standard normal.
3. To let the user ask for it, add it to `score.ONLY_SHAPES` and to `KINDS`, under one name, and to
   the docstring of `locate_voids`. To let the search try it unasked, add a proposal like
   `proposals.bend`, and choose its prior in `score._prior_at`.
"""

from fieldgrav_core._voids.boreholes import Borehole
from fieldgrav_core._voids.checks import LEAST_CONTRAST, TooFewStations, fewest_stations
from fieldgrav_core._voids.compare import Comparison, Fill, compare_surveys
from fieldgrav_core._voids.interval import Interval
from fieldgrav_core._voids.limits import Limit, detection_limits
from fieldgrav_core._voids.locate import locate_voids
from fieldgrav_core._voids.next_stations import PROPOSED_STATIONS
from fieldgrav_core._voids.noise import Outlier
from fieldgrav_core._voids.quote import design_grid
from fieldgrav_core._voids.results import Low, Void, Voids

__all__ = [
    "LEAST_CONTRAST",
    "PROPOSED_STATIONS",
    "Borehole",
    "Comparison",
    "Fill",
    "Interval",
    "Limit",
    "Low",
    "Outlier",
    "TooFewStations",
    "Void",
    "Voids",
    "compare_surveys",
    "design_grid",
    "detection_limits",
    "fewest_stations",
    "locate_voids",
]
