"""Gradients projected onto one straight profile (Schumann §6)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.gradients.stations import GradientStation
from fieldgrav._analysis.places import Places
from fieldgrav._arrays import Bools, Floats, principal_axes
from fieldgrav._errors import InputError
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.settings.gradient import split_list
from fieldgrav._survey.text import listed, parse_number

_NEARLY_EAST = 0.1  # sine of the angle within which the east component alone will do
_CLEAR_SIGMAS = 3.0  # a gradient of more stands out of the noise
_CORRIDOR_SHARE = 0.1  # of a profile's length: how far to each side it reaches, unless that is set
_STRIP_VARIANCE = 0.01  # across a strip of stations, over that along it
#: A profile is oblique to the strike if the sum of the squared gradients across it exceeds both
#: this share of that along it, and this multiple of what the noise gives.
_OBLIQUE_SHARE, _OBLIQUE_NOISE = 0.15, 6


@dataclass(frozen=True)
class Landmarks:
    """Distances along a profile, where the gradients show them clearly."""

    crest: float | None  # m; the gradient is zero and gravity highest
    trough: float | None  # likewise, and gravity lowest
    steepest: float | None
    steepest_gradient: float | None  # E


@dataclass(frozen=True)
class GradientProfile(Diagnosed):
    """The component of each station's gradient along one straight line."""

    stations: tuple[str, ...]
    x: Floats  # m along the profile, ascending
    gradient: Floats  # E, towards high x
    sigma: Floats
    azimuth: float | None  # degrees clockwise from north; None where the stations have no y
    landmarks: Landmarks


def choose_profile(
    stations: Sequence[GradientStation], places: Places, settings: Settings
) -> GradientProfile:
    """Return the profile that the settings name, or else the one with the most stations."""
    notes: tuple[Diagnostic, ...] = ()
    if settings.line:
        stations = [one for one in stations if one.line == settings.line]
        if not stations:
            message = f"No gradients on the line {settings.line}."
            notes = (Diagnostic("no-gradients-on-line", message, (settings.line,)),)
    groups: dict[str | None, list[GradientStation]] = {}
    for one in stations:
        groups.setdefault(one.line if one.y is None else None, []).append(one)
    chosen = max(groups.values(), key=len, default=[])
    if len(groups) > 1:
        which = f"line {chosen[0].line}" if chosen[0].line else "the longest"
        notes = (
            Diagnostic(
                "several-profiles",
                f"There are {len(groups)} profiles, and this is {which}. Set the line for another.",
                ("line",),
            ),
        )
    try:
        ends = _ends(settings.ridge_profile, places)
    except InputError as error:
        return project([], notes=(Diagnostic("profile-ends", str(error), ("ridge_profile",)),))
    return project(chosen, ends, settings.corridor, notes)


