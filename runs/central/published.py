"""What is published before trading, from the *baseline*: the market with δ = 1 and no matching.

The published marginal rate is the change in emissions from one more MW at a bus, with what was
built held fixed. That equals the rise in the price of that MW for each dollar of a carbon price,
so three solutions give the rate at every bus and in every period. A slight carbon price gives
every tie to the cleanest plants, and a slight subsidy gives it to the dirtiest. The published rate
is the middle of the two. It rests on prices alone, and so not on which optimum a solver finds.

Standard supply rests on each hyperscaler's share of all purchases over the whole horizon.
"""

import numpy as np
from scipy import sparse

from reshuffle.market.arrays import Floats, Mask
from reshuffle.market.errors import InfeasibleError, SolverError
from reshuffle.market.model.horizon import horizon_of
from reshuffle.market.model.period import KG_PER_TONNE, Block
from reshuffle.market.model.prices import NOISE_MW, regions
from reshuffle.market.model.roster import Roster
from reshuffle.market.model.state import State
from reshuffle.market.progress import working
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.central.baseline import DEMAND, Notes, named
from reshuffle.runs.central.face import Matrix, picking
from reshuffle.runs.central.feasibility import require_feasible
from reshuffle.runs.central.optimum import Optimum
from reshuffle.runs.central.programme import Programme, programmes

_SLIGHT_PRICE = 1e-3  # $/t
_SAME_RATE = 1.0  # kg/MWh


@working("Working out what is published")
def with_published(scenario: Scenario, horizon: Block) -> tuple[Block, Notes]:
    """The horizon with the figures that its policy needs. It has its demand curves and floors."""
    notes: dict[str, tuple[str, ...]] = {"open_rate": (), "open_share": ()}
    if not horizon.published:
        return horizon, notes
    baseline, roster, found = _baseline(scenario, horizon), horizon.roster, {}
    try:
        if roster.new_plants.size or roster.new_batteries.size:
            state = State.stacked([_evenly_built(each) for each in programmes(baseline, {})])
            baseline = _baseline(_as_built(scenario, state), horizon)
        if "marginal_rate" in horizon.published:
            found["marginal_rate"], is_open = _marginal_rates(baseline)
            notes["open_rate"] = named(roster.network.buses, is_open)
        if "load_share" in horizon.published:
            mwh, ties = np.sum([_purchases(each) for each in programmes(baseline, {})], axis=0)
            share = mwh[roster.hyperscaler_columns] / max(mwh.sum(), NOISE_MW)
            found["load_share"] = np.broadcast_to(share.round(9), horizon.load_share.shape)
            notes["open_share"] = named(roster.buyers, ties[None] > 0)
    except SolverError:
        _require_feasible(scenario, baseline, bool(roster.custom))
        raise
    return horizon.changed(**found), notes


def _baseline(scenario: Scenario, horizon: Block) -> Block:
    """Users' agents count as the scenario's rows describe them, as they do for demand curves."""
    plain = {"delta": 1.0, "matching": "none"}
    rows = tuple(row.model_copy(update=plain) for row in scenario.hyperscalers)
    scenario = scenario.model_copy(update={"hyperscalers": rows})
    drawn = {name: getattr(horizon, name) for name in (*DEMAND, "floors")}
    return horizon_of(scenario, Roster(scenario, network=horizon.roster.network)).changed(**drawn)


def _evenly_built(programme: Programme) -> State:
    """The optimum in which new plants and batteries that tie are built in proportion to size."""
    block, roster = programme.block, programme.block.roster
    optimum = Optimum(programme, np.zeros(block.curtailed.shape))
    weights = np.zeros(optimum.x.size)
    for name, largest, new in (
        ("plant_built", block.largest, roster.new_plants),
        ("battery_built", block.battery_power, roster.new_batteries),
    ):
        weights[programme.columns(name)[:, new]] = 1 / np.maximum(largest[:, new], NOISE_MW)
    weights *= programme.stack.hours[programme.stack.column_period]
    return programme.state(optimum.quantities.least_squares(weights), optimum.z)


