"""Who is in the market, where, and who may trade with whom. The same in every period."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from reshuffle.market.arrays import Floats, Indices, Mask, grouped, total_by
from reshuffle.market.grid.network import Network
from reshuffle.market.model.goods import PERMITS, Good
from reshuffle.market.schema.rows import BUYER_KINDS, Battery, Generator, Sections
from reshuffle.market.schema.scenario import Scenario

GRID_OPERATOR = "Grid operator"
NOBODY = -1


class Items(NamedTuple):
    """Things that an array may have an entry for, such as plants or batches."""

    owner: Indices  # the agent whose plan decides on each, or NOBODY
    names: tuple[str, ...] = ()  # only where one agent may have several


class Roster:
    """Names, and the index arrays that tie them together.

    The agents are numbered: first the generators and the buyers, which are the *participants*,
    then the grid operator, a regulator for each good, and a head office for each firm.

    A contract matrix is shaped (sellers, buyers). Its rows are the generators and then the
    merchant batteries. Its columns are the consumers, hyperscalers, MDCs and merchant batteries.
    Leases are a flat list of the eligible (batch, MDC) pairs, and cost steps a flat list of all
    generators' segments. ``custom`` names the agents whose classes a user wrote, and ``own_goods``
    holds the goods that the user brought.
    """

    def __init__(
        self,
        scenario: Scenario,
        custom: Collection[str] = (),
        network: Network | None = None,
        own_goods: Mapping[str, Good] | None = None,
    ) -> None:
        self.network = network or Network(scenario)
        self.custom, self.own_goods = frozenset(custom), dict(own_goods or {})
        self.goods = {PERMITS: Good(0, "t", per="horizon")} | self.own_goods  # see Period.supply
        self.weight = np.broadcast_to(scenario.weight, scenario.periods)
        self._add_buyers(scenario)
        self._add_sellers(scenario)
        self._add_firms(scenario)
        self._add_work(scenario)
        self._add_batteries(scenario)

        self.participants = *self.generators, *self.buyers
        self.grid_operator = len(self.participants)
        self.agents = *self.participants, GRID_OPERATOR, *(f"Regulator of {x}" for x in self.goods)
        self.agents += tuple(f"Head office of {firm}" for firm in self.firms)
        self.is_custom: Mask = np.zeros(len(self.agents), dtype=bool)
        self.is_custom[[self.agents.index(name) for name in self.custom & {*self.agents}]] = True

    def owner(self, items: str) -> Indices:
        """The number of the agent behind each of these items."""
        return self.items[items].owner

    def by_firm(self, by_seller: Floats) -> Floats:
        """The sum over each firm's plants."""
        return total_by(self.plant_firm, by_seller[..., self.owned_plants], len(self.firms))

    def listed(self, sort: str) -> Items:
        """The items of one sort that have an owner, each with a name."""
        owner, names = self.items[sort]
        names = tuple(self.goods) if sort == "goods" else names
        kept = np.flatnonzero(owner != NOBODY)
        return Items(owner[kept], tuple(names[x] if names else self.agents[owner[x]] for x in kept))

    @cached_property
    def items(self) -> dict[str, Items]:
        """Each sort of item by name. A kind of buyer is a sort, under its key in BUYER_KINDS."""
        network, plants = self.network, np.arange(len(self.generators))
        buyers = plants.size + np.arange(len(self.buyers))
        found = {kind: Items(buyers[columns]) for kind, columns in self.columns.items()}
        clouds, mdcs, merchants = (found[kind].owner for kind in ("hyperscaler", "mdc", "battery"))
        batches = Items(clouds[self.batch_owner], self.batches)
        batteries = Items(buyers[self.battery_buyer], self.batteries)
        lines = Items(np.full(len(network.lines), self.grid_operator), network.lines)
        hubs = tuple(network.buses[hub] for hub in network.hubs)
        leased = tuple(self.batches[batch] for batch in self.lease_batch)
        at_mdc = tuple(
            f"{x} at {self.mdcs[m]}" for x, m in zip(leased, self.lease_mdc, strict=True)
        )
        return found | {
            "plants": Items(plants),
            "new plants": _only(Items(plants), self.new_plants),
            "steps": Items(self.step_generator, ("",) * self.step_generator.size),
            "sellers": Items(np.r_[plants, merchants]),
            "buyers": Items(buyers),
            "batches": batches,
            "waiting batches": _only(batches, self.max_delay > 0),
            "droppable batches": _only(batches, self.may_drop),
            "leases in": Items(clouds[self.lease_owner], at_mdc),
            "leases out": Items(mdcs[self.lease_mdc], leased),
            "batteries": batteries,
            "new batteries": _only(batteries, self.new_batteries),
            "buses": Items(np.full(len(network.buses), self.grid_operator), network.buses),
            "lines": lines,
            "islands": Items(np.full(len(hubs), self.grid_operator), hubs),
            "rated lines": _only(lines, network.rated),
            "goods": Items(self.grid_operator + 1 + np.arange(len(self.goods))),
            "firms": Items(len(self.agents) - len(self.firms) + np.arange(len(self.firms))),
        }

    @cached_property
    def owned(self) -> list[dict[str, Indices]]:
        """For each agent and each sort of item that it has, which of those items are its own."""
        found: list[dict[str, Indices]] = [{} for _ in self.agents]
        for sort, items in self.items.items():
            for agent, rows in grouped(items.owner).items():
                if agent != NOBODY:
                    found[agent][sort] = rows
        return found

    @cached_property
    def agent_bus(self) -> Indices:
        """The bus of each participant, and then the grid operator's first hub."""
        return np.r_[self.seller_bus[self.plant_rows], self.buyer_bus, self.network.hubs[0]]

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

    def _add_firms(self, scenario: Sections) -> None:
        """An owner's plants on one island are a firm, since each island has prices of its own."""
        network, plants = self.network, scenario.generators
        self.owned_plants = np.flatnonzero([row.owner is not None for row in plants])
        keys = [(plants[g].owner, network.island[self.seller_bus[g]]) for g in self.owned_plants]
        number = {key: firm for firm, key in enumerate(dict.fromkeys(keys))}
        self.plant_firm = _indices(number[key] for key in keys)  # for each of the owned plants
        self.firm_island = _indices(island for _, island in number)
        islands_of = Counter(owner for owner, _ in number)
        self.firms = tuple(
            f"{owner}" + f" (island of {network.buses[network.hubs[x]]})" * (islands_of[owner] > 1)
            for owner, x in number
        )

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


def _only(items: Items, chosen: Indices | Mask) -> Items:
    owner = np.full(items.owner.size, NOBODY)
    owner[chosen] = items.owner[chosen]
    return items._replace(owner=owner)


def _indices(numbers: Iterable[int]) -> Indices:
    return np.fromiter(numbers, dtype=np.intp)
