"""What the buyers' books rest on, and how far that can differ in other equilibria."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from reshuffle.market.accounts.matched import Reach, certificate_bounds, suitable_certificates
from reshuffle.market.accounts.tables import TRACE_MW
from reshuffle.market.arrays import Floats, Indices, Mask, summing
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.runs.central.face import Face, Matrix
from reshuffle.runs.central.optimum import Optimum
from reshuffle.runs.ties.books import Sales


def uneven(rates: Floats) -> Floats:
    """Emission rates, distorted so that no mix of different plants cancels out by coincidence.

    A tie that moves output between plants of different rates then always changes Σ rate × MW.
    """
    return rates * (2 + np.sin(rates))


class Leeway:
    """``optima`` cover all periods in order. No figure depends on where a run ended."""

    def __init__(self, horizon: Block, optima: Sequence[Optimum]) -> None:
        self._horizon, self._roster = horizon, horizon.roster
        self._state = State.stacked([optimum.state for optimum in optima])
        self._sales = [Sales(optimum) for optimum in optima]

    @cached_property
    def purchases_move(self) -> Mask:
        """By period and buyer."""
        return self._moves(Sales.purchases)

    def charged(self, rates: Floats) -> Floats:
        """Each buyer's least and most Σ hours × rate × MW. ``rates`` are by period and buyer."""
        figures = [_total(x, rates, x.purchases()) for x in self._sales]
        faces = (x.optimum.quantities for x in self._sales)
        return np.sum([face.ranges(x) for face, x in zip(faces, figures, strict=True)], axis=0)

    @cached_property
    def open_choices(self) -> Mask:
        """By hyperscaler, whether its purchases or the certificates that suit it can differ."""
        roster = self._roster
        found = np.array(self.purchases_move[:, roster.hyperscaler_columns].any(axis=0))
        for number in np.flatnonzero(self._horizon.matching.share).tolist():
            suits = np.zeros(self._horizon.emission_rate.shape)
            suits[:, roster.plant_rows] = suitable_certificates(self._horizon, self._state, number)
            found[number] |= self._output_moves(0 * roster.seller_bus, suits).any()
        return found

    @cached_property
    def reach(self) -> Reach:
        found = np.sum(
            [_bounds(x.optimum.quantities, self._totals(x)) for x in self._sales], axis=0
        )
        used, lost, work = np.hsplit(found[:, :-2], 3)
        return Reach(used, lost, work, found[:, -2], found[:, -1], self.open_choices)

    @cached_property
    def certificate_books(self) -> Floats:
        """By buyer, the least and the most tonnes."""
        return certificate_bounds(self._horizon, self._state, self.reach)

    def mix_moves(self, method: str) -> Mask:
        """By buyer, whether anything behind its ``average`` or its ``traced`` books can differ.

        The average rests on each island's output, and tracing on each bus's output and load.
        """
        roster, island = self._roster, self._roster.network.island
        place = island if method == "average" else np.arange(island.size)
        sellers = place[roster.seller_bus]
        is_plant = np.arange(sellers.size) < len(roster.generators)
        moves = self._output_moves(sellers, is_plant + 0 * self._horizon.capacity, place.size)
        # Power that passes straight through a merchant battery is in no mix. Its net flow is.
        stores = self._moves(_stored)[:, roster.merchants].any(axis=0)
        moves[sellers[roster.battery_rows][stores]] = True
        if method == "traced":
            loads = _by_place(roster.buyer_bus, place.size)
            is_load = np.array(roster.buyer_kinds) != "battery"
            moves |= self._moves(
                lambda x: loads(x) * np.tile(is_load, len(x.optimum.block)) @ x.purchases()
            ).any(axis=0)
        on_island = np.isin(island[roster.buyer_bus], island[moves[place]])
        buys = (self._state.sold.sum(axis=1) > TRACE_MW).any(axis=0)
        return (on_island & buys) | self.purchases_move.any(axis=0)

    def _output_moves(self, place: Indices, counted: Floats, places: int = 1) -> Mask:
        """By place, whether the counted sellers' MW or their mix can differ in some period."""
        factors, added = (
            counted * (1 + uneven(self._horizon.emission_rate)),
            _by_place(place, places),
        )
        moves = self._moves(lambda x: added(x) * _during(x, factors).ravel() @ x.to())
        return moves.sum(axis=0) > 0

    def _moves(self, figures: Callable[[Sales], Matrix]) -> Mask:
        """By period and item, for figures that have a row for each."""
        found = [x.optimum.quantities.may_move(figures(x)) for x in self._sales]
        return np.concatenate(found).reshape(len(self._horizon), -1)

    def _totals(self, sales: Sales) -> Matrix:
        """The figures of a ``Reach``, end to end."""
        roster, ones = self._roster, np.ones((len(self._horizon), 1))
        buyers, sellers = len(roster.buyers), len(roster.sellers)
        resellers = np.arange(buyers)[roster.battery_columns]
        resold = _total(sales, ones.repeat(sellers, 1), sales.to())[roster.battery_rows]
        used = _total(sales, ones.repeat(buyers, 1), sales.purchases())
        used -= summing(resellers, buyers) @ resold
        lost = _total(sales, ones.repeat(len(roster.batteries), 1), _stored(sales))
        lost = summing(roster.battery_buyer, buyers) @ lost
        tonnes = Matrix(sales.optimum.block.weight[None]) @ sales.tonnes()
        all_used = Matrix(np.ones((1, buyers))) @ used
        return sparse.vstack([used, lost, used - lost, all_used, tonnes], "csr")


def _bounds(face: Face, figures: Matrix) -> Floats:
    """How far each figure can fall and rise at most. It need not get that far."""
    reach, moves = np.zeros((2, figures.shape[0])), face.may_move(figures)
    if moves.any():
        reach[:, moves] = face.without_totals.reach(figures[moves])
    return reach


def _stored(sales: Sales) -> Matrix:
    """By period and battery, the MW that it takes in less what it gives."""
    return sales.optimum.quantity("charge") - sales.optimum.quantity("discharge")


def _during(sales: Sales, figures: Floats) -> Floats:
    return figures[sales.optimum.block.periods]


def _total(sales: Sales, factors: Floats, figures: Matrix) -> Matrix:
    """By item, the sum over periods of hours × factor × figure."""
    factors = sales.optimum.block.weight[:, None] * _during(sales, factors)
    periods, items = factors.shape
    return Matrix(summing(np.tile(np.arange(items), periods), items) * factors.ravel()) @ figures


def _by_place(place: Indices, places: int) -> Callable[[Sales], Matrix]:
    """Makes the matrix that adds up rows for each period and item by the items' places."""
    return lambda sales: Matrix(
        sparse.kron(sparse.eye_array(len(sales.optimum.block)), summing(place, places))
    )
