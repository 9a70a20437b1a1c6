"""Fixtures that every test may use."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from fieldgrav._commands import build_app, run
from fieldgrav._survey.edits import choose
from fieldgrav._survey.store import Store

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the `fieldgrav` command does
ROOT = Path(__file__).parent.parent

#: Files that drive the interface, start processes or search for many voids.
SLOW = (
    "tui/",
    "test_installed",
    "test_killed",
    "voids",
    "fieldgrav/test_verdict",
    "test_verdicts",
    "drilling",
    "report",
    "test_api",
    "test_road",
    "test_released",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if not any(word in item.nodeid.partition("::")[0] for word in SLOW):
            item.add_marker("quick")


@pytest.fixture(scope="session")
def field():
    """The folder of real field files, which belong to other people and are read in place."""
    folder = Path(os.environ.get("FIELDGRAV_REFERENCE", ROOT.parent / "shared")) / "field"
    if not folder.is_dir():
        pytest.skip("the real field files are absent; set FIELDGRAV_REFERENCE")
    return folder


@pytest.fixture(scope="session")
def samples():
    return ROOT / "sample_surveys"


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run a batch command in this process: `cli("adjust", path, "--json").json`."""

    def invoke(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            run(build_app(), [str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return invoke


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """Keep preferences and recent files away from those of whoever runs the tests."""
    monkeypatch.setenv("FIELDGRAV_HOME", str(tmp_path / "home"))


@pytest.fixture
def store(tmp_path):
    """An empty survey in Vienna."""
    site = {"lat": 48.2, "lon": 16.4, "timezone": "Europe/Vienna"}
    return Store.create(tmp_path / "day.fieldgrav", choose(site))
