"""Files that are recognised but cannot be imported, each named for what it is."""

import re

from fieldgrav._errors import InputError

_POINTS = "Export its points as CSV"
_MODEL = "a terrain model. Give it with --dem, or on the terrain screen"
_SIGNS = {
    rb"SQLite format 3": "a database or a survey file. Export its tables, and import those",
    rb"%PDF": "a PDF document",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a": "a compressed file. Unpack it first",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"II[*+]\x00|MM\x00[*+]": "a TIFF. If it is a terrain model, give it with --dem",
    rb"DSAA\s|DSBB|DSRB|(?i:\s*ncols\s+\d)": _MODEL,
    rb"LASF": "a laser scan. Make a terrain model of it, and give that with --dem",
    rb"\x00\x00\x27\x0a": f"a shapefile. {_POINTS}, or its outlines as GeoJSON",
    rb"AC10\d\d": "a DWG drawing. Save it as DXF",
    rb".{60}RINEX VERSION": f"a RINEX file of raw GNSS data. Process it first. {_POINTS}",
    rb"\$G[PNL][A-Z]{3},": f"an NMEA log of a GNSS receiver. {_POINTS}",
    rb"(?s:.{0,600})<gpx\b": f"a GPX file. {_POINTS}",
    rb"(?s:.{0,600})<kml\b": f"a KML file. {_POINTS}",
    rb"(?s:.{0,600})<(LandXML|JOBFile)\b": f"a surveyor's XML file. {_POINTS}",
    rb"(?i:\s*<(!doctype )?html)": "a web page. Download the file itself",
    rb"\[TSF-file\]": "a Tsoft series from a meter that stays put, with no stations",
    rb"00NMSDR|JB,NM": f"a total station's raw observations. Compute them first. {_POINTS}",
    rb"(?s:.{0,200})Micro-g .{0,30}Report": "an absolute meter's report. Enter it as a datum",
}


def refuse_foreign(data: bytes) -> None:
    head = data[:1000].removeprefix(b"\xef\xbb\xbf")
    for sign, what in _SIGNS.items():
        if re.match(sign, head):
            raise InputError(f"it is {what}.")
