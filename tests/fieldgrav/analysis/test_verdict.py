"""The verdict, word for word, on results of the search that are written by hand."""

import math

import numpy as np
import pytest

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._analysis.voids.verdict import judge, not_ruled_out
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.records import Borehole, Reading, Station
from fieldgrav._survey.snapshot import Survey
from fieldgrav_core import Low
from tests.support.hand_built import LINE, site, void

OPEN_LOOP = Diagnostic("open-loop", "Close the loop.", severity="caveat")
NOTHING = "No void was found, but a small or deep one is not ruled out."
THICK = "is about 3.0 m thick, and may be as thin as 2.0 m."
DRILL = f"Drill at point 1, x 40.0. The ground above it {THICK}"
DRILL_IF = f"Drill at point 1, x 40.0. The ground above a void there {THICK}"
THIN_GAP = (
    "may be a thin gap just under the surface. Take a core there, or use radar, before it is "
    "loaded."
)


def unplaced(count):
    return [Station(f"U{n}", anomaly=0.0) for n in range(1, count + 1)]


@pytest.mark.parametrize(
    ("fields", "state", "headline", "brief", "advice"),
    [
        ({}, "found", "An open void was found.", "roof 3.0 m (2.0-4.5)", [DRILL]),
        (
            {"open_chance": 0.6},
            "found",
            "A void or loose ground was found.",
            "roof 3.0 m (2.0-4.5)",
            [DRILL_IF],
        ),
        (
            {"open_chance": 0.1},
            "found",
            "One place was found, and it is probably loose ground.",
            "loose? roof 3.0 m (2.0-4.5)",
            [DRILL_IF],
        ),
        (
            {"open_chance": 0.1, "thin_chance": 0.1},
            "found",
            "A void or loose ground was found.",
            "roof 3.0 m (2.0-4.5)",
            [DRILL_IF, f"Point 1 {THIN_GAP}"],
        ),
        (
            {"thin_chance": 0.09},
            "found",
            "An open void was found.",
            "roof 3.0 m (2.0-4.5)",
            [DRILL],
        ),
        (
            {"boreholes": (0,), "thin_chance": 0.5, "confident": False},
            "proved",
            "A void was proved by drilling.",
            "proved roof 3.0 m (2.0-4.5)",
            [f"At point 1 the ground above the void {THICK}"],
        ),
        (
            {"confident": False, "probability": 0.6},
            "unresolved",
            "Unresolved: there may be a void, but this survey cannot say.",
            "void unresolved: measure more",
            [
                "The likeliest place is point 1, at x 40.0. Rough ground could have made it. "
                "Measure more stations over it."
            ],
        ),
    ],
    ids=["open", "either", "loose", "thin", "hardly thin", "proved", "unresolved"],
)
def test_one_void(fields, state, headline, brief, advice):
    verdict = site(void(**fields)).verdict
    assert (verdict.state, verdict.headline, verdict.brief) == (state, headline, brief)
    assert (list(verdict.advice), verdict.provisional) == (advice, False)


def test_a_positive_contrast_finds_dense_masses():
    one = site(void(peak=0.05), contrast=0.5).verdict
    assert (one.headline, one.advice) == ("A dense mass was found.", (DRILL,))
    two = site(void(20, peak=0.05), void(60, peak=0.05), contrast=0.5).verdict
    assert two.headline == "2 places were found: 2 dense masses."
    assert site(contrast=0.5).verdict.headline == NOTHING.replace("void", "dense mass")
    assert site(contrast=-0.5).verdict.headline == NOTHING


