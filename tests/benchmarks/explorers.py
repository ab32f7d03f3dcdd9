"""How fast the explorers answer a slider, in the kernel and in a browser, and in what memory.

The portrait and the two pulse explorers are timed side by side with the release's, which are
taken from git. A step of the portrait ends with a draft on the screen; the sharp picture that
follows in a pause is timed apart.
"""

import gc
import io
import json
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import psutil
from _timing import CHECKOUT, last_release, verdict

import becdw
from becdw import explore, plots

sys.path.insert(0, str(Path(__file__).parents[1] / "browser"))
from lab_driver import Panel, find_browser, jupyter_lab, until  # noqa: E402

ROUNDS = 4  # the release and this checkout take turns, so that a busy moment slows both alike
ON_SCREEN = "phase_portrait, key press to picture"
SHARE = 1.1  # the most that a step may take, as a share of the release's
# Prints the CPU time of each step, in milliseconds, for the becdw in the working folder.
STEPS = """
import json, time
import numpy as np
from becdw import explore

def timed(step, values):
    for value in values:
        began = time.process_time()
        step(value)
        yield 1e3 * (time.process_time() - began)

barrier = explore.phase_portrait().widgets["v"]
squeeze = explore.design_pulse().widgets["squeeze"]
drawn = explore.draw_pulse()
times = {
    "phase_portrait": timed(lambda v: setattr(barrier, "value", v), np.linspace(3, 20, 40)),
    "design_pulse": timed(lambda s: setattr(squeeze, "value", s), np.linspace(1, 3, 6)),
    "draw_pulse": timed(lambda v: drawn.set(v=[(0.3, v), (0.7, 2)]), np.linspace(0, 3, 6)),
}
print(json.dumps({name: list(steps) for name, steps in times.items()}))
"""
# From a key press on a slider to the first frame after the new picture is decoded. On a busy
# machine the next picture can arrive during the decoding, and the browser then refuses the first.
KEY_TO_PICTURE = """async (image, key) => {
    const handle = image.closest(".becdw-explorer").querySelector(".becdw-v .noUi-handle");
    const loaded = new Promise(done => image.addEventListener("load", done, {once: true}));
    const began = performance.now();
    handle.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
    await loaded;
    const decode = (source = image.src) => image.decode().catch(error => {
        if (image.src == source) throw error;
        return decode();
    });
    await decode();
    await new Promise(requestAnimationFrame);
    return performance.now() - began;
}"""


def milliseconds(call, *arguments):
    began = time.process_time()
    call(*arguments)
    return 1e3 * (time.process_time() - began)


def steps(panel, setting, values):
    return [milliseconds(setattr, panel.widgets[setting], "value", value) for value in values]


def from_scratch(panel, v):
    """What `interact` does: build the same figure again, and print it as the inline backend does.

    The figure has the explorer's own fixed layout, size and pixel density.
    """
    boxes = [ax.get_position() for ax in panel.figure.axes if ax.get_visible()]
    figure = plt.figure(figsize=panel.figure.get_size_inches(), dpi=panel.figure.dpi, layout="none")
    disc, imbalance, cloud, branches = map(figure.add_axes, boxes)
    model = becdw.TwoMode(panel.results["model"].trap, mass=1, u=1, v=v)
    plots.phase_portrait(model, disc, coordinates="scaled", orbits=panel.values["orbits"])
    plots.bifurcation_diagram(model, branches)
    plots.imbalance(model, panel.values["orbits"], imbalance)
    cloud.plot(model.trap.grid.x, panel.results["density"])
    figure.savefig(io.BytesIO(), format="png", dpi="figure", bbox_inches="tight")
    plt.close(figure)


def resident_megabytes():
    gc.collect()
    return psutil.Process().memory_info().rss / 2**20


def in_the_kernel(packages):
    times = defaultdict(lambda: defaultdict(list))
    for _ in range(ROUNDS):
        for name, folder in packages.items():
            printed = subprocess.check_output([sys.executable, "-c", STEPS], cwd=folder)
            for explorer, steps in json.loads(printed).items():
                times[explorer][name] += steps
    return times


def in_the_browser(packages):
    times = {name: [] for name in packages}
    with tempfile.TemporaryDirectory() as work, jupyter_lab(Path(work)) as lab:
        for name, folder in packages.items():
            choose = f"import sys\nsys.path.insert(0, {str(folder)!r})"
            lab.open(
                f"{name}.ipynb", [choose, "from becdw import explore\nexplore.phase_portrait()"]
            )
            lab.run_all()
            assert Path(lab.python("explore.__file__")).is_relative_to(folder)
        for _ in range(ROUNDS):
            for name in packages:
                lab.open(f"{name}.ipynb")
                panel = Panel(lab, "phase_portrait")
                for key in ["ArrowLeft"] * 6 + ["ArrowRight"] * 6:
                    until(panel.sharp, "the sharp picture")  # or it might pass for the next one
                    time.sleep(0.3)
                    times[name].append(panel.image.evaluate(KEY_TO_PICTURE, key))
    return times


def against_the_release():
    """The targets for a step, and whether each is met."""
    with last_release() as release:
        packages = {"release": release, "checkout": CHECKOUT}
        times = in_the_kernel(packages)
        if find_browser():
            times[ON_SCREEN] = in_the_browser(packages)
        else:
            print(f"{ON_SCREEN}: skipped, since no Chromium is on PATH")
    targets = {}
    for name, both in times.items():
        now = report(f"{name}, a step", both["checkout"])
        then = report("  the release", both["release"])
        print(f"  ratio {now / then:.2f}", flush=True)
        targets[f"{name}: at most {SHARE} of the release's time"] = now <= SHARE * then
    return targets


def report(name, times):
    middle, slow = np.percentile(times, [50, 90])
    print(f"{name:<52} median {middle:6.0f} ms, 90th percentile {slow:6.0f} ms")
    return middle


def main():
    plt.switch_backend("Agg")
    plots.use_style()
    portrait = explore.phase_portrait()
    # The two take turns, so that a busy moment slows both alike.
    pairs = [
        (*steps(portrait, "v", [v]), milliseconds(from_scratch, portrait, v))
        for v in np.linspace(3, 20, 30)
    ]
    step, scratch = np.transpose(pairs)
    step, scratch = report("phase portrait, a step", step), report("  from scratch", scratch)
    print(f"  ratio {step / scratch:.2f} (at most 0.33)")
    portrait.set(v=10, gpe=True)
    report("  a step with the GPE's two orbits", steps(portrait, "v", np.linspace(8, 12, 20)))
    portrait.set(gpe=False)
    sharpen = [milliseconds(portrait._repaint) for _ in range(20)]
    report("  the sharp picture, in a pause", sharpen)
    report("  a frame of the playing orbit", steps(portrait, "frame", range(1, 21)))
    report("trap and modes, a step", steps(explore.trap_and_modes(), "v", np.linspace(0, 20, 20)))

    rng, sizes = np.random.default_rng(0), []
    for _ in range(11):  # the first hundred steps fill the caches
        steps(portrait, "v", rng.uniform(0, 20, 50))
        steps(portrait, "mass", 10 ** rng.uniform(-2, 0.69, 50))
        sizes.append(resident_megabytes())
    growth = sizes[-1] - sizes[0]
    print(f"memory over 1,000 steps: {sizes[0]:.0f} MB to {sizes[-1]:.0f} MB")

    verdict(
        {
            "a step takes at most a third of a redraw": step <= scratch / 3,
            "memory grows by less than 20 MB over 1,000 steps": growth < 20,
            **against_the_release(),
        }
    )


if __name__ == "__main__":
    main()
