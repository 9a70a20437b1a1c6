"""A listing of everything public. Run it as a script to list a release."""

import contextlib
import inspect
import io
import json
import tempfile
from pathlib import Path

import typer

import fieldgrav
import fieldgrav_core
from fieldgrav._commands import build_app, run
from fieldgrav._formats.samples import find_sample
from fieldgrav._survey.settings import SPECS
from fieldgrav._survey.store import Store
from fieldgrav_tui._launch import screens

#: For each sample, commands whose JSON has every key. A @ stands for the survey, and % its folder.
RUNS = {
    "cavity-day": (
        "readings @; adjust @ --full; findings @; reduce @; regional @; locate @; "
        "locate @ --method bauer; terrain @; report @ -o %/r.html; export @ -o %/e.csv; "
        "import @ %/e.csv --dry-run; plan @ loop S1 S2; log @ S1 4326.5; edit @ reading 1; "
        "edit @ reading 1 note=a; rename @ S2 T2; shift @ 29 +0:01; set @; set @ density=2; "
        "undo @; history @; restore @; new %/n.fieldgrav --lat 1 --lon 1; detect --spacing 2; "
        "tide --lat 1 --lon 1 --start 2025-01-01 --hours 1"
    ),
    "gradient-net": "polygons @; findings @; accept @",
    "vienna-ridge": "ridge @ --set slope_depth=20; polygons @",
    "falaetsche": "density @; density @ --method parasnis",
}


def flags():
    app = typer.main.get_command(build_app(screens))
    for name, command in app.commands.items():
        options = (one for one in command.params if one.param_type_name == "option")
        yield from (
            f"{name} {flag}" for one in options for flag in (*one.opts, *one.secondary_opts)
        )
        yield name
    for name, spec in SPECS.items():
        yield from (name, *(f"{name}={choice}" for choice in spec.choices))


def python_names():
    for package in (fieldgrav, fieldgrav_core):
        things = {name: getattr(package, name) for name in package.__all__}
        if package is fieldgrav:
            things |= {f"Survey.{n}": f for n, f in vars(fieldgrav.Survey).items() if n[0] != "_"}
        for name, thing in things.items():
            yield name
            parameters = inspect.signature(thing).parameters if inspect.isfunction(thing) else {}
            for at, one in enumerate(parameters.values()):
                place = at if one.kind is one.POSITIONAL_OR_KEYWORD else one.kind.name
                default = "" if one.default is one.empty else f"={one.default!r}"
                yield from [f"{name}({one.name}{default}) {place}"] * (one.name[0] != "_")


def _keys(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        yield from (key for item in value for key in _keys(item, f"{path}[]"))


def json_keys():
    for sample, lines in RUNS.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Store.create(Path(folder, "s.fieldgrav"), find_sample(sample).load()).path
            for words in map(str.split, lines.split(";")):
                typed = [str(path) if word == "@" else word.replace("%", folder) for word in words]
                with (
                    contextlib.redirect_stdout(out := io.StringIO()),
                    contextlib.suppress(SystemExit),
                ):
                    run(build_app(), [*typed, "--json"])
                yield from _keys(json.loads(out.getvalue()), words[0])


def listing():
    return {part.__name__: sorted(set(part())) for part in (flags, python_names, json_keys)}


if __name__ == "__main__":
    print(json.dumps(listing(), indent=0))
