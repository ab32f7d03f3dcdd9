"""The N-mode model: `model` solves it along one pulse, and `table` along many at once."""

from ..core import project as project
from .model import amplitudes as amplitudes
from .model import couplings as couplings
from .model import cubic_term as cubic_term
from .model import integrate as integrate
from .model import overlaps as overlaps
from .model import rate as rate
from .model import simulate as simulate
