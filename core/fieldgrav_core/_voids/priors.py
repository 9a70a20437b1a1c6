"""All that is assumed of voids, ground, holes and grout before any station is read.

Lengths are in m and gravity in mGal. A `LogNormal` has a median, and the factor within which two
thirds of the cases lie. docs/methods/depth.md says which of these have a source; the rest are a
judgement. Numerical settings are not here, but at the top of the module that uses them.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fieldgrav_core._constants import Floats


class LogNormal(NamedTuple):
    median: float
    factor: float

    @property
    def logarithms(self) -> tuple[float, float]:
        """The mean and the sigma of the value's natural logarithm."""
        return math.log(self.median), math.log(self.factor)

    def weights(self, values: Floats) -> Floats:
        """Return the chance of each of `values`, which are evenly spaced in their logarithm."""
        density = np.exp(-0.5 * (np.log(values / self.median) / math.log(self.factor)) ** 2)
        return np.asarray(density / density.sum())


# Bodies

#: A body's share of the contrast: the contrast of an open void is known to within a factor;
#: pillars take a fifth of a working; loose ground lacks about a quarter of its mass.
OPEN = LogNormal(1.0, 1.12)
PILLARED = LogNormal(0.8, 1.12)
LOOSE = LogNormal(0.23, 1.35)
#: With a smaller share than this, a body is loose ground.
LEAST_OPEN = 0.55
#: Fallen rock has about a quarter of air between its blocks, and so this share of the contrast.
RUBBLE_SHARE = 0.27
#: The rubble under an open void is RUBBLE_UNIT · max(z, 0) m thick, where z is normal with a sigma
#: of 1. With its usual mean, one void in five has rubble, 2 m on average.
RUBBLE_UNIT, _SELDOM_ON_RUBBLE = 4.0, -0.85
#: The mean of the variable that gives the rise of a roof: one roof in three is arched, or two are.
_MOSTLY_FLAT, _MOSTLY_ARCHED = -0.45, 0.45
#: The sigma of the variable that `dip` turns into an angle. What is built is level nineteen times
#: in twenty. What nature has made is level four times in five. An adit dips in half of the cases,
#: by 8° in the median. A working follows its bed, and dips in two of three, by 14° in the median.
_BUILT, _NATURAL, _MINED, _BEDDED = 0.5, 0.8, 1.4, 2.2


def dip(variable: Floats) -> Floats:
    """Return the dip, in radians, for a normal variable whose sigma is that of a kind.

    From −1 to 1 a body is level to within 0.1°. Beyond that the dip grows to 12° at 2, to 26° at 3,
    and to 60° at most.
    """
    excess = np.maximum(np.abs(variable) - 1, 0)
    degrees = np.minimum(0.1 * np.abs(variable) + 10 * excess + 1.5 * excess**2, 60)
    return np.asarray(np.radians(np.sign(variable) * degrees))


class Kind(NamedTuple):
    """One kind of body, as a box. Its length runs along its strike, and it dips that way."""

    #: From the ground to the crown of the roof, at the spot where the body shows, plus SLAB_COVER.
    cover: LogNormal
    width: LogNormal
    length: LogNormal
    height: LogNormal
    #: Its share of the contrast.
    share: LogNormal = OPEN
    #: A further uncertain factor, which the coordinates "width" and "length" have in common.
    size_factor: float = 1.0
    #: The sigma of the variable that `dip` takes.
    dip: float = _BUILT
    #: The mean of the variable that gives the thickness of its rubble.
    rubble: float = _SELDOM_ON_RUBBLE
    #: The mean of the variable that gives the rise of its roof. See ROOF_RISE.
    arch: float = _MOSTLY_FLAT

    @property
    def is_long(self) -> bool:
        return self.length.median > GALLERY_RATIO * self.width.median


