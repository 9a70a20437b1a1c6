"""What the operator is told of each fault, word for word, and what the offered fix does."""

import pytest

from fieldgrav._analysis.drift.faults import Wording, amount
from fieldgrav._survey.records import Instrument, Plan, Station, Tare
from fieldgrav_core import Fault, Suspect
from tests.support.hand_built import adjusted_book

#: Visits 0 to 8, ten minutes apart, of readings #1 to #9.
ROUNDS = "A 100, B 101, C 102, A 100, B 101, C 102, A 100, B 101, C 102"


def misread(visit, size=0.08, **fields):
    return Fault(visit=visit, is_tare=False, size=size, **fields)


def tare(visit, size=0.08):
    return Fault(visit=visit, is_tare=True, size=size)


def worded(*faults, book=ROUNDS, records=(), options=None, **suspect):
    """Return the diagnostic for a suspect with these explanations, the likeliest first."""
    found = adjusted_book(book, *records, **options or {})
    wording, suspect = Wording(found.survey, found.fit), Suspect(explanations=faults, **suspect)
    return wording.settled(suspect) if suspect.settled else wording.finding(suspect)


def gist(finding):
    """Return the code, the stations, the next step and the name of the fix."""
    fix = finding.fix.label if finding.fix else None
    return finding.code, " ".join(finding.subject), finding.advice, fix


def only(code, book, *records, **options):
    found = adjusted_book(book, *records, **options).diagnostics
    (finding,) = (one for one in found if one.code == code)
    return finding


def codes(book, *records, **options):
    return [one.code for one in adjusted_book(book, *records, **options).findings]


@pytest.mark.parametrize(
    ("mgal", "text"),
    [(0.08, "80 µGal"), (-0.08, "80 µGal"), (0.9994, "999 µGal"), (-0.9996, "1.000 mGal")],
)
def test_a_size_is_in_microgal_below_one_milligal(mgal, text):
    assert amount(mgal) == text


@pytest.mark.parametrize(("typed", "way", "size"), [(101.08, "high", 0.08), (100.92, "low", -0.08)])
def test_a_misreading_is_too_high_or_too_low(typed, way, size):
    finding = only("misreading", ROUNDS, fields={5: {"value": typed}})
    assert finding.message == (
        f"B at 00:40 (#5) is 80 µGal too {way}, by the other readings there. It has no weight. "
        "Correct or exclude it."
    )
    assert gist(finding) == ("misreading", "B", "Exclude a reading at B", "Exclude #5 at B")
    assert finding.size == pytest.approx(size, abs=5e-4)
    assert [(reading.id, reading.excluded) for reading in finding.fix.put] == [(5, True)]


