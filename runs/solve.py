"""The central reference as a result, to set beside what the agents reach."""

import warnings
from collections.abc import Mapping
from typing import Any, cast

from reshuffle.agents.lineup import checked_classes, line_up, with_newcomers
from reshuffle.agents.trader import Trader
from reshuffle.market.errors import InfeasibleError, InputError, ScenarioWarning
from reshuffle.market.files.reader import Source, load_scenario
from reshuffle.market.model.goods import Good, checked_goods
from reshuffle.market.model.roster import Roster
from reshuffle.market.schema.limits import is_long, too_many
from reshuffle.market.schema.overrides import overridden
from reshuffle.market.schema.policy import require_changeable, takes_policy
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import listing
from reshuffle.runs.central.reference import Supply
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.long.run import LongRun
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.solved import central_settings, solved_or_explained
from reshuffle.runs.trading.memory import require_memory
from reshuffle.runs.trading.mesa_model import SturdyModel


@takes_policy
def solve(
    scenario: Source = "rts24",
    *,
    mdc_supply: str = "average",
    agents: Mapping[str, type[Trader]] | None = None,
    goods: Mapping[str, Good] | None = None,
    **policy: Any,
) -> Result:
    """An equilibrium worked out centrally, with no trading.

    MDCs are indifferent between many suppliers. ``mdc_supply`` picks the "cleanest" of them, the
    "dirtiest", or the mix nearest the system's "average". Ex ante this changes the dispatch too,
    and the three are examples of an equilibrium, not bounds on all of them.

    A scenario too large to hold at once is solved in chunks, as by ``run_long``.
    """
    require_changeable(policy)
    settings, classes = central_settings(mdc_supply), checked_classes(agents)
    chosen = with_newcomers(load_scenario(scenario), classes).with_policy(**policy)
    if is_long(chosen):
        return _in_chunks(chosen, policy, settings, bool(classes or goods))
    require_memory(chosen, central=True)
    setup = Setup.of(chosen, Roster(chosen, classes, own_goods=checked_goods(goods)))
    traders = line_up(SturdyModel(rng=0), setup.horizon, classes) if classes else []
    setup = setup.with_agents(traders)
    if setup.outsiders:
        raise InputError(
            f"agents: {listing(list(setup.outsiders))} cannot be put in the central programme, "
            "because prices enter its plan as more than a plain payment for what it trades. Let "
            "the agents trade instead: Market(...).run()."
        )
    result = solved_or_explained(setup, cast(Supply, mdc_supply), traders)
    for message in (*result.warnings, *overridden(chosen, policy)):
        warnings.warn(message, ScenarioWarning, stacklevel=2)
    return result


def _in_chunks(
    scenario: Scenario, policy: dict[str, Any], settings: dict[str, Any], has_own_agents: bool
) -> Result:
    if has_own_agents:
        raise InputError(
            f"agents: {too_many(scenario, scenario.periods)}, and your own agents cannot take "
            "part in a run that is cut into chunks. Solve fewer periods at a time."
        )
    result = LongRun(scenario, [policy], settings).result()
    if result.status == "infeasible":
        raise InfeasibleError(result.reason)
    return result
