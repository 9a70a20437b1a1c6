"""Any book reads back the same in any layout, and any damage gives a result or a named error."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.simulators.damage import SAMPLES, damaged, outcome
from tests.simulators.field_books import books, layouts
from tests.simulators.meter_files import load

seeded = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)


@settings(seeded, max_examples=150)
@given(books(), layouts())
def test_a_book_reads_back_the_same(tmp_path, book, write):
    survey, _ = load(tmp_path, write(book), timezone="UTC")
    read = [(r.station, r.time, r.value) for r in survey.by_time]
    assert read == [(name, time.timestamp(), value) for name, time, value in book]


@pytest.mark.parametrize("kind", SAMPLES)
def test_damage_gives_a_result_or_a_named_error(tmp_path, kind):
    assert outcome(kind, SAMPLES[kind](), tmp_path) == "read"

    @settings(seeded, max_examples=25)
    @given(st.randoms(use_true_random=True))
    def check(random):
        assert outcome(kind, damaged(SAMPLES[kind](), random), tmp_path) in ("read", "refused")

    check()
