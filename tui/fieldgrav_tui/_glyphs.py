"""Plain glyphs, for the old Windows console and for terminals that are not UTF-8."""

import os
import sys
import unicodedata
from functools import lru_cache

from rich.cells import cell_len
from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter

#: The environment variables by which the newer terminals on Windows announce themselves.
_NEWER = ("WT_SESSION", "TERM_PROGRAM", "TERM", "ConEmuPID", "ALACRITTY_WINDOW_ID")
_STAND_INS = dict(
    zip("─━–—−│┃…·×≤≥→←↑↓±°²³µ’‘“”●Δσρ", "-----||~.x<>><^v~o23u''\"\"oDsr", strict=True)
)


def terminal_encoding() -> str:
    return getattr(sys.__stderr__, "encoding", None) or "utf-8"


def needs_plain_glyphs() -> bool:
    """Tell whether this terminal cannot show braille.

    On Windows, Python reports UTF-8 whatever the console's font. There the newer terminals
    announce themselves in the environment, and the old console does not.
    """
    old_console = sys.platform == "win32" and not any(map(os.environ.get, _NEWER))
    return old_console or not terminal_encoding().lower().startswith("utf")


@lru_cache(maxsize=4096)
def _plain(char: str) -> str:
    """Keep letters and Latin-1 where the terminal can encode them; replace all else."""
    if (char.isalpha() or char < "\u0100") and char.encode(terminal_encoding(), "ignore"):
        return char
    if char in _STAND_INS:
        return _STAND_INS[char]
    if "\u2500" <= char < "\u25a0":  # box drawing, and from U+2580 on the blocks
        return "+" if char < "\u2580" else "#"
    bare = unicodedata.normalize("NFKD", char)[:1]
    return (bare if bare.isascii() else "?") * cell_len(char)


class PlainGlyphs(LineFilter):
    """Rewrites every line on its way to the terminal, Textual's own borders included."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [
            s if s.text.isascii() else Segment("".join(map(_plain, s.text)), s.style, s.control)
            for s in segments
        ]