@pytest.mark.parametrize(
    ("faults", "expected", "message"),
    [
        (
            [misread(0)],
            ("unsettled", "A B", "Leave out the first reading", "Exclude #1 at A"),
            "A at 00:00 (#1) is 80 µGal too high. It is the loop's first, when a meter has often "
            "not settled. Leave it out.",
        ),
        (
            [misread(0, -0.5)],
            ("misreading", "A B", "Exclude a reading at A", "Exclude #1 at A"),
            "A at 00:00 (#1) is 500 µGal too low, by the other readings there. It has no weight. "
            "Correct or exclude it.",
        ),
        (
            [misread(4, or_curve=True)],
            ("misreading", "B", "Re-read B", "Exclude #5 at B"),
            "B at 00:40 (#5) is 80 µGal too high, or the drift bends strongly. Re-read B and "
            "another station. If the drift does bend, set drift_degree to 2.",
        ),
        (
            [misread(8)],
            ("misreading", "C B", "Re-read C", "Exclude #9 at C"),
            "C at 01:20 (#9) is 80 µGal too high, or the meter jumped. Re-read C, or exclude the "
            "reading.",
        ),
        (
            [misread(7), tare(7)],
            ("misreading", "B A", "Re-read B", "Exclude #8 at B"),
            "B at 01:10 (#8) is 80 µGal too high, or the meter jumped. Re-read B, or exclude the "
            "reading.",
        ),
        (
            [misread(4), misread(1, -0.07)],
            ("misreading", "B", "Re-read B", "Exclude #2, #5 at B"),
            "The readings at B (#2, #5) disagree by 80 µGal, and nothing shows which is wrong. "
            "Re-read B.",
        ),
        (
            [misread(3), misread(0, -0.07), tare(3)],
            ("misreading", "A B C", "Re-read A", "Exclude #1 at A"),
            "The readings at A (#1, #4) disagree by 80 µGal, and nothing shows which is wrong. "
            "Re-read A. A tare would look the same: to be sure, go on to B. Or leave out the "
            "loop's first reading, which is often unsettled.",
        ),
        (
            [misread(4), misread(2, 0.07)],
            ("misreading", "B C", "Re-read C, B", None),
            "A reading at C, B is about 80 µGal off. Re-read these.",
        ),
        (
            [tare(4)],
            ("tare", "A B", "Insert a tare at B", "Insert a tare before #5"),
            "The meter jumped by 80 µGal between A at 00:30 (#4) and B at 00:40 (#5). The values "
            "allow for it. Insert a tare there to confirm that.",
        ),
        (
            [tare(4), tare(7, 0.07)],
            ("tare", "A B", "Re-read tie A–B", None),
            "The meter jumped by 80 µGal between A and B, on one crossing or the other. Re-read "
            "the tie A–B.",
        ),
        (
            [tare(4), tare(5, 0.07)],
            ("tare", "A B C", "Re-read A, B, C", None),
            "The meter jumped by 80 µGal at or between A, B, C; the readings do not show where. "
            "Re-read these stations.",
        ),
    ],
)
def test_each_set_of_explanations_has_its_words(faults, expected, message):
    finding = worded(*faults)
    assert (gist(finding), finding.message) == (expected, message)
    assert (finding.size, finding.severity) == (faults[0].size, "finding")


def test_the_last_reading_of_an_earlier_day_may_also_be_a_jump_and_has_its_date():
    book = "A 1, B 2, A 1, B 2; A 1, B 2, A 1"
    assert worded(misread(3), book=book).message.startswith(
        "B at 01-01 00:30 (#4) is 80 µGal too high, or the meter jumped."
    )
    assert "by the other readings there" in worded(misread(2), book=book).message


def test_a_jump_within_one_stay():
    stay = {"book": "A 1, B 2, B 2, A 1", "options": {"minutes": 30}}
    finding = worded(tare(2), misread(1, -0.07), **stay)
    assert finding.message == (
        "The meter jumped by 80 µGal between B at 00:30 (#2) and B at 01:00 (#3), unless #2 was "
        "misread. Re-read an earlier station to tell, or exclude #2."
    )
    assert gist(finding) == ("tare", "B", "Re-read an earlier station", "Exclude #2 at B")
    either = worded(tare(2), misread(1, -0.07), misread(2), **stay)
    assert either.message.startswith("The readings at B (#2, #3) disagree by 80 µGal")


def test_a_jump_after_readings_that_agree():
    times = {n: {"time": 60.0 * minute} for n, minute in enumerate([0, 30, 31, 32, 60, 90], 1)}
    book = "A 1, B 2, B 2, B 2, B 2, A 1"
    finding = worded(tare(2), misread(2), book=book, options={"fields": times})
    assert "unless #5 was misread. #2 to #4 agree with each other. Re-read" in finding.message


def test_a_tare_is_inserted_at_the_time_of_the_later_reading():
    assert [(type(one), one.time) for one in worded(tare(4)).fix.put] == [(Tare, 2400.0)]
    assert worded(tare(4), options={"fields": {5: {"time": 1800.0}}}).fix is None


