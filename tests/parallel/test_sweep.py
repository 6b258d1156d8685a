"""Maps: their values, their independence of the workers, and what survives a failure."""

import multiprocessing
import os
import pickle
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.thread import BrokenThreadPool
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pacopy_fronts as pf
from pacopy_fronts._branches import grid_path
from pacopy_fronts._continuation import follow
from pacopy_fronts._model.model import define
from pacopy_fronts._parallel import checkpoint as checkpoints
from pacopy_fronts._parallel import executors, grid, pools
from pacopy_fronts._parallel.pools import executor_for
from pacopy_fronts.models import ExtendedFisherKPP, FisherBurgers, LotkaVolterra, Nagumo

MU = np.linspace(0.05, 1.0, 26)
needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="workers inherit a patch by fork")


def nagumo(mu):
    """Speed and kind, in closed form."""
    mu = np.asarray(mu)
    speed = np.where(mu < 0.5, np.sqrt(2) * (0.5 + mu), 2 * np.sqrt(np.abs(mu)))
    return speed, np.select([mu < 0, mu < 0.5], ["bistable", "pushed"], "pulled")


def assert_exact(result, speed, kind, where=...):
    np.testing.assert_array_equal(result.kind[where], kind[where])
    assert (np.abs(result.speed - speed)[where] <= result.error[where]).all()
    assert (result.error[where] <= 3 * result.tol * np.maximum(1, np.abs(speed[where]))).all()


def assert_same(a, b):
    for name in ("speed", "error", "kind", "reason"):
        np.testing.assert_array_equal(getattr(a, name), getattr(b, name))


@pytest.fixture(scope="module")
def serial():
    return pf.sweep(Nagumo(), {"mu": MU})


@pytest.fixture
def like_a_large_map(monkeypatch):
    """Long tasks, with the full verdict on a sample only."""
    monkeypatch.setattr(grid, "_SHORTEST", 256)
    monkeypatch.setattr(grid, "_SAMPLES", 1)


@pytest.fixture
def starts(monkeypatch):
    """The points that are computed with no guess."""
    seen, afresh = [], grid_path._afresh

    def spy(task, place):
        seen.append(task.points[place])
        return afresh(task, place)

    monkeypatch.setattr(grid_path, "_afresh", spy)
    return seen


@pytest.fixture
def batches(monkeypatch):
    """The values of each batch that converges between two anchors."""
    seen, between = [], follow.fronts_between

    def spy(a, b, along, values):
        if filled := between(a, b, along, values):
            seen.append(values.tolist())
        return filled

    monkeypatch.setattr(follow, "fronts_between", spy)
    return seen


# Values


@pytest.mark.parametrize("tol", [1e-5, 1e-10])
def test_bistable_pushed_and_pulled_speeds(like_a_large_map, starts, tol):
    mu = np.arange(-17, 41) / 40
    assert_exact(pf.sweep(Nagumo(), {"mu": mu}, tol=tol), *nagumo(mu))
    assert len(starts) < len(mu) / 4


def test_both_sides_close_to_a_transition():
    mu = 0.5 + np.array([-1e-2, -1e-4, -1e-6, 0, 1e-6, 1e-4, 1e-2])
    assert_exact(pf.sweep(Nagumo(), {"mu": mu}), *nagumo(mu))


def test_a_pushed_island_among_pulled_points(like_a_large_map):
    model = define("u_t = u_xx + u*(1 - u)*(0.4 + (s - 300)^2 + u)", {"s": 0.0}, wake={"u": 1})
    s = 300 + np.linspace(-3, 3, 16)
    assert_exact(pf.sweep(model, {"s": s}), *nagumo(0.4 + (s - 300) ** 2))


@pytest.mark.parametrize("tol", [1e-5, 1e-10])
def test_most_points_of_a_smooth_map_are_filled_in_batches(like_a_large_map, batches, tol):
    model = define("u_t = D*u_xx + u*(1 - u)*(mu + u)", {"D": 1, "mu": 1})
    axes = {"mu": [-0.2, 0.1, 0.4], "D": np.geomspace(1, 3, 40)}
    mu, d = np.meshgrid(*axes.values(), indexing="ij")
    assert_exact(pf.sweep(model, axes, tol=tol), np.sqrt(d) * nagumo(mu)[0], nagumo(mu)[1])
    assert sum(map(len, batches)) > mu.size / 2


