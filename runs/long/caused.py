"""What the datacenters cause in one chunk: in each period, and in all.

Searching both markets for ties takes many times as long as solving them. Without that search, the
figure is only an example. The files keep it with a note, but it is never shown as a finding.
"""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from scipy import sparse

from reshuffle.market.accounts.totals import attributed, over_time
from reshuffle.market.arrays import Floats
from reshuffle.market.errors import SolverError
from reshuffle.market.model.period import KG_PER_TONNE
from reshuffle.runs.analysis.caused import market_without_datacenters
from reshuffle.runs.analysis.dispatch import Dispatch, dispatches
from reshuffle.runs.analysis.tonnes import Tonnes
from reshuffle.runs.central.baseline import without_datacenters
from reshuffle.runs.central.reference import reference
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.results.result import Result

ONE_EXAMPLE = "one example, since ties between plants were not searched for: add --ranges"


def caused(result: Result, search_ties: bool) -> tuple[Tonnes, Floats]:
    """The total, and each period's tonnes, least and most, shaped (3, periods). NaN is unknown."""
    setup, block = result._setup, result._setup.horizon
    emitted = attributed(block, result._state).sum(axis=1)
    if not (setup.roster.hyperscalers or setup.roster.mdcs):
        return Tonnes(0.0, 0.0, 0.0), np.zeros((3, len(block)))
    hourly = np.full((3, len(block)), np.nan)
    if not search_ties:
        with suppress(SolverError):  # must-run plants may have no other buyer
            hourly[0] = emitted - _emitted_without_datacenters(setup)
        return Tonnes(float(over_time(block, hourly[0])), note=ONE_EXAMPLE), hourly
    without = None
    with suppress(SolverError):
        without = list(dispatches(*market_without_datacenters(setup)))
        if solved := result._accounts._dispatches:
            (_, low, high), (bare, least, most) = _emitted(solved), _emitted(without)
            hourly[:] = emitted - bare, np.fmin(low, emitted) - most, np.fmax(high, emitted) - least
    return result._accounts.caused_against(without), hourly


def _emitted(solved: Iterable[Dispatch]) -> Floats:
    """Each period's tonnes with ties split evenly, and the least and the most over all ties."""
    found = []
    for dispatch in solved:
        block, columns, optima = dispatch.block, dispatch.outputs, dispatch.optimum.quantities
        rates = block.emission_rate[:, block.roster.plant_rows] / KG_PER_TONNE
        cells = np.indices(columns.shape)[0].ravel(), columns.ravel()
        tonnes = sparse.csr_array((rates.ravel(), cells), (len(block), dispatch.qp.q.size))
        found.append(np.vstack([optima.values(tonnes), optima.ranges(tonnes)]))
    return np.hstack(found)


def _emitted_without_datacenters(setup: Setup) -> Floats:
    if not setup.roster.consumers:
        return np.zeros(len(setup.horizon))
    bare = without_datacenters(setup.scenario, setup.horizon)
    return attributed(bare, reference(bare, {})[0]).sum(axis=1)