@pytest.mark.parametrize(
    ("dials", "size", "code", "remark"),
    [
        ((2500.0, 2510.0), 0.5, "dial", " The dial entry changes there, from 2500 to 2510."),
        (
            (2500.0, 2510.0),
            -0.6,
            "dial",
            " The dial entry changes there, from 2500 to 2510. One of the two is wrong.",
        ),
        ((2500.0, 2500.0), 0.6, "tare", ""),
        ((None, 2510.0), 0.6, "tare", ""),
    ],
)
def test_a_tare_where_the_dial_was_reset(dials, size, code, remark):
    fields = {4: {"dial": dials[0]}, 5: {"dial": dials[1]}}
    finding = worded(tare(4, size), options={"fields": fields})
    assert finding.code == code and f"(#5).{remark} The values allow" in finding.message


def test_a_tare_in_a_break():
    where = (
        "jumped by 80 µGal in the break between A at 00:30 (#4) and B at 00:40 (#5): in its other "
        "loops it drifts by +750 µGal/h."
    )
    sure, unsure = (worded(tare(4), usual_drift=0.75, possible=one) for one in (False, True))
    assert gist(sure) == ("tare", "A B", "Insert a tare at B", "Insert a tare before #5")
    assert sure.message == (
        f"The meter {where} The values allow for it. Insert a tare there to confirm that. If it "
        "may have jumped after the break, re-read B."
    )
    assert (gist(unsure), unsure.severity) == (
        ("tare-possible", "A B", "Re-read B", None),
        "warning",
    )
    assert unsure.message == (
        f"The meter may have {where} The sigmas allow for that. Re-read B to tell."
    )


@pytest.mark.parametrize(
    ("fault", "code", "outcome"),
    [
        (
            misread(4),
            "misreading-settled",
            "showed B at 00:40 (#5) to be 80 µGal off. It has no weight.",
        ),
        (
            tare(4),
            "tare-settled",
            "placed a tare of 80 µGal between A at 00:30 (#4) and B at 00:40 (#5). It is allowed "
            "for.",
        ),
    ],
)
def test_a_fault_that_re_reading_has_settled(fault, code, outcome):
    told = worded(fault, settled=True)
    assert (told.code, told.message, told.severity) == (code, f"Re-reading {outcome}", "warning")


def test_a_visit_under_the_wrong_name():
    finding = worded(misread(4, 1.0), meant=2)
    assert finding.message == (
        "B at 00:40 (#5) is 1.000 mGal off, but fits C, which lacks a reading at that point of "
        "the route. If you stood at C, rename it."
    )
    assert gist(finding) == ("wrong-station", "B C", "Was B at C?", "Rename #5 from B to C")
    assert [(reading.id, reading.station) for reading in finding.fix.put] == [(5, "C")]


def test_the_next_step_is_cut_to_the_status_line():
    for name, advice in ("N" * 22, "N" * 22), ("N" * 23, "N" * 21 + "…"):
        assert worded(misread(8), book=ROUNDS.replace("C", name)).advice == f"Re-read {advice}"


@pytest.mark.parametrize(
    ("typed", "size", "code", "meant"),
    [
        (5362.5, 36.0, "swapped-digits", 5326.5),
        (-5362.5, -36.0, "swapped-digits", -5326.5),
        (3526.5, -1800.0, "swapped-digits", 5326.5),
        (5325.61, -0.9, "swapped-digits", 5326.51),
        (5326.81, 0.63, "swapped-digits", 5326.18),
        (5327.5, 1.0, "dial", 5326.5),
        (5327.5, 1.029, "dial", 5326.5),  # within six sigmas of a reading
        (5329.7, 9.0, "dial", 5320.7),
        (5210.5, -90.0, "dial", 5300.5),
        (6326.5, 1000.0, "dial", 5326.5),
    ],
)
def test_a_slip_of_the_digits(typed, size, code, meant):
    finding = worded(misread(1, size), book=f"A 5300, B {typed}, A 5300")
    cause = "the dial was misread" if code == "dial" else "two digits were swapped"
    assert finding.message == (
        f"B at 00:10 (#2) is {amount(size)} off. It fits if {cause}: {meant} for {typed}. "
        "Correct it, or re-read B."
    )
    assert gist(finding) == (code, "B", "Check the digits at B", f"Correct #2 to {meant}")
    assert [reading.value for reading in finding.fix.put] == [meant]


