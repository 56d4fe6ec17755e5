"""Solving a large programme, such as a year of linked hours, in time and memory in proportion.

The programme is presolved and given to PIQP. That is an interior-point method like Clarabel, so it
too ends in the middle of any ties. It takes a variable's bounds as bounds and not as rows, which
makes its linear systems several times smaller. If its answer does not meet the optimality
conditions, Clarabel is tried instead.

See Schwan, Jiang, Kuhn and Jones, "PIQP: A Proximal Interior-Point Quadratic Programming Solver".
"""

from typing import Any

import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.kkt import Kkt
from reshuffle.agents.matrices.qp import Qp, Solution
from reshuffle.market.arrays import Floats, Mask, joined, summing
from reshuffle.market.errors import SolverError
from reshuffle.runs.central.presolve import presolved
from reshuffle.runs.central.simplex import Bounds
from reshuffle.runs.processes.worker import in_own_process, release_memory

LARGE = 5_000  # variables; for fewer, presolving takes as long as it saves
_SLOW = 100_000  # variables; PIQP then takes seconds, in which it does not notice Ctrl-C
_PIECE = 128  # entries; a row or a column with over twice as many is cut into such pieces
_EXACT = 1e-8  # KKT error, as a share of the largest figure
_SLIGHT, _CLEAR = 1e-9, 1e-6  # breaches of a limit, as a share of the largest figure
_ROUGH = 1e-4  # KKT error


def is_large(qp: Qp) -> bool:
    return qp.q.size > LARGE and not qp.cones


def exact_solution(qp: Qp) -> Solution:
    """An optimum in the middle of any ties, and its duals. Raises SolverError if there is none."""
    return qp.tightened(_presolved_solution) if is_large(qp) else qp.solve_exactly()


def _presolved_solution(qp: Qp) -> Solution:
    qp, restore = presolved(qp)
    columns, rows, qp = qp.q.size, qp.b.size, _with_short_lines(qp)
    found = _interior_point(qp)
    if not found and _can_be_met(qp) is False:  # Clarabel would take minutes to say the same
        raise SolverError("no point meets every limit")
    x, z = found or qp.solve_exactly()
    return restore(x[:columns], z[:rows])


def can_be_met(qp: Qp) -> bool | None:
    """Whether any point meets all the limits. None if that cannot be told in this quick way."""
    return _can_be_met(_with_short_lines(presolved(qp.without_cost())[0]))


def _can_be_met(qp: Qp) -> bool | None:
    """An interior-point method is slow to see that no point meets the limits.

    So each row may be broken at a cost, which always leaves an optimum. Its cost is then the least
    breach that is possible.
    """
    bounds, size, largest = Bounds(qp.A, qp.b, qp.equal), qp.q.size, max(qp.largest_limit, 1)
    if (bounds.lower - bounds.upper > _CLEAR * largest).any():
        return False
    rows = bounds.other_rows
    each = sparse.eye_array(qp.b.size, format="csc")
    breaches = sparse.hstack([-each[:, rows], each[:, rows[qp.equal[rows]]]], "csr")
    count = breaches.shape[1]
    eased = qp.without_cost().with_columns(breaches, np.ones(count))
    eased = eased.with_rows(-sparse.eye_array(count, size + count, k=size), np.zeros(count))
    if not count or (found := _by_piqp(eased)) is None:
        return None
    if qp.breach(found[0][:size]) <= _SLIGHT * (100 + largest):
        return True
    is_optimal = eased.error(*found) < _ROUGH
    return False if is_optimal and found[0][size:].sum() > _CLEAR * largest else None


def _interior_point(qp: Qp) -> Solution | None:
    """None unless the answer is exact."""
    if not qp.q.size:
        return None
    found = _by_piqp(qp)
    if found is None:
        return None
    x, z = qp.polish(*found, _on_binding) if qp.error(*found) > 1e-9 else found
    largest = max(qp.largest_limit, np.abs(qp.q).max(), 1)
    return (x, z) if qp.error(x, z) < _EXACT * largest else None


def _by_piqp(qp: Qp) -> Solution | None:
    found = in_own_process(_piqp, [qp]) if qp.q.size > _SLOW else _piqp([qp])
    if found is None:
        return None
    bounds, z = Bounds(qp.A, qp.b, qp.equal), np.zeros(qp.b.size)
    rows = bounds.other_rows
    x, z[rows[qp.equal[rows]]], z[rows[~qp.equal[rows]]], reduced_cost = found
    bounds.write_duals(reduced_cost, z)
    return x, z


