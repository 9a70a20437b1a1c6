"""What is said and drawn of a roof that is not level, on results that are written by hand."""

import math

import numpy as np
import pytest

from fieldgrav._report.drawing import Drawing, drill_note
from fieldgrav._survey.records import Borehole, Station
from fieldgrav._views.common.columns import Rows
from fieldgrav._views.common.surface import Mosaic, interpolate
from fieldgrav._views.site.map import site_pages
from fieldgrav._views.voids.boreholes import drilled_rows
from fieldgrav._views.voids.candidates import CANDIDATES, details, summary
from fieldgrav._views.voids.roof import cover_map, roof_rows
from fieldgrav._views.voids.sections import cross_section_plot, section_plot
from fieldgrav._views.voids.verdict import depth_pages
from fieldgrav_core import Interval
from tests.support.hand_built import LINE, site, void

#: A map of 21 by 21 stations, 2 m apart.
MAP = dict(zip("xy", (axis.ravel() for axis in np.meshgrid(LINE[:21], LINE[:21])), strict=True))
ASIDE = "At point 1 the cover is that under the line. It may be thinner to one side."
BEYOND = "Point 1 may run on beyond the stations, and its cover may be thinner there."


def seam(y=14.0, **fields):
    """A void from x 10 to 30, 6 m wide and 2 m high. Its roof falls 1 in 4 from 2 m to 7 m."""

    def roof(east, north):
        cover = 2 + (east - 10) / 4
        is_over = 9.999 < east < 30.001 and abs(north - y) < 3.001
        return (cover, cover - 1, cover + 1.5) if is_over else None

    usual = {
        "cover": (2.0, 1.0, 3.5),
        "depth": (5.5, 4.0, 7.0),
        "floor": Interval(6.5, 5.0, 9.0),
        "drill_x": 26.0,
        "drill_cover": (6.0, 5.0, 7.5),
        "thinnest_x": 10.0,
        "dip": 14.04,
        "dip_azimuth": 90.0,
        "outline": np.array([[10, y - 3], [30, y - 3], [30, y + 3], [10, y + 3]]),
        "roof": roof,
    }
    if not y:  # on a line
        usual["outline"] = np.array([[10.0, 0.0], [30.0, 0.0]])
    return void(20.0, y, **usual | fields)


def told(analysis):
    return Rows(CANDIDATES, analysis.location.candidates).records()[0]


def said(analysis):
    return summary(analysis.location, analysis.location.candidates[0])


def drawn(plot, label):
    """Return a series of a plot as rows of x and y."""
    (series,) = (one for one in plot.series if one.label == label)
    return np.c_[series.x, series.y]


def passes(line, *points):
    return all(np.nanmin(np.hypot(*(line - point).T)) < 0.01 for point in points)


def test_a_candidate_has_its_dip_its_thinnest_place_and_the_cover_at_its_drill_point():
    found = told(site(seam(), **MAP))
    assert (found["dip_deg"], found["dip_azimuth_deg"]) == pytest.approx((14.04, 90))
    assert (found["cover_m"], found["thinnest_x"], found["thinnest_y"]) == (2, 10, 14)
    assert [found[f"drill_cover{end}_m"] for end in ("", "_low", "_high")] == [6, 5, 7.5]


def test_the_hole_goes_past_the_roof_at_the_drill_point_and_not_at_the_thinnest():
    assert told(site(seam(), **MAP))["drill_depth_m"] == 9


@pytest.mark.parametrize(("on_the_line", "in_the_survey"), [(90.0, 36.87), (270.0, 216.87)])
def test_on_a_slanting_line_the_place_and_the_azimuth_are_the_survey_s(on_the_line, in_the_survey):
    found = told(site(seam(0.0, dip_azimuth=on_the_line), x=100 + 0.6 * LINE, y=0.8 * LINE))
    assert (found["thinnest_x"], found["thinnest_y"]) == pytest.approx((106, 8))
    assert found["dip_azimuth_deg"] == pytest.approx(in_the_survey, abs=0.01)


def test_the_roof_is_listed_for_every_station_in_the_table_s_order():
    analysis = site(seam(0.0), x=LINE[:20], records=[Station("unread", 22.5)])
    rows = roof_rows(analysis).records()
    assert [row["station"] for row in rows] == [*(f"S{n}" for n in range(20)), "unread"]
    assert rows[7] == {"station": "S7", "cover_m": 3, "cover_low_m": 2, "cover_high_m": 4.5}
    assert [n for n, row in enumerate(rows) if row["cover_m"]] == list(range(5, 16))
    assert list(rows[-1].values()) == ["unread", None, None, None]