def test_the_first_hole_goes_where_the_ground_may_be_thinnest():
    """Point 2 is neither the likeliest nor the thinnest by its median, only by its low end."""
    verdict = site(
        void(20, cover=(3.0, 2.5, 3.5), probability=0.99),
        void(40, cover=(4.0, 1.2, 6.0), probability=0.97, open_chance=0.5),
        void(60, cover=(8.0, 7.0, 9.0), probability=0.95),
    ).verdict
    assert verdict.headline == "3 places were found: 2 open voids, 1 void or loose ground."
    assert verdict.advice == (
        "Drill first at point 2, x 40.0. The ground above a void there is about 4.0 m thick, and "
        "may be as thin as 1.2 m.",
    )
    assert verdict.brief == "3 found, least roof 4.0 m (1.2-6.0)"


def test_points_are_numbered_by_their_probability():
    verdict = site(void(20, probability=0.95, cover=(2, 1, 3)), void(60, probability=0.96)).verdict
    assert verdict.advice[0].startswith("Drill first at point 2, x 20.0.")


def test_an_unresolved_place_is_counted_but_not_drilled():
    doubtful = void(60, cover=(1.0, 0.5, 2.0), probability=0.7, confident=False, thin_chance=0.5)
    verdict = site(void(), doubtful).verdict
    assert (verdict.state, verdict.headline) == ("found", "An open void was found.")
    assert verdict.advice == (DRILL, "Unresolved, and marked ?: 1 other place.")


def test_of_several_unresolved_places_the_likeliest_is_named_with_its_gravest_doubt():
    at_the_end = void(79, probability=0.7, confident=False)
    verdict = site(void(20, probability=0.6, confident=False), at_the_end).verdict
    assert verdict.advice == (
        "The likeliest place is point 1, at x 79.0. The stations end before its low is well "
        "passed. Extend them.",
    )
    assert verdict.brief == "void unresolved: extend the line"


def test_every_point_that_may_be_a_thin_gap_is_named():
    verdict = site(void(20, thin_chance=0.4), void(40), void(60, thin_chance=0.2)).verdict
    assert verdict.advice[1:] == (f"Point 1, 3 {THIN_GAP}",)


def test_one_proved_void_makes_the_site_proved():
    verdict = site(void(20, cover=(2, 1, 3)), void(60, boreholes=(0,))).verdict
    assert verdict.state == "proved"
    assert verdict.headline == "2 places were found: 1 open void, 1 proved void."
    assert verdict.advice[0].startswith("Drill first at point 1, x 20.0.")


def test_nothing_found_is_no_all_clear():
    verdict = site().verdict
    assert (verdict.state, verdict.headline) == ("none-found", NOTHING)
    assert (verdict.brief, verdict.advice) == ("no void found", ())


@pytest.mark.parametrize(("line", "place"), [("", "x 52.0"), ("II", "line II, x 52.0")])
def test_the_likeliest_low_is_given_when_nothing_is_found(line, place):
    lows = [
        Low(x=10.0, y=0.0, peak=-0.02, probability=0.05),
        Low(x=52.0, y=0.0, peak=-0.01, probability=0.6 * 0.64),
    ]
    verdict = site(found={"lows": lows}, stations={"line": line}).verdict
    assert verdict.advice == (f"The likeliest place for one is {place}, with a chance of 38 %.",)
    assert verdict.brief == "no void found; best low 38 %"


def test_too_few_stations_rule_nothing_out():
    stations = [Station(f"S{n}", 2.0 * n, anomaly=0.0) for n in range(3)]
    location = Analysis(Survey.of([*stations, *unplaced(1)])).location.told(OPEN_LOOP)
    verdict = judge(location)
    assert (verdict.state, verdict.brief) == ("not-searched", "no depth yet")
    assert verdict.headline == "No search for voids could be made."
    assert verdict.advice[0].startswith("Too few stations for a depth: 3 so far")
    assert verdict.caveats == ("Close the loop.",)
    assert not_ruled_out(location) == "Nothing is ruled out."


