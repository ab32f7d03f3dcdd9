"""Executing notebooks with papermill: a fresh kernel for each, and a thread that waits on it."""

import logging
import os
import re
import tempfile
import threading
from collections.abc import Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from textwrap import indent
from typing import IO, Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbformat import NotebookNode
from papermill.engines import NBClientEngine
from papermill.execute import remove_error_markers
from papermill.iorw import load_notebook_node
from tqdm import tqdm

from . import parameters, series

# Notebooks run side by side, so a second BLAS thread in each would only get in the way.
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
# Each printed line is copied to the kernel's log, and compiled code writes there directly.
# Otherwise both would wait in the kernel's memory, and be lost if it died.
WRITE_TO_THE_LOG = "--IPKernelApp.quiet=False", "--IPKernelApp.capture_fd_output=False"
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
BAR = "{l_bar}{bar}| {n} of {total} cells, {elapsed}"
SECONDS_BETWEEN_BARS = 0.5

logging.getLogger("papermill").addHandler(logging.NullHandler())  # we report failures ourselves


class NotebookError(Exception):
    """A notebook did not run to its end."""


def execute(
    notebooks: Mapping[Path, NotebookNode], jobs: int, timeout: int
) -> Generator[tuple[Path, NotebookNode], None, None]:
    """Run the notebooks, `jobs` at a time, and yield each as it ends. Closing this stops all."""
    waiting = sorted(notebooks, key=series.place_in_queue)
    running: dict[Future[NotebookNode], Path] = {}
    cells = sum(len(_code_cells(notebook)) for notebook in notebooks.values())
    with (
        tempfile.TemporaryDirectory(prefix="becdw-", ignore_cleanup_errors=True) as scratch,
        tqdm(total=cells, bar_format=BAR, leave=False, disable=None) as bar,
        ThreadPoolExecutor(jobs) as threads,
    ):
        kernels = Kernels(scratch, timeout, bar)
        try:
            while waiting or running:
                while waiting and len(running) < jobs:
                    path = waiting.pop(0)
                    running[threads.submit(kernels.run, path, notebooks[path])] = path
                bar.set_description(", ".join(path.stem for path in running.values()))
                ended, _ = wait(running, SECONDS_BETWEEN_BARS, FIRST_COMPLETED)
                for future in ended:
                    yield running.pop(future), future.result()
        finally:
            kernels.stop()


class Kernels:
    """The kernels of one command. They share a folder, in which a search is computed once."""

    def __init__(self, scratch: str, timeout: int, bar: tqdm) -> None:
        self.scratch = scratch
        self.shared = tempfile.mkdtemp(dir=scratch)
        self.timeout = timeout
        self.bar = bar
        self.started: list[AsyncKernelManager] = []
        self.stopped = threading.Event()

    def run(self, path: Path, notebook: NotebookNode) -> NotebookNode:
        """The executed notebook, or an error that gives the cell at which it stopped, and why."""
        begun: list[NotebookNode] = []

        def before_cell(cell: NotebookNode, **_: Any) -> None:
            if self.stopped.is_set():
                raise NotebookError("the run was stopped")
            begun.append(cell)
            self.bar.update()

        with tempfile.TemporaryFile("a+", encoding="utf-8", errors="replace") as log:
            try:
                # `papermill.execute_notebook` would fail on a cell tagged `raises-exception`.
                executed = NBClientEngine.execute_notebook(
                    remove_error_markers(load_notebook_node(notebook)),
                    kernel_name="python3",
                    progress_bar=False,
                    execution_timeout=self.timeout,
                    extra_arguments=[*WRITE_TO_THE_LOG],
                    kernel_manager_class=self._manager(path.parent, log),
                    on_cell_execute=before_cell,
                )
                cause = _failure(executed)
            except TimeoutError:
                cause = f"The cell timed out after {self.timeout} s: see --timeout"
            except RuntimeError as error:  # the kernel died
                cause = f"{error}. {_last_lines(log)}"
        if not cause:
            return _tidy(executed)
        if not begun:
            raise NotebookError(f"{path.name} failed before its first cell: {cause}")
        first_line = begun[-1].source.strip().splitlines()[0]
        raise NotebookError(
            f"{path.name} failed in cell [{len(begun)}], which begins\n    {first_line}\n{cause}"
        )

    def stop(self) -> None:
        """Kill the kernels, with what they started. An older ipykernel can outlive its parent."""
        self.stopped.set()
        for manager in self.started:
            if manager.provisioner:
                run_sync(manager.provisioner.kill)()

    def _manager(self, folder: Path, log: IO[str]) -> type[AsyncKernelManager]:
        """How to start a kernel in `folder`, as JupyterLab starts one beside its notebook."""
        started = self.started
        environment = {
            **ONE_THREAD,
            **os.environ,
            "BECDW_RUN_FOLDER": self.shared,
            "IPYTHONDIR": tempfile.mkdtemp(dir=self.scratch),  # an empty profile, not the user's
            "PYTHONSTARTUP": "",  # IPython would run this file first
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",  # or pictures are not stored
            "PYTHONUNBUFFERED": "1",  # a line reaches the log at once
            "TQDM_DISABLE": "1",  # no progress bar is stored
        }
        launch = {"cwd": folder, "env": environment, "stdout": log, "stderr": log}

        class Manager(AsyncKernelManager):
            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                # With no folder of installed kernels to search, "python3" is this interpreter.
                self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
                await super().start_kernel(**options, **launch)
                started.append(self)

        return Manager


def _failure(notebook: NotebookNode) -> str:
    """Why papermill stopped before the end of this notebook, or "" if it did not."""
    cells = _code_cells(notebook)
    for cell in (cell for cell in cells if cell.metadata.papermill.exception):
        errors = [f"{out.ename}: {out.evalue}" for out in cell.outputs if "ename" in out]
        if errors not in (["SystemExit: "], ["SystemExit: 0"]):
            return "\n".join(errors) or "The cell showed no error message"
        if cell is not cells[-1]:
            return "The cell called sys.exit(), so the later cells did not run"
    return ""


def _last_lines(log: IO[str], count: int = 10) -> str:
    log.seek(0)
    lines = indent("".join(log.readlines()[-count:]), "    ").rstrip()
    return f"The last lines that it wrote:\n{lines}" if lines else "It wrote nothing."


def _code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]


def _tidy(notebook: NotebookNode) -> NotebookNode:
    """Drop timings, and widget state, which shows as "model not found" without its kernel."""
    notebook.metadata.pop("widgets", None)
    notebook.metadata.pop("papermill", None)
    notebook.metadata.language_info.pop("version", None)  # nbconvert needs the rest
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        if parameters.has_tag(cell, parameters.INJECTED):  # `out` named a temporary folder
            cell.source = re.sub(r"\nout = .*unfinished-.*", "", cell.source)
        if cell.cell_type == "code":
            cell.outputs = _join_streams(cell.outputs)
            for output in cell.outputs:
                output.get("data", {}).pop(WIDGET_VIEW, None)
    return notebook


def _join_streams(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Where printed text breaks into pieces is a matter of timing, so put it together again."""
    joined: list[NotebookNode] = []
    for output in outputs:
        if joined and output.output_type == "stream" and output.name == joined[-1].get("name"):
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined
