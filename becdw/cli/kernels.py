"""Executing notebooks with papermill: a fresh kernel for each, and a thread that waits on it."""

import logging
import os
import re
import tempfile
import threading
from collections.abc import Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbformat import NotebookNode
from tqdm import tqdm

from . import parameters, series

# Notebooks run side by side, so a second BLAS thread in each would only get in the way.
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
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
        tempfile.TemporaryDirectory(prefix="becdw-", ignore_cleanup_errors=True) as shared,
        tqdm(total=cells, bar_format=BAR, leave=False, disable=None) as bar,
        ThreadPoolExecutor(jobs) as threads,
    ):
        kernels = Kernels(shared, timeout, bar)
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

    def __init__(self, shared: str, timeout: int, bar: tqdm) -> None:
        ours = {"BECDW_RUN_FOLDER": shared, "TQDM_DISABLE": "1"}
        self.environment = {**ONE_THREAD, **os.environ, **ours}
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

        try:
            executed = papermill.execute_notebook(
                notebook,
                output_path=None,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                execution_timeout=self.timeout,
                kernel_manager_class=self._manager(path.parent),
                on_cell_execute=before_cell,
            )
        except papermill.PapermillExecutionError as error:
            cause = f"{error.ename}: {error.evalue}"
        except TimeoutError:
            cause = f"The cell timed out after {self.timeout} s: see --timeout"
        except RuntimeError as error:  # the kernel died
            cause = str(error)
        else:
            # Papermill takes sys.exit() for a good end, wherever it comes.
            if not any(cell.metadata.papermill.exception for cell in _code_cells(executed)[:-1]):
                return _tidy(executed)
            cause = "The cell called sys.exit(), so the later cells did not run"
        if not begun:
            raise NotebookError(f"{path.name} failed before its first cell: {cause}")
        source = "\n".join(f"    {line}" for line in begun[-1].source.splitlines())
        raise NotebookError(f"{path.name} failed in cell [{len(begun)}]:\n{source}\n{cause}")

    def stop(self) -> None:
        """Kill the kernels, with what they started. An older ipykernel can outlive its parent."""
        self.stopped.set()
        for manager in self.started:
            if manager.provisioner:
                run_sync(manager.provisioner.kill)()

    def _manager(self, folder: Path) -> type[AsyncKernelManager]:
        """How to start a kernel in `folder`, as JupyterLab starts one beside its notebook."""
        started = self.started
        launch = {"cwd": folder, "env": self.environment, "stdout": DEVNULL, "stderr": DEVNULL}

        class Manager(AsyncKernelManager):
            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                # With no folder of installed kernels to search, "python3" is this interpreter.
                self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
                await super().start_kernel(**options, **launch)
                started.append(self)

        return Manager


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
        if parameters.has_tag(cell, parameters.INJECTED):  # `out` is gone once the run has ended
            cell.source = re.sub(r"^out = .*\n?", "", cell.source, flags=re.MULTILINE)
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
