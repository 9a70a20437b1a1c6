"""The commands `polygons` and `ridge`, and the samples that go with them."""

import runpy
import shutil

import numpy as np
import pytest

from tests.simulators.gradient_fields import layout, sphere, write_table

SQUARE = "station,x,y,east_e,north_e\nA,0,0,10,0\nB,100,0,10,30\nC,100,100,10,30\nD,0,100,10,0\n"

#: Contrast, t1, t2, t3. R. Schumann, Ergebnisse aus Drehwagen-Messungen im Wiener Becken, §6.
SCHUMANN = [
    (0.2, 406, 1983, 5100),
    (0.3, 741, 2191, 4169),
    (0.4, 1000, 2290, 3731),
    (0.5, 1188, 2321, 3445),
    (0.6, 1329, 2331, 3249),
]


@pytest.fixture
def square(tmp_path):
    path = tmp_path / "square.csv"
    path.write_text(SQUARE, encoding="utf-8")
    return path


@pytest.fixture
def vienna(samples):
    return samples / "vienna-ridge" / "vienna_profile_1.csv"


def test_a_ring_comes_first_and_is_walked_in_its_order(cli, square):
    ring = cli("polygons", square, "--ring", "A,B,C,D", "--json").json["polygons"][0]
    assert (ring["stations"], ring["status"]) == (["A", "B", "C", "D"], "failed")
    assert ring["misclosure_mgal"] == pytest.approx(0.3)
    assert ring["tolerance_mgal"] == pytest.approx(3 * 3 * np.sqrt(4 * 5000) * 1e-4)
    back = cli("polygons", square, "--ring", "D,C,B,A,D", "--sigma-e", 9, "--json").json
    assert back["polygons"][0]["misclosure_mgal"] == pytest.approx(-0.3)
    assert back["polygons"][0]["status"] == "ok"


def test_a_ring_of_coincident_stations_is_open(cli, square):
    square.write_text(SQUARE.replace("100", "0"), encoding="utf-8")
    outcome = cli("polygons", square, "--ring", "A,B,C")
    assert outcome.status == 0
    assert "fewer than three places" in outcome.out


def test_a_ring_prints_as_a_table(cli, square):
    out = cli("polygons", square, "--ring", "A,B,C,D").out
    assert "ring: A B C D +300 127 FAILED" in " ".join(out.split())


@pytest.mark.parametrize(
    ("ring", "cause"),
    [("A,B,X", "unknown station: X"), ("A,B", "too few"), ("A,B,C,B,D", "passes B twice")],
)
def test_a_bad_ring_is_refused_with_its_cause(cli, square, ring, cause):
    outcome = cli("polygons", square, "--ring", ring)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


@pytest.mark.parametrize("command", [["polygons"], ["ridge", "--contrast", 0.3, "--edges", "0,9"]])
def test_too_few_stations_are_refused(cli, square, command):
    square.write_text("".join(SQUARE.splitlines(keepends=True)[:3]), encoding="utf-8")
    outcome = cli(*command, square)
    assert outcome.status == 2
    assert "Too few stations" in outcome.err


def test_the_sample_net_names_its_bad_station(cli, samples):
    answer = cli("polygons", samples / "gradient-net" / "gradients.csv", "--json").json
    assert [one["stations"] for one in answer["findings"]] == [["G46"]]
    assert answer["stations"][0] == {"station": "G1", "g_mgal": 0, "sigma_mgal": 0}


def test_the_sample_net_is_what_its_generator_writes(samples, tmp_path):
    runpy.run_path(shutil.copy(samples / "gradient-net" / "generate.py", tmp_path), {}, "__main__")
    written, shipped = (at / "gradients.csv" for at in (tmp_path, samples / "gradient-net"))
    assert written.read_text("utf-8") == shipped.read_text("utf-8")


@pytest.mark.parametrize("row", SCHUMANN)
@pytest.mark.parametrize("edges", [["--edges", "-4400,0"], []], ids=["given", "read off"])
def test_schumanns_depths_reproduce(cli, vienna, row, edges):
    answer = cli("ridge", vienna, "--contrast", row[0], *edges, "--json").json
    assert [answer[key] for key in ("t1_m", "t2_m", "t3_m")] == pytest.approx(row[1:], rel=0.02)


def test_a_ridge_needs_a_contrast(cli, vienna):
    outcome = cli("ridge", vienna)
    assert outcome.status == 2
    assert "--contrast" in outcome.err


def test_a_spheres_depth_follows_from_gradients_alone(cli, tmp_path):
    random = np.random.default_rng(1)
    points = layout("shaken", random, 9, 5.0)
    gradients = sphere(points, np.array([21.0, 24.0]), 10, 4.5)[1]
    path = write_table(tmp_path / "net.csv", points, gradients + random.normal(0, 3, points.shape))
    best = cli("locate", path, "--json").json["candidates"][0]
    assert (best["x"], best["y"], best["depth_m"]) == pytest.approx((21, 24, 10), abs=1)
    assert best["depth_low_m"] < 10 < best["depth_high_m"]
