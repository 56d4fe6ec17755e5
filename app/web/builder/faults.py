"""What is wrong with a draft, or worth a word, and which of its parts that concerns.

A *remark* has its ``text``, and is ``at`` some places. A place is a table, a row counted from 0,
and a key, as far as those are known. The tables "policy" and "market" have the one row 0.
"""

import re
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from reshuffle.market.errors import InfeasibleError, ReshuffleError, SolverError
from reshuffle.market.grid.network import Network
from reshuffle.market.schema.messages import Conflict
from reshuffle.market.schema.rows import BUYER_KINDS, TABLES
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.central.setup import Setup
from reshuffle.web.builder.forms import as_labelled, references
from reshuffle.web.payload import Json

_BUYERS = [kind.table for kind in BUYER_KINDS.values()]
_TAG = re.compile(r"⟦(\w+) (\d+)⟧")


def remark(text: str, *places: tuple) -> Json:
    return {"text": text, "at": places}


def missing_sides(draft: Json) -> Iterator[Json]:
    """A market needs someone who sells and someone who buys."""
    plants, buyers = (_places(draft, *tables) for tables in (["generators"], _BUYERS))
    if not plants:
        text = "Nothing supplies power yet. Add a plant, such as wind or gas."
        yield remark(text, *(buyers or _places(draft, "buses")))
    if not buyers:
        yield remark("Nobody buys power yet. Add a consumer, such as a town.", *plants)


def bad_values(error: ValidationError) -> Iterator[Json]:
    for fault in error.errors():
        cause = fault.get("ctx", {}).get("error")
        location = cause.location if isinstance(cause, Conflict) else fault["loc"]
        problem = cause or ("is missing. Fill it in." if fault["type"] == "missing" else "")
        problem = problem or f"cannot be used. {fault['msg']}."
        if not location or (len(location) == 1 and location[0] in TABLES):
            yield remark(" ".join([*map(str, location), str(problem)]))
            continue
        if len(location) < 3:
            location = ("policy" if location[0] == "policy" else "market", 0, location[-1])
        key = "name" if location[2] == "id" else str(location[2])
        key = key.capitalize() if key.isalpha() else key
        yield remark(as_labelled(f"{key} {problem}"), location[:3])


def infeasibility(scenario: Scenario, error: InfeasibleError) -> Json:
    """The error, at the parts and the policies that it names.

    A name may be any word, such as "load". So the error is raised once more, on a copy whose rows
    are called after their places, and those are then turned back into the names.
    """
    try:
        Setup.of(_tagged(scenario)).require_feasible()
    except InfeasibleError as tagged:
        text = re.sub("^This market is infeasible:? ", "", str(tagged))
    else:
        return remark(str(error))
    places: list[tuple] = [(table, int(row)) for table, row in dict.fromkeys(_TAG.findall(text))]
    policies = (key for key in scenario.policy.written() if re.search(rf"\b{key}\b", text))
    places += [("policy", 0, key) for key in policies]
    text = as_labelled(text)
    text = text[0].upper() + text[1:]
    text = _TAG.sub(lambda tag: getattr(scenario, tag[1])[int(tag[2])].name, text)
    return remark(text, *places)


def refusal(scenario: Scenario, error: ReshuffleError) -> Json:
    """An error that was found only as the market was set up or traded."""
    text = str(error).removeprefix(f"{scenario.name}: ")
    if isinstance(error, SolverError):
        return remark(f"Trading failed, because {text.rstrip('.')}. Try less extreme figures.")
    if policy := re.match(r"policy: (\w+)", text):
        return remark(as_labelled(text.removeprefix("policy: ")), ("policy", 0, policy[1]))
    if text.startswith("lines: "):
        negative = [n for n, line in enumerate(scenario.lines) if line.reactance < 0]
        return remark(text.removeprefix("lines: "), *(("lines", n, "reactance") for n in negative))
    return remark(text)


def idle_parts(scenario: Scenario) -> Iterator[Json]:
    """The parts of a valid market that have nobody to trade with."""
    network = Network(scenario)

    def islands(*tables: str) -> dict[tuple[str, int], int]:
        rows = ((x, n, row) for x in tables for n, row in enumerate(getattr(scenario, x)))
        return {(table, n): network.island[network.index[row.bus]] for table, n, row in rows}

    plants, buyers = islands("generators"), islands(*_BUYERS)
    if alone := [place for place, island in plants.items() if island not in buyers.values()]:
        yield remark("No line leads from here to a buyer. Add one.", *alone)
    if alone := [place for place, island in buyers.items() if island not in plants.values()]:
        yield remark("No line leads from here to a plant. Add one.", *alone)
    if scenario.mdcs and not scenario.batches:
        yield remark("An MDC runs a hyperscaler’s work. Add a hyperscaler.", *islands("mdcs"))
    if scenario.batteries and scenario.periods == 1:
        text = "A battery needs more than one hour. Set Time to a day."
        yield remark(text, *islands("batteries"))


def _places(draft: Json, *tables: str) -> list[tuple[str, int]]:
    return [(table, row) for table in tables for row in range(len(draft[table]))]


def _tagged(scenario: Scenario) -> Scenario:
    data = scenario.to_dict()
    named = [table for table in TABLES if table in data and table != "buses"]
    tags = {(x, row["name"]): f"⟦{x} {n}⟧" for x in named for n, row in enumerate(data[x])}

    def tag(table: str, value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(tag(table, name) for name in value)
        return tags.get((table, value), value)

    for table in named:
        targets = references(table) | {"name": table}
        for row in data[table]:
            row |= {key: tag(targets[key], row[key]) for key in row.keys() & targets}
    return Scenario.model_validate(data | {"name": "This market"})
