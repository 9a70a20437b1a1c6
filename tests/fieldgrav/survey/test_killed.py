"""A process that is killed at any change to the disk leaves each step whole or not at all."""

import shutil
from collections import Counter
from itertools import count
from pathlib import Path

import pytest

from fieldgrav._formats.importer import read_files
from fieldgrav._formats.options import ImportOptions
from fieldgrav._survey.backups import KEPT, back_up, restore
from fieldgrav._survey.entry import log_reading
from fieldgrav._survey.store import FORMAT_VERSION, Store
from tests.support.kill_points import file_system, run_until

FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "format-1.fieldgrav"
pytestmark = [
    pytest.mark.skipif(not file_system(), reason="needs fork, and SQLite's C interface"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]


def enter(path):
    log_reading(Store(path), {"station": "A", "value": "3001.5"}, 1.8e9)


def after_each_kill(path, work, kinds=("write", "sync", "delete")):
    """Yield a copy of the survey as each kill left it, and whether the work had returned."""
    hit = Counter()
    for point in count():
        folder = path.parent.with_name(f"{path.parent.name}-{point}")
        copy = shutil.copytree(path.parent, folder) / path.name
        kind = run_until(point, lambda copy=copy: work(copy))
        yield copy, not kind
        shutil.rmtree(folder)
        if not kind:
            break
        hit[kind] += 1
    print(f"killed at {hit.total()} points: {dict(hit)}")
    assert set(hit) >= set(kinds)


def whole_or_not_at_all(path, work):
    """Yield each survey after a kill, and whether the work is in it. It then takes a reading."""
    done = Path(shutil.copy(path, path.with_stem("done")))
    work(done)
    before, after = Store(path).survey, Store(done).survey
    assert before != after
    for copy, returned in after_each_kill(path, work):
        survey = Store(copy).survey
        assert survey == after or (survey == before and not returned)
        yield copy, survey == after
        enter(copy)
        assert len(Store(copy).survey.readings) == len(survey.readings) + 1


def test_entry(store):
    enter(store.path)
    assert {stored for _, stored in whole_or_not_at_all(store.path, enter)} == {False, True}


def test_import(store, tmp_path):
    rows = (f"S{n},2027-01-01T10:00:00Z,{n}\n" for n in range(300))
    (sheet := tmp_path / "sheet.csv").write_text("station,time,reading\n" + "".join(rows), "utf-8")
    edit = read_files([sheet], store.survey, ImportOptions(), None).edit
    outcomes = whole_or_not_at_all(store.path, lambda path: Store(path).commit(edit))
    assert {len(Store(copy).survey.readings) for copy, _ in outcomes} == {0, 300}


def test_migration(tmp_path):
    path = Path(shutil.copy(FORMAT_1, tmp_path))
    for copy, migrated in whole_or_not_at_all(path, enter):
        data = copy.read_bytes()
        assert (
            int.from_bytes(data[60:64]) == FORMAT_VERSION if migrated else data == path.read_bytes()
        )


def test_backup(store):
    for _ in range(KEPT):  # so that the next backup also deletes the oldest
        back_up(Store(store.path))
        enter(store.path)
    kinds = "write", "sync", "rename", "delete"
    for copy, returned in after_each_kill(store.path, lambda path: back_up(Store(path)), kinds):
        assert copy.read_bytes() == store.path.read_bytes()
        sizes = [len(Store(one).survey.readings) for one in copy.parent.glob("*/*.fieldgrav")]
        assert len(sizes) >= KEPT
        assert len(restore(copy).survey.readings) == max(sizes) >= KEPT - (not returned)
        assert not back_up(Store(copy))
        assert len(restore(copy).survey.readings) == KEPT
