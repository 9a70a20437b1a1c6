"""Import time and memory at 10,000 and 100,000 readings; in proportion, both ratios are 10."""

import tempfile
import time
import tracemalloc
from pathlib import Path

from fieldgrav._analysis.identity import check_names
from fieldgrav._formats.importer import read_files
from fieldgrav._survey.snapshot import Edit, Survey
from fieldgrav._survey.store import Store
from tests.simulators.meter_files import day_of

SIZES = (10_000, 100_000)


def measure(folder, kind, count):
    """Return CPU seconds to read and to store, and the peak MB of reading."""
    path = folder / f"{kind}-{count}.txt"
    path.write_text(day_of(kind, count))
    store = Store.create(path.with_suffix(".fieldgrav"), Edit("New"))
    start = time.process_time()
    found = read_files([path], store.survey)
    read = time.process_time()
    store.commit(found.edit)
    stored = time.process_time()
    assert len(store.survey.readings) == count
    del found, store
    tracemalloc.start()
    read_files([path], Survey())
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return read - start, stored - read, peak


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("format  readings  read, s  store, s  peak, MB")
        for kind in ("CG-5", "CG-6", "CSV"):
            small, large = (measure(folder, kind, count) for count in SIZES)
            for count, (read, store, peak) in zip(SIZES, (small, large), strict=True):
                print(f"{kind:6} {count:9,} {read:8.2f} {store:9.2f} {peak:9.0f}")
            read, store, peak = (b / a for a, b in zip(small, large, strict=True))
            print(f"{kind:6} {'ratio':>9} {read:8.1f} {store:9.1f} {peak:9.1f}")
        (path := folder / "names.txt").write_text(day_of("CG-6", 20_000))
        survey = Survey().apply(read_files([path], Survey()).edit)
        start = time.process_time()
        check_names(survey)
        print(f"Checking the names of 20,000 readings: {time.process_time() - start:.2f} s")


if __name__ == "__main__":
    main()
