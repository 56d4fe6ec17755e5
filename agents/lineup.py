"""The market's agents, in the order in which they take their turns."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import mesa
import numpy as np

from reshuffle.agents.consumer import Consumer
from reshuffle.agents.grid_operator import GridOperator
from reshuffle.agents.hyperscaler import Hyperscaler
from reshuffle.agents.merchant_battery import MerchantBattery
from reshuffle.agents.modular_datacenter import ModularDatacenter
from reshuffle.agents.producer import Producer
from reshuffle.agents.trader import Trader
from reshuffle.market.errors import InputError
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.roster import GRID_OPERATOR, Roster
from reshuffle.market.schema.scenario import Scenario, validated
from reshuffle.market.words import quoted, suggestion

# The class of each of the roster's kinds of buyer, in turn order.
BUYERS: dict[str, type[Trader]] = {
    "battery": MerchantBattery,
    "mdc": ModularDatacenter,
    "hyperscaler": Hyperscaler,
    "consumer": Consumer,
}


def checked_classes(agents: Any) -> dict[str, type[Trader]]:
    if not isinstance(agents or {}, Mapping):
        raise InputError("agents must be a dict of classes by name, such as {'Mill': Mill}.")
    for name, chosen in (agents or {}).items():
        if not (isinstance(chosen, type) and issubclass(chosen, Trader)):
            raise InputError(
                f"agents: {quoted(name)} needs a class. Derive one from reshuffle.Consumer or "
                "another agent."
            )
    return dict(agents or {})


def with_attributes(scenario: Scenario, traders: Sequence[Trader]) -> Scenario:
    """The scenario, with any ``emission_rate`` that has been assigned to a producer."""
    buses = {row.name: row.bus for row in scenario.buyers}
    plants, rates = {row.name: row for row in scenario.generators}, {}
    for trader in traders:
        home = plants[trader.name].bus if isinstance(trader, Producer) else buses.get(trader.name)
        if not isinstance(trader, GridOperator) and str(trader.bus) != home:
            raise InputError(
                f"{trader.name} cannot move to bus {quoted(trader.bus)} in a market that is "
                f"trading. Set its bus back to {home!r}, or start a new Market."
            )
        if isinstance(trader, Producer) and vars(trader).get("emission_rate") is not None:
            rates[trader.name] = {"emission_rate": trader.emission_rate}
    if not rates:
        return scenario
    rows = [row.written() | rates.get(name, {}) for name, row in plants.items()]
    return validated(dict(scenario) | {"generators": rows}, "agents")


def with_newcomers(scenario: Scenario, classes: Mapping[str, type[Trader]]) -> Scenario:
    """The scenario, with an empty row for each of a user's agents that it does not name."""
    names = [row.name for row in (*scenario.generators, *scenario.buyers)]
    data = scenario.to_dict() if classes else {}
    for name, chosen in classes.items():
        where = f"agents: {quoted(name)}"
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
    """Producers, each kind of buyer, and then the grid operator.

    Within a kind, each bus's first agent goes before any bus's second, so that long runs of
    agents share no market.
    """
    groups = {Producer: list(zip(roster.generators, roster.seller_bus, strict=False))}
    buyers = list(zip(roster.buyer_kinds, roster.buyers, roster.buyer_bus, strict=True))
    for kind, chosen in BUYERS.items():
        groups[chosen] = [(name, bus) for each, name, bus in buyers if each == kind]  # type: ignore[index]
    order: list[tuple[type[Trader], str]] = []
    for chosen, members in groups.items():
        seen, places = Counter[int](), []
        for _, bus in members:
            places.append(seen[bus])
            seen[bus] += 1
        order += [(chosen, members[number][0]) for number in np.argsort(places, kind="stable")]
    return [*order, (GridOperator, GRID_OPERATOR)]


def line_up(
    model: mesa.Model | None, listing: Listing, classes: Mapping[str, type[Trader]]
) -> list[Trader]:
    """The agents in turn order. ``classes`` gives a user's own class for any named agent."""
    traders = []
    for kind, name in turn_order(listing.roster):
        chosen = kind if kind is GridOperator else classes.get(name, kind)
        if not issubclass(chosen, kind):
            remedy = f"Derive {chosen.__name__} from reshuffle.{kind.__name__}."
            if kind is MerchantBattery:
                remedy = "Such an agent cannot be replaced. Remove it from agents."
            raise InputError(f"agents: {name!r} is a {kind.__name__} in the scenario. {remedy}")
        traders.append(chosen(model, listing, name))
    return traders
