"""The state of a market: prices, everyone's quantities, and their duals.

One period's state is one flat vector, so a round is logged with a single copy. The state of a
block of periods has a row for each. The named attributes are views of those values.
"""

from collections.abc import Sequence
from functools import cached_property
from math import prod

import numpy as np

from reshuffle.market.arrays import Floats, Indices, column_sums, row_sums, total_by
from reshuffle.market.kinds import KINDS
from reshuffle.market.model.roster import Roster
from reshuffle.market.schema.rows import BUYER_KINDS

# For each sort of item, the limits and extras of its owner's plan that a state logs.
LOGGED = {name: kind.logged for name, kind in BUYER_KINDS.items()} | {
    "plants": "capacity_rent min_output_rent certificate_rent",
    "new plants": "plant_built",
    "steps": "step_price",
    "batches": "local batch_value",
    "waiting batches": "backlog deadline_rent",
    "droppable batches": "dropped",
    "batteries": "charge discharge level stored_value charge_rent discharge_rent level_rent",
    "new batteries": "battery_built",
    "islands": "balance_price",
    "rated lines": "forward_congestion reverse_congestion",
    "goods": "good_rent",
}
COSTS = "running_cost", "other_cost"
SORT_OF = {name: sort for sort, names in LOGGED.items() for name in names.split()}


class Layout:
    """Where each of a state's arrays lies in the flat vector."""

    def __init__(self, roster: Roster) -> None:
        shapes = {
            name: kind.shape(roster)
            for kind in KINDS
            for name in (kind.price, kind.offered, kind.asked)
            if not hasattr(State, name)  # such an array is worked out from the others
        }
        shapes |= {name: roster.owner(sort).shape for name, sort in SORT_OF.items()}
        shapes |= {"disclosed": (len(roster.mdcs),), "good_supply": (len(roster.goods),)}
        shapes["published_rate"] = roster.network.hubs.shape
        shapes |= dict.fromkeys(COSTS, (len(roster.participants),))
        self.roster = roster
        self.places: dict[str, tuple[slice, tuple[int, ...]]] = {}
        self.size = 0
        for name, shape in shapes.items():
            self.places[name] = slice(self.size, self.size + prod(shape)), shape
            self.size += prod(shape)

    def logged_by(self, agent: int) -> dict[str, Indices]:
        """Where each limit and extra of one agent's plan is logged."""
        return {
            name: self.places[name][0].start + rows
            for sort, rows in self.roster.owned[agent].items()
            for name in LOGGED.get(sort, "").split()
        }

    def cells(self, name: str, rows: Indices | int | None = None) -> Indices:
        """Where the array called ``name`` is in the flat vector: all of it, or some entries."""
        span, shape = self.places[name]
        if rows is None:
            return np.arange(span.start, span.stop).reshape(shape)
        return span.start + np.atleast_1d(rows)


class State:
    """Quantities are in MW; prices and duals are in $/MWh unless noted."""

    # Prices
    contract_price: Floats  # θ (sellers, buyers)
    wheeling_charge: Floats  # ω by bus, against the island's hub
    lease_price: Floats  # α by lease, $/GPU-h
    certificate_price: Floats  # κ (generators, hyperscalers)
    good_price: Floats  # π (participants, goods), in dollars for each unit of the good
    markup: Floats  # m by firm
    disclosed: Floats  # ε by MDC, kg per MWh leased
    published_rate: Floats  # by island, kg/MWh; 0 unless the signal is the average
    # Quantities
    sold: Floats  # g (sellers, buyers)
    bought: Floats  # d, ℓ and p (sellers, buyers)
    withdrawal: Floats  # y by bus
    leased_out: Floats  # kʳ by lease
    leased_in: Floats  # kˢ by lease
    certificates_sold: Floats  # z (generators, hyperscalers)
    certificates_bought: Floats
    good_offered: Floats  # (participants, goods), in the good's units an hour
    good_used: Floats
    good_supply: Floats  # by good; 0 for one that is not on sale
    firm_output: Floats  # what each head office lets its plants make
    spill: Floats  # s by MDC
    local: Floats  # the part of each batch that its hyperscaler runs itself
    backlog: Floats  # MWh of each batch still waiting at the end of the period
    dropped: Floats
    charge: Floats  # by battery
    discharge: Floats
    level: Floats  # MWh at the end of the period
    plant_built: Floats  # by generator; 0 unless it is new
    battery_built: Floats  # by battery; 0 unless it is new
    # Duals
    capacity_rent: Floats  # λ by generator
    min_output_rent: Floats
    certificate_rent: Floats  # of the rule that a plant's certificates cannot exceed its output
    step_price: Floats  # how much of each cost step is in the marginal cost
    max_load_rent: Floats
    min_load_rent: Floats
    balance_price: Floats  # γ by island
    reverse_congestion: Floats  # μ¹ by line
    forward_congestion: Floats  # μ² by line
    mdc_power_value: Floats  # η by MDC
    mdc_capacity_rent: Floats  # ρ by MDC
    spill_rent: Floats  # υ by MDC
    batch_value: Floats  # ψ by batch
    deadline_rent: Floats
    hyperscaler_power_value: Floats
    server_rent: Floats
    matching_rent: Floats  # of the rule over all periods or over a month; the same throughout
    hourly_rent: Floats  # of the rule that a period's certificates cannot exceed its purchases
    stored_value: Floats  # what one more MWh in a battery is worth
    charge_rent: Floats
    discharge_rent: Floats
    level_rent: Floats
    charge_value: Floats  # by merchant battery: what it would pay for one more MW
    discharge_value: Floats  # and what it would ask
    good_rent: Floats  # by good: what one more unit of supply would earn its regulator
    # Dollars an hour for each participant, by its own plan. What it only weighs is left out.
    # They are NaN where a plan's costs cannot be told from its payments.
    running_cost: Floats  # fuel and dropped work; a consumer's benefit counts as negative
    other_cost: Floats  # what it pays for carbon and for building

    def __init__(self, layout: Layout, values: Floats | None = None) -> None:
        self.layout = layout
        self.values = np.zeros(layout.size) if values is None else values

    @classmethod
    def stacked(cls, states: Sequence["State"]) -> "State":
        return cls(states[0].layout, np.vstack([state.values for state in states]))

    def __getattr__(self, name: str) -> Floats:
        if name == "layout" or name not in self.layout.places:
            raise AttributeError(f"A state has no array called {name!r}.")
        span, shape = self.layout.places[name]
        view = self.values[..., span]
        if len(shape) > 1:
            view = view.reshape(self.values.shape[:-1] + shape)
        self.__dict__[name] = view
        return view

    def __reduce__(self) -> tuple:
        return State, (self.layout, self.values)  # a copied view would no longer be one

    @cached_property
    def periods(self) -> tuple["State", ...]:
        """The state of each period of a block."""
        return tuple(State(self.layout, row) for row in self.values)

    @property
    def output(self) -> Floats:
        """G by seller."""
        return row_sums(self.sold)

    @property
    def owned_output(self) -> Floats:
        """G by firm."""
        return self.layout.roster.by_firm(self.output)

    @property
    def mdc_load(self) -> Floats:
        """Σ kʳ by MDC."""
        roster = self.layout.roster
        return total_by(roster.lease_mdc, self.leased_out, len(roster.mdcs))

    @property
    def net_deliveries(self) -> Floats:
        """What sellers deliver to each bus, less what they make there."""
        roster = self.layout.roster
        buses = len(roster.network.buses)
        delivered = total_by(roster.buyer_bus, column_sums(self.sold), buses)
        return delivered - total_by(roster.seller_bus, self.output, buses)
