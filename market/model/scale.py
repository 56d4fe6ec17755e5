"""A market's orders of magnitude, from which step sizes are chosen."""

from dataclasses import dataclass

import numpy as np

from reshuffle.market.arrays import Floats, Indices, total_by
from reshuffle.market.model.period import Block

_SMALLEST_SHARE = 0.05  # of the mean: nobody counts as smaller than this


@dataclass(frozen=True)
class Scale:
    """Each array has a row for each period, unless it says otherwise."""

    price: Floats  # a typical cost, $/MWh
    load: Floats  # roughly all that is traded, MW
    sellers: Floats  # rough MW by seller
    buyers: Floats  # rough MW by buyer
    mdcs: Floats  # MW of GPUs by MDC
    premium: Floats  # by buyer, the most that it could pay for clean power rather than dirty
    seller_share: Floats  # each seller's share of the load
    buyer_share: Floats  # the share of the load that is traded under each buyer's name
    use_per_mw: Floats  # roughly how much of each good each participant uses; it has no periods

    @classmethod
    def of(cls, block: Block, listed_as: Indices, use_per_mw: Floats) -> "Scale":
        """``listed_as`` is that of the listing, in which a pool goes by one member's name."""
        roster, capacity = block.roster, block.capacity
        supply = _total(capacity)
        work = total_by(roster.batch_owner, block.batch_load, len(roster.hyperscalers))
        sizes = {kind: figures.get("capacity") for kind, figures in block.figures.items()}
        sizes |= {"hyperscaler": work, "battery": block.battery_power[:, roster.merchants]}
        others = np.zeros((len(block), len(roster.buyers)))  # the buyers without a demand curve
        for kind, mw in sizes.items():
            others[:, roster.columns[kind]] = 0 if mw is None else mw
        others = others[:, roster.consumer_columns.stop :]

        def wanted(price: Floats | float) -> Floats:
            unlimited = supply + np.zeros(block.b0.shape)
            demand = np.divide(block.b0 - price, block.b1, out=unlimited, where=block.b1 > 0)
            demand = np.clip(demand, block.min_load, block.max_load)
            return np.minimum(np.hstack([demand, others]), supply)

        useful = _sizes(np.minimum(capacity, _total(wanted(0.0))))
        # A new plant's price must cover its building too.
        building = block.build_cost / np.maximum(block.availability.mean(axis=0), _SMALLEST_SHARE)
        costs = np.abs(block.marginal_cost(useful / 2)) + building
        highest_bid = np.abs(block.b0).max(axis=1, initial=0, keepdims=True)
        price = _or(_total(costs * useful) / _total(useful), _or(highest_bid, 1.0))
        buyers = np.maximum(wanted(price), wanted(0.0) / 4)
        load = _or(np.minimum(_total(buyers), supply), _or(supply, 1.0))
        sellers, buyers = _sizes(np.minimum(capacity, load)), _sizes(buyers)
        spread = np.ptp(block.emission_rate[:, roster.plant_rows], axis=1, keepdims=True)
        premium = np.zeros(buyers.shape)
        premium[:, roster.hyperscaler_columns] = block.emission_weight * spread
        return cls(
            price=price,
            load=load,
            sellers=sellers,
            buyers=buyers,
            mdcs=np.maximum(block.mdc_capacity, 1e-4 * load),
            premium=premium,
            seller_share=sellers / _total(sellers),
            buyer_share=total_by(listed_as, buyers / _total(buyers), len(roster.buyers)),
            use_per_mw=np.maximum(use_per_mw, _or(_SMALLEST_SHARE * use_per_mw.max(axis=0), 1.0)),
        )


def _total(figures: Floats) -> Floats:
    return np.ascontiguousarray(figures).sum(axis=1, keepdims=True)


def _or(figures: Floats, instead_of_zero: Floats | float) -> Floats:
    return np.where(figures == 0, instead_of_zero, figures)


def _sizes(mw: Floats) -> Floats:
    return np.maximum(mw, _or(_SMALLEST_SHARE * _total(mw) / mw.shape[1], 1.0))
