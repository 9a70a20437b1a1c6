"""The stored records of a survey, as pages: the field book, stations, settings and history."""

from collections.abc import Callable, Sequence

from fieldgrav._survey.clock import time_text
from fieldgrav._survey.fields import texts
from fieldgrav._survey.numbers import fixed, microgal
from fieldgrav._survey.records import (
    Borehole,
    CrossSection,
    Gradient,
    Instrument,
    Reading,
    Ring,
    Station,
    Structure,
    Tare,
)
from fieldgrav._survey.settings import COMMON, SPECS, Settings
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.store import Action
from fieldgrav._survey.text import as_text, counted, moment, utc_text
from fieldgrav._views.common.columns import Column, Result, Rows
from fieldgrav._views.common.pages import Listing, Page, Table


def reading_text(value: float, digits: int = 3) -> str:
    """Write a reading with the meter's usual decimals, and a fourth if it has one."""
    return fixed(value, digits if round(value, digits) == value else 4)


def field_book(survey: Survey, residual: Callable[[int], float | None]) -> Page:
    """List the readings in the order of entry. `residual` takes a reading's id and gives mGal."""
    if not survey.readings:
        unplanned = (
            "No readings yet. Type the base station and its reading, such as S1 5326.919, "
            "and press Enter.",
            "Ctrl+L plans a line or a grid; then the reading alone is enough.",
        )
        planned = ("No readings yet. Read the station named below, type the reading, and Enter.",)
        return Page(
            "Readings",
            (
                *(planned if survey.plans else unplanned),
                "Ctrl+O imports a file. F12 takes the level book, and F10 single heights.",
                "A dial meter needs its calibration table first: F10, then Meters.",
            ),
        )
    zone, readings = survey.settings.zone, list(survey.readings.values())
    digits = 3 if all(round(r.value, 3) == r.value for r in readings[-30:]) else 4

    first, last = (moment(readings[end].time, zone).date() for end in (0, -1))
    clock = "%H:%M" if first == last else "%m-%d %H:%M"

    def row(r: Reading) -> tuple[str, ...]:
        height = "" if r.sensor_height is None else f"h={r.sensor_height:g}"
        return (
            str(r.id),
            moment(r.time, zone).strftime(clock),
            r.station,
            reading_text(r.value, digits),
            "EXCLUDED" if r.excluded else microgal(residual(r.id), signed=True),
            "; ".join(filter(None, (r.note, height, r.loop and f"loop {r.loop}"))),
        )

    is_dial = survey.instrument(readings[-1].instrument).table and not readings[-1].in_mgal
    time, unit = "Time" if survey.settings.timezone else "UTC", "Dial" if is_dial else "mGal"
    columns = ("#", time, "Station", unit, "Residual, µGal", "Note")
    return Page("Readings", (), Table(columns, Listing(readings, row)))


def gradient_book(survey: Survey) -> Page:
    if not survey.gradients:
        return Page(
            "Gradients",
            (
                "No gradients yet. Type a station, its east and north gradient in Eötvös and "
                "its position, such as A 12.5 -3 x=0 y=0, and press Enter.",
                "A 13 az=103 gives size and azimuth instead. ring A B C names a polygon.",
                "Ctrl+O imports a table. Gravimeter ties between loops are closed here too.",
            ),
        )

    def row(g: Gradient) -> tuple[str, ...]:
        station = survey.stations.get(g.station) or Station(g.station)
        numbers = (fixed(v, 1) for v in (station.x, station.y, g.east, g.north, g.sigma))
        return (str(g.id), g.station, *numbers, "EXCLUDED" if g.excluded else g.note)

    columns = ("#", "Station", "x, m", "y, m", "East, E", "North, E", "Sigma, E", "Note")
    return Page("Gradients", (), Table(columns, Listing(list(survey.gradients.values()), row)))


def stations_page(survey: Survey, levelled: Survey) -> Page:
    """List the stations. Their heights are those of `levelled`, which has the level book's."""
    stations = [survey.stations.get(name) or Station(name) for name in survey.station_names]
    if not stations:
        return Page("Stations", ("No stations yet. Press n to add one, or import a table.",))
    heads = {"x": "x, m", "y": "y, m", "height": "Height, m", "line": "Line"}
    optional = {"lat": "Latitude", "lon": "Longitude", "sensor_height": "Sensor, m"}
    optional |= {"g": "g, mGal", "anomaly": "Anomaly, mGal"}
    heads |= {k: v for k, v in optional.items() if any(getattr(s, k) is not None for s in stations)}

    def row(station: Station) -> tuple[str, ...]:
        shown = levelled.stations.get(station.name, station)
        cells = (station.name, *(_cell(name, getattr(shown, name)) for name in heads))
        return (*cells, _place(survey.settings, shown)) if road else cells

    road = ["Chainage, offset"] if survey.settings.alignment else []
    unplaced = sum(s.x is None and s.lat is None for s in stations)
    unlevelled = sum(levelled.stations.get(s.name, s).height is None for s in stations)
    line = (
        f"{counted(len(stations), 'station')}: {unplaced} without a position, {unlevelled} "
        "without a height."
    )
    lines = (
        [line, "Where the level book has a height, that one holds."] if survey.sights else [line]
    )
    return Page(
        "Stations", lines, Table(("Station", *heads.values(), *road), Listing(stations, row))
    )


def _place(settings: Settings, one: Station | Borehole) -> str:
    """Write a place, by chainage and offset if the survey has an alignment."""
    from fieldgrav._survey.alignment import place_text

    return "" if one.x is None else place_text(settings, one.x, one.y)


def _cell(name: str, value: float | str | None) -> str:
    if isinstance(value, str):
        return value
    return fixed(value, {"lat": 6, "lon": 6, "x": 2, "y": 2}.get(name, 3))