@pytest.mark.parametrize(
    ("voids", "brief"), [((), "a hole met a void"), ((void(),), "roof 3.0 m (2.0-4.5)")]
)
def test_a_hole_that_met_a_void_heads_the_verdict_even_if_it_is_not_used(voids, brief):
    far = [Borehole(f"B{n}", x=900.0, depth=10.0, void_top=4.0) for n in range(1, 5)]
    verdict = site(*voids, records=[Borehole("dry", x=900.0, depth=10.0), *far]).verdict
    assert verdict.headline.endswith(". Hole B1, B2, B3 and 1 more met a void.")
    assert verdict.brief == brief


@pytest.mark.parametrize(
    ("voids", "left_out", "brief"),
    [
        ((), 0, "no void so far, provisional"),
        ((void(),), 0, "roof 3.0 m (2.0-4.5), provisional"),
        ((void(),), 2, "roof 3.0 m, provisional, 2 left out"),
        ((void(),), 1000, "roof 3.0 m, provisional, 1000 left out"),  # 38 characters: the most
        ((void(cover=(13, 12, 14)),), 1000, "roof 13.0 m (12.0-14.0), provisional"),
        ((void(20), void(60)), 0, "2 found, roof 3.0 m, provisional"),
        ((void(20), void(60)), 2, "2 found, provisional, 2 left out"),
    ],
)
def test_the_status_line_drops_figures_before_it_drops_a_warning(voids, left_out, brief):
    verdict = judge(site(*voids, records=unplaced(left_out)).location.told(OPEN_LOOP))
    assert (verdict.brief, verdict.provisional) == (brief, True)
    assert " This is provisional." in verdict.headline


def test_stations_that_were_left_out_are_the_first_caveat():
    verdict = site(records=unplaced(4), caveat="The spacing is assumed.").verdict
    assert verdict.headline == f"{NOTHING} 4 stations left out."
    assert verdict.brief == "no void found, 4 left out"
    assert verdict.caveats[0] == (
        "Left out of the search, 4 of 45 stations: U1, U2, U3 and 1 more (no position)."
    )
    assert verdict.lines == (verdict.headline, *verdict.caveats)
    assert verdict.caveats[-1] == "The spacing is assumed."


def test_a_base_with_no_position_is_no_gap_in_the_search():
    route = ["BASE", *(f"S{n}" for n in range(41)), "BASE"]
    readings = [Reading(name, 60.0 * n, 4000.0) for n, name in enumerate(route)]
    analysis = site(records=readings, stations={"anomaly": None, "height": 10.0}, tide="none")
    assert (analysis.verdict.headline, analysis.verdict.brief) == (NOTHING, "no void found")
    assert analysis.verdict.caveats[0].endswith("BASE (a base with no position).")
    assert "and of 2.0 m under the worst." in not_ruled_out(analysis.location)


@pytest.mark.parametrize(
    ("sizes", "left_out", "typical", "worst"),
    [
        ([2.0] * 41, 0, "2.0", "of 2.0 m under the worst"),
        ([1.0] * 20 + [2.31] + [3.0] * 19 + [5.62], 0, "2.4", "of 5.7 m under the worst"),
        ([2.0] * 38 + [math.inf] * 3, 0, "2.0", "one of any size under 3 of the 41"),
        ([2.0] * 41, 2, "2.0", "one of any size under 2 of the 43"),
    ],
)
def test_what_is_not_ruled_out_is_rounded_up_and_names_the_worst(sizes, left_out, typical, worst):
    analysis = site(found={"ruled_out": np.array(sizes)}, records=unplaced(left_out), cover=2.5)
    assert not_ruled_out(analysis.location) == (
        f"Not ruled out, with its roof 2.5 m down: a void as large as a cube of {typical} m under "
        f"a typical station, and {worst}. Nor are larger ones deeper down, or anything beside the "
        "survey."
    )


def test_a_survey_that_bounds_nothing_says_so():
    location = site(found={"ruled_out": np.full(len(LINE), math.inf)}).location
    assert not_ruled_out(location) == "Not ruled out: a void of any size with its roof 3 m down."
