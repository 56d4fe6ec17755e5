"""The market's agents, in the order in which they take their turns."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any

import mesa
import numpy as np

from reshuffle.agents.consumer import Consumer
from reshuffle.agents.grid_operator import GridOperator
from reshuffle.agents.head_office import HeadOffice
from reshuffle.agents.merchant_battery import MerchantBattery
from reshuffle.agents.producer import Producer
from reshuffle.agents.regulator import Regulator
from reshuffle.agents.trader import Buyer, Trader
from reshuffle.market.errors import InputError
from reshuffle.market.kinds import FIRMS, GOODS, Kind
from reshuffle.market.model.period import Block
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
        if name in names or (name == GRID_OPERATOR and issubclass(chosen, GridOperator)):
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


def turn_order(roster: Roster) -> list[tuple[type[Trader], int]]:
    """Producers, each kind of buyer with the consumers last, and then the grid operator.

    Each comes with its number. Within a kind, each bus's first agent goes before any bus's second,
    so that long runs of agents share no market and can answer at once.
    """
    classes = {"plants": Producer} | {x: buyer_classes()[x] for x in reversed(roster.columns)}
    order: list[tuple[type[Trader], int]] = []
    for sort, chosen in classes.items():
        numbers, seen, places = roster.owner(sort), Counter[int](), []
        for bus in roster.agent_bus[numbers]:
            places.append(seen[bus])
            seen[bus] += 1
        order += [(chosen, n) for n in numbers[np.argsort(places, kind="stable")].tolist()]
    return [*order, (GridOperator, roster.grid_operator)]


def line_up(
    model: mesa.Model | None, block: Block, classes: Mapping[str, type[Trader]]
) -> list[Trader]:
    """The agents in turn order. ``classes`` gives a user's own class for any named agent."""
    roster, traders = block.roster, []
    for kind, number in turn_order(roster):
        name = roster.agents[number]
        chosen = classes.get(name, kind) if roster.is_custom[number] else kind
        if not issubclass(chosen, kind):
            remedy = f"Derive {chosen.__name__} from reshuffle.{kind.__name__}."
            if kind is MerchantBattery:
                remedy = "Such an agent cannot be replaced. Remove it from agents."
            raise InputError(f"agents: {name!r} is a {kind.__name__} in the scenario. {remedy}")
        traders.append(chosen(model, roster, number))
        if chosen is not kind:
            traders[-1].declared = frozenset(dir(traders[-1]))
    return with_offices(model, traders, block)


def with_offices(model: mesa.Model | None, traders: list[Trader], block: Block) -> list[Trader]:
    """The agents, followed by any regulator or head office that this policy needs and they lack."""
    present = {trader.agent_number for trader in traders}
    needed = ((number, kind) for number, kind in _offices(block).items() if number not in present)
    return [*traders, *(kind(model, block.roster, number) for number, kind in needed)]


def at_work(traders: Sequence[Trader], block: Block) -> list[Trader]:
    """The agents, without any regulator or head office whose markets have closed."""
    busy, last_always = _offices(block), block.roster.grid_operator
    return [x for x in traders if x.agent_number <= last_always or x.agent_number in busy]


def _offices(block: Block) -> dict[int, type[Trader]]:
    """By number, the agents that trade only while the policy keeps their markets open."""
    offices: dict[Kind, type[Trader]] = {GOODS: Regulator, FIRMS: HeadOffice}
    return {
        number: office
        for kind, office in offices.items()
        for number in np.unique(
            kind.parties(block.roster, kind.is_open(block).nonzero())[0]
        ).tolist()
    }
