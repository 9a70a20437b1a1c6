"""Small invented files, each standing for a kind of fault, and real ones of the same kinds."""

from pathlib import Path

import pytest

CASES = Path(__file__).parent.parent / "cases"


def by_station(payload, key):
    return {row["station"]: row[key] for row in payload["stations"]}


def test_the_tunnel_needs_no_flag(cli, field):
    found = cli("reduce", field / "tunnel" / "golden2024.csv", "--density", 2, "--json").json
    assert len(found["stations"]) == 39
    assert by_station(found, "anomaly_mgal")["0"] == pytest.approx(342.6098963, abs=0.01)
    assert by_station(found, "sigma_mgal")["-19"] == pytest.approx(0.09335, abs=1e-5)
