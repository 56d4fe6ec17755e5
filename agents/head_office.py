"""A firm's head office knows that each MW which its plants add lowers the price of all the others.

    maximise    m·G − ½ · market_power · β · (G − F)²

G is the firm's output on one island, F its forward floors, and β the fall in the price for one more
MW. The head office lets its plants make G, and charges them the markup m for each MW. That charge
stays within the firm, so it is nobody's cost. With a market_power of 1 this is Cournot competition
with arbitrage (Hobbs, IEEE Transactions on Power Systems 16(2), 2001).
"""

from typing import ClassVar

import cvxpy as cp

from reshuffle.agents.plan import Parameters, Plan
from reshuffle.agents.seat import sells
from reshuffle.agents.trader import Trader
from reshuffle.market.kinds import FIRMS


class HeadOffice(Trader):
    about = "A head office adds a markup to its plants' costs, since more output lowers the price."
    TRADES: ClassVar = {"output": sells(FIRMS, at="markup")}

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        output, unhedged = cp.Variable(1), cp.Variable()
        return Plan(
            surplus=price.markup @ output,
            power=cp.Variable(0),
            limits={"_unhedged": unhedged == cp.sum(output) - own.sold_forward},
            extras={"output": output},
            internal_cost=own.markup_slope / 2 * cp.square(unhedged),
        )
