"""One period's trading floor: the posted prices, and everyone's latest position."""

from dataclasses import dataclass

import numpy as np

from reshuffle.agents.solvers.solver import Solver
from reshuffle.agents.trader import Trader
from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.model.listing import Listing


@dataclass(frozen=True)
class Turn:
    """One agent's turn, or that of several agents who share no market."""

    solver: Solver
    slots: slice  # of the floor's positions


class Floor:
    """What a price scheme works with.

    These arrays have an entry for each market: ``prices`` ($/MWh), which start at zero and which
    a scheme moves; ``excess_demand`` (MW), kept up to date as agents answer; ``stiffness``, ρ in
    $/MWh per MW; and ``crowd``, the number of agents in the market.
    """

    def __init__(self, listing: Listing, traders: list[Trader]) -> None:
        # A slot is one agent's place in one market. All agents' slots lie end to end.
        self.slot_market = np.concatenate([trader.markets for trader in traders])
        self.positions = np.zeros(self.slot_market.size)
        self.prices = np.zeros(listing.size)
        self.excess_demand = np.zeros(listing.size)
        self.stiffness = np.ones(listing.size)
        self.crowd = np.bincount(self.slot_market)
        self.disclosed_cost = np.zeros(listing.leases.size)  # (1 − δ)/δ · ε by lease
        self.turns: list[Turn] = []
        self.reach = 0.0  # MW: the most that a true best response may ask for
        # The slots of agents who are not the first to answer in that market.
        leaders = np.unique(self.slot_market, return_index=True)[1]
        self.followers = np.delete(np.arange(self.slot_market.size), leaders)

    def ask(self, turn: Turn, imbalance: Floats | None = None) -> None:
        """Let an agent answer the prices, pulled towards removing each market's ``imbalance``.

        Without an imbalance it gives its true best response.
        """
        solver, held = turn.solver, self.positions[turn.slots]
        if imbalance is None:
            new = solver.best_response(self.prices, self.disclosed_cost, self.reach)
        else:
            new = solver.answer(self.prices, self.disclosed_cost, held - imbalance[solver.markets])
        self.excess_demand[solver.markets] += new - held
        held[:] = new

    def seat(self, solvers: list[Solver]) -> None:
        """Take the solvers that answer for the agents, in their order."""
        self.turns, start = [], 0
        for solver in solvers:
            self.turns.append(Turn(solver, slice(start, start := start + solver.markets.size)))

    def stiffen(self, stiffness: Floats) -> None:
        self.stiffness = stiffness
        for turn in self.turns:
            turn.solver.stiffen(stiffness[turn.solver.markets])

    def recount(self) -> None:
        """Add up the excess demand afresh."""
        self.excess_demand[:] = total_by(self.slot_market, self.positions, self.prices.size)
