"""The policies on the ladder, from no rule at all to a carbon price."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from reshuffle.market.errors import InputError
from reshuffle.market.schema.overrides import OWN_KEYS
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import listing

_NO_RULE = {
    "delta": 1.0,
    "matching": "none",
    "clean_share": 1.0,
    "new_only": False,
    "same_zone": False,
    "signal": "contracts",
    "standard_supply": False,
}


class Rung(NamedTuple):
    family: str  # neighbours that share it are drawn together
    name: str
    policy: dict[str, Any]


def rungs(
    scenario: Scenario, delta: float, shares: Sequence[float], carbon_price: float
) -> list[Rung]:
    """The first has no rule. ``carbon_price`` is added to any that the scenario has."""
    present = scenario.policy.carbon_price

    def rung(family: str, name: str, **policy: Any) -> Rung:
        return Rung(family, name, _NO_RULE | {"carbon_price": present} | policy)

    new, nearby = {"new_only": True}, {"new_only": True, "same_zone": True}
    raised = np.add(present, carbon_price).tolist()
    tax = f"Carbon price {'up by' if np.any(present) else 'of'} {carbon_price:g} $/t"
    monthly = rung("annual", "Monthly, new and nearby", matching="monthly", **nearby)
    scope_2 = {"matching": "hourly", "same_zone": True, "standard_supply": True}
    return [
        rung("none", "No rule"),
        rung("signal", f"Carbon-aware buying (δ = {delta:g})", delta=delta),
        rung("signal", "Following the average rate", delta=delta, signal="average"),
        rung("signal", "Following the marginal rate", delta=delta, signal="marginal"),
        rung("annual", "Annual matching", matching="annual"),
        rung("annual", "Annual, new plants", matching="annual", **new),
        rung("annual", "Annual, new and nearby", matching="annual", **nearby),
        *([monthly] if scenario.timestamps else []),
        rung("emissions", "Emissions matching, new plants", matching="emissions", **new),
        rung("hourly", "Hourly matching", matching="hourly"),
        rung("hourly", "Hourly, new plants", matching="hourly", **new),
        *(
            rung(
                "nearby",
                f"Hourly, new and nearby, {100 * share:g}%",
                matching="hourly",
                clean_share=share,
                **nearby,
            )
            for share in sorted(set(shares))
        ),
        rung("nearby", "Scope 2 draft, as we read it", **scope_2),
        rung("price", tax, carbon_price=raised),
    ]


def on_equal_terms(scenario: Scenario) -> Scenario:
    """The scenario with every hyperscaler under the ladder's policy, not under one of its own."""
    if not scenario.hyperscalers:
        raise InputError(
            f"{scenario.name}: there is no hyperscaler for the rules to apply to. Add one under "
            "hyperscalers, with its work under batches, or import with --hyperscaler BUS."
        )
    rows = (row.model_copy(update=dict.fromkeys(OWN_KEYS)) for row in scenario.hyperscalers)
    return scenario.model_copy(update={"hyperscalers": tuple(rows)})


def caveats(scenario: Scenario) -> Iterator[str]:
    """What this scenario lacks that some rungs need, and what the ladder sets aside."""
    if all(row.build_cost is None for row in scenario.generators):
        nothing = all(row.build_cost is None for row in scenario.batteries)
        yield (
            f"{'Nothing' if nothing else 'No plant'} can be built here, so no plant counts as new, "
            "and a rule can only change how the existing plants run. Give a generator a "
            "build_cost to let investors respond."
        )
    zones = {bus.id: bus.zone for bus in scenario.buses}
    if len({zones.get(bus) for bus in scenario.bus_ids}) == 1:
        yield "There is only one zone, so every plant is nearby. Give the buses a zone."
    if scenario.periods == 1:
        yield "There is only one period, so hourly and annual matching are the same."
    if scenario.policy.carbon_cap is not None:
        yield "The carbon cap stays in force. While it binds, no rule can lower the covered tonnes."
    own = [x.name for x in scenario.hyperscalers if x.written().keys() & set(OWN_KEYS)]
    if own:
        yield f"The ladder's policies replace the own delta and matching rule of {listing(own)}."
