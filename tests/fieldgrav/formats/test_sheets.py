"""Typed sheets: each spelling gives the clean file's result, or a question."""

import io
import subprocess
import sys
import zipfile
from dataclasses import replace
from datetime import date, datetime, time

import openpyxl
import pytest

from fieldgrav._errors import AmbiguityError, InputError
from fieldgrav._formats import limits
from fieldgrav._formats.sheets.sheet import ColumnsError
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import utc_text
from tests.simulators.meter_files import load

CLEAN = """station,time,reading,sensor_height
007,2025-03-14T07:25:00Z,5326.919,0.25
1.10,2025-03-14T13:30:00Z,5326.85,0.3048
"""
SPELLINGS = [
    "Messung am Hang\n\nPunkt;Datum;Uhrzeit;Ablesung;Instrumentenhöhe [cm]\n;;;;\n"
    "007;14.03.2025;08:25;5326,919;25\n1.10;;14:30;5326,85;30,48\n",
    "STATION\tTime (UTC)\tReading (µGal)\tSensor Height (mm)\n"
    "007\t3/14/2025 7:25 AM\t5326919\t250\n1.10\t3/14/2025 1:30 PM\t5326850\t304.8\n",
    "station time reading (mGal) sensor_height\n"
    "007 2025-03-14 08:25 5326.919 0.25\n1.10 2025-03-14 14:30 5326.85 0.3048\n",
    "Point  Date         Time   Gravity   Sensor height\n"
    "007    14 Mar 2025  08.25  5326.919  0.25\n1.10   14-Mar-25    14.30  5326.85   0.3048\n",
    "Station;Jahr;Monat;Tag;Stunde;Minute;Messwert;Geraetehoehe\n"
    "007;2025;3;14;8;25;5.326,919;0,25\n1.10;2025;3;14;14;30;5.326,850;0,3048\n",
    'station,date,time,reading,hi\n,,hh:mm,mGal,cm\n007,45730,0.35069444,"5,326.919",25\n'
    '1.10,45730,0.60416667,"5,326.850",30.48\nTotal,,,10653.769,\n',
    "Line 3, 2025-03-14\nstation,time,reading,sensor_height,,station,mean\n"
    "007,0825,5326.919,0.25,,A,3\n1.10,1430,5326.85,0.3048\nX,1500,-999,\n",
    "Line 3, 2025-03-14\nstation,time,reading,sensor_height\n,hh:mm,mGal,cm\n"
    "007,08:25,5326.919,25\n1.10,14:30,5326.85,30.48\n",
    "station,time,reading,sensor_height\n007,2025-03-14 02:25-05:00,5326.919,0.25\n"
    "station,time,reading,sensor_height\n1.10,14.3.25 15:30 MESZ,5326.85,0.3048",
]


def plain(survey):
    return [replace(r, origin="", in_mgal=False) for r in survey.readings.values()]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(out := io.BytesIO())
    return out.getvalue()


@pytest.mark.parametrize("text", SPELLINGS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "cp1252"])
def test_spellings_give_the_clean_result(tmp_path, text, encoding):
    clean, _ = load(tmp_path, CLEAN)
    assert [r.station for r in clean.by_time] == ["007", "1.10"]
    survey, _ = load(tmp_path, text.encode(encoding), timezone="Europe/Vienna")
    assert plain(survey) == plain(clean)


def test_a_workbook_of_several_tables(tmp_path):
    book = workbook(
        Cover=[["Survey of the old road"]],
        Book=[
            ["Station", "Date", "Time", "Reading", "Sensor height (ft)"],
            [7, date(2025, 3, 14), time(7, 25), 5326.919, 0.25 / 0.3048],
            [1.1, date(2025, 3, 14), datetime.fromisoformat("2025-03-14 13:30"), 5326.85, 1],
        ],
        Places=[["station", "x", "height"], ["007", 2, 410.5], ["NA", 4, None]],
    )
    book["Book"]["A2"].number_format, book["Book"]["A3"].number_format = "000", "0.00"
    survey, found = load(tmp_path, saved(book), timezone="UTC")
    for got, want in zip(plain(survey), plain(load(tmp_path, CLEAN)[0]), strict=True):
        assert replace(got, sensor_height=round(got.sensor_height, 9)) == want
    assert (survey.stations["007"].height, survey.stations["NA"].x) == (410.5, 4)
    assert "Cover is not read" in str(found.warnings[0])
    assert not load(tmp_path, saved(book), sheet="Places")[0].readings


