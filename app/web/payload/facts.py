"""What stays the same throughout a run: who takes part, where, and in what words."""

import inspect
from dataclasses import asdict

from reshuffle.agents.grid_operator import GridOperator
from reshuffle.agents.head_office import HeadOffice
from reshuffle.agents.lineup import buyer_classes, turn_order
from reshuffle.agents.producer import Producer
from reshuffle.agents.regulator import Regulator
from reshuffle.agents.trader import Trader
from reshuffle.market.conditions.residuals import FAMILIES
from reshuffle.market.grid.geography import bus_positions
from reshuffle.market.model.roster import Roster
from reshuffle.market.schema.choices import EVERYWHERE
from reshuffle.market.schema.policy import CHANGEABLE, KEYS, PolicyKeys
from reshuffle.runs.results.result import Result
from reshuffle.web.payload import Json, packed
from reshuffle.web.payload.frames import places
from reshuffle.web.payload.prices import price_kinds

KINDS: dict[str, type[Trader]] = {"producer": Producer, **buyer_classes()}
KINDS |= {"grid": GridOperator, "regulator": Regulator, "office": HeadOffice}


def policy_keys() -> list[Json]:
    """The declaration of each key, from which the page makes its control."""
    return [
        asdict(KEYS[name]) | {"name": name, "default": getattr(PolicyKeys, name)}
        for name in CHANGEABLE
    ]


def span_words(result: Result) -> str:
    """The time that a total covers. A period counts for all the hours that it stands for."""
    hours = float(result._setup.horizon.weight.sum())
    whole: dict[float, str] = {
        1: "in one hour",
        24: "in a day",
        168: "in a week",
        8760: "in a year",
    }
    return whole.get(round(hours, 3), f"over {hours:,.6g} hours")


def facts(result: Result) -> Json:
    scenario, roster = result.scenario, result._setup.roster
    network, agents = roster.network, _agents(roster, result.settings.get("agents", ()))
    turns = [number for _, number in turn_order(roster)]
    turns += range(len(turns), len(agents))  # regulators and head offices answer last
    return {
        "name": scenario.name,
        "description": scenario.description,
        "periods": scenario.periods,
        "span": span_words(result),
        "cycle": scenario.cycle or scenario.periods,
        "settings": result.settings,
        "warnings": result.warnings,
        "places": places(result),
        "agents": agents,
        "kinds": {name: _words(kind) for name, kind in KINDS.items()},
        "turns": turns if result.settings.get("seed") is None else [],
        "prices": price_kinds(roster),
        "zones": [*dict.fromkeys([EVERYWHERE, *(bus.zone for bus in scenario.buses if bus.zone)])],
        "ruled_out": _ruled_out(result),
        "firms": roster.firms,
        "buses": network.buses,
        "islands": network.island,
        "positions": bus_positions(scenario, network),
        "lines": {"name": network.lines, "from": network.starts, "to": network.ends},
        "batches": {"name": roster.batches, "owner": roster.batch_owner},
        "leases": {
            "batch": roster.lease_batch,
            "mdc": roster.lease_mdc,
            "owner": roster.lease_owner,
        },
        "may_contract": packed(roster.may_contract.ravel()),
        "step_generator": roster.step_generator,
        "builds": bool(roster.new_plants.size + roster.new_batteries.size),
        "flexible": bool(roster.batteries or roster.max_delay.any()),
        "families": FAMILIES,
        "blocks": list(result.residuals),
    }


def _ruled_out(result: Result) -> list[str]:
    """The policy keys, and the choices as key=choice, that this scenario could only refuse."""
    slopes = result._setup.horizon.demand_slope[:, result._setup.roster.firm_island]
    possible = {
        "market_power": slopes.size and slopes.all(),
        "matching=monthly": result.scenario.timestamps,
    }
    return [name for name, is_possible in possible.items() if not is_possible]


def _agents(roster: Roster, custom: list[str]) -> list[Json]:
    """Everyone in the roster's order, each with its row and column among the contracts."""
    producers: list[Json] = [
        {"name": name, "kind": "producer", "bus": roster.seller_bus[row], "index": row}
        | {"seller": row, "buyer": None}
        for row, name in enumerate(roster.generators)
    ]
    also_selling = {name: row for row, name in enumerate(roster.sellers) if row >= len(producers)}
    buyers: list[Json] = [
        {"name": name, "kind": kind, "bus": roster.buyer_bus[column], "index": column}
        | {"seller": also_selling.get(name), "buyer": column}
        for column, (name, kind) in enumerate(zip(roster.buyers, roster.buyer_kinds, strict=True))
    ]
    kinds = ["grid", *["regulator"] * len(roster.goods), *["office"] * len(roster.firms)]
    others: list[Json] = [
        {"name": name, "kind": kind, "bus": None, "seller": None, "buyer": None}
        for name, kind in zip(roster.agents[roster.grid_operator :], kinds, strict=True)
    ]
    return [agent | {"custom": agent["name"] in custom} for agent in (*producers, *buyers, *others)]


def _words(kind: type[Trader]) -> Json:
    """A kind's plain sentence, and the maths that follows the first line of its module."""
    statement = inspect.getdoc(inspect.getmodule(kind)) or ""
    return {"about": kind.about, "maths": statement.partition("\n\n")[2]}
