"""The two-mode phase portrait as one HTML file, which needs no kernel and no network.

Python tabulates the modes and their coefficients here. The scripts in `portrait/` do the rest.
"""

import json
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

import becdw
from becdw.plots.style import COLORS

SOURCES = Path(__file__).parent / "portrait"

# `PLACE` in model.js finds a value among these nodes.
U_NODES = np.geomspace(0.2, 5, 11)
V_NODES = 20 * np.linspace(0, 1, 25) ** 2
GRID = becdw.Grid(points=384, half_width=8)
DRAWN = np.flatnonzero((GRID.x >= 0) & (GRID.x <= 4.51))[::2]  # parity gives the other half


def node(energies: np.ndarray, functions: np.ndarray) -> dict[str, list[float]]:
    """From three modes: the coefficients (2.7), the third level, and the two shapes."""
    even, odd, _ = functions
    gammas = [GRID.mass(even**2), GRID.mass(odd**2), GRID.mass(even * odd)]
    alpha, beta, third_level = energies
    return {
        "coefficients": np.round([alpha, beta, *gammas, third_level], 9).tolist(),
        "even": even[DRAWN].round(3).tolist(),
        "odd": odd[DRAWN].round(3).tolist(),
    }


def table() -> dict[str, Any]:
    trap = becdw.double_well(grid=GRID)
    rows = [trap.modes(3, u=u, v=V_NODES) for u in U_NODES]
    nodes = [list(map(node, row.energies, row.functions)) for row in rows]
    return {"x": GRID.x[DRAWN].round(4).tolist(), "nodes": nodes}


def write(path: Path) -> None:
    """Fill `page.html` with the table, the project's colours, the style sheet and the scripts."""
    page = Template((SOURCES / "page.html").read_text("utf-8")).substitute(
        table=json.dumps(table(), separators=(",", ":")),
        colors=" ".join(f"--{name}: {color};" for name, color in COLORS.items()),
        style=(SOURCES / "style.css").read_text("utf-8"),
        model=(SOURCES / "model.js").read_text("utf-8"),
        pictures=(SOURCES / "pictures.js").read_text("utf-8"),
        controls=(SOURCES / "controls.js").read_text("utf-8"),
    )
    path.write_text(page, "utf-8")


def setup(app: Any) -> None:
    app.connect("build-finished", lambda app, error: write(Path(app.outdir, "portrait.html")))