def _kind(*sizes: tuple[float, float], **others: Any) -> Kind:
    """Return a kind, given the median and the factor of its cover, width, length and height."""
    cover, width, length, height = (LogNormal(*pair) for pair in sizes)
    return Kind(cover, width, length, height, **others)


#: Each kind gives (median, factor) for its cover plus SLAB_COVER, its width, length and height.
KINDS = {
    # Cellars and cisterns: a storey high, and a room's span.
    "room": _kind((3, 2.0), (5.5, 1.35), (6, 1.35), (2.7, 1.35), size_factor=1.45),
    # Burial vaults and cesspits, just under a floor or the turf.
    "vault": _kind(
        (1.4, 1.5), (2.5, 1.2), (3.3, 1.3), (1.9, 1.25), size_factor=1.25, arch=_MOSTLY_ARCHED
    ),
    # Karst chambers and collapse domes: about as high as they are wide.
    "chamber": _kind(
        (5, 2.2), (7, 1.3), (7, 1.3), (6, 1.5), size_factor=1.5, dip=_NATURAL, arch=0.0
    ),
    # Adits and cave passages: a person high, and a little wider.
    "gallery": _kind((3, 2.4), (2.5, 1.6), (90, 2.0), (2.4, 1.4), dip=_MINED),
    # Service tunnels and culverts, built in a trench and covered over.
    "duct": _kind((1.1, 1.6), (1.5, 1.35), (70, 2.0), (1.9, 1.35)),
    # Railway and road tunnels, which are driven deep.
    "tunnel": _kind((11, 1.8), (6.5, 1.4), (250, 2.0), (6.3, 1.25), arch=_MOSTLY_ARCHED),
    # Capped shafts and wells: 1 m to 6 m across, most of them 2 m to 3 m.
    "shaft": _kind((1.9, 2.0), (2.4, 1.1), (2.4, 1.1), (20, 2.0), size_factor=1.5),
    # Voids that climb from a working as their roof falls in, on a column of their own rubble.
    "chimney": _kind(
        (3, 1.9),
        (4.1, 1.1),
        (4.1, 1.1),
        (2, 1.5),
        size_factor=1.35,
        rubble=3.0,
        arch=_MOSTLY_ARCHED,
    ),
    # Pillar-and-stall workings, a seam high.
    "working": _kind(
        (6, 2.0), (15, 1.4), (17, 1.4), (2, 1.4), share=PILLARED, size_factor=1.5, dip=_BEDDED
    ),
    # Flat gaps that water has washed out under a slab or a crust.
    "gap": _kind((1.05, 1.45), (5, 1.3), (6, 1.3), (0.5, 1.6), size_factor=1.45),
    # Whatever the others leave out, so that clear data can overrule them.
    "other": _kind((5, 3.2), (6, 1.8), (8, 2.2), (4, 2.5), size_factor=2.0, dip=_MINED),
    # No void: a backfilled pit or ground that has slackened over a collapse, and a trench.
    "loose": _kind((1.0, 1.9), (7.5, 1.3), (8.5, 1.3), (2.8, 1.4), share=LOOSE, size_factor=1.5),
    "trench": _kind((0.8, 1.4), (1.6, 1.6), (70, 2.0), (1.6, 1.5), share=LOOSE),
    # No void: soil that fills a hollow or a channel in the buried surface of the rock. Their sides
    # slope gently, so the box that attracts like them lies deeper than that surface.
    "hollow": _kind((8, 1.6), (14, 1.3), (17, 1.4), (2.9, 1.45), share=LOOSE, size_factor=1.4),
    "channel": _kind((8, 1.6), (13, 1.6), (80, 2.0), (2.9, 1.45), share=LOOSE),
    # No void, but another cause of a low: a filled hollow, or a change of the rock.
    "basin": _kind((2, 2.5), (110, 1.4), (110, 1.4), (0.8, 2.2), size_factor=1.7),
    # The only kinds when the user asks for that shape. The diameter is the width, and the height
    # is not used, nor a sphere's length.
    "sphere": _kind((5, 3.0), (6, 1.1), (6, 1.1), (6, 1.1), size_factor=2.2),
    "cylinder": _kind((5, 3.0), (3, 2.2), (200, 4.0), (3, 1.1)),
}
#: What the user may seek, and how common each kind of void is then.
_SOUGHT = "any", "mine", "karst", "cellar", "shaft"
_COUNTS = {
    "room": (4, 1, 2, 10, 1),
    "vault": (1, 0, 0, 4, 0),
    "chamber": (2, 1, 8, 0, 1),
    "gallery": (4, 5, 3, 2, 1),
    "duct": (2, 0, 0, 2, 0),
    "tunnel": (1, 1, 1, 0, 0),
    "shaft": (3, 3, 2, 1, 14),
    "chimney": (2, 3, 3, 0, 2),
    "working": (3, 6, 0, 0, 0),
    "gap": (2, 1, 2, 1, 1),
    "other": (1, 1, 2, 1, 1),
}
SHARES = {
    sought: {kind: counts[column] for kind, counts in _COUNTS.items() if counts[column]}
    for column, sought in enumerate(_SOUGHT)
}
#: Beside those, on the same scale: loose ground, wherever a void is lighter than the rock.
LOOSE_SHARES = {"loose": 6, "trench": 1, "hollow": 4, "channel": 3}
BASIN_SHARE = 1
#: Of a body of the other sign little is known. It is so many times rarer.
UNKNOWN_SHARES = {"chamber": 6, "gallery": 4, "other": 8}
OPPOSITE_RARER = 4.0
#: A body wider than this both ways counts as a basin. If it is a mine, gravity cannot tell.
WIDEST_VOID = 40.0
#: A gallery is so many times as long as it is wide, and a shaft as deep as it is long.
GALLERY_RATIO, SHAFT_RATIO = 4.0, 1.5
#: A thin gap is no higher than the first, and under no more cover than the second.
THIN_HEIGHT, THIN_COVER = 1.0, 1.5
#: Added to the cover before its logarithm is taken, so that a mere slab stays possible. A cover
#: that comes out below 0 is reflected.
SLAB_COVER = 0.5
#: Up its dip a void ends under this cover or more, in m, or under half of a thinner one's.
CROWN_PILLAR = 1.0
#: A roof rises above the box that attracts like it, by a share of the lesser of height and span:
#: 0.1 for a vault and 0.3 for a dome. The share is this times a normal variable, whose mean is
#: the kind's `arch` and whose sigma is 1. Below 0 the roof is flat.
ROOF_RISE = 0.22
#: From this share on, a basin is a lens that thins out to nothing.
LENS_RISE = 0.1
#: No void is a box. Its roof stands above or below the box's by so many m plus this share of its
#: cover (one sigma). Every box has such an error among its parameters.
ROOF_ERROR = 0.1, 0.05
#: Gravity gives the slope of the mass. The roof's own may differ by this share of it (one sigma).
SLOPE_ERROR = 0.2
#: A bed dips askew to the length of a void in it by this many radians times the sinh of a standard
#: normal variable: by less than 8° in half of the cases, and by more than 40° in one of twenty.
ASKEW = 0.2
#: The missing mass gives the open volume only to within this factor, which is a parameter too.
VOLUME_FACTOR = 1.15
#: A box leaves this share of a real void's gravity unexplained.
SHAPE_ERROR = 0.05
#: The share of bodies that are winding passages; how far they swing (one sigma), and the length
#: of one full swing.
WINDING = 0.1
SWING = 3.5
WAVELENGTH = LogNormal(38, 1.45)

