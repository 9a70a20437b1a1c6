"""Any book reads back the same in any layout, and any damage gives a result or a named error."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fieldgrav._errors import InputError
from fieldgrav._formats import limits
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


@pytest.mark.parametrize(("encoding", "ending"), [("utf-8-sig", " \r\n"), ("utf-16", "\r")])
def test_a_drawing_that_went_through_an_editor(tmp_path, encoding, ending):
    text = SAMPLES["DXF"]().decode().replace("\n", ending)
    assert outcome("DXF", text.encode(encoding), tmp_path) == "read"


def test_a_huge_circle_is_no_hang(tmp_path):
    text = SAMPLES["DXF"]().replace(b"\n 40\n2.0\n", b"\n 40\n1e20\n")
    assert outcome("DXF", text, tmp_path) == "refused"


def test_a_unit_in_the_header_and_again_under_it(tmp_path):
    survey, _ = load(tmp_path, "station,x (m),height [m],y (ft)\n,m,m,ft\nA,2,50,10\n")
    assert (survey.stations["A"].x, survey.stations["A"].height, survey.stations["A"].y) == (
        2,
        50,
        3.048,
    )
    with pytest.raises(InputError, match="another unit, mm"):
        load(tmp_path, "station,x (m),height (m)\n,m,mm\nA,0,50\n")


@pytest.mark.parametrize(
    "kind", ["GSI", "M5", "Lynx", "Geosoft", "point list", "xls", "ods", "DXF"]
)
def test_the_limit_on_size_holds(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(limits, "MAX_BYTES", 50)
    assert outcome(kind, SAMPLES[kind](), tmp_path) == "refused"
