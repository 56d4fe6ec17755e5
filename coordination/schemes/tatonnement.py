"""The textbook rule: agents give their true best response, and prices follow excess demand.

It converges when supply and demand respond smoothly, as in the ``one-bus`` scenario. An agent
with a choice of contracts instead puts everything on the best one, so quantities jump between
extremes for ever.
"""

from reshuffle.coordination.floor import Floor
from reshuffle.coordination.schemes.scheme import Scheme

STEP = 0.1  # of the stiffness: nothing damps the answers here, so steps must be shorter


class Tatonnement(Scheme):
    name = "tatonnement"

    def round(self, floor: Floor) -> None:
        for turn in floor.turns:
            floor.ask(turn)
        floor.prices += STEP * floor.stiffness * floor.excess_demand
