"""Files of surveying instruments and other programs: a level book, or a table of points."""

import math
import re
from collections.abc import Iterator
from statistics import mode

from fieldgrav._errors import InputError
from fieldgrav._formats.batch import Batch
from fieldgrav._formats.decoding import Text
from fieldgrav._formats.levels import SIGHTS, Entry, line_start
from fieldgrav._formats.meters.meter import CUT_SHORT
from fieldgrav._formats.sheets.delimited import split_words
from fieldgrav._formats.sheets.grid import HEADER_WITHIN, Grid, Row
from fieldgrav._formats.sheets.header import read_header
from fieldgrav._survey.coordinates import FOOT
from fieldgrav._survey.text import listed, parse_number

#: By the title of a column. A level also has "text", "second" and "closing".
Point = dict[str, str]
_GSI_WORD = re.compile(r"(\d\d[\d.]{3})([\d.])([+-])(\S{16}|\S{8})(?:\s|$)")
#: Metres in one count, by a word's sixth character.
_GSI_UNITS = {"0": 1e-3, "1": FOOT / 1e3, "6": 1e-4, "7": FOOT / 1e4, "8": 1e-5}
_GSI_TITLES = {"81": "east", "82": "north", "83": "height", "84": "east", "85": "north"}
_GSI_TITLES |= {"86": "height", "331": "backsight", "332": "foresight", "333": "intermediate"}
_GSI_TITLES |= {"334": "intermediate", "335": "backsight", "336": "foresight"}
_GSI_SECOND = ("335", "336")
#: A level's method, by the number after the ? of a code block. 10 is a test of its line of sight.
_GSI_METHODS = {"1": "BF", "2": "BFFB", "3": "aBF", "4": "aBFFB"}
_M5_TITLES = {"X": "X", "Y": "Y", "Z": "height", "E": "east", "N": "north", "H": "height"}
_M5_TITLES |= {"Rb": "backsight", "Rf": "foresight", "Rz": "intermediate"}
_M5_TITLES |= {"Lr": "backsight", "Lv": "foresight", "Lz": "intermediate"}
_M5_UNITS = {"m": 1.0, "ft": FOOT, "in": 0.0254}
_REC_NEEDED = re.compile(r"(?<!\S)(R[bfz]|L[rvz]|Z|dz)(?![A-Za-z])(?=\s*\S*\d)")
_REC_VALUE = re.compile(r"(?<!\S)([A-Za-z]{1,2})\s*(-?\d+\.\d+)(?!\S)")
_REC_SIGHT = re.compile(r" *\d+ .{20,} (R[bfz]|L[rvz]) +-?\d+\.\d+(?!\S)")
_GEOSOFT_DATE = re.compile(r"/+\s*Date\s+(\d\S+)\s*", re.IGNORECASE)
_GEOSOFT_LINE = re.compile(r"\s*(?:line|tie)\s+(\S+)\s*", re.IGNORECASE)

_ELSEWHERE = 1.0  # m; a number that comes again this far off is another point


def surveyed_points(text: Text, batch: Batch) -> list[tuple[int, Point]] | None:
    """Return the records of a Leica GSI, M5 or REC 500 file, and None for any other."""
    head = text.lines[:HEADER_WITHIN]
    if any(map(_is_gsi, head)):
        batch.format = "Leica GSI"
        return list(_gsi(text, batch))
    if any(re.match(r"For[ _]M5\|", line) for line in head):
        batch.format = "M5"
        return list(_m5(text, batch))
    if any(map(_REC_SIGHT.match, head)):
        batch.format = "REC 500"
        return list(_rec_500(text, batch))
    return None


def _is_gsi(line: str) -> bool:
    """Tell a line of several GSI words that begins with a point's number (11) or a code (41)."""
    return len(_GSI_WORD.findall(line)) > 1 and bool(re.match(r"\*?(11|41)\d{4}", line))


def level_entries(points: list[tuple[int, Point]]) -> list[Entry]:
    """Return the records as a level's, or none if no staff was read."""
    entries = []
    for number, point in points:
        sight = next((one for one in SIGHTS if one in point), "")
        height = float(point["height"]) if "height" in point else None
        if start := line_start(number, point.get("text", "")):
            entries.append(start)
        elif sight or height is not None:
            entry = Entry(
                line=number,
                name=point["station"],
                sight=sight,
                staff=float(point.get(sight, 0)),
                height=height,
                second="second" in point,
                closing="closing" in point,
            )
            entries.append(entry)
    return entries if any(entry.sight for entry in entries) else []


