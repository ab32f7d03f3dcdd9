"""Results and checkpoints: interrupts, kills, full disks, and files that must be refused."""

import _thread
import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from small_problem import DE, GRADIENT, assert_same, search, transfer

import becdw
from becdw._support.checks import collect_warnings

HERE = Path(__file__).parents[1]


def histories(path):
    return [state["history"] for state in json.loads(path.read_text())["content"]["states"]]


def wait_for_progress(path):
    deadline = time.monotonic() + 300
    while not (path.exists() and len(histories(path)[0]) > 3):
        assert time.monotonic() < deadline
        time.sleep(0.02)


def kill_midway(call, path):
    code = f"from small_problem import *; search({call}, checkpoint={str(path)!r})"
    with subprocess.Popen([sys.executable, "-c", code], cwd=HERE) as process:
        try:
            wait_for_progress(path)
            assert process.poll() is None
        finally:
            process.kill()


@pytest.fixture(scope="module")
def result():
    return search(DE, generations=5)


def test_de_resumes_exactly_after_a_kill(tmp_path):
    kill_midway("DE, generations=10**5", path := tmp_path / "search.json")
    total = len(histories(path)[0]) + 20
    assert_same(search(DE, generations=total, checkpoint=path), search(DE, generations=total))


def test_the_gradient_search_goes_on_from_its_best_pulse_after_a_kill(tmp_path):
    options = GRADIENT | {"duration": 4, "knots": 40, "step": 2**-9, "realizations": 1}
    kill_midway(f"{options}, iterations=10**5", path := tmp_path / "search.json")
    [before] = histories(path)
    after = search(options, iterations=len(before) + 4, checkpoint=path).history
    assert after[: len(before)].tolist() == before
    assert len(after) == len(before) + 5 and after[-1] < before[-1]


@pytest.mark.parametrize(
    "options",
    [DE | {"generations": 10**5}, GRADIENT | {"duration": 4, "knots": 40, "step": 2**-9}],
    ids=["de", "gradient"],
)
def test_an_interrupt_returns_the_best_so_far(tmp_path, options, request):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a script may ignore it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    path = tmp_path / "search.json"
    threading.Thread(target=lambda: (wait_for_progress(path), _thread.interrupt_main())).start()
    with pytest.warns(UserWarning, match="^the search was interrupted"):
        best = search(options, checkpoint=path)
    assert best.interrupted and "interrupted" in repr(best)
    assert best.infidelity == transfer().infidelity(best.control)
    assert histories(path) == [run.history.tolist() for run in best.realizations]
    best.save(tmp_path / "result.json")
    assert becdw.load_result(tmp_path / "result.json").interrupted


def interrupt(done, least_cost):
    raise KeyboardInterrupt


def test_each_interrupt_warns_at_the_callers_line(tmp_path, monkeypatch):
    monkeypatch.setenv("BECDW_RUN_FOLDER", str(tmp_path))
    options = DE | {"bounds": {"v": (0, 8)}, "progress": interrupt}
    with warnings.catch_warnings(record=True, action="default") as caught:
        for _ in range(3):
            becdw.optimize(transfer(), 0.5, **options)
    interrupts = [w for w in caught if str(w.message).startswith("the search was interrupted")]
    assert [w.filename for w in interrupts] == [__file__] * 3
    assert not list(tmp_path.iterdir())  # an unfinished result is not shared


@pytest.mark.filterwarnings("error:the search was interrupted")
def test_an_interrupt_can_be_made_an_error_wherever_the_search_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("BECDW_RUN_FOLDER", str(tmp_path))

    def interrupted(executor=None):
        def stop(done, least_cost):
            raise KeyboardInterrupt

        return search(DE, generations=2, progress=stop, executor=executor)

    with ThreadPoolExecutor(1) as threads, ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for executor in None, threads, pool:
            with pytest.raises(UserWarning, match="^the search was interrupted"):
                interrupted(executor)
            with pytest.raises(UserWarning, match="^the search was interrupted"):
                becdw.sweep(interrupted, [None], executor=executor)
    with pytest.raises(UserWarning, match="^the search was interrupted"), collect_warnings():
        interrupted()