def test_the_sentences_on_a_dipping_void():
    analysis = site(seam(), **MAP)
    assert analysis.verdict.advice == (
        "Drill at point 1, x 26.0, y 14.0, where the roof is about 6.0 m down. The ground above it "
        "is thinnest at x 10.0, y 14.0: about 2.0 m thick, and may be as thin as 1.0 m.",
    )
    assert analysis.verdict.brief == "roof 2.0 m (1.0-3.5)"
    (one,) = analysis.location.candidates
    lines = details(analysis.location, one)
    assert (*lines[:3], lines[5]) == (
        "Point 1, confident: roof 2.0 m down (1.0 to 3.5) at its shallowest, x 10.0, y 14.0. "
        "It dips 14° toward the east.",
        "Drill at x 26.0, y 14.0: at S160; chance of a hit 74 %. There the roof is 6.0 m down "
        "(5.0 to 7.5).",
        "A hole there that is solid to 9 m has missed it.",
        "The cover is thinnest at x 10.0, y 14.0: at S152.",
    )
    assert drill_note(one, provisional=False) == (
        "drill to 9 m; roof here 6.0 m (5.0 to 7.5); shallowest roof 2.0 m (1.0 to 3.5); open void"
    )
    assert Rows(CANDIDATES, [one]).table("_cover").rows[0] == [
        "2.0 (1.0 to 3.5) at its thinnest; 6.0 (5.0 to 7.5) here"
    ]


@pytest.mark.parametrize(
    ("dip", "azimuth", "on_map", "words"),
    [
        (3.9, 90.0, True, ""),
        (4.1, 225.0, True, " It dips 4° toward the south-west."),
        (20.0, 90.0, False, " It dips 20° along the line, toward station S40."),
        (45.0, 330.0, False, " It dips 27° along the line, toward station S0."),  # tan 45° sin 30°
        (20.0, 0.0, False, ""),  # a line cannot tell to which side
    ],
)
def test_only_a_marked_dip_is_given(dip, azimuth, on_map, words):
    analysis = site(void(20.0, dip=dip, dip_azimuth=azimuth), **MAP if on_map else {})
    assert said(analysis)[0] == f"Point 1, confident: roof 3.0 m down (2.0 to 4.5).{words}"


@pytest.mark.parametrize(
    ("fields", "at_the_drill_point", "is_named"),
    [
        ({}, 3.7, False),
        ({}, 3.8, True),  # a fifth thinner, as under a hollow
        ({"dip": 5.0}, 3.29, False),
        ({"dip": 5.0}, 3.31, True),
        ({"boreholes": (0,)}, 3.31, True),
        ({"dip": 5.0, "thinnest_x": 40.0}, 4.0, False),
    ],
)
def test_the_thinnest_place_is_named_if_it_is_markedly_thinner(
    fields, at_the_drill_point, is_named
):
    fields = {"thinnest_x": 38.0, "dip_azimuth": 90.0} | fields
    advice = site(void(drill_cover=(at_the_drill_point, 2.5, 5.0), **fields)).verdict.advice
    assert ("is thinnest at x 38.0: about 3.0 m thick" in advice[0]) == is_named


@pytest.mark.parametrize(
    ("fields", "options", "warnings"),
    [
        ({"form": "gallery"}, {}, [ASIDE]),
        ({"form": "gallery", "boreholes": (0,)}, {}, [ASIDE]),
        ({"thinner_beyond": 0.0}, {}, []),
        ({"thinner_beyond": 0.02}, {}, [ASIDE]),
        ({"thinner_beyond": math.nan}, {}, []),
        ({"form": "gallery", "peak": 0.05}, {"contrast": 0.5}, []),
        ({"form": "gallery", "thinner_beyond": 0.49}, MAP, []),
        ({"thinner_beyond": 0.5}, MAP, [BEYOND]),
    ],
)
def test_the_cover_may_be_thinner_where_no_station_stands(fields, options, warnings):
    analysis = site(void(20.0, **fields), **options)
    assert list(analysis.verdict.advice[1:]) == warnings
    first = depth_pages(analysis)[0]
    assert list(first.lines[3 : first.lead]) == warnings


def test_one_warning_serves_several_galleries():
    advice = site(void(20, form="gallery"), void(40), void(60, form="gallery")).verdict.advice
    assert advice[1:] == (ASIDE.replace("point 1", "point 1, 3"),)


@pytest.mark.parametrize(
    ("next_x", "words"),
    [
        (12.0, "Drill next where the roof may be thinnest, as thin as 1.5 m, at x 12.0, y 14.0: "),
        (27.6, "Drill next where the roof may be thinnest, as thin as 5.4 m, at x 27.6, y 14.0: "),
        (28.4, "The hole that best bounds it is at x 28.4, y 14.0: "),
        (32.0, "The hole that best bounds it is at x 32.0, y 14.0: "),
    ],
)
def test_after_a_hit_the_next_hole_says_what_it_is_for(next_x, words):
    """The hole shows 6.0 m, less twice its error. From 5.5 m on, no roof is markedly thinner."""
    hit = Borehole("H1", x=26.0, y=14.0, depth=8.0, void_top=6.0)
    analysis = site(seam(boreholes=(0,), next_at=(next_x, 14.0)), records=[hit], **MAP)
    assert said(analysis)[1].startswith(f"Grout to order: 40 m³ (25 to 70). {words}")
    assert analysis.verdict.advice == (
        "At point 1 the ground above the void is thinnest at x 10.0, y 14.0: about 2.0 m thick, "
        "and may be as thin as 1.0 m.",
    )