def _gsi(text: Text, batch: Batch) -> Iterator[tuple[int, Point]]:
    """Yield each record with its line. A word is an index, a unit, a sign, and 8 or 16 digits."""
    testing = False
    for number, line in enumerate(batch.each(text.lines), 1):
        point: Point = {}
        words = _GSI_WORD.findall(line)
        for index, unit, sign, data in words:
            title = _GSI_TITLES.get(index[:3]) or _GSI_TITLES.get(index[:2])
            if index.startswith("11"):
                point["station"] = data.lstrip("0") or "0"
            elif index.startswith("41") and "?" in data:
                method = data.partition("?")[2].lstrip(".")
                point["text"], testing = _GSI_METHODS.get(method, "Start-Line"), method == "10"
            elif title and data.isdecimal() and unit in _GSI_UNITS:
                point[title] = f"{int(sign + data) * _GSI_UNITS[unit]:.12g}"
                if index[:3] in _GSI_SECOND:
                    point["second"] = "yes"
        has_other_text = _GSI_WORD.sub("", line).strip("* \t")
        has_mixed_widths = len({len(data) for *_, data in words}) > 1
        if has_other_text or has_mixed_widths:
            batch.skip(number, "not whole GSI words")
        elif words and testing:
            batch.skip(number, "a test of the level")
        elif "text" in point or (len(point) > 1 and "station" in point):
            yield number, point
        elif words:
            batch.skip(number, "no coordinates, and no sight of a line")


def _m5(text: Text, batch: Batch) -> Iterator[tuple[int, Point]]:
    """Yield each record with its line. Bars part its address, its label and three values."""
    for number, line in enumerate(batch.each(text.lines), 1):
        fields = line.split("|")
        if len(fields) < 7:
            if line.strip() not in ("", "END"):
                batch.skip(number, "not a whole M5 record")
            continue
        label = fields[2].lstrip()
        kind, mark = label[:2].upper(), label[4:].ljust(27)
        if kind not in ("PI", "KD"):
            yield number, {"text": label[2:].strip()}
            continue
        # The name and its code have no gap between them. The instrument's set-up gives each a
        # place.
        is_coded = mark[18] != " " and not mark[24:].strip()
        words = (mark[:19] if is_coded else mark).split()
        name = _level_name(mark) if kind == "KD" else "".join(words[-1:])
        values = [one for f in fields[3:6] if len(one := f.split()) == 3]
        if point := _zeiss_point(number, name, mark, values, batch):
            yield number, point


def _rec_500(text: Text, batch: Batch) -> Iterator[tuple[int, Point]]:
    """Yield each record with its line.

    It has an address of seven columns, 27 that name the point, and values with no unit.
    """
    unit = ""
    for number, line in enumerate(batch.each(text.lines), 1):
        if not (address := re.match(r"\s*\d+\s", line)):
            if line.strip() not in ("", "END"):
                batch.skip(number, "not a REC 500 record")
            continue
        rest = line[address.end() :]
        found = list(_REC_VALUE.finditer(rest, 14))
        is_unended = number == len(text.lines) and not text.ended
        if set(_REC_NEEDED.findall(rest, 14)) - {one[1] for one in found}:
            batch.skip(number, "a sight or a height is no number")
        elif not found:
            if stated := re.search(r"(?i)(units?|einheit\w*)\s+(m|ft|in)\b", rest):
                unit = stated[2]
            yield number, {"text": rest.strip()}
        elif is_unended and len(line) < len(text.lines[number - 2]):
            batch.skip(number, CUT_SHORT)
        else:
            if not unit:
                batch.warn("metres-assumed", "REC 500 names no unit here, so metres are taken.")
            values = [[one[1], one[2], unit or "m"] for one in found]
            mark = rest[: found[0].start()]
            if point := _zeiss_point(number, _level_name(mark.ljust(27)), mark, values, batch):
                yield number, point


def _level_name(mark: str) -> str:
    """A level's point ends in the eighth column, and its code may follow with no gap."""
    return mark[:8].strip() if mark[7] != " " else "".join(mark.replace("#####", " ").split()[:1])


