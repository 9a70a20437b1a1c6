"""Finding bodies with no starting guess: add the likeliest one, refit its neighbours, repeat.

Bodies of the unwanted sign are fitted too, or the flanks of a high would pass for two lows.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import Floats, Ints
from fieldgrav_core._depth.background import Background
from fieldgrav_core._depth.body_fit import refine, scan, sheet_trials, trials
from fieldgrav_core._depth.scout import Scout
from fieldgrav_core._depth.shapes import SHAPE_COST, fit_shapes, halves, preferred, reshape
from fieldgrav_core._depth.site import DEPTH, PATCH, WIDTH, Body, Shape, Site, position

#: Bodies whose anomalies overlap by more than this are fitted together.
NEIGHBOURS = 0.1
MOST_BODIES = 30
_TOUCHING = 0.03
_OTHER_SIGN_COST = 5.0
#: Real ground is lumpy, and a model of its lumps would make the noise look too small. So each
#: body after the first must earn this many thresholds.
_FURTHER_BODY = 1.25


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
    return (12.0 if site.is_map else 9.5) + 2 * math.log(count) + 55 / max(count - 4, 1)


def trend_degrees(site: Site) -> list[int]:
    """Return the degrees of trend that so many stations can carry beside a body."""
    fewest = {2: 16, 3: 30} if site.is_map else {2: 9, 3: 15}
    return [1, *(degree for degree, count in fewest.items() if len(site) >= count)]


class Search:
    """One site's data, with the background of each patch kept for reuse."""

    def __init__(self, site: Site, data: Floats, degrees: Sequence[int], sign: float) -> None:
        self.site, self.data, self.degrees, self.sign = site, data, degrees, sign
        self.threshold = threshold(site)
        #: The lead at which a sheet, which has more freedom on a map, beats a compact body.
        self.decisive = 14.0 if site.is_map else 7.0
        #: The wide flat body at which the search of a map stopped.
        self.wide: Body | None = None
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
        scout = Scout(self.site, self.degrees[-1], self.sign) if len(self.site) > PATCH else None
        credit, misses, sheet = 0.0, 0, None
        while len(bodies) < min(MOST_BODIES, max(1, len(self.site) // 7)) and misses < 3:
            near = scout.point(self.data - self.site.field(bodies)) if scout else None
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
            if self.site.is_map and firm is grown:
                # Two lows side by side look flat too, but only until the second is fitted.
                touched = sheet is not None and self.site.overlap(sheet, firm[-1]) > _TOUCHING
                sheet = self._leading_sheet(firm, sheet)
                if touched and sheet:
                    return self._stop_at(sheet, firm)
        firm = self._prune(firm)
        weak = self._weak(firm, spots[0] if spots else None) if len(firm) < MOST_BODIES else []
        return Found(firm, weak)

    def sheet_rival(self, body: Body, firm: list[Body]) -> tuple[float, Body | None]:
        """Fit a wide thin sheet in place of a body, or of it and its neighbours.

        Return the deviance by which it leads, and the sheet. One that is narrow, or that the
        noise could have made, is no rival.
        """
        index, background = self.patch(*map(float, position(body.geometry)))
        model = firm if body in firm else [*firm, body]
        site, left = background.site, (self.data - self.site.field(model))[index]
        group, rivals = [body], list[tuple[float, Body | None]]()
        for member in group:
            group += [other for other in self.neighbours(member, firm) if other not in group]
        for bodies in [[body], group][: len(group)]:
            data = left + site.field(bodies)
            start = scan(background, data, "sheet", sheet_trials(site, bodies))[self.sign][1]
            fit = refine(background, data, [start])
            is_wide = np.exp(fit.bodies[0].geometry[[DEPTH, WIDTH]].sum()) > 1.5 * site.spacing
            if is_wide and background.misfit(data) - fit.deviance > self.threshold:
                to_beat = background.misfit(left) + self.threshold * (len(bodies) - 1)
                rivals.append((to_beat - fit.deviance, fit.bodies[0]))
        return max(rivals, key=lambda rival: rival[0], default=(-math.inf, None))

    def under_wide_body(self, body: Body) -> bool:
        return self.wide is not None and self.site.overlap(self.wide, body) > _TOUCHING

    def _stop_at(self, sheet: Body, firm: list[Body]) -> Found:
        """Give up, since compact bodies would only tile the sheet. One is kept to stand for it."""
        self.wide = sheet
        if any(body.mass * self.sign > 0 for body in firm):
            return Found(firm, [])
        sphere = sheet.geometry + sheet.geometry[WIDTH] * np.eye(6)[DEPTH]
        return Found([], [Body("sphere", sphere, self.sign)])

    def _leading_sheet(self, firm: list[Body], earlier: Body | None) -> Body | None:
        """Test the newest body, or the one most like the sheet that led a step earlier."""
        body = max(firm, key=lambda one: self.site.overlap(earlier, one)) if earlier else firm[-1]
        lead, sheet = self.sheet_rival(body, firm)
        return sheet if lead > self.decisive else None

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
        least = 0.6 if any(body.mass * self.sign > 0 for body in firm) else 0.14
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
        closest = sorted(options[0][0], key=lambda body: self.site.overlap(new, body))[-1:]
        for body in closest or (bodies[-1:] if near is None else []):
            options += [(self.neighbours(body, bodies), two, body) for two in halves(site, body)]
        best = -math.inf, bodies
        for beside, fresh, replaced in options:
            old = [*beside, replaced] if replaced else beside
            data = left + site.field(old)
            fit = refine(background, data, [*beside, *fresh])
            gain = background.misfit(left) - fit.deviance
            if old and gain > 0.8 * self.threshold:
                fit = reshape(background, data, fit)
                gain = background.misfit(left) - fit.deviance
            if any(b.mass * a.mass < 0 for a, b in zip([*beside, *fresh], fit.bodies, strict=True)):
                continue
            gain -= _OTHER_SIGN_COST * (fresh[0].mass * self.sign < 0)
            if replaced and replaced.shape == "segment":
                gain += self.threshold  # two spheres have hardly more freedom than it had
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
