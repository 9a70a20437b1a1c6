"""Two surveys of one site: how much of each void was filled, and which lows are new."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fieldgrav_core._arrays import columns, positive
from fieldgrav_core._constants import Floats, Ints, Progress
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.anomalies import SAMPLES_IN_A_CHANCE
from fieldgrav_core._voids.boreholes import Borehole
from fieldgrav_core._voids.checks import check_sigma
from fieldgrav_core._voids.interpretation import Interpretation
from fieldgrav_core._voids.interval import Interval
from fieldgrav_core._voids.locate import anomaly_at_stations, locate_voids
from fieldgrav_core._voids.noise import Outlier
from fieldgrav_core._voids.odds import LEAST_EXPONENT, log_sum
from fieldgrav_core._voids.results import Low, Void, Voids
from fieldgrav_core._voids.search import Search
from fieldgrav_core._voids.site import Site
from fieldgrav_core._voids.summary import summarise

#: The filled shares that are weighed. The doubt in a void's volume is wider than their step.
_SHARES = np.linspace(0, 1, 21)
#: So many samples of a void are filled.
_SAMPLES = SAMPLES_IN_A_CHANCE
#: At least so many of them stay effective. If the change picks out fewer, their weights are raised
#: to the first of these powers that leaves so many, which widens the interval.
_EFFECTIVE, _POWERS = 40, np.geomspace(1, 1e-4, 30)
#: With several voids, each is weighed again once the grout of the others is known.
_PASSES = 2
#: The regional field cancels. A plane is left for the datums, and for drift or groundwater.
_DEGREE = 1


@dataclass(frozen=True, eq=False)
class Fill:
    """What became of one void, for grout that rises from its floor. Lengths are in m."""

    void: Void  # as the first survey found it
    share: Interval  # of its volume, from 0 to 1
    mass: Interval  # t added; in one metre if the void's `length` is infinite
    full: bool  # the share is 0.75 or more, with a probability of 90 % or more
    gap_x: float  # where a gap is likeliest to remain
    gap_y: float
    gap_height: Interval  # from the grout to the roof, on average


@dataclass(frozen=True, eq=False)
class Comparison:
    change: Floats  # mGal at each station: after less before, with the datums tied
    sigma: Floats  # mGal: its error, from the scatter of the change itself
    before: Voids
    fills: tuple[Fill, ...]  # for each of `before.voids`
    new_lows: tuple[Low, ...]  # that are new or have grown, and are likelier than not
    outliers: tuple[Outlier, ...]  # of the change: a station that is off in either survey


def compare_surveys(
    x: ArrayLike,
    before: ArrayLike,
    after: ArrayLike,
    *,
    contrast: float,
    fill_density: float,
    y: ArrayLike | None = None,
    height: ArrayLike = 0.0,
    sensor_height: ArrayLike = 0.0,
    sigma_before: ArrayLike = 0.0,
    sigma_after: ArrayLike = 0.0,
    group: Iterable[Hashable] | None = None,
    boreholes: Sequence[Borehole] = (),
    sought: str = "any",
    progress: Progress | None = None,
) -> Comparison:
    """Find the voids of a first survey, and weigh how full a second one shows them to be.

        after − before = grout + new lows + offset + plane + noise

    The ground cancels in the difference, whose noise is therefore weighed by itself. Every sample
    of a void is filled from its floor to each share, and weighed by how well that fits.

    `before`, `after`: the reduced gravity at the same stations, in mGal, each on any datum.
    `fill_density`: what the grout adds, in g/cm³: its density, less that of any water it drove out.
    `sigma_before`, `sigma_after`: the anomalies' errors, in mGal; 0 if unknown.
    `x`, `y`, `contrast`, `height`, `sensor_height`, `group`, `boreholes`, `sought` and `progress`
        are those of `locate_voids`, for the first survey.

    >>> from fieldgrav_core import cylinder_gravity
    >>> x = np.arange(0.0, 62.0, 2.0)
    >>> low = cylinder_gravity(x - 30, 4.0, 1.5, -2.0)
    >>> compare_surveys(x, low, 0 * x + 7, contrast=-2.0, fill_density=2.0).fills[0].full
    True
    """
    positive(fill_density=fill_density)
    sigmas = {"sigma_before": sigma_before, "sigma_after": sigma_after}
    _, old, new, *errors = columns(x=x, before=before, after=after, **sigmas)
    check_sigma(**dict(zip(sigmas, errors, strict=True)))
    place = {"y": y, "height": height, "sensor_height": sensor_height, "group": group}
    given = {"contrast": contrast, "boreholes": boreholes, "sought": sought, "progress": progress}
    first = locate_voids(x, old, sigma=errors[0], **place, **given)  # type: ignore[arg-type]
    frame, site = first._frame, first._clearance.site
    site = replace(site, sigma=np.hypot(site.sigma, frame.sigmas(errors[1])))
    state = Interpretation(
        site=site,
        residual=anomaly_at_stations(new - old, site, frame),
        contrast=float(contrast),
        shares=priors.SHARES[sought],
        degree=_DEGREE,
    )
    grouts = [_Grout(void, fill_density) for void in first.voids]
    for _ in range(min(_PASSES, len(grouts))):
        for grout in grouts:
            grout.weigh(state)
    search = Search(state)
    search.run(progress or (lambda done, total: None))
    rest = summarise(search, (), frame, first.cover)
    # A low in what the grout leaves is a gap in it, unless gravity has fallen there outright.
    added = sum((grout.gravity for grout in grouts), np.zeros(len(site)))[frame.place]
    lows = [void for void in rest.voids if void.probability >= priors.NEW_LOW]
    gaps = [low for low in lows if added[np.abs(low.gravity).argmax()] > abs(low.peak)]
    change = new - old
    unexplained, groups = change - added - rest.gravity, site.group[frame.place]
    for number in np.unique(groups):
        change[groups == number] -= np.median(unexplained[groups == number])
    new_lows = (Low(v.drill_x, v.drill_y, v.peak, v.probability) for v in lows if v not in gaps)
    return Comparison(
        change=change,
        sigma=np.hypot(rest.noise * site.scatter[frame.place], rest.correlated_noise),
        before=first,
        fills=tuple(grout.fill(gaps) for grout in grouts),
        new_lows=tuple(new_lows),
        outliers=rest.outliers,
    )


class _Grout:
    """The grout in one void: a weight for each filled share of each sample, as [share, sample]."""

    def __init__(self, void: Void, density: float) -> None:
        assert void._samples
        self._void, self._anomaly = void, void._samples.anomaly
        lots = np.random.default_rng(3).normal(size=_SAMPLES)
        self._density = density * priors.GROUT_FACTOR**lots
        self._weights = np.zeros((len(_SHARES), _SAMPLES))
        #: The mean gravity of the grout at each station, in mGal.
        self.gravity = np.zeros(len(self._anomaly.site))

    def _gravity(self, filled: Floats, samples: Ints, site: Site) -> Floats:
        """Return the grout's gravity in some samples, each filled to its own share, in mGal."""
        grouts = (part.bodies.take(samples).grout(filled) for part in self._anomaly.parts)
        return np.asarray(sum(one.gravity(site) for one in grouts) * self._density[samples, None])

    def weigh(self, state: Interpretation) -> None:
        """Weigh the shares by the change between the surveys, and take the mean grout off that."""
        state.residual = state.residual + self.gravity
        log_posterior = self._log_likelihoods(state) + np.log(_prior_of_shares())
        of_each_sample = log_sum(log_posterior)
        relative = _POWERS[:, None] * (of_each_sample - of_each_sample.max())
        softened = np.exp(relative.clip(min=LEAST_EXPONENT))
        leaves_enough = softened.sum(axis=1) ** 2 >= _EFFECTIVE * (softened**2).sum(axis=1)
        leaves_enough[-1] = True
        within_a_sample = np.exp(log_posterior - of_each_sample[:, None]).T
        self._weights = softened[leaves_enough.argmax()] * within_a_sample
        self._weights /= self._weights.sum()
        random = np.random.default_rng(4)
        drawn = random.choice(self._weights.size, _EFFECTIVE, p=self._weights.ravel())
        shares, samples = np.divmod(drawn, _SAMPLES)
        self.gravity = self._gravity(_SHARES[shares], samples, state.site).mean(axis=0)
        state.residual = state.residual - self.gravity

    def _log_likelihoods(self, state: Interpretation) -> Floats:
        """Return ln of the likelihood of the change, as [sample, share]."""
        index, samples = self._anomaly.main.fit.patch.index, np.arange(_SAMPLES)
        change, plain = state.unexplained(index), state.noise(index)
        grout = np.array(
            [self._gravity(np.full(_SAMPLES, s), samples, plain.site) for s in _SHARES]
        )
        # Bad stations are sought in what is left by the share that fits best.
        by_share = change - grout.mean(axis=1)
        best = by_share[plain.log_likelihood(plain.rotate(by_share)).argmax()]
        noise = plain.settling(plain.find_outliers(best))
        residuals = noise.rotate(change - grout)
        closest = np.square(residuals).sum(axis=2).argmin(axis=0)
        return noise.narrowed(residuals[closest, samples][:_EFFECTIVE]).log_likelihood(residuals).T

    def fill(self, gaps: Sequence[Void]) -> Fill:
        """Return what became of the void. `gaps` are the lows that are left in any grout."""
        void, weights = self._void, self._weights.ravel()
        bodies, shares = (
            self._anomaly.main.bodies.few(_SAMPLES),
            _SHARES[:, None].repeat(_SAMPLES, 1),
        )
        volume = self._anomaly.volume[:_SAMPLES] / (
            bodies.longer_side if np.isinf(void.length) else 1
        )
        shape_error = np.exp(np.random.default_rng(5).normal(0, priors.SHAPE_ERROR, _SAMPLES))
        masses = shares * self._density * volume * shape_error
        # A gap that shows as a low of its own lies there. An even one is where the roof is high.
        gap = next((one for one in gaps if _lies_in(one, void)), None)
        is_full = self._weights[_SHARES >= priors.FULL].sum() >= priors.CONFIDENT
        return Fill(
            void=void,
            share=Interval.of(shares.ravel(), weights),
            mass=Interval.of(masses.ravel(), weights),
            full=bool(is_full and not gap),
            gap_x=gap.drill_x if gap else void.thinnest_x,
            gap_y=gap.drill_y if gap else void.thinnest_y,
            gap_height=Interval.of(((1 - shares) * bodies.height).ravel(), weights),
        )


def _prior_of_shares() -> Floats:
    chances = np.full(len(_SHARES), (1 - priors.UNFILLED - priors.FILLED) / len(_SHARES))
    chances[[0, -1]] += priors.UNFILLED, priors.FILLED
    return chances


def _lies_in(low: Void, void: Void) -> bool:
    """Tell whether a low has its peak in the deeper half of a void's own low."""
    return bool(abs(void.gravity[np.abs(low.gravity).argmax()]) > abs(void.peak) / 2)
