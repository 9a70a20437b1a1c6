"""Finding bodies with no starting guess: add the likeliest one, refit its neighbours, repeat.

Bodies of the unwanted sign are fitted too, or the flanks of a high would pass for two lows.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldgrav_core._background import Background
from fieldgrav_core._body_fit import Fit, refine, scan, segment_trials, trials
from fieldgrav_core._constants import Bools, Floats, Ints
from fieldgrav_core._regional import fit_polynomial
from fieldgrav_core._site import ACROSS, ALONG, DEPTH, PATCH, Body, Shape, Site, position

#: The deviance that a shape must earn to be preferred to a sphere.
SHAPE_COST: dict[Shape, float] = {"sphere": 0.0, "cylinder": 1.5, "segment": 6.0}
#: Bodies whose anomalies overlap by more than this are fitted together.
NEIGHBOURS = 0.1
MOST_BODIES = 30
_OTHER_SIGN_COST = 5.0
#: Real ground is lumpy, and a model of its lumps would make the noise look too small. So each
#: body after the first must earn this many thresholds.
_FURTHER_BODY = 1.5


@dataclass(frozen=True)
class Found:
    firm: list[Body]  # stand out from the noise, and form one model; of either sign
    weak: list[Body]  # of the wanted sign, but the noise could have made them


def threshold(site: Site) -> float:
    """Return the gain in deviance that noise alone reaches on about one site in a hundred.

    It grows with the number of places where a body could be, and with few stations, whose noise
    is poorly known. The constants are calibrated by simulation.
    """
    count = len(site)
    return (12.0 if site.is_map else 6.2) + 2 * math.log(count) + 55 / max(count - 4, 1)


def trend_degrees(site: Site) -> list[int]:
    """Return the degrees of trend that so many stations can carry beside a body."""
    fewest = {2: 16, 3: 30} if site.is_map else {2: 9, 3: 15}
    return [1, *(degree for degree, count in fewest.items() if len(site) >= count)]


class Search:
    """One site's data, with the background of each patch kept for reuse."""

    def __init__(self, site: Site, data: Floats, degrees: Sequence[int], sign: float) -> None:
        self.site, self.data, self.degrees, self.sign = site, data, degrees, sign
        self.threshold = threshold(site)
        self._backgrounds: dict[bytes, Background] = {}
        self._tried: dict[object, tuple[Floats, Floats]] = {}

    def patch(self, x: float, y: float) -> tuple[Ints, Background]:
        index = self.site.around(x, y)
        if (key := index.tobytes()) not in self._backgrounds:
            self._backgrounds[key] = Background(self.site.take(index), self.degrees)
        return index, self._backgrounds[key]

    def neighbours(self, body: Body, bodies: Sequence[Body]) -> list[Body]:
        return [b for b in bodies if b is not body and self.site.overlap(body, b) > NEIGHBOURS]

    def run(self) -> Found:
        """Keep as many bodies as give the best deviance, once each has paid its price.

        The search looks a little ahead, since several lows hide one another by passing for noise.
        """
        bodies: list[Body] = []
        firm: list[Body] = []
        spots: list[tuple[float, float] | None] = []
        passed = np.zeros(len(self.site), dtype=bool)
        credit, misses = 0.0, 0
        while len(bodies) < min(MOST_BODIES, max(1, len(self.site) // 7)) and misses < 3:
            near = self._hint(bodies, passed)
            gain, grown = self._grow(bodies, near)
            price = self.threshold * (_FURTHER_BODY if bodies else 1.0)
            if gain > 0.5 * price:
                bodies, credit = grown, credit + gain - price
            elif near is None:
                break
            if credit > 0:
                firm, credit, misses = bodies, 0.0, 0
            else:
                spots, misses = [*spots, near], misses + 1
        firm = self._prune(firm)
        weak = self._weak(firm, spots[0] if spots else None) if len(firm) < MOST_BODIES else []
        return Found(firm, weak)

    def _weak(self, firm: list[Body], near: tuple[float, float] | None) -> list[Body]:
        """List the best of the lows that are left. Faint ones count only where none is firm."""
        if near is None and len(self.site) > PATCH:
            return []
        index, background = self.patch(*near or (0.0, 0.0))
        left = (self.data - self.site.field(firm))[index]
        tried, pulls = self._trials(background, "sphere", near)
        scores = background.score(left, pulls)
        gains = (background.misfit(left) - scores.deviance) / self.threshold
        gains[scores.mass * self.sign <= 0] = 0.0
        least = 0.6 if any(body.mass * self.sign > 0 for body in firm) else 0.18
        unit, weak = pulls / np.linalg.norm(pulls, axis=1, keepdims=True), list[Body]()
        while gains.max() > least and len(weak) < min(1 + len(self.site) // 40, 5):
            best = int(gains.argmax())
            body = Body("sphere", tried[best], float(scores.mass[best]))
            if body.depth > 1.2 * self.site.spacing or gains[best] > 0.6:
                weak.append(body)
            gains[unit @ unit[best] > 0.6] = 0.0
        return weak

    def _trials(
        self, background: Background, shape: Shape, near: tuple[float, float] | None
    ) -> tuple[Floats, Floats]:
        if (shape, near) not in self._tried:
            tried = trials(background.site, shape, near)
            self._tried[shape, near] = tried, background.site.pull(shape, tried)
        return self._tried[shape, near]

    def _hint(self, bodies: list[Body], passed: Bools) -> tuple[float, float] | None:
        """On a site too large for one scan, point to the most striking spot not yet tried."""
        site = self.site
        if len(site) <= PATCH:
            return None
        residual = self.data - site.field(bodies)
        residual -= fit_polynomial(site.x, site.y, residual, self.degrees[-1])
        contrast = np.array([self.sign * c for c in self._local_contrasts(residual)])
        striking = np.maximum(contrast, -0.7 * contrast).max(axis=0)
        spot = int(np.where(passed, -np.inf, striking).argmax())
        passed[self._nearest[spot, :9]] = True
        return float(site.x[spot]), float(site.y[spot])

    def _local_contrasts(self, residual: Floats) -> Iterator[Floats]:
        """Yield a near mean less a wider one at several scales, in units of its own scatter."""
        sums = np.cumsum(residual[self._nearest], axis=1)
        for inner, outer in ((3, 21), (9, 57), (25, 161)):
            contrast = sums[:, inner - 1] / inner - sums[:, outer - 1] / outer
            yield contrast / (np.median(np.abs(contrast)) + 1e-9)

    @cached_property
    def _nearest(self) -> Ints:
        from scipy.spatial import KDTree

        points = np.column_stack([self.site.x, self.site.y])
        return np.asarray(KDTree(points).query(points, 161)[1])

    def _grow(
        self, bodies: list[Body], near: tuple[float, float] | None
    ) -> tuple[float, list[Body]]:
        """Add a body or split one. Return the gain in deviance, and the new model."""
        index, background = self.patch(*near or (0.0, 0.0))
        site = background.site
        left = (self.data - self.site.field(bodies))[index]
        new = self._best_new(background, left, near)
        options: list[tuple[list[Body], list[Body], Body | None]]
        options = [(self.neighbours(new, bodies), [new], None)]
        for body in bodies[-1:] if near is None else self.neighbours(new, bodies)[:1]:
            options += [(self.neighbours(body, bodies), two, body) for two in _halves(site, body)]
        best = -math.inf, bodies
        for beside, fresh, replaced in options:
            old = [*beside, replaced] if replaced else beside
            data = left + site.field(old)
            fit = refine(background, data, [*beside, *fresh])
            gain = background.misfit(left) - fit.deviance
            if old and gain > 0.8 * self.threshold:
                fit = _reshape(background, data, fit)
                gain = background.misfit(left) - fit.deviance
            if any(b.mass * a.mass < 0 for a, b in zip([*beside, *fresh], fit.bodies, strict=True)):
                continue
            gain -= _OTHER_SIGN_COST * (fresh[0].mass * self.sign < 0)
            if gain > best[0] and not (replaced and gain < self.threshold):
                kept = [body for body in bodies if body not in old]
                best = gain, kept + fit.bodies
        return best

    def _best_new(
        self, background: Background, data: Floats, near: tuple[float, float] | None
    ) -> Body:
        site, options = background.site, []
        for shape in ("sphere", "cylinder"):
            best = scan(background, data, shape, *self._trials(background, shape, near))
            for sign, (deviance, body) in best.items():
                cost = SHAPE_COST[shape] + _OTHER_SIGN_COST * (sign != self.sign)
                options.append((deviance + cost, body))
        deviance, body = min(options, key=lambda option: option[0])
        if site.is_map and background.misfit(data) - deviance > 0.6 * self.threshold:
            return preferred(fit_shapes(background, data, body)).bodies[0]
        return body

    def _prune(self, bodies: list[Body]) -> list[Body]:
        """Drop bodies that later ones have made needless."""
        for body in list(bodies):
            if body not in bodies or not (beside := self.neighbours(body, bodies)):
                continue
            index, background = self.patch(*map(float, position(body.geometry)))
            left = (self.data - self.site.field(bodies))[index]
            fit = refine(background, left + background.site.field([body, *beside]), beside)
            if fit.deviance - background.misfit(left) < self.threshold:
                kept = [b for b in bodies if b is not body and b not in beside]
                return self._prune(kept + fit.bodies)
        return bodies


def fit_shapes(background: Background, data: Floats, body: Body) -> dict[Shape, Fit]:
    """Fit every shape to the anomaly that `body` stands for."""
    site, sign = background.site, math.copysign(1.0, body.mass)
    x, y = position(body.geometry)
    fits = {body.shape: refine(background, data, [body])}
    for shape in ("sphere", "cylinder", "segment") if site.is_map else ("sphere", "cylinder"):
        if shape == body.shape:
            continue
        if shape == "segment":
            tried = segment_trials(site, fits["sphere"].bodies[0], fits["cylinder"].bodies[0])
        elif site.is_map:
            tried = trials(site, shape, (float(x), float(y)))
        else:
            tried = body.geometry + np.outer([-0.3, 0.0, 0.3], np.eye(6)[DEPTH])
        fits[shape] = refine(background, data, [scan(background, data, shape, tried)[sign][1]])
    return fits


def preferred(fits: dict[Shape, Fit]) -> Fit:
    return fits[min(fits, key=lambda shape: fits[shape].deviance + SHAPE_COST[shape])]


def _reshape(background: Background, data: Floats, fit: Fit) -> Fit:
    """Choose each body's shape again, now that it has neighbours."""
    bodies = list(fit.bodies)
    for i, body in enumerate(bodies):
        own = data - background.site.field(bodies[:i] + bodies[i + 1 :])
        bodies[i] = preferred(fit_shapes(background, own, body)).bodies[0]
    if all(a.shape == b.shape for a, b in zip(bodies, fit.bodies, strict=True)):
        return fit
    return refine(background, data, bodies)


def _halves(site: Site, body: Body) -> Iterator[list[Body]]:
    """Yield pairs of shallower bodies that one broad low may really be (Bauer, figure 18)."""
    if body.depth < 1.5 * site.spacing:
        return
    both_ways = site.is_map and body.shape != "cylinder"
    for axis in (ACROSS, ALONG) if both_ways else (ACROSS,):
        shape: Shape = "sphere" if both_ways else body.shape
        shift, rise = 0.55 * body.depth * np.eye(6)[axis], 0.35 * np.eye(6)[DEPTH]
        pair = [Body(shape, body.geometry + side * shift - rise, 1.0) for side in (-1, 1)]
        scale = site.field([body]).sum() / site.field(pair).sum()
        yield [Body(shape, half.geometry, float(scale)) for half in pair]
