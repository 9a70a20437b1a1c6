"""Boreholes as evidence, and a second survey after the grout."""

import csv
import runpy

import pytest

import fieldgrav
from tests.fieldgrav.test_verdict import CASES, SITE
from tests.simulators.cavity_fields import LINE, SAMPLES, low

JOB = SAMPLES / "grouting"
BEFORE, HOLES, AFTER = (JOB / f"{name}.csv" for name in ("before", "boreholes", "after"))
ROCK = "--density", 2.1


@pytest.fixture
def profile(cli, store, tmp_path):
    """A line over a sphere whose roof is about 3 m down at x 40."""
    rows = (
        f"S{n},{x},{g}"
        for n, (x, g) in enumerate(zip(LINE, low(LINE - 40, 5.5, 0.04), strict=True))
    )
    (tmp_path / "s.csv").write_text("\n".join(["station,x,anomaly_mgal", *rows]))
    cli("import", store.path, tmp_path / "s.csv")
    return store.path


def rewritten(source, path, change):
    with source.open() as file:
        rows = [row for row in map(change, csv.DictReader(file)) if row]
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path


@pytest.mark.parametrize("name", ["grouting", "road"])
def test_the_sample_is_what_its_script_writes(name):
    tables = runpy.run_path(str(SAMPLES / name / "generate.py"))["tables"]()
    assert len(tables) >= 3
    for file, rows in tables.items():
        assert (SAMPLES / name / file).read_text(encoding="utf-8").splitlines() == rows


def test_a_hit_proves_the_void_and_pins_its_roof(cli):
    without = cli("locate", BEFORE, *ROCK, "--json").json["candidates"][0]
    result = cli("locate", BEFORE, HOLES, *ROCK, "--json").json
    void = result["candidates"][0]
    assert (without["proved"], void["proved"], result["verdict"]["state"]) == (
        False,
        True,
        "proved",
    )
    widths = [one["cover_high_m"] - one["cover_low_m"] for one in (void, without)]
    assert void["cover_low_m"] < 2.5 < void["cover_high_m"] + 0.05 and widths[0] < 0.7 * widths[1]
    assert void["volume_low_m3"] < 126 < void["volume_high_m3"]
    hit, dry = result["boreholes"]
    (undrilled,) = fieldgrav.load(BEFORE, density=2.1)._analysis.location.candidates
    (at_the_hole,) = undrilled.void.roof_at([hit["x"]], [hit["y"]])
    assert hit["predicted_cover_m"] == pytest.approx(at_the_hole.value) and hit["roof_held"]
    assert dry["used"] and not dry["contradicts"]


def test_holes_reach_the_report_and_the_exports(cli, tmp_path):
    for name in ("r.html", "e.dxf", "boreholes.csv"):
        command = "report" if name == "r.html" else "export"
        assert cli(command, BEFORE, HOLES, *ROCK, "-o", tmp_path / name).status == 0
        assert "H2" in (tmp_path / name).read_text(encoding="utf-8")
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all(words in report for words in ("Predicted without", "Grout to order", "dry hole"))


def test_a_hole_is_stored_corrected_and_undone(cli, profile):
    def best():
        return cli("locate", profile, "--json").json["candidates"][0]

    assert (
        "Add borehole H1"
        in cli("edit", profile, "borehole", "new", "x=40", "depth=6", "void_top=3").out
    )
    cli("edit", profile, "borehole", "H1", "void_top=3.4")
    assert best()["proved"] and best()["cover_m"] == pytest.approx(3.4, abs=0.4)
    cli("undo", profile)
    assert "void_top=3\n" in cli("edit", profile, "borehole", "H1").out
    cli("edit", profile, "borehole", "H1", "--remove")
    assert not best()["proved"]


def test_a_dry_hole_is_no_all_clear(cli, profile):
    cli("edit", profile, "borehole", "new", "x=40", "depth=1")
    shallow = cli("locate", profile, "--json").json
    cli("edit", profile, "borehole", "H1", "depth=15")
    deep = cli("locate", profile, "--json").json
    assert {shallow["verdict"]["state"], deep["verdict"]["state"]} <= {"found", "unresolved"}
    assert deep["candidates"][0]["hit_chance"] < shallow["candidates"][0]["hit_chance"]


def test_a_void_that_gravity_does_not_show_is_listed_as_proved(cli, profile):
    cli("edit", profile, "borehole", "new", "x=8", "void_top=6", "sigma=0.5")
    found = cli("locate", profile, "--json").json["candidates"]
    assert [round(one["drill_x"] / 8) for one in found if one["proved"]] == [1]


@pytest.mark.parametrize(
    ("pairs", "cause"),
    [
        ("x=40 depth=9 void_top=5 void_base=3", "must be below its top"),
        ("x=40 depth=4 void_top=5", "below the hole's end"),
        ("x=40 depth=9 void_base=3", "no top"),
        ("x=40 depth=-9", "count down"),
        ("depth=9", "needs its place"),
        ("x=40", "needs its depth"),
    ],
)
def test_an_impossible_hole_is_refused(cli, profile, pairs, cause):
    outcome = cli("edit", profile, "borehole", "new", *pairs.split())
    assert outcome.status == 2 and cause in outcome.err