def test_a_function_may_stand_in_for_the_bar():
    reports = []
    best = search(GRADIENT, realizations=1, iterations=3, progress=lambda *r: reports.append(r))
    assert dict(reports) == dict(enumerate(best.history[1:], start=1))


@pytest.mark.parametrize(
    "options, budget", [(DE, "generations"), (GRADIENT, "iterations")], ids=["de", "gradient"]
)
def test_a_finished_checkpoint_opens_on_a_read_only_disk(tmp_path, monkeypatch, options, budget):
    options = options | {budget: 3, "checkpoint": tmp_path / "search.json"}
    finished = search(options)

    def read_only(*_):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    monkeypatch.setattr("becdw._support.storage.write_atomically", read_only)
    with warnings.catch_warnings(action="error"):
        assert_same(search(options), finished)
    with pytest.raises(OSError, match="Read-only"):  # a longer search could not be saved
        search(options | {budget: 6})


def test_a_result_comes_back_whole(result, tmp_path):
    result.save(tmp_path / "result.json")
    loaded = becdw.load_result(tmp_path / "result.json")
    assert_same(loaded, result)
    assert loaded.settings == result.settings and loaded.settings["seed"] == 1
    assert loaded.versions["numpy"] == np.__version__
    assert loaded.control.notes == result.control.notes


def test_version_1_files_still_open(tmp_path):
    old = becdw.load_result(HERE / "samples" / "result_v1.json")
    assert len(old.realizations) == 3 and len(old.history) == 6 and old.settings["agents"] == 6
    assert transfer().infidelity(old.control) == pytest.approx(old.infidelity, abs=1e-5)
    path = Path(shutil.copy(HERE / "samples" / "checkpoint_de_v1.json", tmp_path))
    resumed = search(DE, generations=9, checkpoint=path)
    assert resumed.history == pytest.approx(search(DE, generations=9).history, abs=1e-6)
    path = Path(shutil.copy(HERE / "samples" / "checkpoint_gradient_v1.json", tmp_path))
    before = histories(path)[0]
    resumed = search(GRADIENT, iterations=4, checkpoint=path)
    assert resumed.realizations[0].history[: len(before)].tolist() == before


@pytest.mark.parametrize(
    "spoil, reason",
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: text.replace('"seed":1', '"seed":2'), "checksum"),
        (lambda text: text.replace('"content"', '"contents"'), "lacks 'content'"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "version 2, which is newer"),
        (lambda text: "[1, 2]", "is not a becdw"),
        (lambda text: "t,v\n0,4\n", "not a becdw"),
    ],
)
def test_a_bad_file_is_refused_and_left_untouched(result, tmp_path, spoil, reason):
    result.save(saved := tmp_path / "result.json")
    book = Path(shutil.copy(HERE / "samples" / "checkpoint_de_v1.json", tmp_path))
    for path, reader in (saved, becdw.load_result), (book, lambda p: search(DE, checkpoint=p)):
        path.write_text(text := spoil(path.read_text()))
        with pytest.raises(ValueError, match=reason):
            reader(path)
        assert path.read_text() == text


@pytest.mark.parametrize(
    "change, reason",
    [
        ({"seed": 2}, "another problem: seed was 1, not 2"),
        ({"bounds": {"v": (0, 9)}}, "another problem: bounds"),
        ({"problem": transfer(mass=1.1)}, "another problem: mass"),
        ({"problem": transfer(sharpness=2.001)}, "the trap, states or start differ"),
        ({"generations": 2}, "already 5 generations in"),
    ],
)
def test_a_checkpoint_of_another_problem_is_refused(tmp_path, change, reason):
    sample = HERE / "samples" / "checkpoint_de_v1.json"
    path = Path(shutil.copy(sample, tmp_path))
    with pytest.raises(ValueError, match=reason):
        search(DE, checkpoint=path, **change)
    assert path.read_bytes() == sample.read_bytes()


def test_a_result_is_not_a_checkpoint(result, tmp_path):
    result.save(path := tmp_path / "result.json")
    with pytest.raises(ValueError, match="not a becdw checkpoint, but 'becdw result'"):
        search(DE, checkpoint=path)