@pytest.mark.parametrize(("x", "cover", "held"), [(22, 5, True), (14, 3, False), (31.7, 7, False)])
def test_a_hole_is_set_against_the_roof_that_was_predicted_at_its_own_place(x, cover, held):
    hit = Borehole("H1", x=x, y=14.0, depth=8.0, void_top=5.2)
    (row,) = drilled_rows(site(seam(), records=[hit], **MAP).location).records()
    assert (row["predicted_cover_m"], row["roof_held"]) == (pytest.approx(cover, abs=0.1), held)


def test_the_section_runs_down_the_dip_under_the_true_ground():
    """The ground rises 1 in 10, so at the drill point it is at 102.6 m."""
    (one,) = site(seam(), stations={"height": 100 + MAP["x"] / 10}, **MAP).location.candidates
    plot = section_plot(one)
    assert plot.x_label == "m east of the drill point"
    assert plot.marks == ((0, "drill"), (pytest.approx(-16), "thinnest"))
    ground = drawn(plot, "ground")[2:-2]  # beyond the stations it is level
    assert ground[:, 1] == pytest.approx(102.6 + ground[:, 0] / 10)
    assert passes(drawn(plot, "likely room"), (-16, 99), (0, 96.6), (4, 96), (-16, 97), (4, 94))
    assert passes(drawn(plot, "range of the roof"), (-16, 100), (-16, 97.5), (4, 97), (4, 94.5))
    across = cross_section_plot(one)
    assert across.x_label == "m south of the drill point"
    assert passes(drawn(across, "likely room"), (-3, 96.6), (3, 96.6), (3, 94.6))


def test_a_gallery_is_cut_along_its_length_and_left_open_where_the_stations_end():
    one = seam(form="gallery", strike=90.0, dip_azimuth=250.0)
    west = MAP["x"] <= 24
    analysis = site(one, x=MAP["x"][west], y=MAP["y"][west])
    plot = section_plot(analysis.location.candidates[0])
    assert plot.x_label == "m west of the drill point"
    walls = drawn(plot, "likely gallery")
    assert (np.nanmin(walls[:, 0]), np.nanmax(walls[:, 0])) == pytest.approx((0, 16))
    assert walls[:-1][np.diff(walls[:, 0]) == 0, 0] == pytest.approx([16])


def test_a_level_room_has_one_section():
    (one,) = site(void(), stations={"height": 100.0}).location.candidates
    assert passes(drawn(section_plot(one), "likely room"), (38, 97), (42, 97), (38, 95), (42, 95))
    assert (section_plot(one).marks, cross_section_plot(one)) == (((40, "drill"),), None)


def test_the_map_shows_the_shallow_end_over_the_void_and_nothing_beside_it():
    page = site_pages(site(seam(), **MAP))[-1]
    plan = page.body
    assert (page.title, plan.value_label) == ("Cover", "Least cover, m")
    assert plan.marks == (((10, 14), "T"), ((26, 14), "1"))
    assert (plan.readouts[152], plan.readouts[0]) == (
        "Cover 2.0 m (1.0 to 3.5)",
        "A hit is unlikely",
    )
    surface = interpolate(plan)
    shown = surface.at(np.array([10, 21, 30, 21, 31.0]), np.array([14, 16.5, 11, 18, 14]))
    assert shown == pytest.approx([1, 3.75, 6, math.nan, math.nan], nan_ok=True)
    assert surface.levels[0] == 0 and surface.shade(1) < surface.shade(6)


def test_a_map_with_no_void_has_no_page_for_the_cover():
    assert [page.title for page in site_pages(site(**MAP))] == ["Map", "Ruled out", "Hits"]


def test_over_two_voids_the_map_takes_the_roof_that_may_be_thinner():
    upper = void(24.0, 14.0, roof=lambda x, y: (9.0, 0.5, 12.0) if abs(x - 24) < 1 else None)
    surface = interpolate(cover_map(site(seam(), upper, **MAP), "value"))
    assert surface.at(np.array([22.0, 24.0]), np.array([14.0, 14.0])).tolist() == [5, 9]


@pytest.mark.parametrize(("layer", "cover"), [("cover", 5), ("cover-low", 4), ("cover-high", 6.5)])
def test_a_grid_holds_one_end_of_the_cover(layer, cover):
    x, y, image = Drawing(site(seam(), **MAP), layer).image()
    assert (x[0], x[-1], y[0], y[-1]) == (9.5, 30.5, 10.5, 17.5)
    assert image[y == 14, x == 22] == cover and np.isfinite(image).sum() == 41 * 13


def test_a_coarse_grid_keeps_the_thinnest_cover():
    points = np.array([[0.0, 0.0], [0.5, 0.0], [1.0, 0.0], [4001.0, 0.0]])
    mosaic = Mosaic(points, np.array([3.0, 2.0, 1.0, 7.0]), "cover", size=0.5)
    image = mosaic.grid[2]
    assert mosaic.is_coarse and image[np.isfinite(image)].tolist() == [1, 7]
