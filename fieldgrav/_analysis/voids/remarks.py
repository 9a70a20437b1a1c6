"""The warnings and caveats of a search: what else it fitted, and what it had to assume."""

from collections.abc import Iterator, Sequence

from fieldgrav._analysis.reduction.anomaly import Reduction
from fieldgrav._analysis.reduction.misread_staff import LARGEST_MISREADING, SMALLEST_MISREADING
from fieldgrav._analysis.reduction.sections import Section
from fieldgrav._analysis.voids.search import Searched
from fieldgrav._survey.alignment import place_text
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.numbers import microgal
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.text import listed
from fieldgrav_core import Outlier, Void

#: So many of a section's outliers get a sentence each. The rest share one.
_OUTLIERS_IN_FULL = 3
#: The verdict names a station if it is an outlier with at least this probability.
_SURE_OUTLIER = 0.9


def on_the_search(searched: Searched, reduction: Reduction) -> Iterator[Diagnostic]:
    """Yield the remarks on one section.

    They concern bodies that were fitted but are no candidates, the window, untied bases, outliers,
    and boreholes that contradict the gravity.
    """
    found, section, settings = searched.found, searched.section, searched.settings
    if found is None:
        return

    def places(bodies: Sequence[Void]) -> str:
        spots = (place_text(settings, *section.place(body.x, body.y)) for body in bodies)
        return listed(list(spots), between="; ")

    if opposite := [body for body in found.opposite if body.probability > 0.5]:
        kind, needed = ("high", "positive") if settings.fill_contrast < 0 else ("low", "negative")
        yield Diagnostic(
            "opposite-body",
            f"A {kind} on {section.label} was fitted but is not listed ({places(opposite)}). "
            f"A {needed} contrast gives its depth.",
        )
    if found.basins:
        yield Diagnostic(
            "basin",
            f"A wide flat body or basin on {section.label} is not listed ({places(found.basins)}). "
            "A void along its edge cannot be told from it.",
            severity="caveat",
        )
    if settings.window:
        beyond = (
            f" There may be a void outside it, at {places(found.outside)}." if found.outside else ""
        )
        message = f"Voids were sought only in the window {settings.window}.{beyond}"
        yield Diagnostic("window", message, ("window",), severity="caveat")
    for base in dict.fromkeys(s.own_base for s in section.stations if s.own_base):
        names = tuple(s.station for s in section.stations if s.own_base == base)
        yield Diagnostic(
            "own-offset",
            f"No loop ties base {base} to the others, so its stations ({listed(names, 3)}) are "
            f"searched with an offset of their own. A low as wide as all of them would not show.",
            names,
            f"Tie {base[:12]} to the first base",
            "caveat",
        )
    yield from bad_stations(section, found.outliers, reduction.per_metre)
    for hole in (searched.holes[index].record for index in found.contradictions):
        met = "met no void where gravity shows one"
        if hole.void_top is not None:
            met = "met a void that gravity does not show at that depth"
        yield Diagnostic(
            "hole-contradicts",
            f"Hole {hole.name} contradicts the gravity: it {met}. Check its place and its depths.",
            (hole.name,),
            "Check the hole",
            "caveat",
        )


def bad_stations(
    section: Section, outliers: Sequence[Outlier], per_metre: float
) -> Iterator[Diagnostic]:
    """Yield a caveat that names the sure outliers, and then warnings, the largest outlier first.

    `per_metre` is what an anomaly gains if its station's height is a metre more, in mGal.
    """
    worst_first = sorted(outliers, key=lambda one: -abs(one.size))
    if sure := tuple(
        section.stations[one.index].station
        for one in worst_first
        if one.probability >= _SURE_OUTLIER
    ):
        message = f"In doubt, and given little weight: {listed(sure)}. Check reading and height."
        yield Diagnostic("stations-in-doubt", message, sure, "Check them", "caveat")
    for one in worst_first[:_OUTLIERS_IN_FULL]:
        yield _bad_station(section.stations[one.index].station, one, per_metre)
    if rest := tuple(
        section.stations[one.index].station for one in worst_first[_OUTLIERS_IN_FULL:]
    ):
        message = f"The fit also takes {listed(rest, 20)} as bad stations or steps. Check them."
        yield Diagnostic("bad-station", message, rest, "Re-read them")


def _bad_station(name: str, one: Outlier, per_metre: float) -> Diagnostic:
    """Word one outlier. If a misread staff would explain its size, advise levelling first."""
    size, way = f"{microgal(abs(one.size))} µGal", "high" if one.size > 0 else "low"
    height_error = abs(one.size) / per_metre if per_metre > 0 else 0.0
    if one.is_step:
        message, step = f"The line steps by {size} at {name}. Check reading and height.", "Re-read"
    elif SMALLEST_MISREADING <= height_error <= LARGEST_MISREADING:
        message = (
            f"The fit takes {name} as a bad station: it is {size} {way}, as if its height were "
            f"{height_error:.2f} m too {way}. Re-level it, and if the height holds, re-read it."
        )
        step = "Re-level"
    else:
        message = f"The fit takes {name} as a bad station: it is {size} {way}. Re-read it."
        step = "Re-read"
    return Diagnostic("bad-station", message, (name,), f"{step} {name[:18]}", size=one.size)


def on_the_terrain(settings: Settings, reduction: Reduction) -> Iterator[Diagnostic]:
    """Yield a caveat wherever the shape of the ground may still be in the anomaly."""
    if reduction.level is not None and reduction.method != "bouguer":
        message = f"The {reduction.method} anomaly follows the hills. Use Bouguer for depths."
        yield Diagnostic("not-bouguer", message, ("reduction",), severity="caveat")
    if reduction.terrain_source in ("model", "table"):
        return
    if reduction.terrain_source == "stations":
        message = (
            "Beyond the stations no terrain is known, so level surroundings were assumed there."
        )
    elif settings.surroundings == "level":
        message = "Level surroundings were assumed, as the survey states."
    else:
        message = (
            "No terrain is known, so level surroundings were assumed. An embankment, a cutting "
            "or a slope can imitate a void, or hide one."
        )
    yield Diagnostic("level-surroundings", message, ("surroundings",), severity="caveat")