# A bump that only the middle one of these values feels.
S, BUMP = 100 + np.arange(-12, 13) / 10, "exp(-(100*(s - 100))^2)"


@pytest.mark.parametrize(
    ("level", "height", "kind"),
    [
        (0.48, 0.025, "pulled"),
        (0.2, 0.7, "pulled"),
        (0.01, -0.02, "bistable"),
        (0.4998, 0.0004, "pulled"),
        (0.0002, -0.0004, "bistable"),
    ],
)
def test_a_window_of_one_point_between_pushed_anchors(
    like_a_large_map, batches, level, height, kind
):
    equation = f"u_t = u_xx + u*(1 - u)*({level} + ({height})*{BUMP} + u)"
    result = pf.sweep(define(equation, {"s": 0.0}, wake={"u": 1}), {"s": S}, tol=1e-8)
    assert result.kind.tolist() == ["pushed"] * 12 + [kind] + ["pushed"] * 12
    assert_exact(result, *nagumo(level + height * (S == 100)))
    # A low bump does not upset the batch, so it is the tests on each point that have found it.
    assert abs(height) > 0.001 or any(100 in values for values in batches)


def test_a_window_that_the_front_itself_does_not_feel(like_a_large_map, batches):
    # v = 0 all along the front, but at s = 100 a trace of v spreads at speed 2 and outruns it.
    equations = "u_t = u_xx + u*(1 - u)*(0.2 + u)", f"v_t = v_xx + (0.01 + 0.99*{BUMP} - 3*u - v)*v"
    model = define(equations, {"s": 0.0}, wake={"u": 1, "v": 0})
    result = pf.sweep(model, {"s": S}, tol=1e-8)
    assert any(100 in values for values in batches)
    assert_exact(result, *nagumo(np.full(len(S), 0.2)), where=S != 100)
    assert result.kind[12] == "failed" or result.speed[12] == pytest.approx(2)


def test_three_axes_unsorted_with_repeats_and_of_length_one(like_a_large_map):
    model = define("u_t = D*u_xx - w*u_x + u*(1 - u)*(mu + u)", {"D": 1, "w": 0, "mu": 1})
    axes = {"mu": [0.9, 0.2, 0.9, -0.25, 0.4], "w": (-1,), "D": np.array([4, 1, 2])}
    result = pf.sweep(model, axes)
    mu, w, d = np.meshgrid(*axes.values(), indexing="ij")
    assert_exact(result, np.sqrt(d) * nagumo(mu)[0] + w, nagumo(mu)[1])
    assert {name: list(values) for name, values in result.axes.items()} == {
        name: list(values) for name, values in axes.items()
    }


def test_lotka_volterra_against_exact_and_tabulated_values(like_a_large_map):
    # Along this curve the pushed front is known in closed form, and is selected for a1 > 2/3.
    equations = (
        "u_t = u_xx + u*(1 - u - a*v)",
        "v_t = r/(3*a)*v_xx + r*v*(1 - (5/3 + (2 - a)/r)*u - v)",
    )
    model = define(equations, {"a": 0.5, "r": 1}, {"v": 1}, {"u": 1, "v": 0})
    axes = {"r": [1.5, 2], "a": np.linspace(0.5, 0.9, 11)}
    a = np.tile(axes["a"], (2, 1))
    speed = np.where(a > 2 / 3, (2 - a) / np.sqrt(2 * a), 2 * np.sqrt(1 - a))
    assert_exact(pf.sweep(model, axes, tol=1e-8), speed, np.where(a > 2 / 3, "pushed", "pulled"))

    # By an independent collocation program: the transition is at 4.0649434932.
    result = pf.sweep(LotkaVolterra(r=2), {"a2": [3, 4.0649, 4.065, 6, 8, 9]})
    assert result.kind.tolist() == ["pulled"] * 2 + ["pushed"] * 4
    assert result.speed[4] == pytest.approx(1.4583090427, abs=3e-10)


