"""Reaching back to earlier periods, for limits that link them."""

import cvxpy as cp
import numpy as np
from scipy import sparse

from reshuffle.agents.plan import Parameters


def earlier(own: Parameters, steps: int = 1) -> sparse.csr_array:
    """The matrix that gives each period the row of ``steps`` before, within its own cycle."""
    periods = np.arange(own.weight.size)
    place = periods % own.cycle
    before = periods - place + (place - steps) % own.cycle
    return sparse.eye_array(periods.size, format="csr")[before]


def unchanging(choice: cp.Expression, length: int) -> cp.Constraint:
    """A choice is the same throughout each run of ``length`` periods."""
    periods = np.arange(choice.shape[0])
    later = periods[periods % length > 0]
    identity = sparse.eye_array(periods.size, format="csr")
    return (identity[later] - identity[later - 1]) @ choice == 0
