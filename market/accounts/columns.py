"""What the tables of a state share."""

from typing import Any

import numpy as np

Columns = dict[str, Any]
TRACE_MW = 1e-3  # less than this is no basis for an average


def named(names: tuple[str, ...], rows: np.ndarray | slice = slice(None)) -> np.ndarray:
    return np.array(names, dtype=object)[rows]
