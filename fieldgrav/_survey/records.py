"""The records of a survey: observations, and the operator's decisions about them.

Field names are part of the file format. A later release may add a field with a default, but
may not rename or remove one. Times are seconds since 1970 in UTC. `None` means not given.
"""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from fieldgrav._errors import InputError
from fieldgrav._survey.numbers import chainage_text

#: By how much the factor of a calibration table's row may differ from the slope to the next row,
#: in mGal per counter unit.
FACTOR_TOLERANCE = 0.02


@dataclass(frozen=True, slots=True)
class Reading:
    """One gravimeter reading, as the meter or the operator gave it."""

    station: str
    time: float  # as stamped
    value: float  # mGal, or dial units where the instrument has a table and `in_mgal` is false
    id: int = 0  # 0 until the survey numbers it
    instrument: str = ""
    loop: str = ""
    sd: float | None = None  # mGal; scatter of the samples
    sensor_height: float | None = None  # m above the mark
    pressure: float | None = None  # hPa
    note: str = ""
    excluded: bool = False
    in_mgal: bool = False  # known to be in mGal, so that no calibration table applies
    meter_tide: float | None = None  # mGal; the meter's own tide correction
    tide_applied: bool = False  # `value` already includes `meter_tide`
    duration: float | None = None  # s
    to_middle: float = 0.0  # s from the stamp to the middle of the reading
    tilt_x: float | None = None  # arc seconds
    tilt_y: float | None = None
    meter_height: float | None = None  # m; a file's height of an unknown point of the meter
    dial: float | None = None  # dial setting of a feedback meter
    line: str = ""  # the meter's line number
    lat: float | None = None  # where the meter was told that it stood; its tide used this
    lon: float | None = None
    elevation: float | None = None
    fix_lat: float | None = None  # where it did stand, if the file gives a position per reading
    fix_lon: float | None = None
    origin: str = ""  # identity in the imported file; survives edits, so nothing imports twice
    meter_load: float | None = None  # mGal; the meter's ocean loading, which `value` includes
    stale_tide: bool = False  # the meter worked its tide out for another time than `time`
    elapsed: bool = False  # only the time since the first reading is known, not that of day
    zone: float | None = None  # hours by which the meter's clock was taken to be ahead of UTC

    def shifted(self, seconds: float) -> "Reading":
        """Return the reading at another time, as if its clock had been in another zone."""
        zone = None if self.zone is None else self.zone - seconds / 3600
        return replace(self, time=self.time + seconds, zone=zone)


@dataclass(frozen=True, slots=True)
class Station:
    """A place, and whatever is known of it apart from readings."""

    name: str
    x: float | None = None  # m east, or along the line
    y: float | None = None  # m north
    lat: float | None = None
    lon: float | None = None
    height: float | None = None  # m, of the ground
    line: str = ""
    sensor_height: float | None = None  # m; for readings that give none, and for `g`
    vertical_gradient: float | None = None  # mGal/m, decrease upward
    terrain: float | None = None  # mGal
    topography_per_density: float | None = None  # mGal per g/cm³
    g: float | None = None  # mGal, corrected for drift
    anomaly: float | None = None  # mGal, already reduced
    sigma: float | None = None  # mGal, of `g` or `anomaly`
    break_point: bool = False  # the ground has a sharp edge here
    height_sigma: float | None = None  # m
    in_feet: bool = False  # x and y were given in feet, of 0.3048 m unless the grid has its own
    where: str = ""  # how to find a proposed station by tape


@dataclass(frozen=True, slots=True)
class Gradient:
    """One horizontal gradient, in Eötvös. The terrain terms are subtracted from it."""

    station: str
    east: float
    north: float | None = None
    id: int = 0
    sigma: float | None = None
    terrain_east: float = 0.0
    terrain_north: float = 0.0
    note: str = ""
    excluded: bool = False
    origin: str = ""


@dataclass(frozen=True, slots=True)
class Instrument:
    """A gravimeter. The one named "" stands for readings that name none."""

    name: str
    table: tuple[tuple[float, float, float | None], ...] = ()  # counter, mGal, factor; ascending
    scale: float = 1.0
    estimate_scale: bool = False
    sensor_offset: float = 0.0  # m, added to a reading's `meter_height` to reach the sensor

    def to_mgal(self, dial: float) -> float:
        """Convert a dial reading by the last table row at or below it."""
        table = self.table
        if not table:
            return dial
        first, last = table[0][0], table[-1][0]
        if table[-1][2] is not None:  # a last row with a factor holds for one more interval
            last += last - table[-2][0] if len(table) > 1 else 100.0
        if not first <= dial <= last:
            raise InputError(
                f"The dial reading {dial:.10g} is outside the calibration table "
                f"({first:g} to {last:g})."
            )
        index = bisect_right(table, dial, key=lambda row: row[0]) - 1
        counter, mgal, factor = table[index]
        if factor is None and index + 1 < len(table):
            factor = (table[index + 1][1] - mgal) / (table[index + 1][0] - counter)
        return mgal + (dial - counter) * (factor or 0.0)


