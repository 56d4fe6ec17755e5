"""The marginal emission rate: the change in system emissions from one more MW at a bus.

The extra MW is a fixed load in one period, bought from the cheapest seller. Everything else may
respond, in any period: demand, batteries, waiting work and the size of new plants.

The rate is the slope of the bus's price against a carbon price, so one linear system gives it for
all buses and periods (see ``sensitivity``). Two things can spoil that. At a *kink*, such as a
plant exactly at its limit, one MW more and one MW less have different rates, and each is found by
solving again. In a *tie*, plants with different rates would supply the MW equally cheaply.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from reshuffle.market.arrays import Floats, Indices, Mask
from reshuffle.market.errors import SolverError
from reshuffle.market.model.period import Block
from reshuffle.market.model.prices import NOISE_MW, offers_at, regions
from reshuffle.runs.analysis.dispatch import Dispatch
from reshuffle.runs.analysis.kinks import Kinks
from reshuffle.runs.analysis.sensitivity import Binding
from reshuffle.runs.central.face import picking

KINK, TIE, NO_SUPPLY = "differs up and down", "not determined", "no more power can reach this bus"
_NO_BUYER = "nobody buys on this side of the border"
_SAME_RATE = 0.01  # kg/MWh
_SAME_PRICE = 1e-6  # $/MWh
_LEAST_SHARE = 1e-5  # if tied plants supply less of the extra MW, that is rounding
_UNSOLVED_KINK = "may differ up and down: too many kinks to solve each without --ranges"
_LEAST_KINK_COST = 1_000  # a smaller programme is no quicker than one of this many variables
_KINK_BUDGET = 300_000  # it pays for 300 kinks in such a programme, or 3 in one ten times as large


@dataclass(frozen=True)
class MarginalRates:
    """Each array is shaped (periods, buses), with rates in kg/MWh and NaN for unknown."""

    rate: Floats  # for one more MW
    low: Floats  # the least and the most, for more or less and over any ties
    high: Floats
    note: np.ndarray  # why there is no single rate, or ""

    @classmethod
    def unknown(cls, block: Block, why: str) -> Self:
        shape = len(block), len(block.roster.network.buses)
        rate, low, high = np.full((3, *shape), np.nan)
        return cls(rate, low, high, np.full(shape, why, dtype=object))

    def put(self, places: Indices, *figures: Floats | float, note: np.ndarray | str) -> None:
        """Set the rate, its bounds and its note. ``places`` count through periods and buses."""
        for array, values in zip((self.rate, self.low, self.high), figures, strict=True):
            array.flat[places] = np.round(values, 6) + 0.0
        self.note.flat[places] = note


def marginal_rates(horizon: Block, solved: Iterable[Dispatch]) -> MarginalRates:
    rates = MarginalRates.unknown(horizon, NO_SUPPLY)
    region, roster = regions(horizon)[1], horizon.roster
    island, served = roster.network.island, roster.buyer_bus[roster.may_contract.any(axis=0)]
    rates.note[:, np.isin(island, island[served]) & ~np.isin(region, region[served])] = _NO_BUYER
    for dispatch in solved:
        _Finder(dispatch).write(rates)
    return rates


def gravest(notes: Iterable[str]) -> str:
    """The note for a sum of figures: an unknown outweighs a tie, and a tie outweighs a kink."""
    return max(notes, key=lambda note: (note != "", note != KINK, note != TIE))


def _cheapest_contracts(dispatch: Dispatch) -> Indices:
    """By period and bus, the market in which a newcomer would buy, or −1 if there is none."""
    block, state, listing = dispatch.block, dispatch.optimum.state, dispatch.programme.listing
    roster, seller, buyer = block.roster, listing.seller, listing.buyer
    at_hub = state.contract_price - state.wheeling_charge[:, None, roster.buyer_bus]
    offer = np.minimum(offers_at(block, state, roster.buyer_bus)[:, seller, buyer], 1e12)
    # Of a seller's contracts the best-paying sets its price, and one in use does so most surely.
    in_use = (state.sold - block.floors)[:, seller, buyer] > NOISE_MW
    rank = offer + np.where(in_use, 0, 1e-4 + 1e-6 * np.abs(offer - at_hub[:, seller, buyer]))
    firsts, region = regions(block)
    found, sold_in = np.full((len(block), firsts.size), -1), region[roster.buyer_bus[buyer]]
    for number in np.unique(sold_in):
        own = np.flatnonzero(sold_in == number)
        found[:, number] = own[rank[:, own].argmin(axis=1)]
    return found[:, region]


class _Finder:
    """Finds the rates of one programme, in the periods and at the buses that power can reach.

    One more MW is demand in two markets: for a seller's power, and for wheeling to the bus. For
    each of those places, ``_loads`` has a row that picks the two.
    """

    def __init__(self, dispatch: Dispatch) -> None:
        self._dispatch, programme, block = dispatch, dispatch.programme, dispatch.block
        contracts = _cheapest_contracts(dispatch)
        self._period, self._bus = np.nonzero(contracts >= 0)
        self._contract = contracts[self._period, self._bus]
        self._places = (block.number + self._period) * contracts.shape[1] + self._bus
        self._hours = programme.stack.hours[self._period]
        power, wheeling = (
            picking(dispatch.clearing_rows[self._period, market], dispatch.qp.b.size)
            for market in (self._contract, programme.listing.buses[self._bus])
        )
        self._loads = power + wheeling

    def write(self, rates: MarginalRates) -> None:
        qp, system = self._dispatch.qp, self._dispatch.system
        pressed, touched = self._dispatch.rows
        rate = self._slope(system, self._dispatch.emitting)
        rates.put(self._places, rate, rate, rate, note="")
        is_open, kinked = system.is_open(self._loads), np.full(rate.size, bool(qp.cones))
        if touched.any():
            stiffer = Binding(qp, pressed | touched)
            is_open |= stiffer.is_open(self._loads)
            kinked |= np.abs(self._slope(stiffer, self._dispatch.emitting) - rate) > _SAME_RATE
        kinked[is_open] |= self._price_has_range(is_open)
        tied_periods = self._mark_ties(rates, system, rate)
        rates.put(self._places[kinked & tied_periods], np.nan, np.nan, np.nan, note=TIE)
        self._solve_again(rates, kinked & ~tied_periods)

    def _price_has_range(self, chosen: Mask) -> Mask:
        """On a large grid, rounding can make a price seem open. A search shows if it truly is."""
        try:
            low, high = self._dispatch.optimum.prices.ranges(self._loads[chosen])
        except SolverError:
            return chosen[chosen]
        return high - low > _SAME_PRICE * self._hours[chosen]

    def _slope(self, system: Binding, figure: Floats) -> Floats:
        """By place, the change in ``figure``·x for one more MWh."""
        return self._loads @ system.response(figure) / self._hours

    def _mark_ties(self, rates: MarginalRates, system: Binding, rate: Floats) -> Mask:
        """What tied plants supply could come from the cleanest of them, or from the dirtiest.

        Returns the places whose part of the programme has such a tie.
        """
        dispatch, span = self._dispatch, self._dispatch.programme.span
        tied = dispatch.tied_plants
        if not tied.any():
            return np.zeros(self._places.size, dtype=bool)
        plant_rates = dispatch.block.emission_rate[:, dispatch.block.roster.plant_rows]
        by_part = np.where(tied, plant_rates, np.nan).reshape(len(tied) // span, -1)
        extremes = [end.reduce(by_part, axis=1)[self._period // span] for end in (np.fmin, np.fmax)]
        share = self._slope(system, dispatch.by_output(tied))
        others = rate - self._slope(system, dispatch.by_output(tied * plant_rates))
        ends, supplies = others + share * np.array([*extremes]), np.abs(share) > _LEAST_SHARE
        unsure = supplies | (np.abs(rate - others) > _LEAST_SHARE)
        # There are no bounds if tied plants only trade places, or if their total is open too.
        drift = np.abs(system.tied_part(dispatch.by_output(tied))[dispatch.outputs])
        is_open = drift.reshape(by_part.shape).max(axis=1)[self._period // span] > _LEAST_SHARE
        low, high = np.where(supplies & ~is_open, np.sort(ends, axis=0), np.nan)[:, unsure]
        rates.put(self._places[unsure], np.nan, low, high, note=TIE)
        return np.isfinite(extremes[0])

    def _solve_again(self, rates: MarginalRates, chosen: Mask) -> None:
        """Find the rates up and down by finite differences, as far as the budget allows."""
        programme, in_full = self._dispatch.programme, self._dispatch.optimum.budget.work == np.inf
        budget = np.inf if in_full else _KINK_BUDGET
        rates.put(self._places[chosen], np.nan, np.nan, np.nan, note=_UNSOLVED_KINK)
        in_part = self._period // programme.span
        for part, (columns, rows) in enumerate(programme.parts() if chosen.any() else ()):
            cost = max(columns.size, _LEAST_KINK_COST) ** 2 / _LEAST_KINK_COST
            loads = np.flatnonzero(chosen & (in_part == part))
            loads = loads[: int(min(budget / cost, loads.size))]
            if not loads.size:
                continue
            budget -= loads.size * cost
            kinks = Kinks(self._dispatch, columns, rows)
            for load in loads:
                place = self._period[load], self._bus[load]
                up, down = kinks.up(*place), kinks.down(*place, self._contract[load])
                _put_sides(rates, self._places[[load]], up, down, bool(programme.qp.cones))


def _put_sides(
    rates: MarginalRates, place: Indices, up: Floats, down: Floats, curved: bool
) -> None:
    """Where nobody could use less, there is only one way to go, and ``down`` is NaN."""
    if np.isnan(up).any():
        rates.put(place, np.nan, np.nan, np.nan, note=NO_SUPPLY)
        return
    low, high = np.nanmin([up, down]), np.nanmax([up, down])
    error = 50 * _SAME_RATE + curved * 0.02 * abs(high)
    if np.ptp(up) > error:
        rates.put(place, np.nan, low, high, note=TIE)
    elif high - low > error:
        rates.put(place, up.mean(), low, high, note=KINK)
    else:
        rates.put(place, (low + high) / 2, low, high, note="")
