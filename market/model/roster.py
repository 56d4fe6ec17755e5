"""Who is in the market, where, and who may trade with whom. The same in every period."""

from collections.abc import Collection, Iterable
from itertools import accumulate

import numpy as np

from reshuffle.market.arrays import Indices, Mask
from reshuffle.market.grid.network import Network
from reshuffle.market.schema.rows import BUYER_KINDS, Battery, Generator, Sections
from reshuffle.market.schema.scenario import Scenario

GRID_OPERATOR = "Grid operator"


class Roster:
    """Names, and the index arrays that tie them together.

    A contract matrix is shaped (sellers, buyers). Its rows are the generators and then the
    merchant batteries. Its columns are the consumers, hyperscalers, MDCs and merchant batteries.
    Leases are a flat list of the eligible (batch, MDC) pairs, and cost steps a flat list of all
    generators' segments. ``custom`` names the agents whose classes a user wrote.
    """

    def __init__(
        self, scenario: Scenario, custom: Collection[str] = (), network: Network | None = None
    ) -> None:
        self.network = network or Network(scenario)
        self.custom = frozenset(custom)
        self._add_buyers(scenario)
        self._add_sellers(scenario)
        self._add_work(scenario)
        self._add_batteries(scenario)

    def _add_buyers(self, scenario: Sections) -> None:
        counts = {kind: len(scenario.buyers_of(kind)) for kind in BUYER_KINDS}
        self.buyers = tuple(row.name for row in scenario.buyers)
        self.buyer_kinds = tuple(kind for kind, count in counts.items() for _ in range(count))
        self.buyer_bus = _indices(self.network.index[row.bus] for row in scenario.buyers)
        ends = zip(counts, accumulate(counts.values()), strict=True)
        self.columns = {kind: slice(end - counts[kind], end) for kind, end in ends}
        self.consumer_columns = self.columns["consumer"]
        self.hyperscaler_columns = self.columns["hyperscaler"]
        self.mdc_columns = self.columns["mdc"]
        self.battery_columns = self.columns["battery"]
        self.datacenter_columns = slice(self.hyperscaler_columns.start, self.mdc_columns.stop)
        self.consumers = self.buyers[self.consumer_columns]
        self.hyperscalers = self.buyers[self.hyperscaler_columns]
        self.mdcs = self.buyers[self.mdc_columns]

    def _add_sellers(self, scenario: Sections) -> None:
        generators, island = scenario.generators, self.network.island
        sellers: list[Generator | Battery] = [*generators, *scenario.merchant_batteries]
        self.generators = tuple(row.name for row in generators)
        self.sellers = tuple(row.name for row in sellers)
        self.seller_bus = _indices(self.network.index[row.bus] for row in sellers)
        self.plant_rows = slice(0, len(generators))
        self.battery_rows = slice(len(generators), len(sellers))
        self.new_plants = np.flatnonzero([row.build_cost is not None for row in generators])
        self.step_generator = _indices(g for g, row in enumerate(generators) for _ in row.segments)
        self.consumers_only: Mask = np.ones(len(sellers), dtype=bool)
        self.consumers_only[self.plant_rows] = [row.consumers_only for row in generators]
        self.may_contract: Mask = np.equal.outer(island[self.seller_bus], island[self.buyer_bus])
        self.may_contract[self.consumers_only, self.datacenter_columns] = False
        self.may_contract[self.battery_rows, self.battery_columns] = False

    def _add_work(self, scenario: Sections) -> None:
        batches = scenario.batches
        self.batches = tuple(row.name for row in batches)
        self.batch_owner = _indices(
            self.hyperscalers.index(row.hyperscaler) if row.hyperscaler else 0 for row in batches
        )
        self.max_delay = _indices(row.max_delay for row in batches)
        self.may_drop: Mask = np.array([row.value is not None for row in batches], dtype=bool)
        leases = [
            (b, m)
            for b, batch in enumerate(batches)
            for m, mdc in enumerate(scenario.mdcs)
            if mdc.accepts(batch)
        ]
        self.lease_batch = _indices(b for b, _ in leases)
        self.lease_mdc = _indices(m for _, m in leases)
        self.lease_owner = self.batch_owner[self.lease_batch]

    def _add_batteries(self, scenario: Sections) -> None:
        batteries = scenario.batteries
        self.batteries = tuple(row.name for row in batteries)
        self.battery_bus = _indices(self.network.index[row.bus] for row in batteries)
        # The buyer whose problem holds each battery: its owner, or else the battery itself.
        self.battery_buyer = _indices(self.buyers.index(row.owner or row.name) for row in batteries)
        self.merchants = np.flatnonzero([row.owner is None for row in batteries])
        self.new_batteries = np.flatnonzero([row.build_cost is not None for row in batteries])


def _indices(numbers: Iterable[int]) -> Indices:
    return np.fromiter(numbers, dtype=np.intp)
