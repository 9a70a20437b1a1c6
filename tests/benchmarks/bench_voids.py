"""Voids of real shapes: how often they are found, how well their roofs are bounded, how fast.

python -m tests.benchmarks.bench_voids [PART…] [--runs 50] [--seed 1]

The parts are shapes, others, empty, tunnels, sampling, site and simpeg.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from fieldgrav_core import locate_voids
from tests.simulators import void_trials as trials
from tests.simulators import voids


def _trial(job):
    make, kind, seed = job
    void, table = make(kind, np.random.default_rng(seed))
    started = time.process_time()
    return trials.judge(void, table), time.process_time() - started


def _empty(seed):
    x = voids.LINE[0]
    found = locate_voids(x, trials.rough_ground(np.random.default_rng(seed), x), contrast=-2.0)
    return max((void.probability for void in found.voids), default=0.0)


def _mixed(seed):
    return trials.weak_or_empty(np.random.default_rng(seed))


def each(work, jobs):
    with ProcessPoolExecutor(2) as pool:
        return list(pool.map(work, jobs, chunksize=4))


def shapes(runs, seed, kinds=voids.KINDS):
    for make in (trials.on_a_line, trials.on_a_map, trials.in_st_stefan):
        jobs = [(make, kind, [seed, k, n]) for k, kind in enumerate(kinds) for n in range(runs)]
        rows, times = zip(*each(_trial, jobs), strict=True)
        print(f"{make.__name__}: median {np.median(times):.2f} s, at most {max(times):.2f} s")
        parts = {kind: rows[k * runs : (k + 1) * runs] for k, kind in enumerate(kinds)}
        for name, part in (parts | {"all": rows}).items():
            figures = (f"{key} {value:.3f}" for key, value in trials.summary(part).items())
            print(f"  {name:9}", *figures, flush=True)


def others(runs, seed):
    shapes(runs, seed, trials.OTHER_KINDS)


def empty(runs, seed):
    best = np.array(each(_empty, [[seed, n] for n in range(6 * runs)]))
    sure, listed = np.mean(best >= 0.9), np.mean(best > 0)
    print(f"{len(best)} empty lines: {sure:.1%} confident, {listed:.1%} listed")
    lines = each(_mixed, [[seed, 1, n] for n in range(12 * runs)])
    stated, real = np.array([void for line in lines for void in line]).T
    for low, high in ((0.25, 0.5), (0.5, 0.75), (0.75, 0.9), (0.9, 1.01)):
        part = (low <= stated) & (stated < high)
        print(f"  {part.sum():4} stated {stated[part].mean():.2f}, real {real[part].mean():.2f}")


def tunnels(runs, seed):
    rng, met = np.random.default_rng(seed), []
    for _ in range(2 * runs):
        found = locate_voids(**trials.tunnels(rng), contrast=-2.0).voids
        for v in found[:1]:
            met.append(
                [v.probability >= 0.9, abs(v.drill_x) <= 0.7, *np.less(v.cover[:2], [1.3, 0.4])]
            )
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
    times = []
    for side, rows in ((48, 2), (152, 6)):
        planted, table = trials.large_site(np.random.default_rng(seed), side, rows)
        started = time.process_time()
        found = locate_voids(**table, contrast=-2.0).voids
        times.append(time.process_time() - started)
        sure = [one for one in found if one.probability >= 0.9]
        misses = np.array([[v.miss(one.drill_x, one.drill_y) for v in planted] for one in sure])
        print(
            f"{side**2} stations, {len(planted)} voids: {(misses == 0).any(axis=0).sum()} hit, "
            f"{(misses.min(axis=1) > 3).sum()} false, {len(found)} listed, {times[-1]:.1f} s"
        )
    print(f"Cost of the whole over a tenth: {times[1] / times[0]:.1f}")


def simpeg(runs, seed):
    rng, rows = np.random.default_rng(seed), []
    for kind in voids.KINDS * max(runs // 25, 1):
        void, table = trials.on_a_map(kind, rng)
        started = time.process_time()
        ours = locate_voids(**table, contrast=-2.0).voids[0].cover.value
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
    parser.add_argument("--runs", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    for part in given.parts:
        globals()[part](given.runs, given.seed)
