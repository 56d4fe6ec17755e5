"""A scenario made ready to trade: its demand calibrated, its floors set, and its agents stated."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from reshuffle.agents.matrices.statement import Statement, statement_of
from reshuffle.agents.trader import Trader
from reshuffle.market.errors import InputError
from reshuffle.market.model.horizon import horizon_of
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block, Period
from reshuffle.market.model.roster import Roster
from reshuffle.market.model.state import State
from reshuffle.market.progress import working
from reshuffle.market.schema.limits import require_short
from reshuffle.market.schema.plausibility import scenario_warnings
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import quoted
from reshuffle.runs.central.baseline import DEMAND, Notes, calibrated, note_words, with_floors
from reshuffle.runs.central.feasibility import require_feasible
from reshuffle.runs.central.programme import Custom
from reshuffle.runs.central.published import with_published

# The extra that a built-in plan has for each key of the scenario that needs one.
_EXTRAS = {
    "plant_built": "build_cost",
    "charge": "battery",
    "backlog": "max_delay",
    "dropped": "value",
}
# The policy keys that concern only the datacenters, and so leave the market without them as it is.
_FOR_DATACENTERS = {"delta", "disclosure", "signal", "forward", "gpus_per_mw", "firm_leases"}
_FOR_DATACENTERS |= {"matching", "clean_share", "clean_rate", "new_only", "same_zone"}
_FOR_DATACENTERS |= {"standard_supply"}


@dataclass(frozen=True, eq=False)
class Setup:
    scenario: Scenario
    horizon: Block
    notes: Notes  # on how the demand curves, the floors and what is published were drawn
    custom: Custom = field(default_factory=dict)  # empty for a run that was loaded from a folder

    @classmethod
    def of(cls, scenario: Scenario, roster: Roster | None = None) -> "Setup":
        require_short(scenario)
        horizon, on_demand = calibrated(scenario, horizon_of(scenario, roster or Roster(scenario)))
        horizon, on_floors = with_floors(scenario, horizon)
        return cls._published(scenario, horizon, {**on_demand, **on_floors})

    @classmethod
    def _published(cls, scenario: Scenario, horizon: Block, notes: Notes) -> "Setup":
        horizon, on_published = with_published(scenario, horizon)
        return cls(scenario, horizon, {**notes, **on_published})

    def __post_init__(self) -> None:
        """Refuse a firm that faces no sloped demand, since it could raise the price without end."""
        roster, horizon = self.roster, self.horizon
        for period, firm in np.argwhere(horizon.markup_slope == 0) if horizon.market_power else ():
            when = f" in period {period + 1}" * (len(horizon) > 1)
            raise InputError(
                f"{self.scenario.name}: policy: market_power is {horizon.market_power:g}, but no "
                f"consumer on the island of {quoted(roster.firms[firm])} has sloped demand{when}. "
                "Give one there a b1, or a price and an elasticity. Or remove the owner of those "
                "plants."
            )

    def under(self, scenario: Scenario) -> "Setup":
        """The same market under another policy, which moves no demand curve.

        Unless the policy changes the market without datacenters, the floors only scale with τ.
        """
        demand = {name: getattr(self.horizon, name) for name in DEMAND}
        horizon = horizon_of(scenario, self.roster).changed(**demand)
        old, new = self.scenario.policy, scenario.policy
        changed = {key for key, value in new if value != getattr(old, key)}
        if old.forward and new.forward and changed <= _FOR_DATACENTERS:
            floors = self.horizon.floors * (new.forward / old.forward)
            return self._published(scenario, horizon.changed(floors=floors), self.notes)
        horizon, on_floors = with_floors(scenario, horizon)
        return self._published(scenario, horizon, {**self.notes, **on_floors})

    def publishing(self, state: State) -> "Setup":
        horizon = self.horizon.publishing(state.published_rate)
        return self if horizon is self.horizon else replace(self, horizon=horizon)

    def with_agents(self, traders: Sequence[Trader]) -> "Setup":
        """State the problems of the users' agents among ``traders``, as they are now."""
        return replace(self, custom=_stated(traders, self.horizon))

    @property
    def roster(self) -> Roster:
        return self.horizon.roster

    @cached_property
    def periods(self) -> tuple[Period, ...]:
        return tuple(map(self.horizon.period, range(len(self.horizon))))

    @property
    def outsiders(self) -> Collection[str]:
        """The users' agents that the central programme cannot hold."""
        inside = {name for name, statement in self.custom.items() if statement.whole}
        return sorted(self.roster.custom - inside)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = scenario_warnings(self.scenario) + note_words(self.notes, len(self.horizon))
        return *found, *(x for each in self.custom.values() for x in self._ignored(each))

    def _ignored(self, statement: Statement) -> Iterator[str]:
        """What the scenario asks of a user's agent, and its plan leaves out."""
        name, horizon, forms = statement.name, self.horizon, statement.forms
        for extra, key in _EXTRAS.items() if forms else ():
            if len(statement.cells.get(extra, ())) and extra not in forms[0].choices:
                yield f"The plan of {name} ignores its {key}. Start from super().plan(own, price)."
        if statement.whole and name in self.roster.generators:
            taxed = (horizon.taxed_c0 != horizon.c0)[:, self.roster.generators.index(name)].any()
            if taxed and not any(form.uses("c0") for form in forms):
                yield (
                    f"{name} does not pay the carbon price, because its plan does not use own.c0, "
                    "which includes it. Subtract own.c0 × its output from the surplus."
                )

    @working("Checking that the limits can be met")
    def require_feasible(self, traders: Sequence[Trader] = ()) -> None:
        """Raise InfeasibleError if no trades could meet the limits.

        That cannot be checked if some agent's limits depend on prices.
        """
        if all(statement.forms for statement in self.custom.values()):
            name, forward = self.scenario.name, self.scenario.policy.forward
            require_feasible(name, self.horizon, self.custom, partial(_stated, traders), forward)


def _stated(traders: Sequence[Trader], horizon: Block) -> Custom:
    custom = [trader for trader in traders if trader.is_custom]
    return {trader.name: statement_of(trader, Listing(horizon), horizon) for trader in custom}
