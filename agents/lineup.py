"""The market's agents, in the order in which they take their turns."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count

import mesa
import numpy as np

from reshuffle.agents.consumer import Consumer
from reshuffle.agents.grid_operator import GridOperator
from reshuffle.agents.hyperscaler import Hyperscaler
from reshuffle.agents.modular_datacenter import ModularDatacenter
from reshuffle.agents.producer import Producer
from reshuffle.agents.trader import Trader
from reshuffle.market.errors import InputError
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.roster import GRID_OPERATOR, Roster
from reshuffle.market.schema.scenario import Scenario, validated
from reshuffle.market.words import quoted, suggestion


def with_newcomers(scenario: Scenario, classes: Mapping[str, type[Trader]]) -> Scenario:
    """The scenario, with an empty row for each of a user's agents that it does not name."""
    names = [row.name for row in (*scenario.generators, *scenario.buyers)]
    data = scenario.to_dict() if classes else {}
    for name, chosen in classes.items():
        where = f"agents: {quoted(name)}"
        if not (isinstance(chosen, type) and issubclass(chosen, Trader)):
            raise InputError(
                f"{where} needs a class. Derive one from reshuffle.Consumer or another agent."
            )
        if names.count(name) > 1:
            raise InputError(f"{where} is both a generator and a buyer. Rename one of them.")
        if name in names:
            continue
        row = {"name": name, "bus": chosen.bus}
        if chosen.bus is not None and issubclass(chosen, Consumer):
            data.setdefault("consumers", []).append(row | {"load": 0, "elasticity": 0})
        elif chosen.bus is not None and issubclass(chosen, Producer):
            rate = "missing" if chosen.emission_rate is None else chosen.emission_rate
            data["generators"].append(row | {"capacity": 0, "c0": 0, "emission_rate": rate})
        else:
            raise InputError(
                f"{where} is not in the scenario. {suggestion(name, names)} To add a new consumer "
                "or producer, give its class a bus attribute."
            )
    return validated(data, "agents") if classes else scenario


def turn_order(roster: Roster) -> list[tuple[type[Trader], str]]:
    """Producers, MDCs, hyperscalers, consumers, then the grid operator.

    Within a kind, each bus's first agent goes before any bus's second, so that long runs of
    agents share no market.
    """
    order: list[tuple[type[Trader], str]] = []
    for kind, names, buses in [
        (Producer, roster.generators, roster.generator_bus),
        (ModularDatacenter, roster.mdcs, roster.buyer_bus[roster.mdc_columns]),
        (Hyperscaler, roster.hyperscalers, roster.buyer_bus[roster.hyperscaler_columns]),
        (Consumer, roster.consumers, roster.buyer_bus[roster.consumer_columns]),
    ]:
        queues: defaultdict[int, Iterator[int]] = defaultdict(count)
        places = [next(queues[bus]) for bus in buses]
        order += [(kind, names[number]) for number in np.argsort(places, kind="stable")]
    return [*order, (GridOperator, GRID_OPERATOR)]


def line_up(
    model: mesa.Model, listing: Listing, classes: Mapping[str, type[Trader]]
) -> list[Trader]:
    """The agents in turn order. ``classes`` gives a user's own class for any named agent."""
    traders = []
    for kind, name in turn_order(listing.roster):
        if not issubclass(chosen := classes.get(name, kind), kind):
            raise InputError(
                f"agents: {name!r} is a {kind.__name__} in the scenario. "
                f"Derive {chosen.__name__} from reshuffle.{kind.__name__}."
            )
        traders.append(chosen(model, listing, name))
    return traders
