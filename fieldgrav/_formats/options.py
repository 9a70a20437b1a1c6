"""What the user can say about files that do not say it themselves."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class ImportOptions:
    """Each field is a flag of every command that reads files, and a keyword of `load`."""

    timezone: str = ""
    map: dict[str, str] = field(default_factory=dict)  # canonical column: the file's column
