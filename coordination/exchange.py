"""The exchange of a block of periods: the posted prices, and everyone's latest position."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reshuffle.agents.solvers.solver import Solver
from reshuffle.market.arrays import Floats, total_by


@dataclass(frozen=True)
class Turn:
    """One agent's turn, or that of several agents who share no market."""

    solver: Solver
    slots: slice  # of the exchange's positions


class Exchange:
    """What a price scheme works with.

    These arrays have an entry for each market, one period's after another's: ``prices`` ($/MWh),
    which start at zero and which a scheme moves; ``excess_demand`` (MW), kept up to date as agents
    answer; ``stiffness``, ρ in $/MWh per MW; and ``crowd``, the number of agents in the market.
    """

    def __init__(self, solvers: Sequence[Solver], reach: float) -> None:
        periods, markets = len(solvers[0].block), len(solvers[0].block) * solvers[0].listing.size
        # A slot is one agent's place in one market. All agents' slots lie end to end.
        self.slot_market = np.concatenate([solver.markets for solver in solvers])
        ends = np.cumsum([0, *(solver.markets.size for solver in solvers)]).tolist()
        self.turns = [Turn(x, slice(ends[at], ends[at + 1])) for at, x in enumerate(solvers)]
        self.positions = np.zeros(self.slot_market.size)
        self.prices, self.excess_demand = np.zeros(markets), np.zeros(markets)
        self.stiffness = np.ones(markets)
        self.crowd = np.bincount(self.slot_market)
        self.disclosed_cost = np.zeros(markets)  # (1 − δ)/δ · ε on each lease
        self.open_periods: Sequence[int] = range(periods)  # the others have finished trading
        self.asked: list[Turn] = []  # in this round, in order
        self.reach = reach  # MW: the most that a true best response may ask for
        # The slots of agents who are not the first to answer in that market.
        leaders = np.unique(self.slot_market, return_index=True)[1]
        self.followers = np.delete(np.arange(self.slot_market.size), leaders)

    def ask(self, turn: Turn, imbalance: Floats | None = None) -> None:
        """Let an agent answer the prices, pulled towards removing each market's ``imbalance``.

        Without an imbalance it gives its true best response. A regulator is always pulled, since
        at a price of 0 any offer would suit it: it offers what is asked for, up to its supply.
        """
        self.asked.append(turn)
        solver, held = turn.solver, self.positions[turn.slots]
        if imbalance is None and not solver.in_mw.any():
            imbalance = self.excess_demand
        if imbalance is None:
            new = solver.best_response(self.prices, self.disclosed_cost, self.reach)
        else:
            target = held - imbalance[solver.markets]
            new = solver.answer(self.prices, self.disclosed_cost, target, self.open_periods)
        self.excess_demand[solver.markets] += new - held
        held[:] = new

    def stiffen(self, stiffness: Floats) -> None:
        self.stiffness = stiffness
        for turn in self.turns:
            turn.solver.stiffen(stiffness[turn.solver.markets])

    def recount(self) -> None:
        """Add up the excess demand afresh."""
        self.excess_demand[:] = total_by(self.slot_market, self.positions, self.prices.size)
