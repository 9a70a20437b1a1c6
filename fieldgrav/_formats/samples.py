"""The sample surveys that ship with the program."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path

from fieldgrav._errors import InputError
from fieldgrav._formats.options import ImportOptions
from fieldgrav._survey.edits import PATH_SETTINGS, choose
from fieldgrav._survey.points import points_text
from fieldgrav._survey.snapshot import Edit, Survey

DEFAULT_SAMPLE = "cavity-day"


@dataclass(frozen=True)
class Sample:
    """A folder, as its `sample.toml` describes it."""

    folder: Path
    title: str
    origin: str
    files: list[str]
    screen: str = "log"
    tip: str = "F6 says where to drill, and Ctrl+R writes the report."  # what to press first
    settings: dict[str, object] = field(default_factory=dict)
    logged: int | None = None  # the demo starts after so many readings
    plan: str = ""  # the kind of plan that the readings follow

    def load(self) -> Edit:
        """Return the whole sample as one edit."""
        from fieldgrav._formats.importer import read_files

        settings = {"title": self.title, **self.settings}
        settings |= {
            name: self.folder / str(settings[name]) for name in PATH_SETTINGS & {*settings}
        }
        if "alignment" in settings:
            from fieldgrav._formats.alignment import read_alignment

            points = read_alignment(self.folder / str(settings["alignment"]))[0]
            settings["alignment"] = points_text(points)
        chosen = choose(settings)
        paths = [self.folder / name for name in self.files]
        found = read_files(paths, Survey().apply(chosen), ImportOptions(), None)
        return Edit(f"Open the sample {self.folder.name}", (*chosen.put, *found.edit.put))


def samples() -> dict[str, Sample]:
    """Return the samples by name, the default first."""
    package = Path(__file__).parent.parent
    # A wheel holds them inside the package, and a checkout beside it.
    found = [*package.glob("sample_surveys/*/sample.toml")] or [
        *package.parent.glob("sample_surveys/*/sample.toml")
    ]
    return {
        path.parent.name: Sample(path.parent, **tomllib.loads(path.read_text(encoding="utf-8")))
        for path in sorted(found, key=lambda p: (p.parent.name != DEFAULT_SAMPLE, p.parent.name))
    }


def find_sample(name: str) -> Sample:
    known = samples()
    if (sample := known.get(name.lower().replace("_", "-"))) is None:
        raise InputError(f"There is no sample {name!r}. The samples are {', '.join(known)}.")
    return sample
