"""One field book, written in each of the layouts that are read."""

import csv
import io
from datetime import UTC, datetime, timedelta

import openpyxl
from hypothesis import strategies as st

HEADERS = [
    ("station", "time", "reading"),
    ("Punkt", "Zeit", "Ablesung"),
    ("Point", "Heure", "Lecture"),
    ("Estación", "Hora", "Lectura"),
    ("Stazione", "Ora", "Lettura"),
    ("STATION", "Time (UTC)", "g(mGal)"),
]
_NAMES = st.from_regex(r"[A-Z][a-zäé0-9]{0,4}[0-9]|0[0-9]{2}|[1-9]/[1-9]", fullmatch=True)


@st.composite
def books(draw):
    """Return rows of station, time and reading. The day is the 20th, which is no month."""
    start = datetime(draw(st.integers(1995, 2035)), draw(st.integers(1, 12)), 20, 6, tzinfo=UTC)
    rows = draw(
        st.lists(
            st.tuples(_NAMES, st.integers(1, 40), st.integers(0, 999)), min_size=2, max_size=12
        )
    )
    level, book = draw(st.sampled_from([12, 980, 4321])), []
    for name, minutes, microgal in rows:
        start += timedelta(minutes=minutes)
        book.append((name, start, round(level + microgal / 1000, 3)))
    return book


@st.composite
def layouts(draw):
    """Return a function that writes a book as a file's bytes."""
    pick = lambda *choices: draw(st.sampled_from(choices))  # noqa: E731
    header, order = pick(*HEADERS), draw(st.permutations(range(4)))
    date = pick("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y", "%d %b %Y")
    clock, title = pick("%H:%M", "%H:%M:%S", "%I:%M %p"), pick([], [["Survey of the yard"], []])
    delimiter, point = pick(
        (",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("xlsx", "")
    )
    encoding, ending = pick("utf-8", "utf-8-sig", "utf-16", "cp1252"), pick("\n", "\r\n", "\r")
    quoting, dated_once = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), pick(False, True)

    def write(book):
        rows = [(*header, "Date")]
        for number, (name, time, value) in enumerate(book):
            day = "" if dated_once and number else time.strftime(date)
            reading = f"{value:.3f}".replace(".", point) if point else value
            rows.append((name, time.strftime(clock), reading, day))
        rows = [*title, *([row[index] for index in order] for row in rows)]
        if delimiter == "xlsx":
            workbook, data = openpyxl.Workbook(), io.BytesIO()
            for row in rows:
                workbook.active.append(row)
            workbook.save(data)
            return data.getvalue()
        text = io.StringIO(newline="")
        csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(
            rows
        )
        return text.getvalue().encode(encoding)

    return write