def test_a_hole_far_from_the_site_is_named_in_the_verdict(cli, profile):
    assert (
        "from the nearest station"
        in cli("edit", profile, "borehole", "new", "x=4000", "depth=9", "void_top=2").err
    )
    result = cli("locate", profile, "--json").json
    assert any(
        "3,920 m from" in said and "met a void" in said for said in result["verdict"]["caveats"]
    )
    assert not any(one["proved"] for one in result["candidates"])
    assert "Hole H1 met a void." in result["verdict"]["headline"]


def test_the_filled_share_with_another_datum_and_new_surfacing(cli, tmp_path):
    result = cli("compare", BEFORE, AFTER, *ROCK, "-o", tmp_path / "c.html", "--json").json
    (void,) = (one for one in result["voids"] if one["probability"] > 0.9)
    assert void["filled_low"] < 0.6 < void["filled_high"] < 1 and not void["full"]
    assert void["mass_low_t"] < 0.6 * 126 * 1.8 < void["mass_high_t"]
    assert 14 < void["gap_x"] < 21 and 12 < void["gap_y"] < 18 and not result["new_lows"]
    resurfaced = [one["change_mgal"] for one in result["stations"][:34]]
    assert abs(sum(resurfaced) / 34) < 0.003  # unreduced, 6 cm would be 13 µGal
    assert result["verdict"]["headline"] in (tmp_path / "c.html").read_text(encoding="utf-8")
    frame = fieldgrav.load(BEFORE).compare(fieldgrav.load(AFTER), density=2.1)
    assert frame.filled_share[0] == pytest.approx(void["filled_share"])


def test_renamed_stations_pair_by_place_and_the_rest_are_listed(cli, tmp_path):
    def renumbered(row):
        line, number = row["station"].split("/")
        return None if row["station"] == "1/1" else row | {"station": f"{line}/{18 - int(number)}"}

    after = rewritten(AFTER, tmp_path / "after.csv", renumbered)
    result = cli("compare", BEFORE, after, *ROCK, "--json").json
    assert (len(result["stations"]), result["unpaired_before"]) == (288, ["1/1"])
    assert result["voids"][0]["filled_low"] < 0.6 < result["voids"][0]["filled_high"]


def test_a_void_that_opens_is_a_new_low(cli):
    (new, *_) = cli("compare", AFTER, BEFORE, *ROCK, "--json").json["new_lows"]
    assert new["probability"] > 0.9 and (new["x"], new["y"]) == pytest.approx((17.5, 15), abs=2)


def test_two_surveys_with_no_station_in_common(cli, tmp_path):
    def moved(row):
        return row | {"station": "far " + row["station"], "x": float(row["x"]) + 500}

    outcome = cli("compare", BEFORE, rewritten(AFTER, tmp_path / "after.csv", moved))
    assert outcome.status == 2 and "no station in common" in outcome.err


def test_two_campaigns_in_one_survey_are_offered_for_comparison(cli):
    source = CASES / "resurvey_after_grouting.csv", *SITE
    (finding,) = cli("findings", *source[:-2], "--json").json["findings"]
    assert finding["kind"] == "two-campaigns" and "compare" in finding["message"]
    assert cli("locate", *source, "--json").json["provisional"]
    assert cli("compare", *source, "--json").json["voids"][0]["filled_share"] > 0.75


def test_a_campaign_repeated_without_change_is_no_finding(cli, tmp_path):
    header, *rows = (CASES / "resurvey_after_grouting.csv").read_text().splitlines()
    april = [row for row in rows if "2025-04" in row]
    (path := tmp_path / "s.csv").write_text(
        "\n".join([header, *april, *(row.replace("2025-04", "2025-06") for row in april)])
    )
    assert cli("findings", path, *SITE[:-2], "--json").json["findings"] == []


def test_a_void_that_the_later_survey_left_out_is_not_signed_off(cli, tmp_path):
    after = rewritten(AFTER, tmp_path / "after.csv", lambda row: float(row["x"]) < 8 and row)
    result = cli("compare", BEFORE, after, *ROCK, "--json").json
    assert "does not cover 1 void" in result["verdict"]["headline"]
    assert not any(one["full"] for one in result["voids"])


def test_a_mistyped_station_of_the_later_survey_is_named(cli, tmp_path):
    def mistyped(row):
        return row | {"g_mgal": float(row["g_mgal"]) - (row["station"] == "9/13")}

    result = cli(
        "compare", BEFORE, rewritten(AFTER, tmp_path / "after.csv", mistyped), *ROCK, "--json"
    ).json
    assert ["9/13"] in [
        one["subject"] for one in result["diagnostics"] if one["code"] == "bad-station"
    ]
    assert result["voids"][0]["filled_low"] < 0.6 < result["voids"][0]["filled_high"]
    assert not result["new_lows"]
