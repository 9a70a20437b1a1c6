"""Terrain models as files give them, in their own coordinates and units."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np

from fieldgrav._arrays import Floats
from fieldgrav._errors import InputError
from fieldgrav._survey.coordinates import FOOT, SURVEY_FOOT

_HEIGHT_UNITS = {
    r"ft\b|foot|feet": FOOT,
    r"\bcm\b|centimet": 0.01,
    r"\bdm\b|decimet": 0.1,
    r"\bmm\b|millimet": 0.001,
    r"\bm\b|met(re|er)": 1.0,
}
COARSEST_DEGREES = 0.02  # a model's cell; in degrees that is 2 km, and in metres finer than any
_FEET = re.compile(r'UNITS?\W+[^"\n\]]*?(?:foot|feet)[^"\n]*', re.IGNORECASE)


@dataclass(frozen=True)
class Reference:
    """What a file says about its coordinates."""

    crs: str = ""  # well-known text or a code; empty where it says nothing
    degrees: bool = False
    foot: float | None = None  # m in a unit of x and y, where that is a foot
    height_unit: float | None = None  # m

    @classmethod
    def of(cls, crs: str) -> "Reference":
        """Read well-known text, as in a `.prj` file."""
        level, *upright = re.split(r"VERT_?CS|VERTCRS", crs, maxsplit=1)
        if zunits := re.search(r"(?im)^\s*zunits\b(.*)", level):  # any line of an old file
            level, upright = level.replace(zunits[0], ""), [zunits[1]]
        feet, is_old = _FEET.search(level), "[" not in crs  # where FEET means the survey foot
        is_us = (
            feet and (is_old or re.search("US|survey", feet[0])) and "INT" not in feet[0].upper()
        )
        named = re.findall(r'UNIT\["([^"]*)', "".join(upright)) or "".join(upright).split()[:1]
        return cls(
            "" if is_old else crs,
            degrees=bool(re.search(r"GEOG", level)) and not re.search(r"PROJC", level),
            foot=feet and (SURVEY_FOOT if is_us else FOOT),
            height_unit=height_unit(" ".join(named)),
        )


def height_unit(name: str) -> float | None:
    """Return the metres in a unit of height, if it is named."""
    return next((m for word, m in _HEIGHT_UNITS.items() if re.search(word, name, re.I)), None)


@dataclass(frozen=True, eq=False)
class Raster:
    """A grid of heights."""

    x: Floats  # the cells' edges, ascending
    y: Floats
    height: Floats  # rows follow y; NaN is no data
    reference: Reference


def looks_like_degrees(x: Floats, y: Floats, step: float) -> bool:
    """Tell whether coordinates of no stated system, with cells of this `step`, are degrees."""
    return bool(step < COARSEST_DEGREES and np.abs(x).max() <= 361 and np.abs(y).max() <= 91)


def open_text(path: Path) -> TextIO:
    """Open a text file of any size. Bytes of a legacy code page are replaced: they name things."""
    with path.open("rb") as file:
        head = file.read(4)
    encoding = "utf-8-sig"
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in head[:2]:
        encoding = "utf-16-le" if head[0] else "utf-16-be"
    return path.open(encoding=encoding, errors="replace")


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot read {path}: {error.strerror or error}.")
