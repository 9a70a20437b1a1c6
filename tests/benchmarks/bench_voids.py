"""Voids of real shapes: how often they are found, how well their roofs are bounded, how fast.

python -m tests.benchmarks.bench_voids [PART…] [--runs 30] [--seed 1]

The parts are shapes, others, unseen, hard, faults, ground, empty, calibration, tunnels,
sampling, site and simpeg.
"""

import argparse
import time

import numpy as np

from fieldgrav_core import locate_voids
from tests.simulators import void_trials as trials
from tests.simulators import voids
from tests.simulators.ground import GROUNDS
from tests.simulators.void_trials import generators

_PROBABILITY_BINS = 0.25, 0.4, 0.6, 0.8, 0.95


def table_of(make, kinds, runs, seed):
    parts, times = {kind: [] for kind in kinds}, []
    for number, kind in enumerate(kinds):
        for rng in generators(runs, seed, number):
            void, table = make(kind, rng)
            started = time.process_time()
            parts[kind].append(trials.judge(void, table))
            times.append(time.process_time() - started)
    print(f"{make.__name__}: median {np.median(times):.2f} s, at most {max(times):.2f} s")
    for name, part in (parts | {"all": [row for rows in parts.values() for row in rows]}).items():
        figures = (f"{key} {value:.3f}" for key, value in trials.summary(part).items())
        print(f"  {name:9}", *figures, flush=True)


def shapes(runs, seed, kinds=voids.KINDS):
    for make in (trials.on_a_line, trials.on_a_map, trials.in_st_stefan):
        table_of(make, kinds, runs, seed)


def others(runs, seed):
    shapes(runs, seed, trials.OTHER_KINDS)


def unseen(runs, seed):
    table_of(trials.on_a_map, trials.UNSEEN_KINDS, runs, seed)


def hard(runs, seed):
    for make in (trials.on_a_map, trials.on_a_line):
        table_of(make, ("pit", "washout", "cave"), runs, seed)
    held = np.mean([trials.deep_tunnel(rng) for rng in generators(2 * runs, seed)])
    print(f"{2 * runs} deep tunnels under a few lines: {held:.0%} likely, with the roof held")


def faults(runs, seed):
    right, named = np.sum([trials.wild_station(rng) for rng in generators(runs, seed)], axis=0)
    print(f"{runs} maps with a wild station: {right} confident, {named} name it")
    rows = [
        trials.judge(*trials.slip_in_the_low(kind, rng))
        for number, kind in enumerate(voids.KINDS)
        for rng in generators(runs, seed, number)
    ]
    right = [row["holds"] and row["hits"] for row in rows if row]
    print(
        f"{len(rows)} lines with a slip in the low: {len(right) / len(rows):.1%} confident; "
        f"of those, {np.mean(right):.1%} with place and roof right"
    )


def ground(runs, seed):
    for number, kind in enumerate(("quiet", *GROUNDS)):
        false = sum(trials.is_false_alarm(kind, rng) for rng in generators(runs, seed, number))
        allowed = sum(trials.cube_is_allowed(kind, rng) for rng in generators(runs, seed, number))
        print(f"{kind:9} of {runs}: {false} confident open voids; {allowed} cubes not ruled out")
    tables = (trials.built_ground("quiet", rng) for rng in generators(runs, seed))
    sizes = [locate_voids(**table, contrast=-2.0).ruled_out for table in tables]
    print(f"Quiet ground: the median cube that could lie under 3 m is {np.median(sizes):.2f} m")


def empty(runs, seed):
    x = voids.LINE[0]
    lines = (trials.rough_ground(rng, x) for rng in generators(6 * runs, seed))
    found = [locate_voids(x, anomaly, contrast=-2.0).voids for anomaly in lines]
    sure = np.mean([any(void.confident for void in line) for line in found])
    listed = np.mean([bool(line) for line in found])
    print(f"{len(found)} empty lines: {sure:.1%} confident, {listed:.1%} listed")
    lines = map(trials.weak_or_empty, generators(12 * runs, seed, 1))
    _bins([void for line in lines for void in line], _PROBABILITY_BINS)


def calibration(runs, seed):
    sites = [trials.mixed_site(rng) for rng in generators(4 * runs, seed)]
    listed = [trials.stated_and_true(*site) for site in sites]
    rows = [row for site in listed for row in site]
    print(f"{len(sites)} maps. The probability, and the share with a planted void or pit:")
    _bins([(chance, bool(kind)) for chance, _, kind in rows], _PROBABILITY_BINS)
    print("Of those that are likely, the open chance, and the share that are open voids:")
    likely = [(is_open, kind not in (None, "pit")) for p, is_open, kind in rows if p >= 0.5]
    _bins(likely, (0, 0.1, 0.3, 0.6, 0.9))
    several = (one for site, one in zip(sites, listed, strict=True) if len(site[0]) > 1)
    rooms = [is_open for site in several for _, is_open, kind in site if kind == "room"]
    print(f"Rooms on sites with several bodies: {np.less(rooms, 0.3).sum()} of {len(rooms)} loose")


def _bins(rows, edges):
    stated, real = np.array(rows, dtype=float).T
    for number in range(len(edges)):
        part = np.digitize(stated, edges) == number + 1
        if part.any():
            means = stated[part].mean(), real[part].mean()
            print("  {:4} stated {:.2f}, real {:.2f}".format(part.sum(), *means), flush=True)