# Where they lie

#: Where people survey, one body is expected in so many metres of line, or m² of map. Stations
#: further apart than USUAL_SPACING are after larger and rarer things, and stretch these.
LINE_PER_VOID = 300.0
AREA_PER_VOID = 7000.0
USUAL_SPACING = 2.5
#: A survey is laid where a void is suspected, so this many more are expected about its middle,
#: and this share of them under its stations, or in its window.
SUSPECTED = 0.7
SUSPECTED_INSIDE = 0.9
#: A body counts only if its gravity varies by this much over the stations.
FAINTEST = 0.008
#: The chance that a void has a neighbour, or a second part.
NEIGHBOUR = 0.2
#: Boxes that come this near are parts of one void.
TOUCHING = 1.5
#: A line is laid where a void is suspected. The void's middle lies to one side by so many m plus
#: this share of its span (one sigma); a gallery slants by so many radians.
BESIDE_LINE = 1.0, 0.25
SLANT = 0.5
#: For the first scan: the sigma of an anomaly's peak, and the depth beyond which lows grow rare.
PEAK = 0.06
DEEP = LogNormal(10, 2.2)
#: The chance that a hole drilled blind meets a void, and the low that such a void makes.
UNDERMINED = 0.02
VOID_PEAK = LogNormal(0.03, 3.0)

