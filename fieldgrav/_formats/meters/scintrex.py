"""What the dumps of the CG-3 and the CG-5 share: the header's facts, and the middle of a row."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fieldgrav._formats.meters.meter import MeterReader, number, optional, position

_DEGREES = re.compile(r"(-?[\d.,]+)\s*([NSEW]?)")


@dataclass
class Header:
    """It holds for the rows that follow it."""

    meter: str = ""
    line: str = ""
    day: int | None = None
    behind: float | None = None  # hours by which the meter's clock is behind UTC
    lat: float | None = None
    lon: float | None = None


class ScintrexReader(MeterReader):
    @cached_property
    def header(self) -> Header:
        return Header()

    def read_site(self, key: str, text: str) -> None:
        """Take in the serial, the hours that the clock is behind, lat or lon."""
        if key == "serial":
            self.header.meter = f"{self.format} {text}"
        elif key == "behind":
            self.header.behind = number(text, "GMT difference", 24)
        else:
            setattr(self.header, key, degrees(text, 90 if key == "lat" else 360))

    def add_row(
        self, wall: float, station: str, gravity: str, middle: list[str], **fields: Any
    ) -> None:
        """`middle` runs from the SD to the duration. The stamp marks the reading's start."""
        sd, tilt_x, tilt_y, _, tide, seconds = middle
        header, duration = self.header, number(seconds, "duration", 1e5)
        lat, lon = position(header.lat, header.lon)
        self.add(
            wall,
            station,
            number(gravity, "gravity"),
            header.meter,
            time=self.utc(wall, header.behind),
            sd=optional(sd, "SD", 1e4),
            tilt_x=optional(tilt_x, "tilt"),
            tilt_y=optional(tilt_y, "tilt"),
            meter_tide=number(tide, "tide", 1),
            duration=duration,
            to_middle=duration / 2,
            **{"lat": lat, "lon": lon} | fields,
        )


def degrees(text: str, limit: float = 1e12) -> float:
    match = _DEGREES.fullmatch(text)
    value = number(match[1] if match else text, "position", limit)
    return -abs(value) if match and match[2] in ("S", "W") else value
