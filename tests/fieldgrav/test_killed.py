"""A process that is killed at any moment loses no acknowledged reading and half-does no import."""

import multiprocessing
import random
import time
from collections import Counter

import pytest

from fieldgrav._formats.importer import read_files
from fieldgrav._formats.options import ImportOptions
from fieldgrav._survey.backups import back_up
from fieldgrav._survey.edits import choose
from fieldgrav._survey.entry import log_reading
from fieldgrav._survey.store import Store

ROWS = 150
KILLS = 25  # for each of eight seeds


def work(path, label, acknowledge):
    """Log, import and back up without end, and acknowledge each step once it has returned."""
    store = Store(path)
    acknowledge.send("ready")
    for step in range(10**6):
        name = f"{label}-{step}"
        if step % 3 == 1:
            sheet = path.with_name("sheet.csv")
            rows = (f"{name},2027-01-01T10:00:00Z,{n}\n" for n in range(ROWS))
            sheet.write_text("station,time,reading\n" + "".join(rows), encoding="utf-8")
            store.commit(read_files([sheet], store.survey, ImportOptions(), None).edit)
        else:
            log_reading(store, {"station": name, "value": "1.5"}, 1.8e9)
        acknowledge.send(name)
        if step % 3 == 2:
            back_up(store)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("seed", range(8))
def test_kills_at_random_moments(tmp_path, seed):
    rng, forks = random.Random(seed), multiprocessing.get_context("fork")
    path = Store.create(tmp_path / "s.fieldgrav", choose({"lat": 0})).path
    acknowledged = set()
    for kill in range(KILLS):
        heard, acknowledge = forks.Pipe(duplex=False)
        process = forks.Process(target=work, args=(path, kill, acknowledge))
        process.start()
        acknowledge.close()
        assert heard.recv() == "ready"
        acknowledged.add(heard.recv())
        time.sleep(rng.uniform(0, 0.03))
        process.kill()
        process.join()
        assert process.exitcode == -9
        with pytest.raises(EOFError):
            while True:
                acknowledged.add(heard.recv())
        stored = Counter(r.station for r in Store(path).survey.readings.values())
        assert acknowledged <= set(stored)
        for name, count in stored.items():
            assert count == (ROWS if int(name.split("-")[1]) % 3 == 1 else 1)
    assert ROWS in stored.values()
