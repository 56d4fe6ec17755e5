"""Where to draw each bus."""

from functools import lru_cache

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import shortest_path

from reshuffle.market.arrays import Floats
from reshuffle.market.grid.network import Network
from reshuffle.market.schema.scenario import Scenario

_MOST_FOR_SPRINGS = 700  # buses; the spring layout's time grows with their square


def bus_positions(scenario: Scenario, network: Network) -> Floats:
    """Shaped (buses, 2): the scenario's places if it gives them all, or else a computed layout."""
    given = {bus.id: (bus.x, bus.y) for bus in scenario.buses if bus.x is not None}
    if len(given) == len(network.buses):
        return np.array([given[bus] for bus in network.buses], dtype=float)
    return spread_out(len(network.buses), tuple(zip(network.starts, network.ends, strict=True)))


@lru_cache(maxsize=8)
def spread_out(buses: int, lines: tuple[tuple[int, int], ...]) -> Floats:
    """Places for so many buses, with those that a line joins near each other."""
    if buses < 3:
        return np.column_stack([np.arange(buses, dtype=float), np.zeros(buses)])
    graph = nx.empty_graph(buses)
    graph.add_edges_from(lines)
    hops = shortest_path(nx.to_scipy_sparse_array(graph), unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1  # keeps islands just apart
    # Start from the two main axes of each bus's distances to a sample of the others.
    places = _main_axes(hops[:, :: max(buses // 100, 1)])
    places += np.random.default_rng(0).normal(0, 0.02 * np.ptp(places), places.shape)
    if buses <= _MOST_FOR_SPRINGS:
        distances = {bus: dict(enumerate(row)) for bus, row in enumerate(hops)}
        found = nx.kamada_kawai_layout(graph, distances, dict(enumerate(places)))
        places = np.array([found[bus] for bus in range(buses)])
    return _main_axes(places)


def _main_axes(points: Floats) -> Floats:
    left, lengths, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return left[:, :2] * lengths[:2]
