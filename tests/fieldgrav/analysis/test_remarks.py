"""The warnings and caveats of a search, word for word, on results that are written by hand."""

import pytest

from fieldgrav._survey.records import Reading, Station
from fieldgrav_core import Outlier
from tests.support.hand_built import site, void

#: Stations of one height on rock of 2 g/cm³, where a metre of height is worth 224.7 µGal.
LEVELLED = {"stations": {"anomaly": None, "g": 0.0, "height": 9.0}, "density": 2.0}


def remarks(code, **options):
    return [one for one in site(**options).location.diagnostics if one.code == code]


def messages(code, **options):
    return [one.message for one in remarks(code, **options)]


def outlier(index, size, probability=0.95, is_step=False):
    return Outlier(index=index, size=size, probability=probability, is_step=is_step)


@pytest.mark.parametrize(
    ("contrast", "kind", "needed"), [(-2.0, "high", "positive"), (0.5, "low", "negative")]
)
def test_a_likely_body_of_the_other_sign_is_named(contrast, kind, needed):
    opposite = [void(10.0, probability=0.51), void(30.0, probability=0.5)]
    assert messages("opposite-body", found={"opposite": opposite}, contrast=contrast) == [
        f"A {kind} on the line was fitted but is not listed (x 10.0). A {needed} contrast gives "
        "its depth."
    ]


def test_a_basin_limits_the_verdict():
    assert (
        "A wide flat body or basin on the line is not listed (x 10.0; x 60.0). A void along its "
        "edge cannot be told from it."
    ) in site(found={"basins": [void(10.0), void(60.0)]}).verdict.caveats


def test_a_plain_search_has_one_caveat():
    assert site().verdict.caveats == (
        "No terrain is known, so level surroundings were assumed. An embankment, a cutting or a "
        "slope can imitate a void, or hide one.",
    )


@pytest.mark.parametrize(
    ("outside", "remark"), [([], ""), ([void(70.0)], " There may be a void outside it, at x 70.0.")]
)
def test_a_window_limits_the_verdict(outside, remark):
    assert messages("window", window="10:50", found={"outside": outside}) == [
        f"Voids were sought only in the window 10:50.{remark}"
    ]


@pytest.mark.parametrize(
    ("size", "text", "advice"),
    [
        (0.045, "45 µGal high, as if its height were 0.20 m too high. Re-level it", "Re-level S3"),
        (-0.045, "45 µGal low, as if its height were 0.20 m too low. Re-level it", "Re-level S3"),
        (0.015, "15 µGal high. Re-read it.", "Re-read S3"),
        (-0.3, "300 µGal low. Re-read it.", "Re-read S3"),
    ],
)
def test_a_bad_station_is_levelled_again_if_a_misread_staff_fits(size, text, advice):
    (found,) = remarks("bad-station", found={"outliers": [outlier(3, size)]}, **LEVELLED)
    assert found.message.startswith(f"The fit takes S3 as a bad station: it is {text}")
    assert (found.advice, found.size, found.subject) == (advice, size, ("S3",))


def test_a_step_in_the_line():
    assert messages("bad-station", found={"outliers": [outlier(3, -0.045, is_step=True)]}) == [
        "The line steps by 45 µGal at S3. Check reading and height."
    ]


def test_the_three_largest_outliers_are_told_in_full_and_the_sure_ones_limit_the_verdict():
    outliers = [outlier(1, 0.02, 0.9), outlier(2, -0.05), outlier(3, 0.04, 0.89), outlier(4, 0.03)]
    found = {"outliers": outliers}
    warnings = remarks("bad-station", found=found)
    assert [one.subject for one in warnings] == [("S2",), ("S3",), ("S4",), ("S1",)]
    assert warnings[-1].message == "The fit also takes S1 as bad stations or steps. Check them."
    assert messages("stations-in-doubt", found=found) == [
        "In doubt, and given little weight: S2, S4, S1. Check reading and height."
    ]


@pytest.mark.parametrize(("method", "warned"), [("bouguer", False), ("free-air", True)])
def test_only_a_bouguer_anomaly_gives_depths_without_a_caveat(method, warned):
    message = f"The {method} anomaly follows the hills. Use Bouguer for depths."
    assert messages("not-bouguer", reduction=method, **LEVELLED) == [message] * warned


def test_a_base_that_no_loop_ties_limits_the_verdict():
    days = ("S0", "S1", "S0"), ("north gate pillar", "S3", "north gate pillar")
    readings = [
        Reading(name, 86400.0 * day + 600 * n, 5.0)
        for day, route in enumerate(days)
        for n, name in enumerate(route)
    ]
    records = [Station("north gate pillar", x=5.0, height=9.0), *readings]
    stations = {"anomaly": None, "height": 9.0}
    (found,) = remarks("own-offset", stations=stations, records=records, tide="none")
    assert found.message == (
        "No loop ties base north gate pillar to the others, so its stations (north gate pillar, "
        "S3) are searched with an offset of their own. A low as wide as all of them would not show."
    )
    assert (found.advice, found.severity) == ("Tie north gate p to the first base", "caveat")
