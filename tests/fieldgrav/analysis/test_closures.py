"""Each loop's closure and status, on readings that can be worked by hand."""

import math

import pytest

from fieldgrav._analysis.drift.loops import pair_visits
from fieldgrav._survey.records import Tare
from tests.support.hand_built import adjusted_book

#: mGal. Three sigmas of the difference of two readings of 5 µGal each.
NOISE = 3 * 0.005 * math.sqrt(2)


def loop(book, *records, **options):
    return adjusted_book(book, *records, **options).loops[0]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_misclosure_is_the_last_base_reading_less_the_first(sign):
    found = loop(f"A 100, B 101, C 99, B {101 + sign * 0.04}, A {100 + sign * 0.08}", minutes=30)
    assert (found.misclosure, found.drift) == pytest.approx((sign * 0.08, sign * 0.04))
    assert (found.base, found.repeated, found.readings, found.tares) == ("A", "A", 5, 0)
    assert (found.start, found.end, found.base_time) == (0, 7200, 7200)
    assert (found.status, found.failure) == ("ok", "")


def test_the_tolerance_is_the_most_drift_and_three_sigmas():
    found = loop("X 90, A 100, B 101, A 100", minutes=45, plain=True)
    assert (found.repeated, found.tolerance) == ("A", pytest.approx(0.1 * 1.5 + NOISE))


@pytest.mark.parametrize(
    ("closing", "settings", "failure"),
    [
        (100.11, {}, ""),  # 0.11 mGal/h, less two sigmas of 0.007, is within the limit of 0.1
        (100.118, {}, "drift"),
        (99.882, {}, "drift"),
        (100.118, {"max_drift": 0.12}, ""),
        (100.049, {"max_misclosure": 0.05}, ""),
        (100.051, {"max_misclosure": 0.05}, "misclosure"),
        (99.949, {"max_misclosure": 0.05}, "misclosure"),
        (100.2, {"max_misclosure": 0.05}, "drift"),
    ],
)
def test_a_loop_fails_beyond_its_limits(closing, settings, failure):
    found = loop(f"A 100, B 101, A {closing}", minutes=30, plain=True, **settings)
    assert (found.failure, found.status) == (failure, "failed" if failure else "ok")


@pytest.mark.parametrize(
    ("route", "base", "repeated", "status"),
    [
        ("A", "A", "", "open"),
        ("AB", "A", "", "open"),
        ("ABA", "A", "A", "ok"),
        ("ABCB", "A", "B", "open"),
        ("ABCDCB", "A", "B", "open"),  # of two repeats, the one that spans more time
        ("ABACB", "A", "A", "open"),  # a new station since the base
        ("ABCAB", "A", "A", "ok"),
        ("ABACDCB", "A", "A", "open"),  # the base, though another repeat spans more
        ("XABA", "X", "A", "open"),
        ("XABACA", "A", "A", "ok"),  # the first station was left for good
        ("XABACAX", "X", "X", "ok"),
    ],
)
def test_a_loop_is_closed_when_it_is_back_at_its_base(route, base, repeated, status):
    found = loop(", ".join(f"{name} {ord(name)}" for name in route))
    assert (found.base, found.repeated, found.status) == (base, repeated, status)
    assert found.base_time == 600 * route.rindex(base)
    assert math.isnan(found.drift) == math.isnan(found.misclosure) == (not repeated)
    assert found.tares == 0


@pytest.mark.parametrize(("first", "status"), [("A 1, B 2, C 3, B 2", "ok"), ("A 1, B 2", "open")])
def test_a_loop_that_is_over_may_end_on_any_repeat(first, status):
    loops = adjusted_book(f"{first}; A 1, B 2, C 3, B 2").loops
    assert [one.status for one in loops] == [status, "open"]
    assert (loops[1].start, loops[1].end, loops[1].readings) == (86400, 86400 + 1800, 4)


@pytest.mark.parametrize(("minutes", "status"), [(14, "open"), (16, "ok")])
def test_a_meter_left_on_one_spot_measures_the_drift_after_a_quarter_hour(minutes, status):
    assert loop("A 100, A 100.01", minutes=minutes).status == status


def test_a_tare_is_told_apart_in_the_misclosure_and_lifts_its_limit():
    book = "A 100, B 101.01, A 100.02, B 101.53, A 100.54, B 101.55"
    found = loop(book, Tare("", 1800.0), max_misclosure=0.05)
    assert (found.misclosure, found.tares, found.drift) == pytest.approx((0.54, 0.5, 0.06))
    assert math.isnan(found.tolerance) and found.status == "ok"
    unconfirmed = loop(book, max_misclosure=0.05)
    assert math.isnan(unconfirmed.tolerance) and unconfirmed.failure == "fault"


def scattered(error, rounds=1):
    """Return a book of two stations whose every reading is `error` off, and has no drift."""
    signs = [1, 1, -1, -1, -1, -1, 1, 1] * rounds
    return ", ".join(f"{'AB'[n % 2]} {n % 2 + error * sign}" for n, sign in enumerate(signs))