@pytest.mark.parametrize(("typed", "size"), [(5327.5, 1.031), (5326.61, 0.45)])
def test_a_misreading_that_no_slip_fits_or_that_is_small_keeps_its_digits(typed, size):
    assert worded(misread(1, size), book=f"A 5300, B {typed}, A 5300").code == "misreading"


TABLE = (5000.0, 0.0, 1.5), (5300.0, 450.0, 2.0), (5400.0, 650.0, 3.0)


@pytest.mark.parametrize(
    ("meter", "typed", "fields", "size"),
    [
        (Instrument("", scale=2.0), 5327.0, {}, 2.0),
        (Instrument("", TABLE), 5327.0, {}, 2.0),
        (Instrument("", TABLE, scale=2.0), 5327.0, {}, 4.0),
        (Instrument("", TABLE), 5300.0, {}, 1.5),
        (Instrument("", TABLE, scale=2.0), 5000.0, {}, 3.0),
        (Instrument("", TABLE), 5327.0, {"in_mgal": True}, 1.0),
    ],
)
def test_a_slip_of_one_turn_is_worth_the_meters_factor(meter, typed, fields, size):
    book, options = f"A 5310, B {typed}, A 5310", {"fields": {2: fields}}
    finding = worded(misread(1, size), book=book, records=[meter], options=options)
    assert (finding.code, finding.fix.put[0].value) == ("dial", typed - 1)


@pytest.mark.parametrize(
    ("code", "fields", "size", "message"),
    [
        (
            "tilt",
            {"tilt_x": 5.0, "tilt_y": -45.0},
            None,
            "The meter was tilted by up to 45″ (limit 20″) in 1 reading at C. Level the meter and "
            "re-read, or exclude them.",
        ),
        (
            "scatter",
            {"sd": 0.3},
            0.3,
            "The samples scatter by up to 300 µGal (limit 100 µGal) in 1 reading at C. Shelter "
            "the meter, wait for quiet and re-read, or exclude them.",
        ),
    ],
)
def test_a_tilted_or_restless_meter(code, fields, size, message):
    finding = only(code, ROUNDS, fields={9: fields})
    assert (finding.message, finding.size) == (message, size)
    assert gist(finding) == (code, "C", f"{code.capitalize()}: re-read C", "Exclude #9 at C")
    assert codes(ROUNDS, fields={9: {"tilt_x": 20.0, "sd": 0.1}}) == []


@pytest.mark.parametrize(
    ("count", "last", "fix", "otherwise"),
    [
        (3, "C", "Exclude #1 to #3 at A, B, C", "exclude them"),
        (4, "D", None, "raise the limit in the settings"),
    ],
)
def test_most_readings_are_not_offered_for_exclusion(count, last, fix, otherwise):
    tilted = {number: {"tilt_x": 30.0} for number in range(1, count + 1)}
    finding = only("tilt", "A 1, B 2, C 3, D 4, E 5, A 1", fields=tilted)
    assert gist(finding)[2:] == (f"Tilt: re-read {last}", fix)
    assert finding.message.endswith(f"and re-read, or {otherwise}.")


def test_a_doubtful_reading_that_was_taken_again_is_no_finding():
    options = {"fields": {2: {"tilt_x": 30.0}}, "minutes": 1}
    assert codes("A 1, B 2, B 2, A 1", **options) == []
    assert only("read-again", "A 1, B 2, B 2, A 1", **options).message == (
        "Readings at B were doubtful (tilt) and were taken again. Both still count."
    )
    assert codes("A 1, B 2, A 1, B 2", **options) == ["tilt"]
    assert codes("A 1, B 2, C 3, B 2, A 1, B 2", **options) == []


