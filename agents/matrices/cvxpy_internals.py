"""The one module that reaches inside CVXPY.

CVXPY compiles a parametrised problem into tensors that say how each entry of its matrices depends
on the parameters. Those are no part of its public interface. So what is read from them is checked
against the public matrices, and if it fails, the same tensors are found slowly by setting one
parameter at a time.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from reshuffle.market.arrays import Floats, Indices, joined


@dataclass(frozen=True)
class Tensors:
    """Each array of the problem, flattened by columns, is its tensor @ [parameters, 1].

    The problem is to minimise ½·x'Px + q'x + constant, with b − Ax in the ``cones``.
    """

    P: sparse.coo_array
    q: sparse.coo_array  # with the constant as its last row
    A: sparse.coo_array
    b: sparse.coo_array
    cones: Any  # CVXPY's count of each kind
    probed: bool = False  # True if the internals could not be read


def set_value(parameter: cp.Parameter, value: Floats) -> None:
    """Like ``parameter.value = value``, but without the time that validation takes."""
    if hasattr(parameter, "save_value"):
        parameter.save_value(value)
    else:
        parameter.value = value


def tensors_of(problem: cp.Problem, parameters: Sequence[cp.Parameter]) -> Tensors:
    """Read the compiled tensors of a problem that follows CVXPY's rules for parameters (DPP)."""
    trial = np.random.default_rng(0).uniform(1, 2, sum(each.size for each in parameters))
    data, arrays = _public(problem, parameters, trial)
    try:
        tensors = _read(data, parameters)
        for name, expected in arrays.items():
            # A tensor has a row for every cell of a matrix, so only its entries may be visited.
            tensor, (cells, values) = getattr(tensors, name), _cells(expected)
            terms = joined([tensor.data * np.append(trial, 1.0)[tensor.col], -values], float)
            gap = np.bincount(np.unique(joined([tensor.row, cells]), return_inverse=True)[1], terms)
            if np.abs(gap).max(initial=0) > 1e-9 * np.abs(values).max(initial=1):
                raise ValueError(f"{name} is laid out in another way")
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        warnings.warn(
            f"CVXPY {cp.__version__} has changed inside ({error!r}), so agents answer by the "
            "plain route. Results are the same, but slower. Upgrade reshuffle, or install "
            "CVXPY 1.9.",
            RuntimeWarning,
            stacklevel=2,
        )
        return _probed(problem, parameters)
    return tensors


def _read(data: dict[str, Any], parameters: Sequence[cp.Parameter]) -> Tensors:
    compiled, (rows, columns) = data["param_prob"], data["A"].shape
    width, start = sum(each.size for each in parameters) + 1, 0
    ours = np.full(compiled.q.shape[1], width - 1)  # our place for each of CVXPY's
    for parameter in parameters:
        if parameter.id in compiled.param_id_to_col:
            places = np.arange(parameter.size)
            ours[compiled.param_id_to_col[parameter.id] + places] = start + places
        start += parameter.size

    def part(tensor: Any, first: int, count: int, sign: float = 1.0) -> sparse.coo_array:
        if tensor is None:
            return sparse.coo_array((count, width))
        entries = tensor.tocoo()
        inside = (first <= entries.row) & (entries.row < first + count) & (entries.data != 0)
        places = entries.row[inside] - first, ours[entries.col[inside]]
        return sparse.coo_array((sign * entries.data[inside], places), shape=(count, width))

    limits = compiled.A.tocoo()
    return Tensors(
        P=part(compiled.P, 0, columns**2),
        q=part(compiled.q, 0, columns + 1),
        A=part(limits, 0, rows * columns, sign=-1.0),
        b=part(limits, rows * columns, rows),
        cones=data["dims"],
    )


def _probed(problem: cp.Problem, parameters: Sequence[cp.Parameter]) -> Tensors:
    count = sum(each.size for each in parameters)
    found = [_public(problem, parameters, values) for values in np.eye(count + 1, count)]
    *moved, base = (
        {name: sparse.coo_array(x).reshape((-1, 1), order="F") for name, x in arrays.items()}
        for _, arrays in found
    )
    tensors = {
        name: sparse.hstack([*(arrays[name] - base[name] for arrays in moved), base[name]], "coo")
        for name in base
    }
    return Tensors(**tensors, cones=found[-1][0]["dims"], probed=True)


def _cells(array: Any) -> tuple[Indices, Floats]:
    """Where the entries of a matrix or a column are once it is flattened, and their values."""
    if not sparse.issparse(array):
        return np.arange(array.size), array.ravel()
    entries = array.tocoo()
    return entries.row + array.shape[0] * entries.col.astype(np.intp), entries.data


def _public(
    problem: cp.Problem, parameters: Sequence[cp.Parameter], values: Floats
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The problem's data at these values of its parameters, and its four arrays."""
    start = 0
    for parameter in parameters:
        set_value(parameter, values[start : start + parameter.size].reshape(parameter.shape))
        start += parameter.size
    data, _, inverse = problem.get_problem_data(cp.CLARABEL)
    columns = data["c"].size
    arrays = {
        "P": data["P"] if "P" in data else sparse.coo_array((columns, columns)),
        "q": joined([data["c"], inverse[-1]["offset"]], float)[:, None],
        "A": data["A"],
        "b": data["b"][:, None],
    }
    return data, arrays
