"""What belongs to this laptop and not to a survey: theme, glyphs, bell and recent files."""

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from platformdirs import user_config_path


def home() -> Path:
    """Return the folder for preferences, locks and rescued surveys."""
    return Path(os.environ.get("FIELDGRAV_HOME") or user_config_path("fieldgrav", appauthor=False))


@dataclass
class Preferences:
    theme: str = "sunlight"
    plain: bool = False
    bell: bool = True
    recent: list[str] = field(default_factory=list)

    @classmethod
    def load(cls) -> "Preferences":
        """Read the preferences. A missing or broken file gives the defaults."""
        try:
            kept = cls(**json.loads((home() / "preferences.json").read_text(encoding="utf-8")))
            kept.recent = [str(path) for path in kept.recent]
            return kept if kept.theme in ("sunlight", "dark") else cls()
        except (OSError, ValueError, TypeError):
            return cls()

    @classmethod
    def remember(cls, **changed: object) -> None:
        """Store some preferences for next time. A failure to write them is ignored."""
        with suppress(OSError):
            home().mkdir(parents=True, exist_ok=True)
            text = json.dumps(asdict(cls.load()) | changed)
            (home() / "preferences.json").write_text(text, encoding="utf-8")

    @classmethod
    def opened(cls, path: Path) -> None:
        """Put a survey at the top of the eight recent ones."""
        cls.remember(recent=list(dict.fromkeys([str(path), *cls.load().recent]))[:8])
