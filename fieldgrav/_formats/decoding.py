"""From a path to lines of text, whatever the encoding and the line ends."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from fieldgrav._errors import InputError
from fieldgrav._formats import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


_POINTS = "Export its points as CSV"
_MODEL = "a terrain model. Give it with --dem, or on the terrain screen"
#: Files that are recognised but cannot be imported, each named for what it is.
_FOREIGN = {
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


@dataclass(frozen=True)
class Text:
    lines: list[str]
    ended: bool = True  # the last line has its line end, so it is whole
    guessed: str = ""  # the code page, where nothing but habit speaks for it
    growing: bool = False  # a logger is still writing it


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("it is a folder. Name the files in it.")
        size = path.stat().st_size
        if size <= limits.MAX_BYTES:
            with path.open("rb") as file:
                data = file.read() if path.is_file() else file.read(limits.MAX_BYTES + 1)
            size = len(data)
    except FileNotFoundError:
        raise InputError("there is no such file.") from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}.") from None
    if size > limits.MAX_BYTES:
        raise InputError(f"it is larger than the limit of {limits.MAX_BYTES // 10**6} MB.")
    return data


def decode(data: bytes, encoding: str = "") -> Text:
    """Decode by the byte order mark, else as UTF-8, else as Windows-1252."""
    _refuse_foreign(data)
    guessed = ""
    if known := _marked(data) or encoding or _wide(data):
        try:
            text = data.decode(known, "replace")
        except (LookupError, ValueError):
            raise InputError(f"the encoding {known!r} is unknown. Try one like cp1250.") from None
    else:
        text = data.decode("utf-8", "replace")
        # One damaged byte must not turn every other accent of a UTF-8 file into two letters.
        damaged = text.count("\ufffd")
        beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
        if damaged > beyond_ascii / 2:
            text, guessed = data.decode("cp1252", "replace"), "Windows-1252"
    head = text[:2000].rstrip("\0")
    if _looks_binary(head):
        raise InputError("it is neither text nor a workbook. From a meter, dump the data as text.")
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    text = text.replace("\r", "\n").rstrip("\x1a")
    if text.count("\n") > limits.MAX_LINES:
        raise limits.too_many_rows()
    lines = text.split("\n")
    longest, is_json = max(lines, key=len), head.lstrip("\ufeff \n").startswith("{")
    if len(longest) > limits.MAX_LINE_LENGTH and longest.strip("\0") and not is_json:
        raise InputError(
            f"line {lines.index(longest) + 1} is longer than the limit of "
            f"{limits.MAX_LINE_LENGTH:,} characters."
        )
    return Text(lines, False, guessed) if lines[-1] else Text(lines[:-1], True, guessed)


def _looks_binary(head: str) -> bool:
    """Tell whether more than a twentieth are control characters, beyond a few stray ones."""
    return sum(c < " " and c not in "\t\r\n" for c in head) > 8 + len(head) / 20


def _marked(data: bytes) -> str:
    """Return the encoding that a byte order mark names, or empty text."""
    return next((name for mark, name in _MARKS if data.startswith(mark)), "")


def _wide(data: bytes) -> str:
    """Recognise UTF-16 without a mark: every second byte of Latin text is zero."""
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def _refuse_foreign(data: bytes) -> None:
    head = data[:1000].removeprefix(b"\xef\xbb\xbf")
    for sign, what in _FOREIGN.items():
        if re.match(sign, head):
            raise InputError(f"it is {what}.")
