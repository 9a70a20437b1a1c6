"""The commands that change a survey, and its backups."""

import pytest

from fieldgrav._survey.backups import KEPT
from fieldgrav._survey.store import Store
from tests.simulators.meter_files import CG6_HEADER, cg6_row


def values(path):
    return [reading.value for reading in Store(path).survey.readings.values()]


def test_a_day_on_the_command_line(cli, tmp_path):
    path = tmp_path / "s.fieldgrav"
    assert cli("new", path, "--lat", 48, "--lon", -16, "--timezone", "+01:00").status == 0
    cli("plan", path, "out-and-back", "S1..S3", "--spacing", 2)
    assert (
        cli("log", path, "10,5", "--time", "2027-03-04 10:00", "--json").json["next_station"]
        == "S2"
    )
    cli("log", path, "S2", "-11.5", "--time", "2027-03-04T09:10:00Z")
    cli("edit", path, "reading", 2, "value=11.5")
    cli("edit", path, "reading", 1, "--remove")
    cli("rename", path, "S2", "Gate")
    rows = cli("readings", path, "--json").json["readings"]
    assert [(r["station"], r["time_utc"], r["reading_mgal"], r["excluded"]) for r in rows] == [
        ("S1", "2027-03-04T09:00:00Z", 10.5, True),
        ("Gate", "2027-03-04T09:10:00Z", 11.5, False),
    ]
    assert "Undone: Rename S2 to Gate" in cli("undo", path).out
    assert "value -11.5 to 11.5" in cli("history", path).out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("new", "--lat", 1, "--lon", 2), "never overwritten"),
        (("log", "A", "abc"), "'abc' is not a number"),
        (("log", "A", 1, "--time", "noon"), "'noon'"),
        (("set", "density=26700"), "not between"),
        (("set", "timezone=Mars/Olympus"), "unknown"),
        (("set", "colour=red"), "no setting 'colour'"),
        (("edit", "reading", 7, "value=1"), "no reading with the id"),
        (("rename", "A", "B"), "no station 'A'"),
        (("accept",), "no open finding"),
    ],
)
def test_bad_input_names_the_cause_and_changes_nothing(cli, store, arguments, cause):
    before = store.path.read_bytes()
    outcome = cli(arguments[0], store.path, *arguments[1:])
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
    assert store.path.read_bytes() == before


def test_times_are_shifted_and_the_plan_is_stepped(cli, store):
    cli("plan", store.path, "loop", "A", "B", "C", "D")
    cli("log", store.path, 1, "--time", "2025-03-04T10:00Z")
    for step in ("skip", "skip", "back"):
        cli("plan", store.path, step)
    cli("log", store.path, 2, "--time", "2025-03-04T11:10Z")
    cli("shift", store.path, 2, "-1:05")
    rows = cli("readings", store.path, "--json").json["readings"]
    assert [(r["station"], r["time_utc"][11:16]) for r in rows] == [("A", "10:00"), ("C", "10:05")]


def test_a_meter_that_gets_a_name_keeps_its_readings_and_stays_in_use(cli, store):
    cli("log", store.path, "A", 110)
    cli("edit", store.path, "meter", "", "name=G-1", "table=100 1000 2; 200 1200 2")
    cli("edit", store.path, "meter", "G-1", "name=G-2")
    cli("log", store.path, "A", 120)
    rows = cli("readings", store.path, "--json").json["readings"]
    assert [(r["instrument"], r["reading_mgal"]) for r in rows] == [("G-2", 1020), ("G-2", 1040)]
    assert list(Store(store.path).survey.instruments) == ["G-2"]
    assert "use rename" in cli("edit", store.path, "station", "A", "name=B").err


def test_a_reading_typed_after_an_import_is_that_meter_s_and_gets_no_second_tide(
    cli, store, tmp_path
):
    (dump := tmp_path / "meter.dat").write_text(CG6_HEADER + cg6_row(0), encoding="ascii")
    cli("import", store.path, dump)
    cli("log", store.path, "A1", 3500.26)
    imported, typed = Store(store.path).survey.readings.values()
    assert (typed.instrument, typed.tide_applied) == (imported.instrument, True)


def test_control_codes_never_reach_the_terminal(cli, store):
    cli("log", store.path, "[red]A\x1b[2J", 1, "--note", "\x1b]0;title\x07hello")
    out = cli("readings", store.path).out
    assert "[red]A" in out
    assert "\x1b" not in out


def test_backups_rotate_in_both_folders(cli, store, tmp_path):
    cli("set", store.path, f"backup_folder={tmp_path / 'stick'}")
    for value in range(KEPT + 3):
        cli("log", store.path, "A", value)
    for folder in ("day.backups", "stick"):
        kept = sorted((tmp_path / folder).iterdir())
        assert len(kept) == KEPT
        assert values(kept[-1]) == list(range(KEPT + 3))


def test_a_missing_second_folder_warns_and_keeps_the_reading(cli, store, tmp_path):
    cli("set", store.path, f"backup_folder={tmp_path / 'pulled' / 'stick'}")
    assert "No backup could be made" in cli("log", store.path, "A", 1).err
    assert values(store.path) == [1]


def test_restore_takes_the_latest_backup_that_opens(cli, store, tmp_path):
    for value in range(3):
        cli("log", store.path, "A", value)
    store.path.write_bytes(b"ruined" * 999)
    max((tmp_path / "day.backups").iterdir()).write_bytes(b"ruined too")
    assert "fieldgrav restore" in cli("log", store.path, "A", 9).err
    restored = cli("restore", store.path, "--json").json["path"]
    assert values(tmp_path / restored) == [0, 1]
    assert store.path.read_bytes() == b"ruined" * 999


@pytest.mark.parametrize("command", ["new", "tide", "detect"])
def test_a_command_names_what_it_lacks(cli, command):
    outcome = cli(command)
    assert outcome.status == 2 and "Missing" in outcome.err
