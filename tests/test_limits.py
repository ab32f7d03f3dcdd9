"""Work past a limit is refused before anything is allocated: so it is, under a memory cap."""

import json
import os
import subprocess
import sys

import pytest

CASES = {
    "becdw.Grid(points=2**30)": "points is 1,073,741,824, and the limit is 1,048,576",
    "becdw.double_well(grid=becdw.Grid(2**16)).modes(2, u=1, v=1)": "8,192 (the matrix would take",
    "trap.modes(10**6, u=1, v=10)": "modes is 1,000,000, and the limit is 64",
    "trap.modes(8, u=1, v=np.linspace(0, 1, 10**6))": "34.3 GiB, and the limit is 2 GiB",
    "trap.potential(u=1, v=np.zeros(10**6))": "3.8 GiB, and the limit is 2 GiB",
    "trap.potential(u=np.ones((10**5, 1)), v=np.zeros(10**5))": "GiB, and the limit is 2 GiB",
    "trap.energy(transfer.start, u=1, v=np.zeros(10**6))": "3.8 GiB, and the limit is 2 GiB",
    "trap.energy(np.ones((999, 1, 512)), u=1, v=np.zeros(999))": "3.8 GiB, and the limit is 2 GiB",
    "transfer.simulate(pulse, frames=10**6)": "7.6 GiB, and the limit is 2 GiB",
    "transfer.simulate(pulse, frames=10**7)": "frames is 10,000,000, and the limit is 1,000,000",
    "transfer.simulate(pulse, modes=5000)": "modes is 5,000, and the limit is 62",
    "transfer.simulate(pulse, step=1e-12)": "the limit is 100,000,000",
    "transfer.simulate(pulse, hold=1e300)": "the limit is 100,000,000",
    "becdw.optimize(transfer, modes=40)": "modes is 40, and the limit is 10",
    "becdw.optimize(transfer, 1e9)": "the limit is 4,194,304",
    "becdw.optimize(transfer, agents=10**9)": "the limit is 10,000",
    "becdw.optimize(transfer, agents=10**4, terms=1000)": "GiB, and the limit is 2 GiB",
    "becdw.optimize(transfer, generations=10**9)": "the limit is 1,000,000",
    "becdw.optimize(transfer, method='gradient', step=1e-6)": "30.5 GiB, and the limit is 2 GiB",
    "becdw.load_result('huge')": "4,096 MiB, and the limit is 256 MiB",
    "becdw.load_control('huge')": "256 MiB",
}

PROGRAM = """
import json, resource, sys
import numpy as np
import becdw

transfer, pulse = becdw.Transfer(), becdw.trial_control()
trap = transfer.trap
with open("huge", "wb") as file:
    file.truncate(2**32)  # sparse: it takes no room
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 2**28, in_use + 2**28))
replies = {}
for call in sys.argv[1:]:
    try:
        eval(call)
    except Exception as error:
        replies[call] = f"{type(error).__name__}: {error}"
print(json.dumps(replies))
"""


@pytest.fixture(scope="module")
def replies(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("the memory cap needs Linux")
    folder, command = tmp_path_factory.mktemp("limits"), [sys.executable, "-c", PROGRAM, *CASES]
    printed = subprocess.check_output(command, cwd=folder, timeout=600)
    os.remove(folder / "huge")
    return json.loads(printed)


@pytest.mark.parametrize("call", CASES)
def test_refused_with_the_estimate_and_the_limit(replies, call):
    assert replies[call].startswith("ValueError") and CASES[call] in replies[call]