@pytest.mark.parametrize(("error", "failure"), [(0.019, ""), (0.02, "scatter")])
def test_the_mean_error_counts_the_degrees_of_freedom(error, failure):
    """Eight readings, less two stations and the drift, leave five."""
    found = loop(scattered(error), plain=True)
    assert found.mean_error == pytest.approx(error * math.sqrt(8 / 5))
    assert (found.most_error, found.failure) == (0.025, failure)


@pytest.mark.parametrize(
    ("book", "settings", "limit"),
    [
        (scattered(0), {}, 3.75 * 0.005),
        (scattered(0), {"max_error": 0.01}, 0.01),
        ("A 0, B 1, A 0, B 1, A 0", {"reading_sigma": 0.004}, 0.004 * 2 * (1 + 1.6 / 2**0.5)),
        ("A 0, B 1, A 0, B 1", {"reading_sigma": 0.004}, 0.004 * 2 * (1 + 1.6)),
    ],
    ids=["many repeats", "as set", "two repeats", "one repeat"],
)
def test_the_limit_to_the_mean_error_allows_for_chance(book, settings, limit):
    assert loop(book, **settings).most_error == pytest.approx(limit, rel=0.01)


def test_a_loop_with_no_spare_reading_has_no_mean_error():
    assert math.isnan(loop("A 0, B 1, A 0.01").mean_error)
    assert loop("A 0, B 1, A 0, B 1.01", plain=True).mean_error == pytest.approx(0.005)


def test_each_repeated_station_is_paired_with_what_the_drift_leaves():
    found = adjusted_book("A 0, B 1, A 0.02, B 1.04; A 0, C 2, A 0", plain=True)
    pairs = list(pair_visits(found.fit, found.loops))
    assert [(pair.loop, pair.station) for pair in pairs] == [
        (found.loops[number].name, name) for number, name in ((0, "A"), (0, "B"), (1, "A"))
    ]
    figures = [(pair.first, pair.last, pair.difference, pair.unexplained) for pair in pairs[:2]]
    assert figures[0] == pytest.approx((0, 1200, 0.02, -0.01))
    assert figures[1] == pytest.approx((600, 1800, 0.04, 0.01))


def test_a_loop_that_is_over_stays_open_if_it_ends_on_a_new_station():
    found = loop("A 1, B 2, A 1, C 3; A 1, B 2, A 1")
    assert (found.status, found.end, found.base_time) == ("open", 1800, 1200)


def test_without_the_base_the_repeat_that_spans_most_time_gives_the_misclosure():
    assert loop("A 1, B 2, C 3, B 2, D 4, E 5, C 3").repeated == "C"


def test_an_earlier_loop_measures_the_drift_of_one_that_repeats_nothing():
    later = adjusted_book("A 1, B 2, A 1; A 1, B 2.01", plain=True).loops[1]
    assert (later.repeated, later.drift) == ("", pytest.approx(0.06))


def test_a_meter_that_is_noisy_throughout_is_held_to_its_own_noise():
    """Eight readings are too few to fail it. Sixteen hold a meter to the limit as set."""
    found = adjusted_book(scattered(0.012))
    (noise,) = found.fit.adjusted.noise
    assert noise == pytest.approx(0.012 * math.sqrt(8 / 5), rel=0.25)
    freedom = found.fit.adjusted.visits.redundancy.sum()
    assert found.loops[0].most_error == pytest.approx(noise * (1 + 1.6 / math.sqrt(freedom)))
    assert loop(scattered(0, rounds=2), max_error=0.01).most_error == 0.01


def test_a_tare_before_the_repeat_leaves_the_limit_of_its_misclosure():
    book = "X 0, Y 3, A 1, B 2, X 0, Y 3, A 1, B 2, X 0; X 0, Y 3, A 1.5, B 2.5, A 1.5"
    later = adjusted_book(book, max_misclosure=0.05).loops[1]
    assert (later.repeated, later.failure, later.tolerance) == ("A", "fault", 0.05)


@pytest.mark.parametrize(("heights", "repeated"), [((0.1, 1.5), ""), ((0.1, 1.5, 0.1), "A")])
def test_a_tripod_repeats_its_station_once_it_is_lowered_again(heights, repeated):
    book = ", ".join(f"A {100 - 0.3 * height}" for height in heights)
    fields = {n: {"sensor_height": height} for n, height in enumerate(heights, 1)}
    assert loop(book, minutes=3, fields=fields).repeated == repeated


@pytest.mark.parametrize(("count", "is_lenient"), [(8, True), (10, False)])
def test_a_noisy_meter_is_held_to_the_set_limit_from_six_spare_readings(count, is_lenient):
    book = ", ".join(scattered(0.016, rounds=2).split(", ")[:count])
    assert (loop(book).most_error > 0.025) == is_lenient