def test_failed_points_have_reasons_and_the_rest_go_on(like_a_large_map):
    result = pf.sweep(ExtendedFisherKPP(), {"gamma": [-0.01, 0.05, 0.1], "mu": [1, 2.6, 6]})
    assert result.kind[:2].tolist() == [["failed"] * 3, ["pulled", "pushed", "pushed"]]
    assert result.speed[1] == pytest.approx([1.9425137541, 1.9514151143, 2.2329478854], abs=4e-10)
    assert all("ill-posed" in reason for reason in result.reason[0])
    assert result.speed[2, 0] == pytest.approx(1.8498957463, abs=1e-10)  # an oscillating edge
    assert result.kind[2, 2] == "pushed"
    failed = result.kind == "failed"
    np.testing.assert_array_equal(result.reason != "", failed)
    np.testing.assert_array_equal(np.isnan(result.speed) & np.isnan(result.error), failed)
    assert "first failure, at gamma = -0.01, mu = 1: " in repr(result)


def test_a_point_whose_wake_is_unstable_has_a_caveat():
    # The wake has a Turing instability where the attraction exceeds 4, which is for s = 10 only.
    equations = "u_t = u_xx - (4.1 - (s - 10)^2)*(u*v_x)_x + u*(1 - u)", "0 = v_xx + u - v"
    model = define(equations, {"s": 0.0}, wake={"u": 1, "v": 1})
    with pytest.warns(pf.FrontWarning, match="1 of the map's points"):
        result = pf.sweep(model, {"s": [9, 9.5, 10, 10.5, 11]}, tol=1e-6)
    assert result.caveats.tolist() == ["", "", "unstable_wake", "", ""]
    assert result.speed == pytest.approx([2] * 5, abs=1e-12)


@pytest.mark.parametrize("band", [(1.205, 1.375), (1.365, 9)])
def test_a_failed_sample_or_last_point_is_traced_back(like_a_large_map, monkeypatch, band):
    def objection(solution, convective):
        return "it is unstable" if band[0] < solution.state.p[0] < band[1] else None

    monkeypatch.setattr("pacopy_fronts._selection.displacement.objection", objection)
    monkeypatch.setattr("pacopy_fronts._start.start.objection", objection)
    monkeypatch.setattr(
        grid_path.InvasionSearch, "invasion", lambda self: self.solution()
    )  # no other evidence
    mu = np.linspace(1, 1.4, 41)
    result = pf.sweep(Nagumo(), {"mu": mu}, tol=1e-6)
    np.testing.assert_array_equal(result.kind == "failed", (band[0] < mu) & (mu < band[1]))


def test_where_stable_fronts_coexist_the_start_from_no_guess_decides(like_a_large_map, monkeypatch):
    afresh = grid_path._afresh

    def other_front(task, place):
        found = afresh(task, place)
        faster = replace(found, state=replace(found.state, c=found.state.c + 1))
        return faster if task.points[place][0] > 0.275 else found

    monkeypatch.setattr(grid_path, "_afresh", other_front)
    mu = np.linspace(0.2, 0.3, 11)
    assert pf.sweep(Nagumo(), {"mu": mu}).speed == pytest.approx(nagumo(mu)[0] + (mu > 0.275))


def fail_below_one(monkeypatch, error):
    search = grid_path.InvasionSearch

    def faulty(model, *args, **options):
        if model.parameters["mu"] < 1:
            raise error
        return search(model, *args, **options)

    monkeypatch.setattr(grid_path, "InvasionSearch", faulty)


def test_an_overflow_costs_one_point(monkeypatch):
    fail_below_one(monkeypatch, OverflowError("too large"))
    result = pf.sweep(Nagumo(), {"mu": [0.9, 4]})
    assert result.reason[0] == "OverflowError: too large"
    assert result.speed[1] == pytest.approx(4)


