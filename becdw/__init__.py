"""Bose-Einstein condensates in a double well: simulate, reduce to a few modes, and control.

To read the paper's method as code, open `becdw.core`. The rest is built on it, in layers.
Each layer imports only from itself and from those above it in this table.

=====================  ==========================================================================
Layer                  Modules and folders
=====================  ==========================================================================
The method             ``core``
Tools with no physics  ``_support``, ``_version``, ``parallel``, ``de``
The setting            ``grid``, ``eigenmodes``, ``trap``, ``lab``
Pulses                 ``_pulse_format``, ``controls``, ``pulse_files``
The stepper            ``run``, ``gpe``
The projection         ``galerkin``, ``two_mode``, ``stationary``
The problem            ``transfer``, and its two objectives, ``crab`` and ``adjoint``
Searches               ``result``, ``search``
Pictures               ``plots``, ``explore``
Commands               ``course``, ``cli``, ``__main__``
=====================  ==========================================================================
"""

from ._support.checks import AccuracyWarning, ModelWarning
from ._support.progress import progress
from ._version import __version__ as __version__
from .controls import Control, trial_control
from .gpe import PAPER_STEP, simulate
from .grid import PAPER_GRID, Grid
from .lab import Lab
from .parallel import sweep
from .pulse_files import load_control
from .result import Result, load_result
from .search import optimize
from .stationary import bifurcation_mass, stationary_state
from .transfer import Transfer, infidelity, least_squares
from .trap import Trap, double_well
from .two_mode import TwoMode

__all__ = [
    "PAPER_GRID",
    "PAPER_STEP",
    "AccuracyWarning",
    "Control",
    "Grid",
    "Lab",
    "ModelWarning",
    "Result",
    "Transfer",
    "Trap",
    "TwoMode",
    "bifurcation_mass",
    "double_well",
    "infidelity",
    "least_squares",
    "load_control",
    "load_result",
    "optimize",
    "progress",
    "simulate",
    "stationary_state",
    "sweep",
    "trial_control",
]