def _as_built(scenario: Scenario, state: State) -> Scenario:
    """The scenario in which each new plant and battery exists already, at its size in ``state``."""

    def built(rows: tuple, key: str, sizes: Floats) -> tuple:
        return tuple(
            row if row.build_cost is None else row.model_copy(update={key: mw, "build_cost": None})
            for row, mw in zip(rows, np.where(sizes > NOISE_MW, sizes, 0).tolist(), strict=True)
        )

    return scenario.model_copy(
        update={
            "generators": built(scenario.generators, "capacity", state.plant_built[0]),
            "batteries": built(scenario.batteries, "power", state.battery_built[0]),
        }
    )


def _purchases(programme: Programme) -> tuple[Floats, Mask]:
    """By buyer, the MWh in the optimum with the least Σ MW², and whether another has others."""
    block, buyer = programme.block, programme.listing.buyer
    optima = Optimum(programme, np.zeros(block.curtailed.shape)).quantities
    columns = np.full((len(block), len(block.roster.buyers)), -1)
    columns[:, buyer] = programme.contract_columns()[1]  # all of a buyer's are in one pool
    over_time = sparse.kron(block.weight[None], sparse.eye_array(columns.shape[1]))
    mwh = Matrix(over_time @ picking(columns, optima.point.size))
    return np.maximum(mwh @ optima.least_squares(mwh.sum(axis=0)), 0), optima.may_move(mwh)


def _marginal_rates(baseline: Block) -> tuple[Floats, Mask]:
    """By period and bus, the rate in kg/MWh, and whether a tie leaves it open."""
    charge = _SLIGHT_PRICE * baseline.emission_rate / KG_PER_TONNE
    blocks = (baseline.changed(c0=baseline.c0 + sign * charge) for sign in (-1, 0, 1))
    prices = [np.vstack([_price_of_more(each) for each in programmes(x, {})]) for x in blocks]
    dirtiest, cleanest = np.diff(prices, axis=0) * KG_PER_TONNE / _SLIGHT_PRICE
    return ((dirtiest + cleanest) / 2).round(2) + 0.0, np.abs(dirtiest - cleanest) > _SAME_RATE


def _price_of_more(programme: Programme) -> Floats:
    """By period and bus, the price of one more MW, or of the last MW where no more can be had.

    It is bought as the region's first buyer would buy it, since nobody has more sellers to choose
    from. On an island where nobody trades, the price is 0.
    """
    block, listing = programme.block, programme.listing
    found = np.zeros((len(block), listing.buses.size))
    island, region = block.roster.network.island, regions(block)[1]
    buyers, first = np.unique(listing.buyer, return_index=True)
    home = block.roster.buyer_bus[buyers]
    nearness = 1 * (island[:, None] == island[home]) + (region[:, None] == region[home])
    period, bus = np.nonzero(np.broadcast_to(nearness.any(axis=1), found.shape))
    if bus.size:
        optimum = Optimum(programme, np.zeros(block.curtailed.shape))
        at_hub = optimum.price(period, listing.contracts[first[nearness.argmax(axis=1)[bus]]])
        low, high = optimum.prices.ranges(at_hub + optimum.price(period, listing.buses[bus]))
        found[period, bus] = np.where(np.isinf(high), np.where(np.isinf(low), 0, low), high)
    return found


def _require_feasible(scenario: Scenario, baseline: Block, has_own_agents: bool) -> None:
    try:
        require_feasible(scenario.name, baseline, {}, lambda _: {}, scenario.policy.forward)
    except InfeasibleError as error:
        why = " What is published comes from the scenario's rows, without your own agents' plans."
        raise InfeasibleError(f"{error}{why * has_own_agents}") from None