@pytest.mark.parametrize(
    ("stamp", "option", "answer", "expected"),
    [
        ("03/04/2025 10:00Z", "date_order", "mdy", "2025-03-04T10:00:00Z"),
        ("03/04/2025 10:00Z", "date_order", "dmy", "2025-04-03T10:00:00Z"),
        ("10:00Z", "date", "2025-01-02", "2025-01-02T10:00:00Z"),
        ("2025-10-26 02:30", "repeated_hour", "first", "2025-10-26T00:30:00Z"),
        ("2025-10-26 02:30", "repeated_hour", "second", "2025-10-26T01:30:00Z"),
    ],
)
def test_an_ambiguous_time_names_its_flag(tmp_path, stamp, option, answer, expected):
    text, vienna = f"station,time,reading\nA,{stamp},1.5\n", Survey.of(timezone="Europe/Vienna")
    with pytest.raises(AmbiguityError, match=option.replace("_", "-")) as raised:
        load(tmp_path, text, into=vienna)
    assert raised.value.option == option
    survey, _ = load(tmp_path, text, into=vienna, **{option: answer})
    assert utc_text(survey.by_time[0].time) == expected


def test_other_questions(tmp_path):
    with pytest.raises(AmbiguityError, match="--timezone"):
        load(tmp_path, "station,time,reading\nA,2025-03-04 10:00,1.5\n")
    hours = "station,date,time (UTC),reading\nA,2025-03-04,7.75,1.5\n"
    with pytest.raises(AmbiguityError, match="--clock"):
        load(tmp_path, hours)
    assert utc_text(load(tmp_path, hours, clock="hours")[0].by_time[0].time)[11:] == "07:45:00Z"
    grouped = 'station,x,height\nA,"1,200",410.25\n'
    with pytest.raises(AmbiguityError, match="--thousands"):
        load(tmp_path, grouped)
    assert load(tmp_path, grouped, thousands="comma")[0].stations["A"].x == 1200
    assert load(tmp_path, grouped, thousands="none")[0].stations["A"].x == 1.2


def test_the_repeated_hour_in_order(tmp_path):
    rows = "".join(f"A,2025-10-26 {at},1\n" for at in ("01:50", "02:40", "02:10", "02:50", "03:10"))
    options = {"timezone": "Europe/Vienna", "repeated_hour": "in-order"}
    found = [r.time for r in load(tmp_path, f"station,time,reading\n{rows}", **options)[0].by_time]
    assert [(time - found[0]) / 60 for time in found] == [0, 50, 80, 120, 140]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("B,2025-03-04T10:05Z,53o6.1", "not a number"),
        ("B,2025-03-04T10:05Z,5326,1", "4 cells"),
        ("B,2025-02-30T10:05Z,5326.1", "not a date"),
        ("B,2025-03-30 02:30,5326.1", "clocks went forward"),
        (",2025-03-04T10:05Z,5326.1", "no station"),
        ("B,2025-03-04,5326.1", "not like"),
    ],
)
def test_a_bad_row_names_file_line_and_cause(tmp_path, row, cause):
    text = f"station,time,reading\nA,2025-03-04T10:00Z,5326.9\n\n{row}\n"
    with pytest.raises(InputError, match=rf"file0\.txt, line 4: .*{cause}"):
        load(tmp_path, text, timezone="Europe/Vienna")
    survey, found = load(tmp_path, text, timezone="Europe/Vienna", skip_bad_rows=True)
    assert (len(survey.readings), found.files[0].skipped[0].line) == (1, 4)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("station,time (EST),reading\nA,2025-03-04 10:00,1.5\n", "the header says EST"),
        ("station,time,reading,note\nA,2025-03-04 10:00,5326,919\n", "decimal commas"),
        ("station,x\nHöhe,1\nBrücke,2\n".encode() + b"B\xf6,3\n", "in line 4"),
        ("station,x (rods)\nA,1\n", "unit of x (rods) is unknown"),
        ("station,x,colour\nA,1,red\n", "columns not used: colour"),
        ("station,time,reading,tide\nA,2025-03-04 10:00,1.5,0.1\n", "--tide-included yes"),
    ],
)
def test_what_may_be_misread_is_said(tmp_path, text, warning):
    _, found = load(tmp_path, text, into=Survey.of(timezone="UTC"))
    assert warning in str(found.warnings[0])


def test_a_stray_quotation_mark_swallows_no_rows(tmp_path):
    with pytest.raises(InputError, match="line 2: a quotation mark"):
        load(tmp_path, 'station,x,note\nA,1,"wet\nB,2,dry\nC,3,dry\n')


def test_columns_can_be_mapped(tmp_path):
    text = "wo,wann,a,b,easting,northing,along_ft\nA,2025-03-04T10:00Z,1.5,1.6,500,600,10\n"
    with pytest.raises(ColumnsError, match="--map station=COLUMN") as raised:
        load(tmp_path, text)
    assert raised.value.columns[:2] == ("wo", "wann")
    chosen = {"station": "wo", "wann": "time", "reading": "a+b", "x": "along_ft"}
    survey, found = load(tmp_path, text, map=chosen)
    assert [r.value for r in survey.by_time] == [1.5, 1.6]
    assert (survey.stations["A"].x, survey.stations["A"].y) == (3.048, None)
    assert found.files[0].mapping["reading"] == "a+b"
    with pytest.raises(InputError, match="no file has that column"):
        load(tmp_path, text, map=chosen | {"height": "z"})