def _piqp(handed_over: list[Qp]) -> tuple[Floats, ...] | None:
    """x, the duals of the equalities and of the other rows, and the variables' reduced costs.

    The programme is taken out of its list, so that its memory is free once PIQP has its own copy.
    """
    import piqp  # small markets need not wait for it to load

    solver, is_slow = piqp.SparseSolver(), handed_over[0].q.size > _SLOW
    settings = solver.settings
    settings.eps_abs, settings.eps_rel, settings.eps_duality_gap_rel = 1e-8, 1e-10, 1e-12
    solver.setup(**_piqp_arguments(handed_over.pop()))
    if is_slow:
        release_memory()
    status, found = solver.solve(), solver.result
    # An answer that falls a little short of these tolerances can still be polished.
    if status not in (piqp.PIQP_SOLVED, piqp.PIQP_MAX_ITER_REACHED) or np.isnan(found.x).any():
        return None
    return found.x.copy(), found.y.copy(), found.z_u.copy(), found.z_bl - found.z_bu


def _piqp_arguments(qp: Qp) -> dict[str, Any]:
    bounds, matrix = Bounds(qp.A, qp.b, qp.equal), sparse.csc_matrix
    rows = bounds.other_rows
    equal, at_most = rows[qp.equal[rows]], rows[~qp.equal[rows]]
    return {
        "P": matrix(qp.P),
        "c": qp.q,
        "A": matrix(qp.A[equal]),
        "b": qp.b[equal],
        "G": matrix(qp.A[at_most]),
        "h_u": qp.b[at_most],
        "x_l": np.minimum(bounds.lower, bounds.upper),  # if they cross, the answer fails its check
        "x_u": bounds.upper,
    }


def _on_binding(qp: Qp, binding: Mask, x: Floats, z: Floats) -> Solution:
    """Solve as if the ``binding`` rows were equalities and the others absent, near x and z.

    Most variables are at a bound, so they are left out of the linear system.
    """
    binding_rows = np.flatnonzero(binding)
    held = Bounds(qp.A[binding], qp.b[binding], np.ones(binding_rows.size, dtype=bool))
    free, rows = np.isinf(held.lower), binding_rows[held.other_rows]
    fixed, A = np.where(free, 0, held.lower), qp.A[rows]
    goal = np.r_[-(qp.q + qp.P @ fixed)[free], qp.b[rows] - A @ fixed]
    system = Kkt(qp.P[free][:, free], A[:, free], 1e-7, pivot=False)
    point = system.solve(goal, start=np.r_[x[free], z[rows]])
    x, z, own = fixed, np.zeros(z.size), np.zeros(binding_rows.size)
    x[free], own[held.other_rows] = np.split(point, [free.sum()])
    held.write_duals(qp.P @ x + qp.q + own[held.other_rows] @ A, own)
    z[binding] = own
    return x, z


def _with_short_lines(qp: Qp) -> Qp:
    """The same programme with no long row or column. Its new variables and rows come last.

    A yearly total is a long row, and is added up from subtotals instead. A new plant's size is a
    long column, and gets a copy for each stretch of hours. Left whole, they would make the
    factorisation's ordering take time in proportion to their length squared, and past some length
    PIQP's ordering overflows and crashes.
    """
    A = sparse.csr_array(qp.A, copy=True)
    A.eliminate_zeros()
    A = sparse.csr_array(_in_pieces(sparse.csr_array(_in_pieces(A).T)).T)
    added, P = A.shape[1] - qp.q.size, qp.P.copy()
    P.resize(A.shape[1], A.shape[1])
    zeros = np.zeros(added)
    return Qp(P, np.r_[qp.q, zeros], A, np.r_[qp.b, zeros], np.r_[qp.equal, zeros == 0])


def _in_pieces(A: sparse.csr_array) -> sparse.csr_array:
    """Cut each long row into pieces. Each piece gets a variable, and a row that defines it."""
    is_long = np.diff(A.indptr) > 2 * _PIECE
    if not is_long.any():
        return A
    long = A[is_long]
    starts = joined(map(np.arange, long.indptr, long.indptr[1:], [_PIECE] * is_long.sum()))
    entries = long.data, long.indices, np.r_[starts, long.nnz]
    pieces = sparse.csr_array(entries, shape=(starts.size, A.shape[1]))
    owner = np.flatnonzero(is_long)[long.indptr.searchsorted(starts, "right") - 1]
    short = sparse.diags_array(1.0 * ~is_long, format="csr") @ A
    blocks = [[short, summing(owner, is_long.size)], [pieces, -sparse.eye_array(starts.size)]]
    return _in_pieces(sparse.block_array(blocks, format="csr"))