def test_a_checkpoint_that_cannot_be_written_fails_before_the_search(tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere"):
        search(DE, generations=10**6, checkpoint=tmp_path / "nowhere" / "search.json")


def test_a_disk_that_fills_costs_neither_the_last_file_nor_the_search(tmp_path, monkeypatch):
    path, writes = tmp_path / "search.json", []

    def filling(descriptor):
        writes.append(descriptor)
        if len(writes) > 1:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", filling)
    with pytest.warns(UserWarning, match="No space left"):
        finished = search(DE, generations=30, checkpoint=path)
    monkeypatch.undo()
    assert list(tmp_path.iterdir()) == [path] and len(histories(path)[0]) < 31
    assert_same(search(DE, generations=30, checkpoint=path), finished)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_write_that_the_system_cuts_short_leaves_the_old_file(tmp_path):
    sample = HERE / "samples" / "result_v1.json"
    path = Path(shutil.copy(sample, tmp_path))
    code = (
        f"import becdw, resource; result = becdw.load_result({str(path)!r}); "
        f"resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999)); result.save({str(path)!r})"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "could not write" in done.stderr
    assert path.read_bytes() == sample.read_bytes() and list(tmp_path.iterdir()) == [path]


def test_a_result_survives_being_laid_out_afresh(result, tmp_path):
    result.save(path := tmp_path / "result.json")
    path.write_text(json.dumps(json.loads(path.read_text()), indent=2, sort_keys=True))
    again = becdw.load_result(path)
    assert again.settings == result.settings and np.array_equal(again.history, result.history)


def test_the_new_settings_are_recorded_and_guard_a_checkpoint(tmp_path):
    def problem(interaction=-1, final=2):
        trap = becdw.double_well(2, grid=becdw.Grid(128, 10), interaction=interaction)
        return becdw.Transfer(trap, ends={"u": 1, "v": 4}, final={"v": final})

    options = GRADIENT | {"iterations": 2, "smoothness": 1e-4, "checkpoint": tmp_path / "c.json"}
    best = search(options, problem())
    best.save(tmp_path / "result.json")
    loaded = becdw.load_result(tmp_path / "result.json")
    assert loaded.model_infidelity == best.model_infidelity < best.history[-1]
    assert loaded.settings["interaction"] == -1 and loaded.settings["smoothness"] == 1e-4
    assert loaded.settings["final"] == {"u": 1, "v": 2}
    for name, other, more in [
        ("interaction", problem(interaction=-2), {}),
        ("final", problem(final=3), {}),
        ("smoothness", problem(), {"smoothness": 0}),
    ]:
        with pytest.raises(ValueError, match=f"another problem: {name} was"):
            search(options, other, **more)


def test_a_released_checkpoint_is_not_resumed_under_another_reading(tmp_path):
    path = shutil.copy(HERE / "samples" / "checkpoint_de_v1.json", tmp_path)
    with pytest.raises(ValueError, match="reading was cut, not held"):
        search(DE, checkpoint=path, reading="held")


def test_a_read_only_file_is_not_replaced(result, tmp_path):
    path = tmp_path / "mine"
    path.write_text("precious")
    path.chmod(0o444)
    for save in result.save, result.control.save:
        with pytest.raises(PermissionError, match="read-only"):
            save(path)
    assert path.read_text() == "precious" and list(tmp_path.iterdir()) == [path]


def test_one_run_of_the_series_does_each_search_once(tmp_path, monkeypatch):
    monkeypatch.setenv("BECDW_RUN_FOLDER", str(tmp_path))
    first = search(DE, generations=3)
    other_seed = search(DE, generations=3, seed=2)
    other_trap = search(DE, transfer(sharpness=2.001), generations=3)
    assert len({first.infidelity, other_seed.infidelity, other_trap.infidelity}) == 3
    monkeypatch.setattr(becdw.de, "evolve", None)
    assert_same(search(DE, generations=3), first)
    monkeypatch.delenv("BECDW_RUN_FOLDER")
    with pytest.raises(TypeError, match="not callable"):
        search(DE, generations=3)
