"""The state of a search: the bodies that have been accepted, and the anomaly that they leave."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.fit import Fit
from fieldgrav_core._voids.noise import NoiseModel
from fieldgrav_core._voids.patch import Patch
from fieldgrav_core._voids.scan import Spot
from fieldgrav_core._voids.site import Site

#: A change of the data is worth a new scan or a new fit if it could move a log likelihood by this.
_NOTICEABLE_CHANGE = 2.0
#: A station is near a spot if it lies within the spot's depth and so many spacings more.
_NEAR_SPACINGS = 2.0
#: So many noise models are kept for a second use. Each takes up to 4 MB.
_NOISE_MODELS_KEPT = 32
#: So many samples stand for a body when its patch is chosen.
_SAMPLES_FOR_A_PATCH = 5


@dataclass(eq=False, kw_only=True)
class Interpretation:
    site: Site
    #: The anomaly less the gravity of all the fits, in mGal at each station.
    residual: Floats
    #: The density of what fills a void less that of the rock, in g/cm³.
    contrast: float
    #: How common each kind of void in `priors.KINDS` is, for what the user seeks.
    shares: Mapping[str, float]
    #: The only shape that the user allows, out of `score.ONLY_SHAPES`, or else "auto".
    shape: str = "auto"
    #: The degree of the regional polynomial, as `NoiseModel` takes it.
    degree: int | None
    fits: list[Fit] = field(default_factory=list)
    _noise_models: dict[bytes, NoiseModel] = field(default_factory=dict)

    def has_a_voids_sign(self, value: float) -> bool:
        """Tell whether an anomaly, or a contrast, has the sign that a void's would have."""
        return value * self.contrast > 0

    def exchange(self, old: Fit | None, new: Fit | None) -> None:
        """Put one fit in the place of another. Either may be None, to add a fit or to drop one."""
        if old:
            self.fits.remove(old)
            self.residual = self.residual + old.gravity
        if new:
            self.fits.append(new)
            self.residual = self.residual - new.gravity

    def unexplained(self, index: Ints, without: Fit | None = None) -> Floats:
        """Return the residual at some stations, in mGal, as it would be `without` one fit.

        Where the datum is free, the median is taken off, to keep single precision accurate.
        """
        values = self.residual[index] + (without.gravity[index] if without else 0)
        return np.asarray(values if self.degree == -1 else values - np.median(values))

    def is_noticeable(self, change: Floats, index: Ints) -> bool:
        """Tell whether a change at some stations is more than a plane and a trace of the noise."""
        plane = np.c_[np.ones(len(index)), self.site.x[index], self.site.y[index]]
        change = change - plane @ np.linalg.lstsq(plane, change)[0]
        return bool(change @ change / priors.WHITE.median**2 / 2 > _NOTICEABLE_CHANGE)

    def distance_from(self, spots: Sequence[Spot]) -> Floats:
        """Return each station's distance from the nearest of some spots, in m."""
        return np.asarray(np.min([self.site.distance(spot.x, spot.y) for spot in spots], axis=0))

    def patch(self, spots: Sequence[Spot], without: Fit | None = None) -> Patch:
        """Return the stations round some spots, and round the bodies of a fit that is taken out."""
        distance = self.distance_from(spots)
        for bodies in without.bodies if without else ():
            outside = bodies.few(_SAMPLES_FOR_A_PATCH).outside(self.site.x, self.site.y)
            distance = np.fmin(distance, np.median(outside, axis=0).clip(min=0))
        index = self.site.patch(distance + spots[0].depth)
        return Patch(
            whole=self.site,
            index=index,
            values=self.unexplained(index, without),
            plain=self.noise(index),
            distance=distance[index],
            is_near=distance[index] <= spots[0].depth + _NEAR_SPACINGS * self.site.spacing,
            contrast=self.contrast,
        )

    def noise(self, index: Ints) -> NoiseModel:
        """Return the noise model of some stations. It is dear to build, so the latest are kept."""
        key = index.tobytes()
        model = self._noise_models.pop(key, None) or NoiseModel(self.site.take(index), self.degree)
        self._noise_models[key] = model
        self.keep_noise_models(_NOISE_MODELS_KEPT)
        return model

    def keep_noise_models(self, count: int) -> None:
        """Free the memory of all but the latest few noise models."""
        self._noise_models = dict(list(self._noise_models.items())[-count:])