def test_a_fault_of_the_package_is_not_taken_for_a_failed_point(monkeypatch):
    fail_below_one(monkeypatch, IndexError("a slip"))
    with pytest.raises(IndexError) as caught:
        pf.sweep(Nagumo(), {"mu": [0.9, 4]})
    assert "'mu': 0.9" in caught.value.__notes__[0]
    assert caught.value.partial.kind.tolist() == ["pending"] * 2


@settings(max_examples=5)
@given(st.lists(st.floats(-6, 12), min_size=2, max_size=6))
def test_any_values_give_the_exact_speeds(values):
    mu = np.array(values)
    result = pf.sweep(FisherBurgers(), {"mu": values})
    assert (
        np.abs(result.speed - (np.maximum(mu, 2) / 2 + 2 / np.maximum(mu, 2))) <= result.error
    ).all()


@settings(max_examples=30)
@given(st.lists(st.lists(st.integers(0, 40), min_size=1, max_size=30), min_size=1, max_size=3))
def test_tasks_cover_the_grid_in_single_steps_whatever_its_order(lists):
    model = LotkaVolterra()
    axes = {k: np.array(v, float) for k, v in zip(("a1", "a2", "r"), lists, strict=False)}
    own = grid.Grid(model, axes)
    mirrored = grid.Grid(model, {name: axes[name][::-1] for name in reversed(axes)})
    tasks = own.tasks(np.ones(own.size, bool), 1e-8)
    assert tasks == mirrored.tasks(np.ones(own.size, bool), 1e-8)
    assert [k for task in tasks for k in task.numbers] == list(range(own.size))
    points = np.concatenate([task.points for task in tasks]).T[: len(axes)]
    np.testing.assert_array_equal(points[:, own.numbers], np.meshgrid(*lists, indexing="ij"))
    ranks = [np.unique(values, return_inverse=True)[1] for values in points]
    assert (np.abs(np.diff(ranks)).sum(axis=0) == 1).all()


def test_a_map_is_a_frozen_value(serial):
    copy = pickle.loads(pickle.dumps(serial))
    assert_same(copy, serial)
    for array in (copy.speed, copy.error, copy.kind, copy.reason, copy.axes["mu"]):
        assert not array.flags.writeable
    assert MU.flags.writeable
    with pytest.raises(TypeError):
        copy.axes["mu"] = MU
    rows = [line.split()[:5] for line in repr(copy).splitlines()]
    assert ["pulled", "14", f"{2 * np.sqrt(MU[12]):.6g}", "to", "2"] in rows


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"model": Nagumo}, "instance"),
        ({"axes": {}}, "at least one parameter"),
        ({"axes": [0.1, 0.2]}, "at least one parameter"),
        ({"axes": {"nu": [1]}}, "no parameter"),
        ({"axes": {"mu": [1], "μ": [2]}}, "twice"),
        ({"axes": {"mu": []}}, "empty"),
        ({"axes": {"mu": 0.3}}, "list of numbers"),
        ({"axes": {"mu": np.array(0.3)}}, "flat list"),
        ({"axes": {"mu": "0:1"}}, "list of numbers"),
        ({"axes": {"mu": {1, 2}}}, "list of numbers"),
        ({"axes": {"mu": np.ones((2, 2))}}, "flat list"),
        ({"axes": {"mu": [1, np.nan]}}, "finite"),
        ({"axes": {"mu": [1j]}}, "real"),
        ({"model": LotkaVolterra(), "axes": {"r": range(2000), "a2": range(2000)}}, "limit"),
        ({"tol": 0}, "tol"),
        ({"executor": 4}, "Executor"),
        ({"executor": ThreadPoolExecutor}, "Executor"),
        ({"progress": True}, "progress"),
        ({"checkpoint": 3}, "checkpoint"),
        ({"checkpoint": "map.csv"}, "npz"),
        ({"checkpoint": "no-such-folder/map.npz"}, "no folder"),
    ],
)
def test_bad_input_is_refused_before_any_work(starts, arguments, words):
    with pytest.raises(pf.ModelError, match=words):
        pf.sweep(**{"model": Nagumo(), "axes": {"mu": [1]}, **arguments})
    assert not starts


# Interruptions and checkpoints


