"""What the datacenters cause: the system's emissions, less those of the market without them.

That market has the same policy and the same demand curves. Its investors choose again what to
build, so a plant that would have been built anyway earns the datacenters no credit.
"""

from typing import Any

from reshuffle.market.model.horizon import horizon_of
from reshuffle.market.model.period import Block
from reshuffle.market.model.roster import Roster
from reshuffle.runs.central.baseline import DEMAND, without_datacenters
from reshuffle.runs.central.programme import Custom
from reshuffle.runs.central.setup import Setup


def users_agents_that_stay(setup: Setup) -> frozenset[str]:
    roster = setup.roster
    return roster.custom - {*roster.hyperscalers, *roster.mdcs}


def market_without_datacenters(setup: Setup) -> tuple[Block, Custom]:
    """The same market with no datacenters, and the users' agents that remain in it.

    A user's plan has an entry for every contract, so if there is one, the datacenters stay but have
    no work. They also stay if firms need the forward floors.
    """
    scenario, staying = setup.scenario, users_agents_that_stay(setup)
    # Without market power, floors that were drawn from this very market hold nobody back.
    if (
        scenario.consumers
        and not staying
        and not (setup.horizon.market_power and setup.horizon.floors.any())
    ):
        return without_datacenters(scenario, setup.horizon), {}

    def emptied(rows: Any, **cells: float) -> tuple:
        return tuple(row.model_copy(update=cells) for row in rows)

    batteries = (emptied([row], power=0.0)[0] if row.owner else row for row in scenario.batteries)
    idle = scenario.model_copy(
        update={
            "batches": emptied(scenario.batches, load=0.0),
            "mdcs": emptied(scenario.mdcs, capacity=0.0, curtailed=0.0),
            "batteries": tuple(batteries),
        }
    )
    kept = {name: getattr(setup.horizon, name) for name in (*DEMAND, "floors")}
    horizon = horizon_of(
        idle, Roster(idle, staying, setup.roster.network, setup.roster.own_goods)
    ).changed(**kept)
    return horizon, {name: setup.custom[name] for name in staying}
