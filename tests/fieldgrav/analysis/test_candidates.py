"""What the driller is told of one void, on results of the search that are written by hand."""

import math

import numpy as np
import pytest

from fieldgrav._analysis.voids.candidates import doubt
from fieldgrav._survey.records import Reading
from fieldgrav._views.common.columns import Rows
from fieldgrav._views.voids.candidates import CANDIDATES, details, summary
from fieldgrav_core import Outlier
from tests.support.hand_built import LINE, site, void

#: A map of 21 by 21 stations, 2 m apart.
EAST, NORTH = (axis.ravel() for axis in np.meshgrid(LINE[:21], LINE[:21]))
#: Plus and minus one in turn, which no smooth trend takes up.
ZIGZAG = (-1.0) ** np.arange(len(LINE))


def candidate(*voids, **options):
    return site(*voids, **options).location.candidates[0]


def told(*voids, **options):
    """Return the first candidate as `locate --json` gives it."""
    return Rows(CANDIDATES, site(*voids, **options).location.candidates).records()[0]


@pytest.mark.parametrize(
    ("cover", "centre", "drill_to"),
    [
        ((3.0, 2.0, 4.5), 4.0, 6.0),  # a metre under the deepest roof, rounded up
        ((3.0, 0.5, 7.0), 4.0, 8.0),
        ((3.0, 2.0, 7.01), 4.0, 9.0),
        ((3.0, 2.0, 4.5), 9.2, 10.0),  # and at least to the centre of a tall void
        ((3.0, 2.0, math.inf), 4.0, math.nan),
    ],
)
def test_the_hole_is_drilled_past_the_deepest_roof(cover, centre, drill_to):
    found = told(void(cover=cover, depth=(centre, 1.0, 20.0)))
    assert found["drill_depth_m"] == pytest.approx(drill_to, nan_ok=True)


@pytest.mark.parametrize(
    ("fields", "nature"),
    [
        ({"open_chance": 0.9}, "open void"),
        ({"open_chance": 0.89}, "void or loose ground"),
        ({"open_chance": 0.5}, "void or loose ground"),
        ({"open_chance": 0.3}, "void or loose ground"),
        ({"open_chance": 0.29}, "probably loose ground"),
        ({"open_chance": 0.05, "thin_chance": 0.09}, "probably loose ground"),
        ({"open_chance": 0.05, "thin_chance": 0.1}, "void or loose ground"),
        ({"open_chance": math.nan}, "void or loose ground"),
        ({"open_chance": 0.05, "boreholes": (0,)}, "proved void"),
    ],
)
def test_a_void_is_called_open_from_a_chance_of_90_percent(fields, nature):
    assert told(void(**fields))["nature"] == nature


def test_the_sign_of_the_contrast_tells_a_dense_mass():
    assert told(void(peak=0.05), contrast=0.3)["nature"] == "dense mass"
    assert told(void(), contrast=-0.3)["nature"] == "open void"


def test_a_hit_needs_the_low_to_be_real_and_open_and_the_hole_to_meet_it():
    one = void(probability=0.95, open_chance=0.6, drill_chance=0.5)
    assert told(one)["hit_chance"] == pytest.approx(0.285)


def test_the_sentences_on_a_confident_void():
    location = site(void(40.0, drill_x=40.6, drill_chance=0.5), misfit=0.003 * ZIGZAG).location
    assert details(location, location.candidates[0]) == (
        "Point 1, confident: roof 3.0 m down (2.0 to 4.5).",
        "Drill at x 40.6: 0.6 m from S20 toward S21; chance of a hit 47 %.",
        "A hole there that is solid to 6 m has missed it.",
        "The chance that it is there is 98 %.",
        "If so, the chance that it is open, and not loose ground, is 95 %: open void. A hole at "
        "the drill point meets it with a chance of 50 %.",
        "It is likeliest a room, of 40 m³ (25 to 70), with its centre 4.0 m down (3.0 to 6.0).",
        "The model peaks at -50 µGal, and misses the stations by 3.0 µGal rms.",
    )


def test_the_sentences_on_a_proved_and_on_an_unresolved_void():
    location = site(void(20, boreholes=(0,)), void(60, probability=0.6, confident=False)).location
    proved, unresolved = (summary(location, one) for one in location.candidates)
    assert proved[0] == "Point 1 of 2, proved: roof 3.0 m down (2.0 to 4.5)."
    assert proved[1].startswith("Grout to order: 40 m³ (25 to 70). The hole that best bounds it")
    assert unresolved[0] == "Point 2 of 2, unresolved (measure more): roof 3.0 m down (2.0 to 4.5)."
    table = Rows(CANDIDATES, location.candidates).table("rank", "drill_depth_m")
    assert [*map(tuple, table.rows)] == [("1", "drilled"), ("2?", "not yet: measure more")]


DOUBTFUL = {"confident": False, "probability": 0.6}