def settings_page(settings: Settings, for_scripts: bool = False) -> Page:
    """List the settings that most surveys need, and the others under a heading.

    `for_scripts` lists them by the names that `fieldgrav set` takes, with their meanings.
    """

    def row(name: str) -> tuple[str, ...]:
        if not name:
            return ("── Rarely needed ──", "", "")[: len(columns)]
        if for_scripts:
            return name, settings.text(name), f"{SPECS[name].label}. {SPECS[name].help}"
        return SPECS[name].label, settings.text(name)

    columns = ("Name", "Value", "Meaning") if for_scripts else ("Setting", "Value")
    names = [*COMMON, "", *(name for name in SPECS if name not in COMMON)]
    return Page("Settings", (), Table(columns, Listing(names, row)))


def readings_result(survey: Survey) -> Result:
    def remarks(one: Reading) -> str:
        return "; ".join(filter(None, ("EXCLUDED" if one.excluded else "", one.note)))

    columns = (
        Column("id", label="#"),
        Column("station", label="Station"),
        Column("time_utc", lambda one: utc_text(one.time), "Time"),
        Column("reading_mgal", survey.mgal, "Reading", "mGal", 4),
        Column("excluded"),
        Column("instrument", label="Meter"),
        Column("loop", label="Loop"),
        Column("sensor_height"),
        Column("note", label="Note", text=remarks),
    )
    rows, line = Rows(columns, survey.by_time), f"{counted(len(survey.readings), 'reading')}."
    return Result(lambda: {"readings": rows}, lambda: [Page("Readings", (line,), rows.table())])


def boreholes_page(survey: Survey) -> Page:
    columns = (
        Column("name", label="Hole"),
        Column("_at", lambda one: _place(survey.settings, one), "At"),
        Column("_found", hole_finding, "Found", "m"),
        Column("note", label="Note"),
    )
    line = "What a drill or radar found is weighed with the gravity. Press n to add a hole."
    rows = Rows(columns, list(survey.boreholes.values()))
    return Page("Holes", (line,), rows.table() if rows.items else None)


def hole_finding(one: Borehole) -> str:
    """Say what a hole met, with its depths in m."""
    if one.void_top is None:
        return f"solid to {fixed(one.depth, 1)}"
    base = "" if one.void_base is None else f" to {one.void_base:.1f}"
    return f"void from {one.void_top:.1f}{base}"


def cross_sections_page(survey: Survey) -> Page:
    def points(one: CrossSection) -> str:
        return texts(survey, one)["points"]

    columns = Column("name", label="Chainage"), Column("points", points, "Offset and height", "m")
    line = (
        "Cross-sections of a road give its terrain correction. Press n to add one, or import them."
    )
    rows = Rows(columns, sorted(survey.cross_sections.values(), key=lambda one: one.chainage))
    return Page("Sections", (line,), rows.table() if rows.items else None)


def meters_page(survey: Survey) -> Page:
    in_use = survey.meter_in_use
    read = (reading.instrument for reading in survey.readings.values())
    meters = [survey.instrument(n) for n in dict.fromkeys([in_use, *survey.instruments, *read])]

    def row(meter: Instrument) -> tuple[str, ...]:
        table = meter.table
        return (
            meter.name or "(unnamed)",
            f"dial, table {table[0][0]:g} to {table[-1][0]:g}" if table else "mGal",
            "estimated" if meter.estimate_scale else as_text(meter.scale),
            "in use" if meter.name == in_use else "",
        )

    line = "For a dial meter, type its table as 5300 5502.888 1.04166; 5400 ..., or import it."
    return Page("Meters", (line,), Table(("Meter", "Reads", "Scale", ""), Listing(meters, row)))


def tares_page(survey: Survey) -> Page:
    def row(tare: Tare) -> Sequence[str]:
        return (str(tare.id), *texts(survey, tare).values())

    table = Table(("#", "From", "Meter", "Note"), Listing(list(survey.tares.values()), row))
    line = "A tare is a jump of the meter, whose size the adjustment finds. Press n to add one."
    return Page("Tares", (line,), table if survey.tares else None)


def rings_page(survey: Survey) -> Page:
    def row(ring: Ring) -> Sequence[str]:
        return tuple(texts(survey, ring).values())

    table = Table(("Ring", "Stations"), Listing(list(survey.rings.values()), row))
    line = "A ring is a gradient polygon that is always closed. Press n to add one."
    return Page("Rings", (line,), table if survey.rings else None)


def structures_page(survey: Survey) -> Page:
    def level(z: float | None, from_ground: bool) -> str:
        if z is None:
            return "ground"
        return f"ground {z:+g}" if from_ground else f"{z:g}"

    def row(one: Structure) -> tuple[str, ...]:
        shape = f"line, {one.thickness:g} m thick" if one.thickness else "area"
        ends = (level(z, one.from_ground) for z in (one.base, one.top))
        return one.name, shape, f"{one.density:g}", *ends

    columns = ("Structure", "Shape", "Density, g/cm³", "Base, m", "Top, m")
    table = Table(columns, Listing(list(survey.structures.values()), row))
    count = counted(len(survey.structures), "known structure")
    line = f"{count}. Walls, cellars and sewers that are listed here are taken out of the anomaly."
    return Page("Structures", (line,), table if survey.structures else None)


def history_page(history: Sequence[Action], settings: Settings) -> Page:
    """List the changes, the newest first."""
    undone = {action.undoes for action in history}

    def row(action: Action) -> tuple[str, ...]:
        state = "(undone) " if action.id in undone else ""
        return time_text(action.time, settings), state + action.label

    return Page("History", (), Table(("Time", "Change"), Listing(history[::-1], row)))