def interrupt(share):
    if share > 0.3:
        raise KeyboardInterrupt


@pytest.mark.parametrize("threads", [False, True])
def test_an_interrupted_map_resumes_from_its_file(tmp_path, serial, starts, threads):
    path, shares = tmp_path / "map.npz", []
    with ThreadPoolExecutor(1) as pool, pytest.raises(pf.Interrupted) as caught:
        pf.sweep(
            Nagumo(), {"mu": MU}, pool if threads else None, progress=interrupt, checkpoint=path
        )
    partial = caught.value.partial
    done = partial.kind != "pending"
    assert 0.3 < done.mean() < 1
    assert np.isnan(partial.speed[~done]).all()
    assert_same(pf.load(path), partial)

    starts.clear()
    resumed = pf.sweep(Nagumo(mu=7), {"mu": MU}, progress=shares.append, checkpoint=str(path))
    assert_same(resumed, serial)
    assert_same(pf.load(path), serial)
    assert not {mu for (mu,) in starts} & set(MU[done])
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (done.mean(), 1)


def test_the_file_keeps_up_with_the_work(tmp_path, monkeypatch):
    clock, path, saved = [0.0], tmp_path / "map.npz", []
    monkeypatch.setattr(checkpoints, "time", SimpleNamespace(monotonic=lambda: clock[0]))

    def look(share):
        saved.append((share, (pf.load(path).kind != "pending").mean()))
        clock[0] += 5

    pf.sweep(Nagumo(), {"mu": [1, 2, 3]}, progress=look, checkpoint=path)
    assert saved[0] == (1 / 3, 1 / 3)
    assert all(share == kept for share, kept in saved)


def test_a_file_that_holds_something_else_is_left_alone(tmp_path):
    path, model, axes = tmp_path / "map.npz", LotkaVolterra(), {"a2": [3], "r": [1]}
    kept = pf.Map(model, axes, 1e-10, [[7.0]], [[0.0]], [["pulled"]], [[""]])
    pf.save(path, kept)
    assert_same(pf.sweep(model, axes, checkpoint=path), kept)

    def refused(words, **changes):
        before = path.read_bytes()
        with pytest.raises(pf.ModelError, match=words):
            pf.sweep(**{"model": model, "axes": axes, "checkpoint": path, **changes})
        assert path.read_bytes() == before

    refused("tol=1e-10", tol=1e-8)
    refused("other parameters", model=LotkaVolterra(a1=0.4))
    refused("another model", model=define("u_t = u_xx + r*u - a2*u^2", {"r": 1, "a2": 1}))
    refused("other values of a2", axes={"a2": [3, 4], "r": [1]})
    refused("over a2, r", axes={"r": [1], "a2": [3]})
    pf.save(path, pf.linear_speed(model))
    refused("not a map")
    path.write_text("notes")
    refused("map.npz")


# Executors


def test_threads_and_the_order_of_the_values_change_nothing(serial):
    assert_exact(serial, *nagumo(MU))
    with ThreadPoolExecutor(3) as pool:
        backwards = pf.sweep(Nagumo(), {"mu": MU[::-1]}, pool)
        assert pool.submit(abs, -1).result() == 1
    np.testing.assert_array_equal(backwards.speed[::-1], serial.speed)
    with pytest.raises(pf.ModelError, match="takes no work"):
        pf.sweep(Nagumo(), {"mu": MU}, pool)


SCRIPT = """
import os
import sys

import pacopy_fronts as pf
from pacopy_fronts._parallel.pools import executor_for


class Mine(pf.Model):
    equations = "u_t = u_xx + u*(1 - u)*(mu + u)"
    parameters = {"mu": 1.0}
    wake = {"u": 1}


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "2"
    axes = pf.load("serial.npz").axes
    with executor_for(2, None) as pool:
        pf.sweep(Mine(), axes, pool, checkpoint="pool.npz")
        assert pool.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"
    assert os.environ["OPENBLAS_NUM_THREADS"] == "2"
    if len(sys.argv) > 1:
        with executor_for(1, sys.argv[1]) as client:
            pf.sweep(Mine(), axes, client, checkpoint="client.npz")
            pf.sweep(Mine(), axes, client.get_executor(), checkpoint="executor.npz")
"""


