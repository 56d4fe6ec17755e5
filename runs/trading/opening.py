"""What is settled before a stage's first round: its scenario, its agents and its feasibility."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import mesa
import numpy as np

from reshuffle.agents.lineup import line_up, with_newcomers
from reshuffle.agents.trader import Trader
from reshuffle.market.errors import ScenarioWarning
from reshuffle.market.files.reader import Source, load_scenario
from reshuffle.market.model.goods import Good
from reshuffle.market.model.roster import Roster
from reshuffle.market.schema.overrides import overridden
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.trading.attributes import with_attributes
from reshuffle.runs.trading.memory import require_memory


def first_setup(
    source: Source,
    classes: Mapping[str, type[Trader]],
    goods: Mapping[str, Good],
    policy: Mapping[str, Any],
) -> Setup:
    scenario = with_newcomers(load_scenario(source), classes).with_policy(**policy)
    require_memory(scenario)
    return Setup.of(scenario, Roster(scenario, classes, own_goods=goods))


def traders_in_turn(
    model: mesa.Model,
    setup: Setup,
    classes: Mapping[str, type[Trader]],
    rng: np.random.Generator | None,
) -> list[Trader]:
    """With ``rng`` the order is random, but the grid operator and the offices go last."""
    traders, count = line_up(model, setup.horizon, classes), len(setup.roster.participants)
    if rng:
        traders[:count] = [traders[place] for place in rng.permutation(count)]
    return traders


def next_setup(
    old: Setup, traders: Sequence[Trader], policy: Mapping[str, Any]
) -> tuple[Setup, dict[str, Any]]:
    """The setup under a new policy and the agents' attributes, and the cells that it replaces."""
    scenario, replaced = with_attributes(old.scenario, traders)
    scenario = scenario.with_policy(**policy)
    return Setup.of(scenario, old.roster) if replaced else old.under(scenario), replaced


def checked(
    setup: Setup, traders: Sequence[Trader], policy: Mapping[str, Any], told: Sequence[str] = ()
) -> Setup:
    """The setup with users' agents stated, once it is known to be feasible.

    The caller of ``Market`` or ``change`` is warned of anything that it has not been ``told``.
    """
    setup = setup.with_agents(traders)
    setup.require_feasible(traders)
    news = [message for message in setup.warnings if message not in told]
    for message in (*news, *overridden(setup.scenario, policy)):
        warnings.warn(message, ScenarioWarning, stacklevel=3)
    return setup
