"""A light theme for sunlight and a dark one for mines. Colour never carries meaning alone."""

from dataclasses import dataclass

from textual.theme import Theme


@dataclass(frozen=True)
class Look:
    """What the drawing functions need to know of the theme and the terminal."""

    styles: dict[str, str]  # by role
    plain: bool = False  # no braille and no block glyphs
    colour: bool = True


def _theme(name: str, paper: str, ink: str, blue: str, red: str, dark: bool) -> Theme:
    variables = {
        "input-cursor-background": ink,
        "input-cursor-foreground": paper,
        "input-cursor-text-style": "underline",
        "input-selection-background": f"{blue} 35%",
        "block-cursor-background": ink,
        "block-cursor-foreground": paper,
    }
    colours = dict.fromkeys(("background", "surface", "panel"), paper)
    colours |= {"foreground": ink, "accent": blue, "error": red, "warning": red}
    return Theme(name, blue, **colours, dark=dark, variables=variables)  # type: ignore[arg-type]


#: Blue against orange stays distinct with every common colour blindness.
STYLES = {
    "sunlight": {
        "data": "bold #000000",
        "model": "bold #0030c0",
        "second": "#7a3800",
        "faint": "#505050",
        "alert": "bold #a80000",
    },
    "dark": {
        "data": "bold #ffffff",
        "model": "bold #6cc4ff",
        "second": "#f0c040",
        "faint": "#a8a8a8",
        "alert": "bold #ff8866",
    },
}
THEMES = (
    _theme("sunlight", "#ffffff", "#000000", "#0030c0", "#a80000", dark=False),
    _theme("dark", "#000000", "#e8e8e8", "#6cc4ff", "#ff8866", dark=True),
)
