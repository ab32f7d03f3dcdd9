"""Time of notebook 18, beside the three lessons whose figures it redraws."""

import subprocess
import sys
import tempfile
from functools import partial

from _timing import fastest, verdict

SHARE = 0.5  # of the lessons' time


def run(*numbers):
    """`becdw run`, with one notebook after another."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "becdw", "run", "--jobs", "1", "--out", out, *numbers]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def main():
    own, lessons = fastest(partial(run, "18"), partial(run, "3", "4", "6"), repeats=2)
    print(f"notebook 18: {own:.1f} s; notebooks 3, 4 and 6: {lessons:.1f} s")
    verdict({f"18 in half the time of 3, 4 and 6: {own / lessons:.2f}": own <= SHARE * lessons})


if __name__ == "__main__":
    main()
