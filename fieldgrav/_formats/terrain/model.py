"""Terrain models as files give them, in their own coordinates and units."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np

from fieldgrav._errors import InputError
from fieldgrav_core._constants import Floats

FOOT = 0.3048
_SURVEY_FOOT = 1200 / 3937
_FEET = re.compile(r'UNITS?\W+[^"\n\]]*?(?:foot|feet)[^"\n]*', re.IGNORECASE)


@dataclass(frozen=True)
class Reference:
    """What a file says about its coordinates."""

    crs: str = ""  # well-known text or a code; empty where it says nothing
    degrees: bool = False
    foot: float | None = None  # m in a unit of x and y, where that is a foot
    heights_in_feet: bool = False
    web_mercator: bool = False

    @classmethod
    def of(cls, crs: str) -> "Reference":
        """Read well-known text, as in a `.prj` file."""
        level, *upright = re.split(r"VERT_?CS|VERTCRS|Zunits", crs, maxsplit=1)
        feet = _FEET.search(level)
        return cls(
            crs if "[" in crs else "",
            degrees=bool(re.search(r"GEOG", level)) and not re.search(r"PROJC", level),
            foot=feet and (_SURVEY_FOOT if re.search("US|survey", feet[0]) else FOOT),
            heights_in_feet=bool(re.search("foot|feet", "".join(upright), re.IGNORECASE)),
            web_mercator=bool(re.search(r"Pseudo.Mercator|Web.Mercator", level)),
        )


@dataclass(frozen=True, eq=False)
class Raster:
    x: Floats  # the cells' edges, ascending
    y: Floats
    height: Floats  # rows follow y; NaN is no data
    reference: Reference


def looks_like_degrees(x: Floats, y: Floats, step: float) -> bool:
    """Tell whether coordinates of no stated system are degrees: no survey has 2 cm cells."""
    return bool(step < 0.02 and np.abs(x).max() <= 361 and np.abs(y).max() <= 91)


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