@dataclass(frozen=True, slots=True)
class Tare:
    """A jump of unknown size in one meter. It affects the readings from `time` on."""

    instrument: str
    time: float
    id: int = 0
    note: str = ""


@dataclass(frozen=True, slots=True)
class Ring:
    """A polygon that the operator named, walked in this order."""

    name: str
    stations: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class TideSeries:
    """The user's own tide correction, in mGal, to be added to readings."""

    name: str
    times: tuple[float, ...]  # ascending
    values: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Loading:
    """Ocean loading at one site, for the eleven waves of a BLQ file."""

    name: str
    amplitudes: tuple[float, ...]  # nm/s², positive upward
    lags: tuple[float, ...]  # degrees behind Greenwich
    lat: float | None = None
    lon: float | None = None


@dataclass(frozen=True, slots=True)
class Sight:
    """One line of a level book. Staff readings and the height are in m."""

    station: str
    backsight: float | None = None
    intermediate: float | None = None
    foresight: float | None = None
    height: float | None = None  # of a benchmark
    id: int = 0
    note: str = ""
    excluded: bool = False
    origin: str = ""


@dataclass(frozen=True, slots=True)
class Structure:
    """Something known that is not rock or air, such as a wall, a cellar or an embankment.

    It replaces air above the ground and rock below it. A base or top that is None is the ground.
    """

    name: str
    corners: tuple[tuple[tuple[float, float], ...], ...]  # rings of x and y; an inner one is a hole
    density: float  # g/cm³
    base: float | None = None
    top: float | None = None
    thickness: float | None = None  # m; with one, each ring is a line and not a polygon
    from_ground: bool = False  # base and top count from the ground, not from the datum
    crs: str = ""  # of the rings, where they are not the survey's own x and y
    origin: str = ""
    #: m; the foot from which a plan's corners were converted. The survey's own foot overrides it.
    foot: float | None = field(default=None, repr=False)


@dataclass(frozen=True, slots=True)
class Borehole:
    """A vertical hole, or a roof that radar saw. Depths are in m below the ground."""

    name: str
    x: float | None = None
    y: float | None = None  # beside the line, where the stations have no y
    depth: float | None = None  # radar has none
    void_top: float | None = None  # None if it met no void
    void_base: float | None = None
    sigma: float = 0.1  # of the top
    line: str = ""  # where there are several that have no y
    note: str = ""

    def check(self) -> None:
        """Refuse what no hole can have found."""
        top, base, hole = self.void_top, self.void_base, f"Hole {self.name}"
        if self.x is None:
            raise InputError(f"{hole} needs its place: x, and on a map y.")
        if self.depth is None and top is None:
            raise InputError(f"{hole} needs its depth, or the top of the void that it met.")
        if min(self.depth or 0, top or 0, base or 0) < 0 or self.depth == 0:
            raise InputError(f"{hole}: depths count down from the ground, so they are above 0.")
        if base is not None and top is None:
            raise InputError(f"{hole} has a void's base but no top. Give the top too.")
        if base is not None and top is not None and base <= top:
            raise InputError(
                f"{hole}: the void's base, {base:g} m, must be below its top, {top:g} m. "
                "Both are depths, not heights."
            )
        if top is not None and self.depth is not None and top > self.depth:
            raise InputError(
                f"{hole}: the void's top, {top:g} m, is below the hole's end, {self.depth:g} m."
            )


@dataclass(frozen=True, slots=True)
class CrossSection:
    """The ground across a road at one chainage. Its name is that chainage, as in 1+150.00."""

    name: str
    chainage: float
    points: tuple[tuple[float, float], ...]  # offset to the right and height, in m; by offset

    @classmethod
    def at(cls, chainage: float, points: Iterable[tuple[float, float]]) -> "CrossSection":
        """Points at one offset, as up a wall, keep their order."""
        ordered = tuple(sorted(points, key=lambda point: point[0]))
        if len({offset for offset, _ in ordered}) < 2:
            raise InputError(
                f"The cross-section at {chainage_text(chainage)} needs heights at two offsets."
            )
        return cls(chainage_text(chainage, 2), chainage, ordered)


@dataclass(frozen=True, slots=True)
class Plan:
    """The order in which stations are to be read."""

    kind: str  # loop, out-and-back, tripod or grid
    stations: tuple[str, ...]
    after: int = 0  # readings with a higher id count towards the plan
    start: int = 0  # the step of the route at which they begin
    loop: str = ""
    low: float = 0.1  # m; the sensor's heights in a tripod plan
    high: float = 1.5
    extra: tuple[str, ...] = ()  # read after the planned route
    name: str = "plan"
    repeats: float = 0.1  # the share of a grid's stations that are read again
    skipped: tuple[str, ...] = ()  # stations of a grid that cannot be reached


@dataclass(frozen=True, slots=True)
class Setting:
    """One setting that differs from its default."""

    name: str
    value: str | float | bool | None


Record = (
    Reading
    | Station
    | Gradient
    | Instrument
    | Tare
    | Ring
    | TideSeries
    | Loading
    | Sight
    | Structure
    | Borehole
    | CrossSection
    | Plan
    | Setting
)