@pytest.mark.parametrize(
    ("values", "creeps"),
    [
        ((1.976, 1.985, 1.993, 2.0), True),
        ((1.982, 1.988, 1.994, 2.0), False),  # less than the least blunder
        ((1.976, 1.988, 2.0), False),  # too few readings to tell
        ((1.976, 1.99, 1.984, 2.0), False),  # to and fro
    ],
)
def test_a_meter_that_creeps_one_way_has_not_settled(values, creeps):
    book = f"A 1, {', '.join(f'B {value}' for value in values)}, A 1"
    found = [one for one in adjusted_book(book, minutes=1).findings if one.code == "unsettled"]
    assert [(gist(one), one.message) for one in found] == creeps * [
        (
            ("unsettled", "B", "Unsettled: re-read B", "Exclude #2, #3 at B"),
            "The meter was still creeping, by up to 24 µGal, in 2 readings at B. Let the meter "
            "settle and re-read, or exclude them.",
        )
    ]


def test_two_names_for_one_station():
    book = "A 1, B 2, C 3, D 4, E 5, D 4, X 3.01, B 2, A 1"
    finding = only("wrong-station", book)
    assert finding.message == (
        "X and C were each read once, between the same neighbours and with the same value. If X "
        "is a slip, rename it; if not, enter it as a station."
    )
    assert gist(finding) == ("wrong-station", "X C", "Is X really C?", "Rename #7 from X to C")
    assert finding.size == pytest.approx(0.01, abs=1e-4)
    assert only("wrong-station", book, Station("X")).fix.label == "Rename #3 from C to X"
    assert codes(book, Station("X"), Plan("loop", ("C",))) == []
    assert codes(book.replace("3.01", "3.03")) == []


def test_a_sensor_height_that_is_missing_beside_others():
    heights = {n: {"sensor_height": height} for n, height in ((1, 0.25), (3, 0.3), (4, 0.25))}
    finding = only("no-sensor-height", "A 1, B 2, C 3, A 1; A 1, D 4, A 1", fields=heights)
    assert finding.message == (
        "No sensor height at B, where the others have about 0.25 m. It is taken as 0 m, which "
        "puts them 77 µGal off if they were read like the rest. Enter it, or 0 if that is right."
    )
    assert gist(finding)[1:] == (
        "B",
        "Enter the sensor height",
        "Set the sensor height to 0.25 m at B",
    )
    assert [(reading.id, reading.sensor_height) for reading in finding.fix.put] == [(2, 0.25)]
    assert finding.size == pytest.approx(-0.25 * 0.3086)


def test_a_sensor_height_that_is_missing_in_the_station_table():
    table = [
        Station("P", g=1.0, sensor_height=0.2),
        Station("Q", g=1.0),
        Station("R", g=1.0, anomaly=0.0),
        Station("A", g=1.0),
    ]
    finding = only("no-sensor-height", "A 1, B 2, A 1", *table)
    assert [(station.name, station.sensor_height) for station in finding.fix.put] == [("Q", 0.2)]
    assert codes("A 1, B 2, A 1", *table[1:]) == []


def test_a_station_number_that_never_changed():
    imported = {number: {"origin": f"row {number}"} for number in range(1, 6)}
    book = "A 1, A 1, A 1.4, A 1.1, A 1.9"
    finding = only("station-unchanged", book, Station("A_2"), fields=imported)
    assert finding.message == (
        "The station number never changed: 5 readings in a row are all at A, yet they step 3 "
        "times, over 900 µGal. If the meter was moved, accept to name the stays A_1 to A_5, then "
        "rename each from the field book."
    )
    assert gist(finding)[1:] == ("A", "Name the stations", "Name 4 stays at A apart")
    assert [reading.station for reading in finding.fix.put] == ["A_1", "A_1", "A_3", "A_4", "A_5"]
    assert "station-unchanged" not in codes(book)  # a typed name was meant
    assert "station-unchanged" not in codes(book.replace("1.9", "1.1"), fields=imported)


#: Every reading is 21 µGal off.
SCATTERED = "A 0.021, B 1.021, A -0.021, B 0.979, A -0.021, B 0.979, A 0.021, B 1.021"


