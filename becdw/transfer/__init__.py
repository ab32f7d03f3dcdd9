"""The control problem: `transfer` poses it, and `search_space` says which pulses may be tried."""

from .transfer import Transfer as Transfer
from .transfer import infidelity as infidelity
from .transfer import least_squares as least_squares
