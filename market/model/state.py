"""The state of one period's market: prices, everyone's quantities, and their duals.

All of it lives in one flat vector, so a round is logged with a single copy. The named
attributes are views of that vector.
"""

from math import prod

import numpy as np

from reshuffle.market.arrays import Floats, Indices, total_by
from reshuffle.market.model.roster import Roster


class Layout:
    """Where each of a state's arrays lies in the flat vector."""

    def __init__(self, roster: Roster) -> None:
        network = roster.network
        names_by_shape = [
            (roster.may_contract.shape, "contract_price sold bought"),
            ((len(network.buses),), "wheeling_charge withdrawal"),
            ((len(network.lines),), "forward_congestion reverse_congestion"),
            (network.hubs.shape, "balance_price"),
            (roster.lease_mdc.shape, "lease_price leased_out leased_in"),
            ((len(roster.generators),), "capacity_rent min_output_rent"),
            (roster.step_generator.shape, "step_price"),
            ((len(roster.consumers),), "max_load_rent min_load_rent"),
            ((len(roster.hyperscalers),), "hyperscaler_power_value"),
            ((len(roster.batches),), "local batch_value"),
            ((len(roster.mdcs),), "disclosed spill mdc_power_value mdc_capacity_rent spill_rent"),
        ]
        self.roster = roster
        self.places: dict[str, tuple[slice, tuple[int, ...]]] = {}
        self.size = 0
        for shape, names in names_by_shape:
            for name in names.split():
                self.places[name] = slice(self.size, self.size + prod(shape)), shape
                self.size += prod(shape)

    def cells(self, name: str) -> Indices:
        """The positions in the flat vector of the array called ``name``, in its shape."""
        span, shape = self.places[name]
        return np.arange(span.start, span.stop).reshape(shape)


class State:
    """Quantities are in MW; prices and duals are in $/MWh unless noted."""

    # Prices
    contract_price: Floats  # θ (generators, buyers)
    wheeling_charge: Floats  # ω by bus, against the island's hub
    lease_price: Floats  # α by lease, $/GPU-h
    disclosed: Floats  # ε by MDC, kg per MWh leased
    # Quantities
    sold: Floats  # g (generators, buyers)
    bought: Floats  # d, ℓ and p (generators, buyers)
    withdrawal: Floats  # y by bus
    leased_out: Floats  # kʳ by lease
    leased_in: Floats  # kˢ by lease
    spill: Floats  # s by MDC
    local: Floats  # the part of each batch that its hyperscaler runs itself
    # Duals
    capacity_rent: Floats  # λ by generator
    min_output_rent: Floats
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
    hyperscaler_power_value: Floats

    def __init__(self, layout: Layout, values: Floats | None = None) -> None:
        self.layout = layout
        self.values = np.zeros(layout.size) if values is None else values
        for name, (span, shape) in layout.places.items():
            setattr(self, name, self.values[span].reshape(shape))

    @property
    def output(self) -> Floats:
        """G by generator."""
        return self.sold.sum(axis=1)

    @property
    def mdc_load(self) -> Floats:
        """Σ kʳ by MDC."""
        roster = self.layout.roster
        return total_by(roster.lease_mdc, self.leased_out, len(roster.mdcs))

    @property
    def net_deliveries(self) -> Floats:
        """What producers deliver to each bus, less what they make there."""
        roster, buses = self.layout.roster, self.withdrawal.size
        delivered = total_by(roster.buyer_bus, self.sold.sum(axis=0), buses)
        return delivered - total_by(roster.generator_bus, self.output, buses)
