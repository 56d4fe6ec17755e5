"""Examples of other equilibria under ex ante disclosure.

There an MDC's free choice of supplier feeds back through ε, so the equilibria are separate fixed
points and not one convex set. No programme bounds them, but a few can be found and shown.
"""

from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE, residuals
from reshuffle.market.errors import SolverError
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.runs.central.programme import Custom
from reshuffle.runs.central.reference import Supply, reference

MOST_CONTRACTS = 5_000  # over all periods; the examples for more would outlast the run
SUPPLIES: tuple[Supply, ...] = "cleanest", "dirtiest"


def feeds_back(horizon: Block) -> bool:
    """Whether what the MDCs buy can change what anyone else does."""
    return bool(horizon.ex_ante and horizon.emission_weight.any() and horizon.roster.mdcs)


def example(horizon: Block, custom: Custom, supply: Supply) -> State | None:
    """The equilibrium in which MDCs buy ``supply`` where they are indifferent, if it is found."""
    try:
        state, _ = reference(horizon, custom, supply)
    except SolverError:
        return None
    return state if max(residuals(horizon, state).values()) < DEFAULT_TOLERANCE else None
