"""The fields of a MATPOWER case that was saved as a binary MAT-file."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from reshuffle.market.errors import InputError
from reshuffle.market.words import listing, quoted


def is_mat_file(path: Path, data: bytes) -> bool:
    """The oldest format has no signature."""
    return data.startswith(b"MATLAB ") or (path.suffix.lower() == ".mat" and b"\0" in data[:20])


def mat_fields(path: Path, data: bytes) -> dict[str, Any]:
    """The case is a struct of any name, or in version 1 the file's own variables."""
    from scipy.io import loadmat

    remedy = "Save it again in MATLAB or Octave: save('case.mat', 'mpc', '-v7')."
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path}: this MAT-file is of version 7.3, which is not read. {remedy}")
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(data))
    except Exception as error:  # SciPy raises many kinds on a damaged file
        raise InputError(
            f"{path}: this MAT-file cannot be read ({quoted(str(error))}). {remedy}"
        ) from None
    found = {name: value for name, value in variables.items() if not name.startswith("__")}
    cases = [name for name, value in found.items() if _is_case(value)]
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError(f"{path}: it holds several cases ({listing(cases)}). Save only one.")
    if cases:
        struct = found["mpc" if "mpc" in cases else cases[0]].flat[0]
        found = {name: struct[name] for name in struct.dtype.names}
    return {name: _plain(name, value) for name, value in found.items()}


def _is_case(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.size == 1 and "bus" in (value.dtype.names or ())


def _plain(name: str, value: Any) -> Any:
    """As the text reader has it: a number, a matrix, a flat list of text, or None for the rest."""
    if not isinstance(value, np.ndarray) or value.dtype.names:
        return None
    if value.dtype.kind in "fiub" and value.ndim == 2:
        return float(value.item()) if name == "baseMVA" and value.size == 1 else value.astype(float)
    if value.dtype.kind in "OU":
        return ["".join(map(str, np.ravel(cell))).strip() for cell in value.ravel()]
    return None
