"""Small invented instrument files, and a short way to read them."""

from datetime import UTC, datetime, timedelta

from fieldgrav._formats.importer import read_files
from fieldgrav._formats.options import ImportOptions
from fieldgrav._survey.snapshot import Survey

START = datetime(2024, 5, 14, 9, 0, tzinfo=UTC)
BANNER = (
    "/------LINE-----STATION-----ALT.------GRAV.---SD.--TILTX--TILTY-TEMP---TIDE---DUR-REJ"
    "-----TIME----DEC.TIME+DATE--TERRAIN---DATE\n"
)


def cg5_header(behind=0.0, tide="YES", serial=77):
    return (
        f"/\tCG-5 SURVEY\n/\tInstrument S/N:\t{serial}\n/\tDate:\t2024/ 5/14\n"
        f"/\tLONG:\t3.5000000 W\n/\tLAT:\t20.2500000 S\n/\tGMT DIFF.:\t{behind}\n"
        f"/\tCG-5 OPTIONS\n/\tTide Correction:    {tide}\n"
    )


def cg5_row(minute, station=1, gravity=4100.125, line=1, dated=True):
    at = START + timedelta(minutes=minute)
    days = 45000 + (at.date() - START.date()).days + at.hour / 24
    first, second = (v if isinstance(v, str) else f"{v:.7f}" for v in (line, station))
    return (
        f" {first} {second} 31.5000 {gravity:.3f} 0.011 1.5 -2.5 -1.10 0.042 60 2 "
        f"{at:%H:%M:%S} {days:.5f} 0.0000" + (f"  {at:%Y/%m/%d}\n" if dated else "\n")
    )


def cg6_row(minute, station="A1", gravity=3500.25, flags="11011", fix=("--", "--")):
    at = START + timedelta(minutes=minute)
    raw = gravity - 0.05 * (flags[3] == "1")
    fields = (
        f"{station} {at:%Y-%m-%d %H:%M:%S} {gravity:.4f} 2 0.0150 0.0020 {raw:.4f} 1.5 -2.5 1.0 "
        f"0.0500 0.0000 0.0000 0.0000 30 0.250 45.500000 -73.250000 40.00 {fix[0]} {fix[1]} -- "
    )
    return (fields + flags).replace(" ", "\t") + "\n"


CG6_HEADER = "/\t\tCG-6 Survey\n/\t\tInstrument Serial Number:\t000000021000042\n/\n"
CG3_HEADER = """\
-------------------------------------------------------------------------------
SCINTREX V7.0       AUTOGRAV / Field Mode            R7.00
                                                             Ser No:       55.
Line:      4.  Grid:      0.   Job:      1.  Date: 24/05/14  Operator:       1.
GCAL.2:                     0.0                 Deg.Lat.:                 50.50
TEMPCO.:                -0.1200mGal/mK          Deg.Long.:                -7.25
Drift const.:                 0.                GMT Difference:           -2.hr
                        Date: 23/01/02          On-Line Tilt Corrected = "*"
Station  Grav.     SD.   Tilt x  Tilt y    Temp.    E.T.C.  Dur  # Rej     Time
"""


def cg3_row(minute, station=1, gravity=5200.125):
    at = START + timedelta(minutes=minute)
    return f"  {station}. {gravity:.3f}* 0.020  3.  -0.  0.40  -0.031  90  1  {at:%H:%M:%S}\n"


def burris_row(minute, station="n1", gravity=2400.125):
    at = START + timedelta(minutes=minute)
    return (
        f"{station} xy B7 {at:%Y/%m/%d %H:%M:%S} {gravity:.3f} 2450 -3.5 -0.061 0 0 0.001 0 "
        "910 31.512345 -99.254321\n"
    )


def sheet_row(minute, station="S1", gravity=4100.125):
    return f"{station},{START + timedelta(minutes=minute):%Y-%m-%dT%H:%M:%SZ},{gravity:.3f}\n"


FORMATS = {
    "CG-5": (cg5_header() + BANNER, cg5_row),
    "CG-6": (CG6_HEADER, cg6_row),
    "CG-3": (CG3_HEADER, cg3_row),
    "Burris": ("", burris_row),
    "CSV": ("station,time,reading\n", sheet_row),
}


def day_of(kind, count):
    header, row = FORMATS[kind]
    rows = (row(3 * i, 10 + i % 40, 4100.125 + 0.013 * (i % 997)) for i in range(count))
    return header + "".join(rows)


def load(folder, *contents, into=None, **options):
    """Write each content as a file, import them, and return the survey and the import."""
    paths = []
    for index, content in enumerate(contents):
        paths.append(folder / f"file{index}.txt")
        paths[-1].write_bytes(content if isinstance(content, bytes) else content.encode())
    survey = into or Survey()
    found = read_files(paths, survey, ImportOptions(**options))
    return survey.apply(found.edit), found
