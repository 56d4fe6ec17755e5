"""What all agents share: a seat in the market, and the shape of a plan."""

from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import ClassVar

import cvxpy as cp
import mesa
import numpy as np

from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Period

Figures = dict[str, Floats | float]
Parameters = SimpleNamespace  # of cp.Parameter
NOTHING: Indices = np.zeros(0, dtype=np.intp)


@dataclass
class Plan:
    """An agent's convex problem: choose ``power`` and ``leases`` to maximise ``surplus``.

    ``power`` is the MW on each of its contracts and ``leases`` the MW on each of its leases. A
    limit or an extra variable that is named after an array of the market's state is logged there.
    """

    surplus: cp.Expression  # dollars, after all payments
    power: cp.Variable
    limits: dict[str, cp.Constraint]
    leases: cp.Variable = field(default_factory=lambda: cp.Variable(0))
    extras: dict[str, cp.Variable] = field(default_factory=dict)


class Trader(mesa.Agent):
    """An agent that takes prices as given and answers with quantities.

    Its *position* is its demand in each of ``markets``: its contracts, its bus and its leases.
    Supply counts as negative demand.
    """

    bus: ClassVar[str | int | None] = None  # where an agent that the scenario lacks is added
    power_sign: ClassVar[int] = 1  # buys power
    lease_sign: ClassVar[int] = 1  # buys leases

    def __init__(self, model: mesa.Model, listing: Listing, name: str) -> None:
        super().__init__(model)
        self.name, self.listing, self.roster = name, listing, listing.roster
        self.contracts = self.buses = self.leases = NOTHING
        self.take_seat()
        self.markets = np.concatenate([self.contracts, self.buses, listing.leases[self.leases]])

    def take_seat(self) -> None:
        """Set ``contracts``, ``buses`` and ``leases``, and any indices that the agent needs."""
        raise NotImplementedError

    def figures(self, period: Period) -> Figures:
        """The agent's private data. It reaches ``plan`` as ``own``."""
        raise NotImplementedError

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        """State the problem. ``own.period`` counts from 0; all else is a CVXPY parameter."""
        raise NotImplementedError

    def rows(self) -> dict[str, Indices | int]:
        """Where the agent's named limits and extras belong in the state's arrays."""
        raise NotImplementedError

    def quote(self, prices: Floats, disclosed_cost: Floats) -> Figures:
        """The prices that concern this agent, in $/MWh. They reach ``plan`` as ``price``."""
        return {"contract": self.listing.contract_prices(prices, self.contracts)}

    def unit_costs(self, prices: Floats, disclosed_cost: Floats) -> Floats:
        """What one more MW of position costs the agent in each of its markets."""
        return prices[self.markets]

    def position_map(self) -> Floats:
        """The matrix that turns a plan's power and leases into a position."""
        count = self.contracts.size
        signs = np.repeat([self.power_sign, self.lease_sign], [count, self.leases.size])
        at_bus = signs * (np.arange(signs.size) < count)
        return np.insert(np.diag(signs.astype(float)), count, at_bus, axis=0)

    @property
    def is_custom(self) -> bool:
        """Whether a user wrote this agent's class."""
        return not type(self).__module__.startswith(f"{__package__}.")


class Buyer(Trader):
    """An agent that buys power."""

    def take_seat(self) -> None:
        self.column = self.roster.buyers.index(self.name)
        self.contracts = np.flatnonzero(self.listing.buyer == self.column)
        self.buses = self.listing.buses[self.roster.buyer_bus[[self.column]]]
