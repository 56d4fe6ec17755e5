"""The market's agents, in the order in which they take their turns."""

from collections import Counter
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any

import mesa
import numpy as np

from reshuffle.agents.consumer import Consumer
from reshuffle.agents.grid_operator import GridOperator
from reshuffle.agents.merchant_battery import MerchantBattery
from reshuffle.agents.producer import Producer
from reshuffle.agents.trader import Buyer, Trader
from reshuffle.market.errors import InputError
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.roster import GRID_OPERATOR, Roster
from reshuffle.market.schema.scenario import Scenario, validated
from reshuffle.market.words import quoted, suggestion


@cache
def buyer_classes() -> dict[str, type[Buyer]]:
    """The class of each kind of buyer, which any module of this folder may define."""
    for module in iter_modules([str(Path(__file__).parent)]):
        import_module(f"{__package__}.{module.name}")
    return {chosen.kind: chosen for chosen in Buyer.__subclasses__()}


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
    """Producers, each kind of buyer with the consumers last, and then the grid operator.

    Within a kind, each bus's first agent goes before any bus's second, so that long runs of
    agents share no market.
    """
    groups: dict[type[Trader], list[tuple[str, int]]] = {
        Producer: list(zip(roster.generators, roster.seller_bus, strict=False))
    }
    buyers = list(zip(roster.buyers, roster.buyer_bus, strict=True))
    for kind, columns in reversed(roster.columns.items()):
        groups[buyer_classes()[kind]] = buyers[columns]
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
        if chosen is not kind:
            traders[-1].declared = frozenset(dir(traders[-1]))
    return traders