def project(
    stations: Sequence[GradientStation],
    ends: Floats | None = None,
    corridor: float | None = None,
    notes: tuple[Diagnostic, ...] = (),
) -> GradientProfile:
    """Project stations and gradients onto a line, and count distance from its first end.

    `ends` has two rows of x and y, and the `corridor` is the farthest that a station may lie to one
    side, all in m. With no ends, the line follows the stations if they are strung out, and else
    their gradients, which cross the strike. Distance then equals x at the stations' centre, or y on
    a line that runs nearer north than east.
    """
    points = np.array([one.point for one in stations]).reshape(-1, 2)
    vectors = np.array([one.vector for one in stations]).reshape(-1, 2)
    sigma = np.array([one.sigma for one in stations])
    has_north = np.array([one.north is not None for one in stations], dtype=bool)
    mapped = any(one.y is not None for one in stations)
    if ends is not None:
        length = float(np.linalg.norm(ends[1] - ends[0]))
        origin, heading, start = ends[0], (ends[1] - ends[0]) / length, 0.0
        corridor = corridor or length * _CORRIDOR_SHARE
    elif mapped:
        origin = points.mean(axis=0)
        heading, _ = principal_axes(points - origin if strung_out(stations) else vectors)
        start = origin[np.abs(heading).argmax()]
    else:
        origin, heading, start = np.zeros(2), np.array([1.0, 0.0]), 0.0

    normal = np.array([-heading[1], heading[0]])
    near = np.abs((points - origin) @ normal) <= (corridor or np.inf)
    usable = has_north | (abs(heading[1]) <= _NEARLY_EAST)
    if len(stations) and not near.any():
        notes += (
            Diagnostic(
                "empty-corridor",
                f"No station is within {corridor:g} m of the profile. Widen the corridor.",
                ("corridor",),
                "Widen the corridor",
            ),
        )
    if (near & ~usable).any():
        lacking = [stations[i].station for i in np.flatnonzero(near & ~usable).tolist()]
        notes += (
            Diagnostic(
                "no-north-component",
                f"No north component for {listed(lacking)}, so not on the profile.",
                tuple(lacking),
                "Enter north_e",
            ),
        )
    x = start + (points - origin) @ heading
    kept = np.flatnonzero(near & usable)
    kept = kept[np.argsort(x[kept], kind="stable")]
    along, across = vectors[kept] @ heading, vectors[kept] @ normal
    x, sigma = x[kept], sigma[kept]
    tolerated = max(_OBLIQUE_SHARE * along @ along, _OBLIQUE_NOISE * sigma @ sigma)
    if mapped and across @ across > tolerated:
        notes += (
            Diagnostic(
                "oblique-profile",
                "The gradients also point across the profile: it is oblique to the strike, or the "
                "body is not long. Depths from it are doubtful.",
            ),
        )
    return GradientProfile(
        stations=tuple(stations[i].station for i in kept.tolist()),
        x=x,
        gradient=along,
        sigma=sigma,
        azimuth=float(np.degrees(np.arctan2(*heading)) % 360) if mapped else None,
        landmarks=find_landmarks(x, along, sigma),
        diagnostics=notes,
    )


def strung_out(stations: Sequence[GradientStation]) -> bool:
    """Tell whether the stations cover a strip over ten times as long as it is wide."""
    if len(stations) < 2:
        return False
    short, long = np.linalg.eigvalsh(np.cov(np.array([one.point for one in stations]).T))
    return bool(short < _STRIP_VARIANCE * long)


def is_clear(gradient: Floats, sigma: Floats) -> Bools:
    """Mark the gradients that stand out of the noise."""
    return np.abs(gradient) > _CLEAR_SIGMAS * sigma


def _ends(text: str, places: Places) -> Floats | None:
    """Read a profile's ends, as two stations or as X1,Y1,X2,Y2, into two rows of x and y."""
    parts = split_list(text)
    if not parts:
        return None
    if len(parts) == 4:
        ends = np.array([parse_number(part, "profile's coordinate") for part in parts])
    elif unknown := [name for name in parts if name not in places.by_name]:
        raise InputError(f"The profile names an unknown or unplaced station: {listed(unknown)}.")
    else:
        ends = np.array([(places.by_name[name].x, places.by_name[name].y or 0) for name in parts])
    ends = ends.reshape(2, 2).astype(float)
    if (ends[0] == ends[1]).all():
        raise InputError(f"The profile {text} ends where it starts.")
    return ends


def find_landmarks(x: Floats, gradient: Floats, sigma: Floats) -> Landmarks:
    """Find the crest, the trough and the steepest gradient, where they stand out of the noise.

    `x` ascends, in m, and the `gradient` and its `sigma` are in E. A crest is a zero with a clear
    rise somewhere before it and a clear fall after it. Of several, that with the highest gravity is
    taken.
    """
    clear = is_clear(gradient, sigma)
    if not clear.any():
        return Landmarks(None, None, None, None)

    def summit(rise: Floats) -> float | None:
        risen = np.maximum.accumulate(clear & (rise > 0))[:-1]
        falls = np.maximum.accumulate((clear & (rise < 0))[::-1])[::-1][1:]
        zeros = np.flatnonzero((rise[:-1] > 0) & (rise[1:] <= 0) & risen & falls)
        if not len(zeros):
            return None
        gravity = np.r_[0, np.cumsum(np.diff(x) * (rise[1:] + rise[:-1]))]
        i = zeros[gravity[zeros].argmax()]
        return float(x[i] + (x[i + 1] - x[i]) * rise[i] / (rise[i] - rise[i + 1]))

    steepest = np.where(clear, np.abs(gradient), 0).argmax()
    return Landmarks(
        summit(gradient), summit(-gradient), float(x[steepest]), float(gradient[steepest])
    )
