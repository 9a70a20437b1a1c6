import csv
import runpy

import numpy as np
import pytest

PLAIN = ("--plain", "--tide", "instrument")
SITE = ("--lat", 47.2, "--lon", 15.3)


def table(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def day(samples):
    return sorted((samples / "cavity-day").glob("*.csv"))


@pytest.mark.parametrize(
    ("expected", "files", "options", "microgal"),
    [
        ("benin2013_day1", "cg5/benin2013_day1.txt", (*PLAIN, "--datum", "1"), 0.1),
        ("benin2013_day1", "cg5/benin2013_day1.txt", (), 7),
        ("burris2017", "burris/*2017*", (*PLAIN, "--datum", "rg37"), 0.1),
        ("colorado2017", "cg6/colorado*", (*PLAIN, "--datum", "RMCL_1"), 0.6),
        ("kazakhstan2025_0531", "cg6/*0531.dat", (*PLAIN, "--datum", "P05"), 0.6),
        ("austria_e220706b", "cg5/austria*", ("--datum", "0-071-01"), 8),
    ],
)
def test_other_programs_agree(cli, field, expected, files, options, microgal):
    result = cli("adjust", *sorted(field.glob(files)), *options, "--json").json
    ours = {s["station"].upper(): s["g_mgal"] for s in result["stations"]}
    rows = table(field / "expected" / f"{expected}.csv")
    theirs = {row["station"].upper(): float(row["g_mgal"]) for row in rows}
    assert ours == pytest.approx(theirs, abs=microgal / 1000)


def test_four_days_in_benin_are_one_network(cli, field):
    result = cli("adjust", field / "cg5/benin2013_usgs.txt", "--json").json
    assert [loop["status"] for loop in result["loops"]] == ["ok"] * 4
    assert all(s["sigma_mgal"] < 0.005 for s in result["stations"])


def test_the_burris_dial_blunder_is_reported_and_does_no_harm(cli, field):
    result = cli("adjust", field / "burris/B108_2018-02-27.txt", "--json").json
    (finding,) = (f for f in result["findings"] if f["kind"] == "dial")
    assert finding["size_mgal"] == pytest.approx(97.7, abs=0.05)
    assert all(abs(s["g_mgal"]) < 5 for s in result["stations"])


def test_the_lacoste_jumps_are_reported(cli, field):
    files = sorted((field / "lacoste").iterdir())
    findings = cli("adjust", *files, "--lat", 58.2, "--lon", 24.5, "--json").json["findings"]
    assert {station for f in findings for station in f["stations"]} == {"10031702", "80006"}
    (jump,) = (f for f in findings if f["stations"] == ["80006"])
    assert jump["kind"] == "tare" and abs(jump["size_mgal"]) == pytest.approx(0.053, abs=0.01)
    assert len(findings) == 3  # none is settled by the second part of a broken stay


def test_the_simulated_day_is_recovered(cli, samples, day):
    source = runpy.run_path(str(samples / "cavity-day/generate.py"))
    for path in day:
        assert path.read_text(encoding="utf-8").splitlines() == source["tables"]()[path.name]
    result = cli("adjust", *day, *SITE, "--json").json
    truth = source["gravity"](source["SPACING"] * np.arange(source["STATIONS"]))
    error = [s["g_mgal"] for s in result["stations"]] - (truth - truth[0])
    assert np.sqrt(np.mean(error**2)) < 0.0035
    assert (result["loops"][0]["status"], result["findings"]) == ("ok", [])


def test_adjust_as_text_and_in_full(cli, day):
    text = cli("adjust", *day, *SITE).out
    assert text.index("nothing to re-read") < text.index("Loop 1 closes") < text.index("S15")
    assert (
        "variance factor" not in text
        and "variance factor" in cli("adjust", *day, *SITE, "--full").out
    )
    result = cli("adjust", *day, *SITE, "--full", "--json").json
    assert (len(result["residuals"]), len(result["horizontal_gradients"])) == (29, 14)


def test_readings_go_through_the_table(cli, day):
    first = cli("readings", *day, "--json").json["readings"][0]
    dial = float(table(day[1])[0]["reading"])
    assert first["reading_mgal"] == pytest.approx(4520.977 + (dial - 4300) * 1.05219)
    assert (first["time_utc"], first["excluded"]) == ("2025-05-12T07:00:00Z", False)
    assert "29 readings" in cli("readings", *day).out


@pytest.mark.parametrize(("hours", "step", "count"), [(24, 60, 25), (1, 25, 4), (0, 60, 1)])
def test_tide_includes_both_ends(cli, hours, step, count):
    options = "--start", "2025-05-12", "--hours", hours, "--step-minutes", step
    assert len(cli("tide", *SITE, *options, "--json").json["tides"]) == count
    assert "bends most" in cli("tide", *SITE, *options).out


@pytest.mark.parametrize(
    ("options", "cause"),
    [(("--lat", 95), "95"), (("--hours", -1), "hours"), (("--hours", 1e9), "at most"),
     (("--step-minutes", 0), "step"), (("--start", "soon"), "soon"), (("--lon", "nan"), "nan")],
)  # fmt: skip
def test_tide_refuses_bad_input(cli, options, cause):
    outcome = cli("tide", *SITE, "--start", "2025-05-12T06:00Z", "--hours", 2, *options)
    assert (outcome.status, cause in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [(("--datum", "X"), "'X' was not read"), (("--datum", "S1=a"), "not a number"),
     (("--tide", "moon"), "moon"), (("--drift-degree", 9), "9")],
)  # fmt: skip
def test_adjust_refuses_bad_input(cli, day, options, cause):
    outcome = cli("adjust", *day, *options)
    assert (outcome.status, cause in outcome.err) == (2, True)
