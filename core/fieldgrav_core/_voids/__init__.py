"""From reduced gravity to the voids that could have made it.

To follow how a depth is found, read the modules in this order:

    locate.py      the public function, which checks its input and runs the search
    search.py      the algorithm: detect, propose, score, accept, refit
    summary.py     the answers, as they are read from the samples

These hold the model, which says what the data would be like under any hypothesis:

    priors.py      every number that is assumed of voids, ground, holes and grout
    bodies/        the shapes, each with its own gravity, roof, floor, footprint and mass
    body_prior.py  the prior of each shape, and the coordinates in which it is sampled
    noise.py       the regional field, the noise and the bad stations, with noise_family.py
    boreholes.py   the likelihood of a driller's log

`sampler.py`, with `target.py`, `modes.py` and `mixture.py`, draws bodies from the posterior and
finds their evidence. It knows nothing of voids, and can be taken on trust at a first reading.

A new kind of body that is near enough to a box, such as a culvert, is one line in `priors.KINDS`
and a share in `priors.SHARES`. A new shape is a subclass of `bodies.Bodies` with a subclass of
`body_prior.BodyPrior`. To let the user ask for it, name it in `score.ONLY_SHAPES` and give it a
kind of that name. To let the search try it unasked, add a proposal like `proposals.bend`, and
choose its prior in `score._prior_at`.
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
