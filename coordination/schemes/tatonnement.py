"""The textbook rule: agents give their true best response, and prices follow excess demand.

It converges when supply and demand respond smoothly, as in the ``one-bus`` scenario. An agent
with a choice of contracts instead puts everything on the best one, so quantities jump between
extremes for ever.
"""

from reshuffle.coordination.exchange import Exchange
from reshuffle.coordination.schemes.scheme import Scheme

STEP = 0.1  # of the stiffness: nothing damps the answers here, so steps must be shorter


class Tatonnement(Scheme):
    name = "tatonnement"

    def round(self, exchange: Exchange) -> None:
        for turn in exchange.turns:
            exchange.ask(turn)
        exchange.prices += STEP * exchange.stiffness * exchange.excess_demand