# The ground and the meter

#: One station's own error. No gravimeter and no ground is quieter than QUIETEST.
WHITE = LogNormal(0.004, 2.2)
QUIETEST = 0.001
#: A stated sigma may overstate the error, since it includes the datum's, but by no more than this.
OVERSTATED = 2.0
#: The ground's random walk over 1 m, and the chance that it has none to speak of.
CORRELATED = LogNormal(0.0013, 2.4)
NO_CORRELATED = 0.5
#: Smooth bends of the regional field: their half-widths, their slope in mGal/m, and the chance
#: that there is none.
REGIONAL_WIDTHS = (12.0, 35.0, 100.0, 300.0)
REGIONAL_SLOPE = LogNormal(0.001, 4.0)
NO_REGIONAL = 0.4
#: The chance that a station is bad, or that a line steps between two stations. The size follows
#: Cauchy's law, under which half are larger than OUTLIER_SIZE and none is impossible.
BAD_STATION = 0.015
STEP = 0.004
OUTLIER_SIZE = 0.04

# Boreholes

#: A void's wall lies off the box's by so many m plus this share of its span (a logistic scale).
WALL = 0.1, 0.03
#: The chance that a hole inside a void's outline meets no void, by its span: narrow ones have
#: fallen rock at most, and wide ones that are high enough to be mines have pillars, of this width.
PILLAR_SPANS, PILLAR_CHANCES = (6.0, 12.0), (0.01, 0.15)
LOWEST_WORKING, PILLAR_WIDTH = 1.2, 2.0
#: The chance that a hole through loose ground or a basin meets an open void.
VOID_IN_LOOSE = 0.001
#: An arched roof at one spot departs from an ellipse by this share of its rise, and a floor from
#: the box's by this share of its height (one sigma). No roof is smoother than SMOOTHEST_ROOF, in m.
ARCH_ERROR = 0.5
FLOOR_ERROR = 0.15
SMOOTHEST_ROOF = 0.05

# Grout

#: The chance that a void took no grout, and that it is full. Any other share is as likely as any.
UNFILLED, FILLED = 0.15, 0.3
#: Grout's density is known to within this factor.
GROUT_FACTOR = 1.05

# Verdicts

#: A void is listed from the first probability on, and called confident from the second.
WORTH_A_LOOK = 0.25
CONFIDENT = 0.9
#: The depth of the roof is given under the stations where a hole has this chance of a hit, or more.
POSSIBLE_HIT = 0.1
#: A roof counts as thinner in one place than in another if the difference is this or more, in m.
THINNER = 0.3
#: A dry hole contradicts the gravity if that gave it this chance of a hit.
EXPECTED_HIT = 0.8
#: A low in the change between two surveys is reported from this probability on.
NEW_LOW = 0.5
#: A void is called full if it is at least this full with the chance CONFIDENT.
FULL = 0.75
