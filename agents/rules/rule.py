"""The interface of a rule."""

from typing import TYPE_CHECKING, ClassVar

from reshuffle.agents.plan import Figures, Limits, Parameters, Plan, Schedule
from reshuffle.agents.seat import Deal, Seat
from reshuffle.market.model.period import Block

if TYPE_CHECKING:
    from reshuffle.agents.trader import Trader


class Rule:
    """Something that holds for every agent of a kind, even if a user wrote its plan.

    A rule reads the scenario and the policy in ``figures``, and gives none where it does not apply.
    Its other methods then find those figures in ``own``.
    """

    TRADES: ClassVar[dict[str, Deal]] = {}  # in any of these markets that are open to the agent

    def figures(self, agent: "Trader", seat: Seat, block: Block) -> Figures:
        """More of the agent's private data, each with a row for each period."""
        return {}

    def add_to(self, plan: Plan, own: Parameters, price: Parameters) -> None:
        """Add to the plan of one period, once the agent has stated it."""

    def links(self, agent: "Trader", own: Parameters, plan: Schedule) -> Limits:
        """Any limits that tie periods together."""
        return {}

    def span(self, agent: "Trader", block: Block) -> int:
        """How many consecutive periods ``links`` ties together; 0 if it gives no limits."""
        return 0
