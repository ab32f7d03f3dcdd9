"""Searches and sweeps give the same results on any executor."""

import ctypes.util
import io
import multiprocessing
import os
import signal
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest
from small_problem import DE, GRADIENT, assert_same, search, transfer

import becdw


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(2) as pool:
        yield pool


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        with distributed.Client(cluster) as client:
            yield client


@pytest.fixture(scope="module")
def dask(client):
    return client.get_executor()


@pytest.mark.parametrize("kind", ["threads", "processes", "dask"])
def test_results_are_those_of_a_serial_run(kind, request):
    executor, problem = request.getfixturevalue(kind), transfer()
    for options in DE | {"generations": 130}, DE | {"goal": 0.97}, GRADIENT | {"iterations": 8}:
        assert_same(search(options, executor=executor), search(options))

    def score(depth):
        return problem.infidelity(
            becdw.Control.from_functions(1, v=lambda t: 4 - depth * t * (1 - t))
        )

    assert becdw.sweep(score, [1, 8, 16], executor=executor) == becdw.sweep(score, [1, 8, 16])


def test_a_workers_warning_and_error_reach_the_caller(processes):
    with pytest.warns(becdw.AccuracyWarning, match="coarse"):
        becdw.sweep(
            lambda m: warnings.warn(m, becdw.AccuracyWarning, 1), ["coarse"], executor=processes
        )
    with pytest.raises(ValueError, match="mass must be greater than 0"):
        becdw.sweep(lambda mass: becdw.Transfer(mass=mass), [-1], executor=processes)


@pytest.mark.parametrize("kind", ["processes", "dask"])
def test_a_workers_warning_outlives_its_error(kind, request):
    def warn_and_fail(message):
        warnings.warn(message, becdw.AccuracyWarning, 1)
        return {}["missing"]

    executor = request.getfixturevalue(kind)
    with pytest.warns(becdw.AccuracyWarning, match="coarse"), pytest.raises(KeyError) as raised:
        becdw.sweep(warn_and_fail, ["coarse"], executor=executor)
    assert "in warn_and_fail" in raised.value.__notes__[0]


def test_a_pools_threads_keep_to_one_openmp_thread():
    library = ctypes.util.find_library("gomp")
    if library is None:
        pytest.skip("there is no OpenMP library")
    openmp = ctypes.CDLL(library)
    with ThreadPoolExecutor(1, initializer=openmp.omp_set_num_threads, initargs=[2]) as pool:
        assert becdw.sweep(lambda _: openmp.omp_get_max_threads(), [0], executor=pool) == [1]
        assert pool.submit(openmp.omp_get_max_threads).result() == 2


def test_a_dask_worker_killed_midway_changes_nothing(client, dask):
    pids, killed = client.run(os.getpid), []

    def kill_a_busy_worker():
        deadline = time.monotonic() + 120
        while not killed and time.monotonic() < deadline:
            for address in [a for a, tasks in client.processing().items() if tasks][:1]:
                os.kill(pids[address], getattr(signal, "SIGKILL", signal.SIGTERM))
                killed.append(pids[address])

    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    result = search(DE, generations=400, seed=5, executor=dask)
    killer.join()
    assert killed and killed[0] not in client.run(os.getpid).values()
    assert_same(result, search(DE, generations=400, seed=5))


def test_dask_does_not_merge_equal_calls(dask):
    draws = becdw.sweep(lambda _: np.random.default_rng().random(), [1, 1, 1], executor=dask)
    assert len(set(draws)) == 3


def test_threads_of_one_worker_each_keep_their_own_warnings():
    """The first thread to begin collecting is also the first to end, while the other goes on."""
    both_in, first_out = threading.Barrier(2, timeout=60), threading.Event()

    def work(name):
        with becdw._support.checks.collect_warnings() as caught:
            both_in.wait()
            if name == "second":
                first_out.wait(60)
            for _ in range(2):
                becdw._support.checks.warn(name, becdw.AccuracyWarning)
        first_out.set()
        return [str(warning) for warning in caught]

    filters, show = list(warnings.filters), warnings.showwarning
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(work, ["first", "second"])) == [["first"] * 2, ["second"] * 2]
    assert warnings.filters == filters and warnings.showwarning is show


@pytest.mark.parametrize("kind", ["processes", "dask"])
def test_the_packages_own_warning_comes_back_once(kind, request):
    with pytest.warns(UserWarning, match="desired holds NaN") as caught:
        executor = request.getfixturevalue(kind)
        becdw.sweep(lambda c: becdw.infidelity([c, 1], [1, 0]), [np.nan], executor=executor)
    assert [w.filename for w in caught if w.category is UserWarning] == [__file__]


def test_a_filter_inside_the_function_holds_on_a_process(processes):
    def quiet(c):
        with warnings.catch_warnings(action="ignore"):
            return becdw.infidelity([c, 1], [1, 0])

    with warnings.catch_warnings(action="error"):
        assert np.isnan(becdw.sweep(quiet, [np.nan], executor=processes))


def test_a_sweep_on_threads_looks_for_the_libraries_once(threads):
    real = becdw.parallel.ThreadpoolController
    with mock.patch("becdw.parallel.ThreadpoolController", wraps=real) as controller:
        assert becdw.sweep(abs, range(20), executor=threads) == list(range(20))
    assert controller.call_count == 1


def test_calls_that_a_pool_has_queued_do_not_run_after_an_interrupt(tmp_path):
    def work(n):
        (tmp_path / f"began {n}").touch()
        deadline = time.monotonic() + 60
        while n and time.monotonic() < deadline:
            becdw.parallel.stop_if_unwanted()
        (tmp_path / f"ended {n}").touch()

    def interrupt(_):
        raise KeyboardInterrupt

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        with pytest.raises(KeyboardInterrupt):
            becdw.parallel.for_each(work, range(6), pool, interrupt)
    assert {path.name for path in tmp_path.iterdir()} - {"began 1"} == {"began 0", "ended 0"}


@pytest.mark.parametrize("terminal", [False, True])
def test_a_bar_shows_on_a_terminal_and_not_in_a_file(terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr("becdw._support.progress._DELAY", 0)
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    search(DE, generations=2)
    assert bool(stream.getvalue()) == terminal


def test_bars_within_bars_leave_nothing_in_a_notebook(monkeypatch):
    kernel_stream = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})
    monkeypatch.setattr("sys.stderr", kernel_stream())
    monkeypatch.setattr("becdw._support.progress._DELAY", 0)
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    outputs = []

    def display(content, **_):
        outputs.append(mock.Mock())
        return outputs[-1]

    monkeypatch.setattr("IPython.display.display", display)
    for _ in becdw.progress([0], "outer"):
        search(DE, generations=2)
    assert [output.update.call_args.args for output in outputs] == [({},), ({},)]