@pytest.fixture
def cluster(monkeypatch):
    """A real scheduler and worker, on loopback."""
    distributed = pytest.importorskip("distributed")
    # Dask would look up this machine's address by way of a public one.
    for module in ("inproc", "utils"):
        monkeypatch.setattr(f"distributed.comm.{module}.get_ip", lambda: "127.0.0.1", raising=False)
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster


def test_a_model_of_the_calling_script_on_a_pool_and_on_dask(tmp_path, serial, cluster):
    pf.save(tmp_path / "serial.npz", serial)
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "script.py", cluster.scheduler_address]
    subprocess.run(command, cwd=tmp_path, check=True, timeout=200)
    for name in ("pool", "client", "executor"):
        assert_same(pf.load(tmp_path / f"{name}.npz"), serial)


def test_dask_runs_a_retry_instead_of_recalling_its_failure(cluster, monkeypatch):
    errors, run_task = [KilledWorker()], executors.run_task

    def once(task):
        if errors:
            raise errors.pop()
        return run_task(task)

    monkeypatch.setattr(executors, "run_task", once)
    with executor_for(1, cluster.scheduler_address) as client:
        assert pf.sweep(Nagumo(), {"mu": [4]}, client.get_executor()).speed == pytest.approx([4])


def test_a_scheduler_that_lacks_the_package_is_named(cluster, monkeypatch):
    def lacking(*_):
        raise ModuleNotFoundError("No module named 'pacopy_fronts'")

    with executor_for(1, cluster.scheduler_address) as client:
        monkeypatch.setattr("distributed.scheduler.deserialize", lacking)
        with pytest.raises(pf.FrontError, match="scheduler and every worker need pacopy-fronts"):
            pf.sweep(Nagumo(), {"mu": [4]}, client)


def test_a_cluster_that_loses_all_its_workers_is_not_waited_for(cluster, monkeypatch):
    monkeypatch.setattr(executors, "NO_WORKER_SECONDS", 0.2)
    monkeypatch.setattr(executors, "_ASK_SECONDS", 0.0)
    cluster.scale(0)
    cluster.sync(cluster._correct_state)
    deserted = pytest.raises(pf.FrontError, match="no worker")
    with executor_for(1, cluster.scheduler_address) as client, deserted as caught:
        pf.sweep(Nagumo(), {"mu": [1]}, client)
    assert caught.value.partial.kind.tolist() == ["pending"]
    with pytest.raises(pf.ModelError, match="must be open"):
        pf.sweep(Nagumo(), {"mu": [1]}, client)


def forked_pool():
    return ProcessPoolExecutor(2, multiprocessing.get_context("fork"))


def die_at(monkeypatch, fatal):
    """Make a worker process exit on the points for which `fatal(mu)` holds."""
    outcome, caller = grid_path._outcome, os.getpid()

    def deadly(task, place, result):
        assert os.getpid() != caller
        if fatal(task.points[place][0]):
            os._exit(1)
        return outcome(task, place, result)

    monkeypatch.setattr(grid_path, "_outcome", deadly)


@needs_fork
def test_a_killed_worker_is_replaced(monkeypatch, tmp_path, serial, caplog):
    (fuse := tmp_path / "fuse").touch()
    die_at(monkeypatch, lambda mu: mu == MU[20] and fuse.exists() and not fuse.unlink())
    children = set(multiprocessing.active_children())
    with forked_pool() as pool:
        assert_same(pf.sweep(Nagumo(), {"mu": MU}, pool), serial)
    assert "A worker has died" in caplog.text
    assert set(multiprocessing.active_children()) <= children


@needs_fork
def test_a_point_that_kills_its_worker_fails_alone(monkeypatch):
    die_at(monkeypatch, lambda mu: mu == MU[10])
    with forked_pool() as pool:
        result = pf.sweep(Nagumo(), {"mu": MU[8:14]}, pool)
    assert_exact(result, *nagumo(MU[8:14]), where=np.arange(6) != 2)
    assert result.kind[2] == "failed"
    assert "died" in result.reason[2]