@pytest.mark.parametrize(
    ("book", "options", "expected", "message"),
    [
        (
            "A 1, B 2, A 1.3",
            {"minutes": 30},
            ("drift", "A", "Fast drift: re-read A", None),
            "Loop 1 drifts by 300 µGal/h (limit 100 µGal/h). Re-read A. If it holds, rest the "
            "meter and keep the loops short.",
        ),
        (
            "X 0, A 1, B 2, A 1.06",
            {"minutes": 30, "max_misclosure": 0.05},
            ("misclosure", "A", "Misclosure: re-read A", None),
            "Loop 1 misses by 60 µGal at A (limit 50 µGal). Re-read A. If it holds, repeat the "
            "loop.",
        ),
        (
            SCATTERED,
            {},
            ("loop-error", "", "Repeat loop 1", None),
            "Loop 1 has a mean error of 27 µGal (limit 25 µGal), and no one reading is to blame. "
            "Check the station names, the levels, the sensor heights and the clock, then repeat "
            "the loop.",
        ),
        (
            "A 1, B 2, C 3",
            {"minutes": 90},
            ("base-overdue", "A", "Read base A", None),
            "The base A was last read 3 h before the latest reading, and the drift since is "
            "unchecked. Read it again.",
        ),
    ],
)
def test_a_loop_that_fails(book, options, expected, message):
    named = {number: {"loop": "1"} for number in range(1, 9)}
    (finding,) = adjusted_book(book, fields=named, plain=True, **options).findings
    assert (gist(finding), finding.message) == (expected, message)


@pytest.mark.parametrize(
    ("book", "due"),
    [("A 1, B 2, C 3", 7200), ("A 1, B 2, A 1, C 3", 14400), ("A 1, B 2, C 3, B 2", None)],
)
def test_the_base_is_due_two_hours_after_its_last_reading(book, due):
    found = adjusted_book(book, minutes=60)
    assert (found.base_due, found.findings) == (due, ())


def test_the_likeliest_explanation_decides_which_readings_disagree():
    finding = worded(misread(4), tare(4), misread(1, -0.07))
    assert finding.message == (
        "The readings at B (#2, #5) disagree by 80 µGal, and nothing shows which is wrong. "
        "Re-read B. A tare would look the same: to be sure, go on to A."
    )


def test_up_to_six_stations_in_doubt_are_named():
    book = ", ".join(f"{name} {ord(name)}" for name in "ABCDEFGHA")
    jumped = worded(*map(tare, range(1, 8)), book=book)
    assert "at or between A, B, C, D, E, F and 2 more;" in jumped.message
    wrong = worded(*map(misread, range(8)), book=book)
    assert wrong.message.startswith("A reading at A, B, C, D, E, F and 2 more is")


def test_two_readings_of_a_visit_agree_and_a_tare_goes_before_the_first():
    times = {n: {"time": 60.0 * minute} for n, minute in enumerate([0, 30, 31, 60, 90], 1)}
    stay = {"book": "A 1, B 2, B 2, B 2, A 1", "options": {"fields": times}}
    assert "#2, #3 agree with each other." in worded(tare(2), misread(2), **stay).message
    assert worded(tare(1), **stay).fix.put[0].time == 1800


@pytest.mark.parametrize(
    ("table", "typed", "size"),
    [
        (((10.0, 0.0, None), (100.0, 90.0, None)), 10.0, 1.0),
        (((10.0, 0.0, 2.0), (100.0, 180.0, 2.0)), 57.0, 2.0),
    ],
    ids=["no factor", "far above its row"],
)
def test_a_slip_at_the_low_end_of_a_table(table, typed, size):
    book = f"A 50, B {typed}, A 50"
    finding = worded(misread(1, size), book=book, records=[Instrument("", table)])
    assert (finding.code, finding.fix.put[0].value) == ("dial", typed - 1)


def test_four_readings_that_disagree_are_all_numbered():
    book = ", ".join(["A 1, B 2"] * 4)
    assert "B (#2, #4, #6, #8) disagree" in worded(*map(misread, (1, 3, 5, 7)), book=book).message


@pytest.mark.parametrize(("hours", "time"), [(19.5, "00:10"), (20.5, "01-01 00:10")])
def test_a_time_has_its_date_once_the_readings_span_20_hours(hours, time):
    options = {"fields": {9: {"time": 3600 * hours}}}
    assert worded(misread(1), options=options).message.startswith(f"B at {time} (#2)")
