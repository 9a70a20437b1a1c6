"""Many bodies at once: level boxes, which may wind, or the spheres and cylinders of `shape`."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fieldgrav_core._constants import Bools, Floats, G, Ints
from fieldgrav_core._simple_fields import point_gravity, segment_gravity
from fieldgrav_core._voids import priors
from fieldgrav_core._voids.site import Site

Singles = NDArray[np.float32]
#: Pairs of body and station in one step, so that its arrays stay in the processor's cache.
_BLOCK = 12_000
#: Samples whose mean stands for them all: more change it by less than the noise.
MEAN_OF = 32
#: Corners that draw a circle, and one side of a winding passage.
_ROUND, _WINDING = 16, 24
#: In m: what is added to the depth of a face, and under a logarithm. Both keep single
#: precision off the singular points of the prism's formula.
_OFF_FACE, _OFF_EDGE = 1e-3, 1e-6
#: In m: what is left of a body that lies wholly beyond the stations.
_STUB = 0.1


@dataclass(frozen=True, eq=False)
class Boxes:
    """One body for each element of the arrays. Lengths are in m."""

    shape: str  # box, sphere or cylinder
    contrast: float  # g/cm³, of an open void
    x: Floats  # of the centre
    y: Floats
    strike: Floats  # of the length, in radians clockwise from y
    top: Floats  # a height, on the site's datum
    width: Floats
    length: Floats
    height: Floats
    share: Floats  # of the contrast, averaged over the box
    rise: Floats  # of the roof's highest point above the top
    #: Rows of amplitude, wavenumber and phase of the sine that the axis follows, if it winds.
    winding: Floats | None = None

    @classmethod
    def upright(
        cls, contrast: float, x: Floats, y: Floats, top: Floats, sizes: tuple[float, float, float]
    ) -> "Boxes":
        """Return open boxes of one width, length and height, with their length along y."""
        width, length, height = (np.full(len(x), size) for size in sizes)
        zero = np.zeros(len(x))
        return cls("box", contrast, x, y, zero, top, width, length, height, zero + 1, zero)

    def __len__(self) -> int:
        return len(self.x)

    def arrays(self) -> dict[str, Floats]:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

    def take(self, index: Ints | Bools | slice) -> "Boxes":
        return replace(self, **{name: values[index] for name, values in self.arrays().items()})  # type: ignore[arg-type]

    def swapped(self, other: "Boxes", where: Bools) -> "Boxes":
        """Return these straight bodies, with some replaced by the other's."""
        mixed = {
            name: np.where(where, getattr(other, name), own) for name, own in self.arrays().items()
        }
        return replace(self, **mixed)  # type: ignore[arg-type]

    def few(self, count: int) -> "Boxes":
        """Return some of the samples, which are in no order."""
        return self.take(slice(count))

    @property
    def volume(self) -> Floats:
        share = {"box": 1.0, "sphere": math.pi / 6, "cylinder": math.pi / 4}[self.shape]
        return np.asarray(share * self.width * self.length * self.height)

    @property
    def mass(self) -> Floats:
        """In t, against the rock's."""
        return self.volume * self.share * self.contrast

    @property
    def span(self) -> Floats:
        return np.asarray(np.fmin(self.width, self.length))

    @property
    def is_open(self) -> Bools:
        return self.share > priors.LEAST_OPEN

    @property
    def is_gallery(self) -> Bools:
        is_long = np.fmax(self.width, self.length) > priors.GALLERY_RATIO * self.span
        return np.asarray(is_long | (self.shape == "cylinder"))

    @property
    def basin_share(self) -> float:
        return float(self.is_basin.mean())

    def _frames(self) -> Floats:
        """Return what takes `Site.terms` across, along and down, as [axis, body, term]."""
        sin, cos, zero = np.sin(self.strike), np.cos(self.strike), np.zeros(len(self))
        across = cos, -sin, zero, self.y * sin - self.x * cos
        along = sin, cos, zero, -self.x * sin - self.y * cos
        return np.array([across, along, (zero, zero, zero + 1, -self.top)]).transpose(0, 2, 1)

    def local(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return the points' distances across and along each body, a body a row."""
        across, along = self._frames()[:2] @ np.array([x, y, 0 * x, 0 * x + 1])
        if self.winding is not None:
            aside, slope = _course(self.winding, along)
            across = (across - aside) / np.sqrt(1 + slope**2)
        return across, along

    @property
    def is_basin(self) -> Bools:
        return np.asarray(self.span > priors.WIDEST_VOID)

    def _basin_radius(self, across: Floats, along: Floats) -> Floats:
        """A basin is an ellipse. Return where the points lie, with its edge at 1."""
        return np.asarray(2 * np.hypot(across / self.width[:, None], along / self.length[:, None]))

    def outside(self, x: Floats, y: Floats) -> Floats:
        """Return how far each point lies outside each footprint; inside, it is negative."""
        across, along = self.local(x, y)
        half_width, half_length = self.width[:, None] / 2, self.length[:, None] / 2
        if self.shape == "sphere":
            return np.asarray(np.hypot(across, along) - half_width)
        outside = np.maximum(np.abs(across) - half_width, np.abs(along) - half_length)
        if self.shape == "box" and (wide := self.is_basin).any():
            radius = self.take(wide)._basin_radius(across[wide], along[wide])
            outside[wide] = (radius - 1) * self.span[wide, None] / 2
        return np.asarray(outside)

    def corners(self) -> Floats:
        """Return each footprint's corners, as [body, corner, x or y]."""
        a, b = np.array([[-1.0, 1, 1, -1], [-1, -1, 1, 1]])
        if self.shape == "sphere":
            turn = np.linspace(0, 2 * math.pi, _ROUND, endpoint=False)
            a, b = np.cos(turn), np.sin(turn)
        elif self.winding is not None:
            side = np.linspace(-1, 1, _WINDING)
            a, b = np.repeat([1.0, -1.0], _WINDING), np.r_[side, side[::-1]]
        across, along = self.width[:, None] / 2 * a, self.length[:, None] / 2 * b
        if self.winding is not None:
            aside, slope = _course(self.winding, along)
            across = aside + across * np.sqrt(1 + slope**2)
        sin, cos = np.sin(self.strike)[:, None], np.cos(self.strike)[:, None]
        x, y = across * cos + along * sin, along * cos - across * sin
        return np.stack([x + self.x[:, None], y + self.y[:, None]], axis=-1)

    def within(self, site: Site, margin: float) -> "Boxes":
        """Cut off the length that runs more than `margin` beyond the stations beside it."""
        if self.shape == "sphere":
            return self
        across, along = self.local(site.x, site.y)
        gap = np.abs(across)
        near = gap <= gap.min(axis=1, keepdims=True) + self.width[:, None] / 2 + 2 * site.spacing
        half = self.length / 2
        first = np.clip(np.where(near, along, np.inf).min(axis=1) - margin, -half, half - _STUB)
        last = np.clip(np.where(near, along, -np.inf).max(axis=1) + margin, first + _STUB, half)
        shift, winding = (first + last) / 2, self.winding
        x, y = self.x + shift * np.sin(self.strike), self.y + shift * np.cos(self.strike)
        if winding is not None:
            winding = np.c_[winding[:, :2], winding[:, 2] + winding[:, 1] * shift]
        return replace(self, x=x, y=y, length=last - first, winding=winding)

    def gravity(self, site: Site) -> Singles:
        """Return each body's vertical gravity at each station, in mGal."""
        frames, terms = self._frames().astype(np.float32), site.terms.astype(np.float32)
        sizes = np.array([self.width, self.length, self.height], np.float32)[..., None]
        effects = np.empty((len(self), len(site)), np.float32)
        step = math.ceil(len(self) / math.ceil(effects.size / _BLOCK))
        is_basin = self.is_basin & (self.shape == "box")
        for start in range(0, len(self), step):
            part = slice(start, start + step)
            across, along, down = frames[:, part] @ terms
            if self.winding is not None:
                centre = down + sizes[2, part] / 2
                across = _unwound(self.winding[part].astype(np.float32), across, along, centre)
            if (wide := is_basin[part]).any():  # it attracts as a straight side as far off does
                basins = self.take(start + np.flatnonzero(wide))
                radius = basins._basin_radius(across[wide], along[wide])
                across[wide], along[wide] = radius * basins.width[:, None] / 2, 0
            effects[part] = _unit_gravity(self.shape, across, along, down, sizes[:, part])  # type: ignore[arg-type]
            if wide.any():  # and one with an arched section thins out to its edge
                taper = np.minimum(basins.rise / (basins.height + _OFF_FACE) / priors.LENS_RISE, 1)
                effects[part][wide] *= 1 - taper[:, None] * np.minimum(radius, 1) ** 2
        effects *= (self.contrast * self.share).astype(np.float32)[:, None]
        return effects

    def mean_gravity(self, site: Site) -> Floats:
        return np.asarray(self.few(MEAN_OF).gravity(site).mean(axis=0, dtype=float))


def _course(winding: Floats, along: Floats) -> tuple[Floats, Floats]:
    """Return how far a winding axis lies to the side, and its slope."""
    amplitude, wavenumber, phase = winding.T[..., None]
    angle = wavenumber * along + phase
    return amplitude * np.sin(angle), amplitude * wavenumber * np.cos(angle)


def _unwound(winding: Floats, across: Floats, along: Floats, down: Floats) -> Floats:
    """Return the distance from a straight passage that attracts as the winding one does.

    From a distance r, bends of wavenumber k look smaller by (kr)² K₂(kr) / 2, which is about
    1 / (1 + (kr / 2)²).
    """
    aside, slope = _course(winding, along)
    fade = 1 / (1 + (winding[:, 1:2] / 2) ** 2 * ((across - aside) ** 2 + down**2))
    return np.asarray((across - fade * aside) / np.sqrt(1 + (fade * slope) ** 2))


def _unit_gravity(shape: str, across: Floats, along: Floats, down: Floats, sizes: Floats) -> Floats:
    """Return the gravity of bodies of 1 g/cm³ whose tops lie `down` below the sensors."""
    width, length, height = sizes
    if shape == "sphere":
        return np.asarray(
            math.pi / 6 * width**3 * point_gravity(across**2 + along**2, down + width / 2)
        )
    if shape == "cylinder":
        line = segment_gravity(across**2, along, down + width / 2, length / 2)
        return np.asarray(math.pi / 4 * width**2 * line)
    across, along = np.abs(across), np.abs(along)  # keeps y + r from cancelling far away
    x, y = (across - width / 2, across + width / 2), (along - length / 2, along + length / 2)
    return G * _prism(x, y, (down, down + height))


def _prism(x: tuple[Floats, Floats], y: tuple[Floats, Floats], z: tuple[Floats, Floats]) -> Floats:
    """Sum ±[z atan(xy / zr) − x ln(y + r) − y ln(x + r)] over the corners (Bauer 1975, I).

    The logarithms that share a factor are taken as one, and so are the two arcs of an edge.
    """
    x_2, y_2 = [a * a for a in x], [b * b for b in y]
    flat, ends = [[a + b for b in y_2] for a in x_2], y[0] * y[1]
    faces, ranges = [], []
    for signed in z:
        depth = np.abs(signed) + _OFF_FACE
        square = depth * depth
        r = [[np.sqrt(one + square) for one in row] for row in flat]
        near_arc, far_arc = (
            np.arctan2(a * depth * (y[1] * near - y[0] * far), square * near * far + a_2 * ends)
            for a, a_2, (near, far) in zip(x, x_2, r, strict=True)
        )
        faces.append(depth * (far_arc - near_arc))
        ranges.append(r)
    total, (upper, lower) = faces[1] - faces[0], ranges
    for _ in range(2):  # the terms in x, and then those in y
        near, far = (
            (y[1] + low[1]) * (y[0] + up[0] + _OFF_EDGE)
            / ((y[0] + low[0] + _OFF_EDGE) * (y[1] + up[1]))
            for up, low in zip(upper, lower, strict=True)
        )  # fmt: skip
        total += x[0] * np.log(near) - x[1] * np.log(far)
        x, y = y, x
        upper, lower = ([list(row) for row in zip(*r, strict=True)] for r in (upper, lower))
    return np.asarray(total)
