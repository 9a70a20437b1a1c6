"""Seeded trials of `locate_voids` on simulated voids whose roofs slope, or that stand on rubble."""

import numpy as np

from fieldgrav_core import Borehole, locate_voids
from tests.simulators import ground, voids
from tests.simulators.void_trials import survey_error

#: Roofs that no dipping box describes.
OTHER_SLOPES = "oblique seam", "steps", "ramp"
#: These played no part in the design or in any choice of a prior.
UNSEEN_SLOPES = "wedge", "decline", "sloping cave"


def make(kind, rng, x0, y0):
    """Return a void, and its rubble or None."""
    if kind in ground.LEANING:
        return ground.leaning(kind, rng, x0, y0)
    u, (a, b) = rng.uniform, ground.plane(30)
    top, high, slope = u(1.2, 3), u(1.8, 2.6), np.tan(np.radians(u(8, 20)))
    if kind == "oblique seam":  # the bed dips toward a corner of the working
        inside, way = (abs(a) < u(4, 8)) & (abs(b) < u(5, 9)), u(0.3, 1.2)
        down = a * np.sin(way) + b * np.cos(way)
        roof = slope * (down - down[inside].min())
    elif kind == "steps":  # two cellars, one half a storey or a storey below the other
        inside, roof = (abs(a) < u(2.5, 4)) & (abs(b) < u(5, 8)), u(1, 2.5) * (b > u(-1, 1))
    elif kind == "ramp":  # a drift that runs down from a portal, and then on along the level
        along = b + u(5, 12)
        inside, roof = (abs(a) < u(1.3, 1.9)) & (along > 0), slope * np.minimum(along, u(8, 14))
    elif kind == "wedge":  # a room with a level floor, whose roof has fallen in toward one end
        half = u(4, 7)
        inside, roof = (abs(a) < u(3, 5)) & (abs(b) < half), u(1.5, 2.5) * (b + half) / (2 * half)
        high = high + roof[inside].max() - roof - 0.5
    elif kind == "decline":  # a vaulted incline that is steeper than any adit
        along, half = b + u(3, 8), u(1.5, 2.2)
        vault = 0.8 * (1 - np.sqrt(np.clip(1 - (a / half) ** 2, 0, 1)))
        inside = (abs(a) < half) & (along > 0)
        roof, high = along * np.tan(np.radians(u(20, 35))) + vault, high + 0.8 - vault
    else:  # a cave passage that winds as it falls
        along = b + u(6, 12)
        inside = (abs(a - u(1.5, 3.5) * np.sin(b / u(5, 8))) < u(1.4, 2)) & (along > 0)
        roof = 0.6 * slope * along
    roof = top + roof + 0 * a
    columns = ground.placed(a[inside], b[inside], u(0, 2 * np.pi), x0, y0)
    return voids.Void(kind, *columns, roof[inside], (roof + high)[inside]), None


def on_a_map(kind, rng):
    """Return a void whose low is 25 µGal or more, and the map of it."""
    x, y = voids.GRID
    while True:
        void, rubble = make(kind, rng, *rng.uniform(16, 24, 2))
        gravity = void.gravity(x, y) + (rubble.gravity(x, y) if rubble else 0)
        if gravity.min() <= -0.025:
            return void, {"x": x, "y": y, "anomaly": gravity + survey_error(rng, x, y)}


def true_roofs(void, x, y):
    """Return the depth of the roof under each station, or NaN where there is none."""
    logs = (ground.borehole(void, *at, np.inf) for at in zip(x, y, strict=True))
    return np.array([log[0] if log else np.nan for log in logs])


def judge(void, table):
    """Return how the first void compares with the true one, or None if none is confident."""
    found = locate_voids(**table, contrast=voids.CONTRAST)
    if not found.voids or not found.voids[0].confident:
        return None
    best, cover = found.voids[0], found.voids[0].cover
    roofs = true_roofs(void, table["x"], table["y"])
    stations = np.flatnonzero(roofs < void.cover + 3)
    given = [(found.roof[one], roofs[one]) for one in stations if found.roof[one]]
    is_endless = kind_runs_on(void) or np.isinf(best.length)
    drilled = ground.borehole(void, best.drill_x, best.drill_y, np.inf)
    return {
        "holds": cover.low <= void.cover <= cover.high,
        "not above": cover.low <= void.cover,
        "error": abs(cover.value / void.cover - 1),
        "width": (cover.high - cover.low) / void.cover,
        "one": sum(void.miss(one.drill_x, one.drill_y) < 3 for one in found.voids) == 1,
        "hits": bool(drilled),
        "drill cover": best.drill_cover.low <= drilled[0] <= best.drill_cover.high
        if drilled
        else np.nan,
        "volume": np.nan if is_endless else best.volume.low <= void.volume <= best.volume.high,
        "volume ends": best.volume.high / best.volume.low,
        "open": best.open_chance >= 0.5,
        "stations": len(stations),
        "given": [(roof.low <= true, abs(roof.value / true - 1)) for roof, true in given],
    }


def kind_runs_on(void):
    return void.kind in ("adit", "ramp", "decline", "sloping cave", "gallery")


def roof_figures(rows):
    """Return, of the stations over a void, the share with a roof, the share safe, and the error."""
    rows = [row for row in rows if row]
    is_safe, errors = np.array([one for row in rows for one in row["given"]]).T
    return len(is_safe) / sum(row["stations"] for row in rows), is_safe.mean(), np.median(errors)


def deep_hit(void, rng):
    """Return a hole through the deep half of as much of a void as lies under the map."""
    under = np.flatnonzero((np.abs(void.x - 20) < 20) & (np.abs(void.y - 20) < 20))
    at = rng.choice(under[void.roof[under] >= np.median(void.roof[under])])
    top, base = float(void.roof[at]), float(void.floor[at])
    return Borehole(float(void.x[at]), float(void.y[at]), depth=base + 1, top=top, base=base)


def after_a_deep_hit(kind, rng):
    """Return how the cover of the proved void, and the next hole, compare with the truth."""
    void, table = on_a_map(kind, rng)
    hole = deep_hit(void, rng)
    found = locate_voids(**table, contrast=voids.CONTRAST, boreholes=[hole])
    proved, cover = found.voids[0], found.voids[0].cover
    met = ground.borehole(void, *proved.next_hole, np.inf)
    return {
        "holds": cover.low <= void.cover <= cover.high,
        "not above": cover.low <= void.cover,
        "error": abs(cover.value / void.cover - 1),
        "width": (cover.high - cover.low) / void.cover,
        "one": sum(void.miss(one.drill_x, one.drill_y) < 3 for one in found.voids) == 1,
        "next hits": bool(met),
        "next is thinner": bool(met) and met[0] < (hole.top + void.cover) / 2,
    }


def shallow_ends(table, hole):
    """Return the shallow end of the cover as a hole's top is moved by 1 cm at a time over 10 cm."""
    tops = hole.top + np.linspace(-0.05, 0.05, 11)
    holes = (Borehole(**vars(hole) | {"top": top}) for top in tops)
    found = (locate_voids(**table, contrast=voids.CONTRAST, boreholes=[one]) for one in holes)
    return [one.voids[0].cover.low for one in found]