@pytest.mark.parametrize(
    ("one", "options", "doubts", "advice"),
    [
        (void(), {}, [], ""),
        (void(**DOUBTFUL), {}, ["noise"], "measure more"),
        (void(**DOUBTFUL), {"stations": {"sigma": 0.015}}, ["noise"], "measure more"),
        (void(**DOUBTFUL), {"stations": {"sigma": 0.016}}, ["loose"], "close the loop"),
        (void(confident=False, rests_on=20), {}, ["one-station"], "re-read S20"),
        (void(confident=False, rests_on=0), {}, ["one-station"], "re-read S0"),
        # A sphere's anomaly falls to half its peak at 0.77 depths, here 3.07 m.
        (void(2.0), {}, ["end"], "extend the line"),
        (void(78.0), {}, ["end"], "extend the line"),
        (void(4.0), {}, [], ""),
        (void(76.0), {}, [], ""),
        (void(width=40.0), {}, [], ""),
        (void(width=40.5), {}, ["along-line"], "cross the line"),
        # The peak of 50 µGal must be 2.5 times the misfit.
        (void(), {"misfit": 0.019 * ZIGZAG}, [], ""),
        (void(), {"misfit": 0.021 * ZIGZAG}, ["flank"], "measure more"),
        (void(), {"surroundings": "uneven"}, ["terrain"], "enter terrain"),
        (
            void(2, **DOUBTFUL),
            {"surroundings": "uneven"},
            ["terrain", "end", "noise"],
            "enter terrain",
        ),
        (void(2, boreholes=(0,), **DOUBTFUL), {"surroundings": "uneven"}, [], ""),
        (void(0.0, 0.0, width=50.0), {"x": EAST, "y": NORTH}, [], ""),
    ],
)
def test_what_keeps_a_void_from_being_confident(one, options, doubts, advice):
    found = candidate(one, **options)
    assert [doubt.code for doubt in found.doubts] == doubts
    assert (found.advice, found.confident) == (advice, not doubts)


def test_readings_without_heights_give_no_confident_void():
    route = [*(f"S{n}" for n in range(41)), "S0"]
    readings = [Reading(name, 60.0 * n, 4000.0) for n, name in enumerate(route)]
    found = told(void(), records=readings, stations={"anomaly": None}, tide="none")
    assert (found["doubts"][0], found["confident"]) == ("heights", False)


@pytest.mark.parametrize(
    ("misfit", "options", "rms"),
    [
        (0.4 + 0.002 * LINE + 1e-4 * LINE**2, {}, 0.0),  # a regional field is no misfit
        (0.01, {"regional": "none"}, 0.01),  # unless none is to be taken off
        (0.021 * (LINE == 60), {"regional": "none"}, 0.021 / math.sqrt(21)),  # 10 spacings away
        (0.021 * (LINE == 62), {"regional": "none"}, 0.0),
    ],
)
def test_the_misfit_is_that_of_the_stations_round_the_void(misfit, options, rms):
    one = void(depth=(2.0, 1.0, 3.0))
    assert told(one, misfit=misfit, **options)["rms_mgal"] == pytest.approx(rms, abs=1e-9)


def test_the_misfit_of_a_deep_void_reaches_four_depths_and_its_width():
    trace = candidate(void(depth=(6.0, 5.0, 7.0), width=4.5)).trace
    assert trace.distance.tolist() == list(range(12, 69, 2))
    assert (trace.centre, trace.ends) == (40.0, (37.75, 42.25))


@pytest.mark.parametrize(("is_step", "rms"), [(False, 0.0), (True, 0.1 / math.sqrt(21))])
def test_a_bad_station_takes_no_part_in_the_misfit(is_step, rms):
    bad = Outlier(index=24, size=0.1, probability=0.99, is_step=is_step)
    found = told(void(), misfit=0.1 * (LINE == 48), found={"outliers": [bad]}, regional="none")
    assert found["rms_mgal"] == pytest.approx(rms, abs=1e-9)


def test_a_void_is_drawn_without_its_neighbour_and_with_its_misfit():
    trace = candidate(void(40), void(50, probability=0.95), misfit=0.002, regional="none").trace
    sphere = -0.05 * 4**3 / ((trace.distance - 40) ** 2 + 4**2) ** 1.5
    assert trace.model == pytest.approx(sphere)
    assert trace.measured == pytest.approx(sphere + 0.002)


def test_the_place_on_a_line_that_has_no_y():
    found = told(void(40.0, drill_x=41.5), stations={"height": 100 + 0.1 * LINE})
    assert (found["x"], found["y"], found["drill_x"], found["drill_y"]) == (40, None, 41.5, None)
    assert (found["chainage_m"], found["offset_m"], found["outline"]) == (41.5, 0.0, [38.0, 42.0])
    assert (found["where"], found["next_hole_x"]) == ("0.5 m from S21 toward S20", 41.5)