def test_readings_under_an_unknown_time_column_are_not_station_values(tmp_path):
    survey, _ = load(tmp_path, "station,x,when,gravity\nA,0,2025-03-04T10:00Z,1.5\n")
    assert (len(survey.readings), survey.stations["A"].g) == (1, None)


def test_station_columns(tmp_path):
    text = (
        "Station;Breite;Länge;Höhe (ft);vertical_gradient (µGal/m);g (µGal);sigma (µGal);break\n"
        "A;47°30'36\"N;3 15 W;1000;295;12;3;ja\n"
    )
    a = load(tmp_path, text)[0].stations["A"]
    assert (a.lat, a.lon, a.height) == (pytest.approx(47.51), -3.25, 304.8)
    assert load(tmp_path, "station,lat (°S),lon (°W)\nA,4,5\n")[0].stations["A"].lon == -5
    assert (a.vertical_gradient, a.g, a.sigma, a.break_point) == (0.295, 0.012, 0.003, True)


def test_a_station_cannot_be_in_two_places(tmp_path):
    with pytest.raises(InputError, match=r"line 3: A has x 5\.0, but 0\.0 in line 2"):
        load(tmp_path, "station,x\nA,0\nA,5\n")
    survey, found = load(tmp_path, "line,station,x,g_mgal\nI,1,0,0.1\nII,1,0,0.3\n")
    assert {name: s.g for name, s in survey.stations.items()} == {"I/1": 0.1, "II/1": 0.3}
    assert "several lines" in str(found.warnings[0])


def test_gradients_by_components_or_by_size_and_azimuth(tmp_path):
    parts = "station,x,y,east_e,north_e,sigma,terrain_east_e\nA,0,0,10,0,3,1.5\n"
    polar = "station,x,y,Gradient (µGal/m),Azimuth,sigma_e,terrain_east\nA,0,0,1,90,3,1.5\n"
    for text in (parts, polar):
        survey, _ = load(tmp_path, text)
        (g,) = survey.gradients.values()
        assert (g.east, g.north, g.sigma, g.terrain_east) == (10, 0, 3, 1.5)
        assert survey.stations["A"].y == 0


def test_a_tide_table(tmp_path):
    text = "time,tide (µGal)\n2025-03-04T11:00Z,-20\n2025-03-04T10:00Z,35\n"
    (series,) = load(tmp_path, text)[0].tides.values()
    assert (series.values, series.times[1] - series.times[0]) == ((0.035, -0.02), 3600)


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="limit of 1,000,000 lines"):
        load(tmp_path, "station,x\n" + "A,1\n" * limits.MAX_LINES)
    with pytest.raises(InputError, match="line 2 is longer"):
        load(tmp_path, "station,x\n" + "A" * 30_000)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 12_000_000)
    with pytest.raises(InputError, match="unpacks to 12 MB"):
        load(tmp_path, packed.getvalue())
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        load(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"station,x\n", "no data"),
        (bytes(range(256)), "neither text nor"),
        (b"\xd0\xcf\x11\xe0 and so on", "damaged or has a password"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"Dear all,\nthe survey is on Monday.\n", "no row names columns"),
        (b"station,time\nA,2025-03-04T10:00Z\n", "needs a column for reading"),
    ],
)
def test_what_is_not_a_table_says_so(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, content)


@pytest.mark.parametrize(
    ("text", "last", "warning"),
    [
        ("Point;Day;Time;Obs\nA;24.03.2025;09:15;1\n", "2025-03-24T09:15:00Z", ""),
        ("station,date,time,am/pm,reading\nA,2025-06-24,1:00,PM,1\n", "2025-06-24T13:00:00Z", ""),
        ("station,time,reading\nA,25/06/24 10:00,1\n", "2024-06-25T10:00:00Z", "year last"),
        (
            "station,time,reading\nA,2025-03-24 12:30,1\nB,2025-03-24 1:10,1\n",
            "2025-03-24T12:30:00Z",
            "a missing pm",
        ),
    ],
)
def test_no_time_is_misread_in_silence(cli, tmp_path, text, last, warning):
    (sheet := tmp_path / "book.csv").write_text(text, encoding="utf-8")
    answer = cli("readings", sheet, "--timezone", "UTC", "--json").json
    assert answer["readings"][-1]["time_utc"] == last
    assert [warning in one for one in answer["warnings"]] == [True] * bool(warning)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size to set")
def test_a_workbook_that_cannot_be_written_gives_a_message_and_nothing_else(tmp_path):
    script = """
import resource, signal, sys
from fieldgrav._errors import InputError
from fieldgrav._formats.sheets.writers import RowTable, xlsx_bytes
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
for rows in (60, 9000):
    try:
        xlsx_bytes(dict.fromkeys("ab", RowTable(("x",), [(n,) for n in range(rows)])))
    except InputError as error:
        print(error)
"""
    done = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True)
    assert (done.stdout.count("The workbook cannot be written"), done.stderr) == (2, "")