class Failing(Executor):
    """Runs tasks at once, and fails those that hold a value above `limit`."""

    def __init__(self, error, limit):
        self.error, self.limit = error, limit

    def submit(self, function, task):
        future = Future()
        if max(task.points)[0] <= self.limit:
            future.set_result(function(task))
        elif self.error is None:
            future.cancel()
        else:
            future.set_exception(self.error)
        return future


class KilledWorker(Exception):
    """Named as Dask's."""


def test_a_task_that_dies_beside_a_killer_is_not_blamed():
    class Shared(Executor):
        """One worker, which runs all that it holds at once, a moment after the first arrives."""

        held = ()

        def submit(self, function, task):
            with lock:
                if not self.held:
                    threading.Timer(0.02, self.run, [function]).start()
                self.held += ((future := Future(), task),)
            return future

        def run(self, function):
            with lock:
                held, self.held = self.held, ()
            fatal = any((0.3,) in task.points for _, task in held)
            for future, task in held:
                future.set_exception(KilledWorker()) if fatal else future.set_result(function(task))

    lock = threading.Lock()
    result = pf.sweep(Nagumo(), {"mu": [0.2, 0.3, 0.4]}, Shared(), tol=1e-6)
    assert result.kind.tolist() == ["pushed", "failed", "pushed"]


def test_a_fault_of_ours_is_not_blamed_on_the_executor(monkeypatch):
    monkeypatch.setattr(executors.Workers, "submit", lambda workers, task: {}["slip"])
    with pytest.raises(KeyError, match="slip"):
        pf.sweep(Nagumo(), {"mu": [1]}, Failing(None, 2))


def test_workers_that_always_die_end_a_large_map_early():
    with pytest.raises(pf.FrontError, match="in a row") as caught:
        pf.sweep(Nagumo(), {"mu": np.linspace(1, 2, 5000)}, Failing(KilledWorker(), 0))
    assert (caught.value.partial.kind == "pending").all()


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (BrokenThreadPool("no threads"), "broken"),
        (ModuleNotFoundError("pacopy_fronts"), "ModuleNotFoundError"),
        (None, "cancelled"),
        (KilledWorker(), "8 points have each killed"),
    ],
)
def test_a_failing_executor_loses_no_finished_point(tmp_path, error, words):
    path = tmp_path / "map.npz"
    with pytest.raises(pf.FrontError, match=f"{words}.* of 26 points") as caught:
        pf.sweep(Nagumo(), {"mu": MU}, Failing(error, MU[12]), checkpoint=path)
    assert_exact(caught.value.partial, *nagumo(MU), where=slice(13))
    assert (caught.value.partial.kind == "pending").sum() == (5 if "killed" in words else 13)
    assert_same(pf.load(path), caught.value.partial)


@needs_fork
def test_leaving_our_own_pool_ends_its_running_tasks():
    pool = pools.process_pool(1, multiprocessing.get_context("fork"))
    pool.submit(abs, 1).result()
    futures = [pool.submit(time.sleep, 600) for _ in range(6)]
    pools.stop(pool)
    assert all(future.done() for future in futures)


@pytest.mark.parametrize(
    ("jobs", "scheduler", "words"),
    [
        (0, None, "jobs"),
        (2.0, None, "jobs"),
        (2, "tcp://127.0.0.1:1", "not both"),
        (1, "", "HOST:PORT"),
        (1, "tcp://127.0.0.1", "HOST:PORT"),
        (1, ":1", "HOST:PORT"),
        (1, "tcp://127.0.0.1:1", "pip install distributed"),
    ],
)
def test_bad_jobs_and_schedulers(monkeypatch, jobs, scheduler, words):
    monkeypatch.setitem(sys.modules, "distributed", None)  # so nothing can be connected to
    with pytest.raises(pf.ModelError, match=words), executor_for(jobs, scheduler):
        pass


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(pf.FrontError, match="no Dask scheduler"), executor_for(1, address):
            pass
