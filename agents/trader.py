"""What all agents share. A kind of agent gives its ``TRADES``, its ``RULES`` and its ``plan``."""

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import mesa
import numpy as np

from reshuffle.agents.plan import Limits, Parameters, Plan, Schedule
from reshuffle.agents.seat import Deal, Seat, seat_of
from reshuffle.market.arrays import NOTHING, Indices, Mask
from reshuffle.market.errors import InputError
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.roster import Roster

if TYPE_CHECKING:
    from reshuffle.agents.rules.rule import Rule


class _Standing:
    """A figure that an agent's market keeps for it. A subclass may reuse the name."""

    def __init__(self, place: int) -> None:
        self._place = place

    def __get__(self, trader: "Trader | None", owner: type) -> Any:
        return self if trader is None else trader.model._standing(trader.agent_number)[self._place]


class Trader(mesa.Agent):
    """An agent that takes prices as given and answers with quantities.

    ``plan`` is the one statement of its economics in a period, and ``link`` ties its periods
    together. Trading, the central programme, costs and shadow prices are all made from them.
    """

    TRADES: ClassVar[dict[str, Deal]]  # for each choice of the plan, the markets that it trades in
    RULES: ClassVar[tuple["Rule", ...]] = ()  # what the scenario and the policy add to the plan
    bus: str | int | None = None  # a class that sets this may join a scenario that lacks it
    about: ClassVar[str] = ""  # what it does, in a plain sentence
    limit_words: ClassVar[dict[str, str]] = {}  # each limit that is logged, in plain words
    optional_limits: ClassVar[dict[str, str]] = {}  # the figure that each of these limits needs
    declared: frozenset[str] = frozenset()  # the attributes that a user's agent began with
    quantity = _Standing(0)  # the MW that it buys or sells at present, averaged over the periods
    surplus = _Standing(1)  # dollars over all periods, at present; NaN for a fixed load

    def __init__(self, model: mesa.Model | None, roster: Roster, number: int) -> None:
        """An agent without a model can state its problem, but takes no part in trading."""
        if model is not None:
            super().__init__(model)
        self.roster, self.agent_number, self.name = roster, number, roster.agents[number]
        if number <= roster.grid_operator:
            self.bus = roster.network.buses[roster.agent_bus[number]]

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        """State one period's problem. ``own.period`` counts from 0; all else is a parameter.

        Args:
            own: The agent's private figures, such as its costs and limits.
            price: The prices of the markets in which it trades.

        Example:
            A plant that keeps to 30 MW starts from the built-in plan::

                def plan(self, own, price):
                    plan = super().plan(own, price)
                    plan.limits["licence"] = cp.sum(plan.power) <= 30
                    return plan
        """
        raise NotImplementedError

    def link(self, own: Parameters, plan: Schedule) -> Limits:
        """Return any limits that tie periods together.

        ``plan.power``, ``plan.leases`` and ``plan.extras`` have a row for each period, as have the
        arrays in ``own``. ``own.weight`` is the hours that each stands for, and ``own.cycle`` the
        number of periods in a cycle.
        """
        return {}

    def plan_shape(self) -> Hashable:
        """All that the plan depends on besides its parameters. Equal shapes are compiled once."""
        return ()

    @cached_property
    def partners(self) -> tuple[str, ...]:
        """The name on the other side of each contract, in the order of ``plan.power``."""
        roster = self.roster
        for plant in self.rows("plants"):
            return tuple(roster.buyers[j] for j in np.flatnonzero(roster.may_contract[plant]))
        allowed = roster.may_contract[:, self.rows("buyers")].any(axis=1)
        return tuple(roster.sellers[i] for i in np.flatnonzero(allowed))

    def rows(self, sort: str) -> Indices:
        """Which items of one sort are the agent's own, such as its "batches"."""
        return self.roster.owned[self.agent_number].get(sort, NOTHING)

    def among(self, sort: str, narrower: str) -> Mask:
        """For each of its items of one sort, whether it is also of a narrower one."""
        return self.roster.owner(narrower)[self.rows(sort)] == self.agent_number

    def seat_in(self, listing: Listing) -> Seat:
        by_rules = {name: deal for rule in self.RULES for name, deal in rule.TRADES.items()}
        return seat_of(listing, self.agent_number, self.TRADES, by_rules)

    def linked_periods(self, block: Block) -> int:
        """How many consecutive periods its rules tie together; 0 if they tie none."""
        return max((rule.span(self, block) for rule in self.RULES), default=0)

    @property
    def is_custom(self) -> bool:
        """Whether a user gave this agent's class."""
        return hasattr(self, "model") and bool(self.roster.is_custom[self.agent_number])

    @property
    def has_own_link(self) -> bool:
        return type(self).link is not Trader.link

    def cannot_leave(self) -> InputError:
        return InputError(
            f"{self.name} cannot leave a market that is trading. Delete its row from "
            "load_scenario(...).to_dict() and start a new Market, or set an attribute that limits "
            "it to 0 MW, such as a producer's capacity, and call change()."
        )


class Buyer(Trader):
    """An agent that buys power, and has a row in one of the scenario's tables."""

    kind: ClassVar[str]  # its key in BUYER_KINDS