def tunnels(runs, seed):
    rng, met = np.random.default_rng(seed), []
    for _ in range(2 * runs):
        found = locate_voids(**trials.tunnels(rng), contrast=-2.0).voids
        for v in found[:1]:
            met.append([v.confident, abs(v.drill_x) <= 0.7, *np.less(v.cover[:2], [1.3, 0.4])])
    shares = np.sum(met, axis=0) / (2 * runs)
    print("Tunnels: confident {:.0%}, hit {:.0%}, cover {:.0%}, shallow end {:.0%}".format(*shares))


def sampling(runs, seed):
    """A change of 0.02 µGal in the data sends the sampler down another path."""
    rng, spreads = np.random.default_rng(seed), []
    for kind in voids.KINDS * max(runs // 10, 1):
        table, covers = trials.on_a_line(kind, rng)[1], []
        for _ in range(6):
            anomaly = table["anomaly"] + rng.normal(0, 2e-5, len(table["x"]))
            covers += [v.cover for v in locate_voids(table["x"], anomaly, contrast=-2.0).voids[:1]]
        covers = np.array(covers)
        spreads.append(covers.std(axis=0, ddof=1) / np.mean(covers[:, 2] - covers[:, 1]))
    print("Sampling error of the cover and its ends, in intervals:", np.median(spreads, 0).round(3))


def site(runs, seed):
    pairs = {
        "Map": (((64, 32), (2, 1)), ((160, 128), (5, 4))),
        "Corridor": (((100, 3), (1, 1)), ((1000, 3), (10, 1))),
    }
    for name, sizes in pairs.items():
        small = np.mean([_large_site(rng, *sizes[0]) for rng in generators(10, seed)], axis=0)
        large = _large_site(np.random.default_rng(seed), *sizes[1])
        for label, row in (("mean of ten small", small), ("large", large)):
            print(name, label, "{:.0f} voids: {:.1f} hit, {:.1f} false, {:.2f} s".format(*row))
        print(
            f"  cost of ten times the stations and voids: {large[-1] / small[-1]:.1f}", flush=True
        )


def _large_site(rng, stations, cells):
    planted, table = trials.large_site(rng, stations, cells)
    started = time.process_time()
    found = locate_voids(**table, contrast=-2.0)
    assert len(found.ruled_out) == len(found.hit_chance) == len(found.roof)  # made on demand
    seconds = time.process_time() - started
    sure = [one for one in found.voids if one.confident]
    misses = np.reshape(
        [v.miss(s.drill_x, s.drill_y) for s in sure for v in planted], (-1, len(planted))
    )
    return len(planted), (misses == 0).any(axis=0).sum(), (misses.min(axis=1) > 3).sum(), seconds


def simpeg(runs, seed):
    rng, rows = np.random.default_rng(seed), []
    for kind in (voids.KINDS * 3)[:10]:
        void, table = trials.on_a_map(kind, rng)
        started = time.process_time()
        found = locate_voids(**table, contrast=-2.0)
        assert len(found.ruled_out) == len(found.hit_chance) == len(found.roof)  # made on demand
        ours = found.voids[0].cover.value if found.voids else np.inf
        middle = time.process_time()
        theirs = _sparse_inversion(**table)
        errors = np.abs(np.array([ours, theirs]) / void.cover - 1)
        rows.append([middle - started, time.process_time() - middle, *errors])
    ours, theirs, *errors = np.median(rows, axis=0)
    print(
        f"{len(rows)} maps: {ours:.2f} s against SimPEG's {theirs:.1f} s, {theirs / ours:.0f} times"
    )
    print("Median error of the roof: {:.0%} against {:.0%}".format(*errors))


def _sparse_inversion(x, y, anomaly):
    """Return the top of the cells that hold at least half of the strongest contrast."""
    import contextlib
    import io

    import simpeg as sp
    from discretize import TensorMesh
    from simpeg.potential_fields import gravity

    rim = (np.abs(x - 20) > 17) | (np.abs(y - 20) > 17)
    plane = np.c_[np.ones(len(x)), x, y]
    anomaly = anomaly - plane @ np.linalg.lstsq(plane[rim], anomaly[rim])[0]
    mesh = TensorMesh([[(1.25, 36)], [(1.25, 36)], [(0.5, 30)]], origin=[-2.5, -2.5, -15])
    points = gravity.receivers.Point(np.c_[x, y, np.full(len(x), 0.01)], components="gz")
    survey = gravity.survey.Survey(gravity.sources.SourceField([points]))
    forward = gravity.simulation.Simulation3DIntegral(
        mesh, survey=survey, rhoMap=sp.maps.IdentityMap(nP=mesh.n_cells), engine="choclo"
    )
    data = sp.data.Data(survey, dobs=-anomaly, noise_floor=0.004)
    problem = sp.inverse_problem.BaseInvProblem(
        sp.data_misfit.L2DataMisfit(data, forward),
        sp.regularization.Sparse(mesh, norms=[0, 2, 2, 2]),
        sp.optimization.ProjectedGNCG(maxIter=40, lower=-2.0, upper=0.0, cg_maxiter=10),
    )
    steps = [
        sp.directives.UpdateSensitivityWeights(every_iteration=False),
        sp.directives.UpdateIRLS(max_irls_iterations=25),
        sp.directives.BetaEstimate_ByEig(beta0_ratio=10, random_seed=1),
        sp.directives.UpdatePreconditioner(),
    ]
    with contextlib.redirect_stdout(io.StringIO()):
        model = sp.inversion.BaseInversion(problem, steps).run(np.full(mesh.n_cells, -1e-4))
    return -mesh.cell_centers[model < model.min() / 2, 2].max() - 0.25


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["shapes", "empty", "tunnels"])
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    for part in given.parts:
        globals()[part](given.runs, given.seed)
