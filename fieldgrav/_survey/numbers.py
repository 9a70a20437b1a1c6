"""Quantities as they are written: with no more digits than they deserve."""

import math
import re

from fieldgrav._errors import InputError
from fieldgrav._survey.text import parse_number

_CHAINAGE = re.compile(r"(?:ch|km|sta)?\.?\s*(-?)(\d+)\s*\+\s*(\d{3}(?:[.,]\d*)?)", re.IGNORECASE)
_SIDE = re.compile(r"([LR]?)\s*([\d.,]+)\s*m?\s*([LR]?)", re.IGNORECASE)


def fixed(value: float | None, digits: int, signed: bool = False) -> str:
    """Write a number to so many decimals, and a dash for none."""
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:{'+' if signed else ''}z.{digits}f}"


def microgal(mgal: float | None, digits: int = 0, signed: bool = False) -> str:
    """Write a small quantity, given in mGal, in µGal."""
    return fixed(None if mgal is None else mgal * 1000, digits, signed)


def metres(value: float) -> str:
    """Write a length to the decimetre, or from 30 m on, to the metre."""
    return fixed(value, 0 if abs(value) >= 30 else 1)


def percent(chance: float) -> str:
    """Write a probability in per cent, but never as a certainty, which no model has."""
    if math.isnan(chance):
        return "-"
    if chance > 0.99:
        return "over 99 %"
    return "under 1 %" if chance < 0.01 else f"{chance * 100:.0f} %"


def two_digits(value: float) -> str:
    """Write a positive number to two significant digits."""
    if not 0 < value < math.inf:
        return fixed(value, 0)
    digits = 1 - math.floor(math.log10(value))
    return fixed(round(value, digits), max(digits, 0))


def span(interval: tuple[float, float, float]) -> str:
    """Write the ends of a length's interval, either of which may be open."""
    _, low, high = interval
    if math.isfinite(low):
        return f"{metres(low)} to {metres(high)}" if math.isfinite(high) else f"over {metres(low)}"
    return f"under {metres(high)}" if math.isfinite(high) else "unbounded"


def chainage_text(chainage: float, digits: int = 1) -> str:
    """Write 1150.5 m as 1+150.5."""
    rounded = round(chainage, digits)
    kilometres, rest = divmod(abs(rounded), 1000)
    width = 4 + digits if digits else 3
    return f"{'-' if rounded < 0 else ''}{kilometres:.0f}+{rest:0{width}.{digits}f}"


def offset_text(offset: float) -> str:
    """Write 3.0 R or 3.0 L, and CL on the centre line."""
    return "CL" if abs(offset) < 0.05 else f"{abs(offset):.1f} {'R' if offset > 0 else 'L'}"


def parse_chainage(text: str) -> float:
    """Read 1+150 or 1150, in m."""
    if match := _CHAINAGE.fullmatch(text.strip()):
        size = 1000 * int(match[2]) + parse_number(match[3])
        return -size if match[1] else size
    try:
        return parse_number(text)
    except InputError:
        raise InputError(f"{text!r} is no chainage. Write 1+150 or 1150, in metres.") from None


def parse_offset(text: str) -> float:
    """Read 3.0 R, L3, CL or a number that is positive to the right."""
    if text.strip().upper() == "CL":
        return 0.0
    if (match := _SIDE.fullmatch(text.strip())) and len(side := match[1] + match[3]) == 1:
        return parse_number(match[2], "offset") * (1 if side.upper() == "R" else -1)
    return parse_number(text, "offset")
