"""Time and peak memory of `becdw run`, with all that it starts, beside the last release."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
from _timing import CHECKOUT, last_release, verdict

LESSONS = [str(number) for number in range(18)]  # the notebooks that the release has too
MEMORY = 1e9
SECONDS_BETWEEN_SAMPLES = 0.2


def measure(label, tree):
    """The seconds and bytes for the lessons, with the checkout in `tree`."""
    environment = os.environ | {"PYTHONPATH": str(tree)}
    with tempfile.TemporaryDirectory() as out, ThreadPoolExecutor() as threads:
        command = [sys.executable, "-m", "becdw", "run", "--out", out, *LESSONS]
        began = time.perf_counter()
        job = psutil.Popen(command, cwd=tree, env=environment, stdout=subprocess.DEVNULL)
        memory = threads.submit(peak_memory, job)
        if job.wait():
            sys.exit(f"the run of {label} failed")
        seconds = time.perf_counter() - began
    print(f"{label}: {seconds:.0f} s, {memory.result() / 1e6:.0f} MB resident in all", flush=True)
    return seconds, memory.result()


def peak_memory(job):
    peak = 0
    while job.is_running():
        with contextlib.suppress(psutil.Error):  # a process may end as we look
            family = [job, *job.children(recursive=True)]
            peak = max(peak, sum(process.memory_info().rss for process in family))
        time.sleep(SECONDS_BETWEEN_SAMPLES)
    return peak


def main():
    with last_release() as release:
        old_seconds, _ = measure("the release", release)
    seconds, memory = measure("this tree", CHECKOUT)
    share = seconds / old_seconds
    targets = {
        f"00-17 in no more than the release's time: {share:.2f}": share <= 1,
        f"in 1 GB: {memory / 1e6:.0f} MB": memory <= MEMORY,
    }
    verdict(targets)


if __name__ == "__main__":
    main()
