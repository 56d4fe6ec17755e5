"""Who is in the market, where, and who may trade with whom. The same in every period."""

from collections.abc import Iterable

import numpy as np

from reshuffle.market.arrays import Indices, Mask
from reshuffle.market.grid.network import Network
from reshuffle.market.schema.scenario import Scenario

GRID_OPERATOR = "Grid operator"


class Roster:
    """Names, and the index arrays that tie them together.

    A contract matrix is shaped (generators, buyers). Its columns are the consumers, then the
    hyperscalers, then the MDCs. Leases are a flat list of the eligible (batch, MDC) pairs, and
    cost steps a flat list of all generators' segments.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.network = network = Network(scenario)
        generators, batches, mdcs = scenario.generators, scenario.batches, scenario.mdcs
        self.generators = tuple(row.name for row in generators)
        self.buyers = tuple(row.name for row in scenario.buyers)
        self.batches = tuple(row.name for row in batches)

        first_datacenter = len(scenario.consumers)
        first_mdc = first_datacenter + len(scenario.hyperscalers)
        self.consumer_columns = slice(0, first_datacenter)
        self.hyperscaler_columns = slice(first_datacenter, first_mdc)
        self.mdc_columns = slice(first_mdc, len(self.buyers))
        self.datacenter_columns = slice(first_datacenter, len(self.buyers))
        self.consumers = self.buyers[self.consumer_columns]
        self.hyperscalers = self.buyers[self.hyperscaler_columns]
        self.mdcs = self.buyers[self.mdc_columns]
        self.buyer_kinds = (
            ("consumer",) * len(self.consumers)
            + ("hyperscaler",) * len(self.hyperscalers)
            + ("mdc",) * len(self.mdcs)
        )

        self.generator_bus = _indices(network.index[row.bus] for row in generators)
        self.buyer_bus = _indices(network.index[row.bus] for row in scenario.buyers)
        self.may_contract: Mask = np.equal.outer(
            network.island[self.generator_bus], network.island[self.buyer_bus]
        )
        reserved = np.array([row.consumers_only for row in generators])
        self.may_contract[reserved, self.datacenter_columns] = False
        self.consumers_only: Mask = reserved

        self.batch_owner = _indices(
            self.hyperscalers.index(row.hyperscaler) if row.hyperscaler else 0 for row in batches
        )
        leases = [
            (b, m)
            for b, batch in enumerate(batches)
            for m, mdc in enumerate(mdcs)
            if mdc.accepts(batch)
        ]
        self.lease_batch = _indices(b for b, _ in leases)
        self.lease_mdc = _indices(m for _, m in leases)
        self.lease_owner = self.batch_owner[self.lease_batch]
        self.step_generator = _indices(g for g, row in enumerate(generators) for _ in row.segments)


def _indices(numbers: Iterable[int]) -> Indices:
    return np.fromiter(numbers, dtype=np.intp)
