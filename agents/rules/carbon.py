"""A seller needs a permit for each covered tonne, and pays the carbon price on covered imports.

Inside the carbon zone, the carbon price is already a part of the plant's c0.
"""

from reshuffle.agents.plan import Figures, Parameters, Plan
from reshuffle.agents.rules.rule import Rule
from reshuffle.agents.seat import TOTAL, Seat
from reshuffle.agents.trader import Trader
from reshuffle.market.model.goods import PERMITS
from reshuffle.market.model.period import Block


class Carbon(Rule):
    def __init__(self, sales: str) -> None:
        self._sales = sales  # the name of the plan's choice of MW to sell

    def figures(self, agent: Trader, seat: Seat, block: Block) -> Figures:
        seller, own = agent.rows("sellers")[0], {}
        capped = block.is_capped
        if capped and block.home_rate[:, seller].any():
            own["covered_rate"] = block.home_rate[:, seller]
        if block.import_rate[:, seller].any():
            buyers = seat.trades[self._sales].cells[1]
            rates = (
                block.import_rate[:, [seller]]
                * block.coverage.inside[block.roster.buyer_bus[buyers]]
            )
            own["import_charge"] = block.carbon_price[:, None] * rates
            if capped:
                own["import_rate"] = rates
        return own

    def add_to(self, plan: Plan, own: Parameters, price: Parameters) -> None:
        """A plan that states its own use of permits keeps it."""
        if hasattr(own, "covered_rate"):
            plan.uses.setdefault(PERMITS, own.covered_rate * plan.extras[TOTAL])
        sales = plan.choices.get(self._sales)
        if hasattr(own, "import_charge") and sales is not None and sales.size:
            plan.surplus -= own.import_charge @ sales
            if hasattr(own, "import_rate"):
                plan.uses.setdefault(PERMITS, own.import_rate @ sales)
