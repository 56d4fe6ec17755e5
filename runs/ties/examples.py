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


class Examples:
    """Other equilibria, each of which is sought when it is first asked for.

    None is sought unless that is ``allowed``.
    """

    def __init__(self, horizon: Block, custom: Custom, allowed: bool, any_size: bool) -> None:
        self._horizon, self._custom, roster = horizon, custom, horizon.roster
        self._found: dict[Supply, State | None] = {}
        contracts = len(horizon) * len(roster.generators) * len(roster.buyers)
        affordable = any_size or contracts <= MOST_CONTRACTS
        self.sought = bool(horizon.ex_ante and roster.mdcs and allowed and affordable)

    def buying(self, supply: Supply) -> State | None:
        """The equilibrium in which MDCs buy ``supply`` where they are indifferent, if found."""
        if self.sought and supply not in self._found:
            self._found[supply] = self._search(supply)
        return self._found.get(supply)

    def _search(self, supply: Supply) -> State | None:
        try:
            state = reference(self._horizon, self._custom, supply).state
        except SolverError:
            return None
        return state if max(residuals(self._horizon, state).values()) < DEFAULT_TOLERANCE else None