def _zeiss_point(number: int, name: str, mark: str, values: list[list[str]], batch: Batch) -> Point:
    """Return an M5 or REC 500 record's point, in m, or nothing if it has none to use.

    `mark` is the text that names it, and each of the `values` is a type, a number and a unit.
    """
    point: Point = {}
    types = {title.capitalize() for title, *_ in values}
    for title, value, unit in values:
        if (title := title.capitalize()) not in _M5_TITLES:
            continue
        if (metres := _M5_UNITS.get(unit.lower())) is None:
            batch.skip(number, f"{title} is in {unit}, and not in m or ft")
        else:
            length = parse_number(value, f"{title} in line {number},") * metres
            point[_M5_TITLES[title]] = f"{length:.12g}"
    if types & {"R", "L"}:
        batch.skip(number, "a staff reading that is no sight of a line")
    elif point and "#####" in mark:
        batch.skip(number, "withdrawn at the instrument")
    elif point and not name:
        batch.skip(number, "no point name")
    elif point and not types & {"Db", "Sr"}:  # beside a line's lengths, its last height comes again
        if "X" in point:
            message = "M5 does not say which axis is north. If it is X: --map x=Y --map y=X."
            batch.warn("axes-assumed", message, "--map")
        if "Dz" in types and point.keys().isdisjoint(SIGHTS):
            point["closing"] = "yes"
        return {"station": name, **point}
    return {}


def point_table(records: list[tuple[int, Point]], batch: Batch) -> Grid:
    """Lay surveyed points out as a table with a header, to be read like a typed sheet."""
    points = [(number, point) for number, point in records if "station" in point]
    if not points:
        raise InputError(
            f"it is a {batch.format} file with no coordinates, perhaps of angles and distances "
            "alone. Compute the points in the instrument's software, and export those."
        )
    _tell_apart(points, batch)
    titles = list({title: None for _, point in points for title in point})
    rows = [(number, [point.get(title, "") for title in titles]) for number, point in points]
    return Grid([(0, titles), *rows], "\t")


def _tell_apart(points: list[tuple[int, Point]], batch: Batch) -> None:
    """An instrument's point numbers may start again. Each further place gets a name of its own."""
    places: dict[str, list[list[float]]] = {}
    again = []
    for _, point in points:
        at = [float(point[axis]) for axis in ("east", "X", "north", "Y") if axis in point][:2]
        if len(at) == 2:
            known = places.setdefault(point["station"], [])
            near = (n for n, other in enumerate(known) if math.dist(at, other) < _ELSEWHERE)
            if (number := next(near, len(known))) == len(known):
                known.append(at)
            if number:
                point["station"] += f"_{number + 1}"
                again.append(point["station"])
    if again:
        batch.warn(
            "numbers-again",
            f"point numbers come again at other places, which are named {listed(again)}.",
            *again,
        )


def geosoft_table(text: Text, batch: Batch) -> Grid | None:
    """Return the table of a Geosoft XYZ file, and None for any other.

    The columns are named in a comment. Each `Line` and `//Date` holds for the rows after it.
    """
    head = text.lines[:HEADER_WITHIN]
    commented = any(line.startswith("/") for line in head)
    if not (commented and any(_GEOSOFT_LINE.fullmatch(s) or "XYZ EXPORT" in s for s in head)):
        return None
    batch.format = "Geosoft XYZ"
    comments: list[Row] = []
    rows: list[Row] = []
    name, date, dates = "", "", []
    for number, line in enumerate(text.lines, 1):
        words = split_words(line.lstrip("/").replace(",", " "))
        cells = ["" if word == "*" else word for word in words]
        if found := _GEOSOFT_LINE.fullmatch(line):
            name = found[1]
        elif found := _GEOSOFT_DATE.fullmatch(line):
            date = found[1]
        elif line.startswith("/"):
            if not rows and cells and all(re.search(r"[^\W\d_]", cell) for cell in cells):
                comments.append((number, ["line", *cells]))
        elif cells:
            rows.append((number, [name, *cells]))
            dates.append(date)
    usual = mode(len(cells) for _, cells in rows) if rows else 0
    fitting = [row for row in comments if len(row[1]) == usual]
    if not fitting:
        return Grid([(number, cells[1:]) for number, cells in rows], ",", not text.ended)
    rows.insert(0, fitting[-1])
    if date and (header := read_header(rows[0][1], {})).timed and "date" not in header:
        for (_, cells), own in zip(rows, ["date", *dates], strict=True):
            cells.insert(1, own)
    return Grid(rows, ",", not text.ended)