def test_the_ground_at_the_drill_point_lies_between_the_stations():
    one = candidate(void(40.0, drill_x=41.5), stations={"height": 100 + 0.1 * LINE})
    assert one.level == pytest.approx(104.15)


def test_the_place_on_a_map():
    one = void(20.0, 14.0, drill_x=20.8, drill_y=14.3)
    found = told(one, x=EAST, y=NORTH)
    assert (found["x"], found["y"], found["drill_x"], found["drill_y"]) == (20, 14, 20.8, 14.3)
    assert found["where"] == "0.8 m from S157 toward S158, then 0.3 m to the left (east of S157)"
    assert (found["outline"], found["chainage_m"]) == ([[18.0, 14.0], [22.0, 14.0]], None)
    assert candidate(one, x=EAST, y=NORTH).at == "x 20.8, y 14.3"


def test_the_place_on_a_road():
    road = {"alignment": "0 20; 100 20", "start_chainage": 1000}
    one = candidate(void(20.0, 14.0), x=EAST, y=NORTH, **road)
    assert (one.at, one.chainage) == ("1+020.0, 6.0 R", pytest.approx((1020.0, 6.0)))


@pytest.mark.parametrize(
    ("strike", "east", "north"), [(0.0, 1, 0), (90.0, 0, -1), (45.0, 0.5**0.5, -(0.5**0.5))]
)
def test_the_cut_through_a_map_runs_across_the_strike(strike, east, north):
    """The ground's height, 100 + x/10 + y/100, tells which stations the cut has taken."""
    heights = {"height": 100 + EAST / 10 + NORTH / 100}
    trace = candidate(void(20.0, 14.0, strike=strike), x=EAST, y=NORTH, stations=heights).trace
    assert len(trace.distance) >= 12 and np.all(np.diff(trace.distance) > 0)
    assert trace.ground == pytest.approx(102.14 + trace.distance * (east / 10 + north / 100))
    assert trace.ends == pytest.approx((-2 * east, 2 * east))


@pytest.mark.parametrize(
    ("fields", "on_map", "shape", "per_metre", "strike"),
    [
        ({"form": "room"}, True, "sphere", False, None),
        ({"form": "shaft"}, True, "sphere", False, None),
        ({"form": "gallery", "length": 30.0}, True, "cylinder", False, 70.0),
        ({"form": "gallery", "length": math.inf}, False, "cylinder", True, None),
    ],
)
def test_only_a_gallery_has_a_strike_or_a_volume_per_metre(
    fields, on_map, shape, per_metre, strike
):
    found = told(void(20.0, strike=70.0, **fields), **({"x": EAST, "y": NORTH} if on_map else {}))
    assert (found["shape"], found["per_metre"], found["strike_deg"]) == (shape, per_metre, strike)


@pytest.mark.parametrize(
    ("fields", "note"),
    [
        ({"form": "gallery", "length": math.inf}, "The volume is that of one metre."),
        ({"form": "gallery", "length": 30.0}, ""),
    ],
)
def test_only_an_endless_gallery_has_a_note_on_its_volume(fields, note):
    assert told(void(**fields))["note"] == note


def test_a_doubt_names_its_station():
    assert candidate(void(rests_on=20)).doubts[0].subject == ("S20",)
    assert candidate(void(confident=False)).doubts[0].subject == ()


@pytest.mark.parametrize(
    ("columns", "rows", "is_taken_off"),
    [(15, 1, False), (16, 1, True), (6, 5, False), (8, 4, True)],
)
def test_a_curved_trend_needs_16_stations_of_a_line_or_32_of_a_map(columns, rows, is_taken_off):
    x, y = (axis.ravel() for axis in np.meshgrid(LINE[:columns], LINE[:rows]))
    one = void(x.mean(), y.mean())
    rms = told(one, x=x, y=y if rows > 1 else None, misfit=1e-4 * x**2)["rms_mgal"]
    assert (rms < 1e-9) == is_taken_off


def test_a_void_is_judged_by_at_least_three_stations():
    tiny = void(40.5, depth=(0.1, 0.1, 0.1), width=0.1)
    assert candidate(tiny, found={"spacing": 0.01}).around.distance.tolist() == [38, 40, 42]


def test_a_trend_is_at_most_quadratic():
    deep = void(depth=(10.0, 8.0, 12.0))  # so that all 41 stations lie round it
    assert told(deep, misfit=1e-6 * (LINE - 40) ** 3)["rms_mgal"] > 0.005


def test_a_cut_that_meets_no_station_keeps_the_five_nearest():
    north = np.linspace(0.0, 40.0, 41) ** 1.1 % 17
    one = candidate(void(40.0, 8.0, strike=0.0), y=north, found={"spacing": 0.01})
    assert len(one.trace.distance) == 5


def test_a_long_name_is_cut_in_the_next_step_only():
    named = doubt("one-station", "north gate pillar")
    assert (named.advice, named.subject) == ("re-read north gate p", ("north gate pillar",))
