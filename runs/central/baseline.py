"""The market without datacenters, from which demand curves and forward floors are drawn.

That market can have many optima. Whatever is drawn from it becomes an input, so it must not depend
on which one a solver finds. Each tie is therefore settled by a rule, and a note says so.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import compress

import numpy as np

from reshuffle.agents.seat import TOTAL
from reshuffle.market.arrays import Floats, Mask, share_of
from reshuffle.market.errors import InfeasibleError, SolverError
from reshuffle.market.model.horizon import curve_through, horizon_of, series_table
from reshuffle.market.model.period import Block
from reshuffle.market.model.prices import NOISE_MW
from reshuffle.market.model.roster import Roster
from reshuffle.market.model.state import State
from reshuffle.market.progress import working
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import listing
from reshuffle.runs.central.feasibility import unmet_periods
from reshuffle.runs.central.optimum import Optimum
from reshuffle.runs.central.programme import Programme, programmes
from reshuffle.runs.central.shortage import shortage

DEMAND = "b0", "b1", "min_load", "max_load"
NOTES = {
    "held_fixed": (
        "No positive least-cost price is determined at {}, so no demand curve is drawn and the "
        "load is held fixed{when}. Give a price to make it elastic."
    ),
    "open_price": (
        "The least-cost price at {} is not unique{when}, because the load ends exactly on a limit. "
        "The demand curve passes through the price of one more MW, or of the last MW where no more "
        "can be had. Give a price to choose another."
    ),
    "shared_tie": (
        "Without the datacenters, the market does not determine the trades of {}{when}, because "
        "costs tie. The forward floors rest on sharing that tie in proportion to capacity."
    ),
    "open_rate": (
        "In the baseline, plants tie to supply one more MW at {}{when}. The published marginal "
        "rate is the middle of the rates with the cleanest of them first and the dirtiest first."
    ),
    "open_share": (
        "The baseline does not determine the purchases of {}, because costs tie. Standard "
        "supply rests on the equilibrium whose purchases are the most even."
    ),
}
Notes = Mapping[str, Sequence[str]]  # for keys of NOTES, the participants that each applies to
_SAME_PRICE = 1e-7  # as a share of the highest cost


def note_words(notes: Notes, periods: int) -> list[str]:
    when = " in some periods" if periods > 1 else ""
    return [NOTES[key].format(listing(names), when=when) for key, names in notes.items() if names]


def has_baseline(scenario: Scenario) -> bool:
    """Whether any demand curve or forward floor is drawn from the market without datacenters."""
    return bool(unpriced_loads(scenario).any() or scenario.policy.forward)


def without_datacenters(scenario: Scenario, horizon: Block) -> Block:
    """The scenario's own rows without hyperscalers and MDCs, and with the horizon's demand curves.

    Its sellers and consumers are the horizon's, in the same order.
    """
    gone = {"hyperscalers": (), "batches": (), "mdcs": (), "batteries": scenario.merchant_batteries}
    rest = scenario.model_copy(update=gone)
    bare = horizon_of(rest, Roster(rest, network=horizon.roster.network))
    return bare.changed(**{name: getattr(horizon, name) for name in DEMAND})


@working("Drawing the demand curves")
def calibrated(scenario: Scenario, horizon: Block) -> tuple[Block, Notes]:
    """Draw a curve through each unpriced load, at the price of one more MW.

    That is found in a least-cost dispatch at fixed load. The dispatch ignores the carbon price and
    market power, so a change of policy never moves a demand curve.
    """
    load, unpriced = consumer_table(scenario, "load"), unpriced_loads(scenario)
    if not unpriced.any():
        return horizon, {}
    fixed = without_datacenters(scenario, horizon).changed(
        market_power=0.0,
        carbon_price=np.zeros(len(horizon)),
        supply=np.full((len(horizon), 1), np.inf),
        min_load=np.where(np.isnan(load), horizon.min_load, load),
        max_load=np.where(np.isnan(load), horizon.max_load, load),
    )
    purpose = "its demand curves come from a dispatch at fixed load"
    with _explained(scenario.name, fixed, purpose, "give each consumer a price"):
        ranges = [_price_range(x, unpriced[x.block.periods]) for x in programmes(fixed, {})]
    low, high = np.concatenate(ranges, axis=1)
    price = np.where(np.isinf(high), low, high)
    rounding = _SAME_PRICE * np.abs(horizon.c0).max(axis=1, keepdims=True) + 1e-12
    sloped, names = price > rounding, horizon.roster.consumers
    return with_curves(scenario, horizon, price * sloped, unpriced), {
        "held_fixed": named(names, unpriced & ~sloped),
        "open_price": named(names, sloped & (high - low > rounding)),
    }


def consumer_table(scenario: Scenario, key: str, missing: float = np.nan) -> Floats:
    """One key of the consumers' rows, by period and consumer."""
    cells = (getattr(row, key) for row in scenario.consumers)
    return series_table(cells, scenario.periods, missing)


def unpriced_loads(scenario: Scenario) -> Mask:
    """By period and consumer, whether there is an elastic load that was given no price."""
    load, price, elasticity = (consumer_table(scenario, x) for x in ("load", "price", "elasticity"))
    return (load > 0) & np.isnan(price) & (elasticity < 0)


def with_curves(scenario: Scenario, horizon: Block, price: Floats, chosen: Mask) -> Block:
    """Draw the chosen consumers' curves through these prices. At a price of 0, a load is fixed."""
    load, elasticity = (consumer_table(scenario, key) for key in ("load", "elasticity"))
    with np.errstate(divide="ignore", invalid="ignore"):
        b0, b1 = curve_through(load, price, elasticity)
    least, most = (consumer_table(scenario, key, np.inf) for key in ("min_load", "max_load"))
    figures = np.where(price > 0, [b0, b1, least, most], [0 * load, 0 * load, load, load])
    drawn = dict(zip(DEMAND, figures, strict=True))
    return horizon.changed(**{x: np.where(chosen, drawn[x], getattr(horizon, x)) for x in DEMAND})


@working("Setting the forward contracts")
def with_floors(
    scenario: Scenario, horizon: Block, by_capacity: bool = True
) -> tuple[Block, Notes]:
    """τ times the pro rata contracts G⁰·D⁰/ΣD⁰ of a competitive market without datacenters.

    Without ``by_capacity``, ties stay as the solver leaves them, as they did in earlier releases.
    """
    roster = horizon.roster
    if not (scenario.policy.forward and roster.consumers):
        return horizon, {"shared_tie": ()}
    bare = without_datacenters(scenario, horizon).changed(market_power=0.0)
    purpose = "its forward contracts come from a baseline"
    with _explained(scenario.name, bare, purpose, "set forward to 0"):
        states, ties = zip(*(_dispatch(x, by_capacity) for x in programmes(bare, {})), strict=True)
    baseline = State.stacked(states)
    purchases = baseline.sold[:, roster.plant_rows].sum(axis=1)
    share = share_of(roster.network.island[bare.roster.buyer_bus], purchases)
    output = np.minimum(baseline.output, horizon.capacity) * ~roster.consumers_only
    output[:, roster.new_plants] = 0
    consumers, floors = roster.consumer_columns, np.zeros(horizon.floors.shape)
    floors[..., consumers] = scenario.policy.forward * output[..., None] * share[:, None, consumers]
    floors *= roster.may_contract
    floors[floors < 1e-10 * floors.max(axis=(1, 2), keepdims=True)] = 0
    tied = named((*roster.sellers, *roster.consumers), np.vstack(ties))
    return horizon.changed(floors=floors), {"shared_tie": tied}


def _price_range(programme: Programme, wanted: Mask) -> Floats:
    """The least and the most that the wanted consumers could pay, shaped (2, periods, consumers).

    The most is the price of one more MW, and the least is what one MW less would save.
    """
    listing, block, (period, buyer) = programme.listing, programme.block, np.nonzero(wanted)
    optimum = Optimum(programme, np.zeros(block.curtailed.shape), programme.solve(any_corner=True))
    buyers, first = np.unique(listing.buyer, return_index=True)
    at_hub = optimum.price(period, listing.contracts[first[buyers.searchsorted(buyer)]])
    wheeling = optimum.price(period, listing.buses[block.roster.buyer_bus[buyer]])
    found = np.zeros((2, *wanted.shape))
    found[:, wanted] = optimum.prices.ranges(at_hub + wheeling)
    return found


def _dispatch(programme: Programme, by_capacity: bool) -> tuple[State, Mask]:
    """The optimum with the least Σ MW²/capacity, and which sellers and consumers are in a tie.

    Plants that tie then run at the same share of their capacity, as far as the limits allow.
    """
    block, stack, roster = programme.block, programme.stack, programme.block.roster
    optimum, plants = Optimum(programme, np.zeros(block.curtailed.shape)), len(roster.generators)
    number = {statement.agent: n for n, statement in enumerate(programme.statements)}
    totals = [stack.columns(number[x], TOTAL) for x in range(plants + len(roster.consumers))]
    columns = np.hstack([*totals[:plants], programme.columns("discharge"), *totals[plants:]])
    most_load = np.minimum(block.max_load, block.capacity.sum(axis=1, keepdims=True))
    capacity, weights = np.hstack([block.capacity, most_load]), np.zeros(optimum.x.size)
    tied = optimum.quantities.free[columns] & (capacity > NOISE_MW) & by_capacity
    weights[columns[tied]] = (stack.hours[:, None] / np.maximum(capacity, NOISE_MW))[tied]
    return programme.state(optimum.quantities.least_squares(weights), optimum.z), tied


@contextmanager
def _explained(name: str, horizon: Block, purpose: str, remedy: str) -> Iterator[None]:
    """If solving fails because the market without datacenters is infeasible, say so."""
    try:
        yield
    except SolverError:
        for periods in unmet_periods(horizon, {}):
            when, _, cause = shortage(horizon.during(periods), {}).partition(": ")
            if cause:
                raise InfeasibleError(
                    f"{name} is infeasible{when}: {purpose} without datacenters, and there "
                    f"{cause} Otherwise, {remedy}."
                ) from None
        raise


def named(names: Sequence[str], applies: Mask) -> tuple[str, ...]:
    """The names of the columns that are marked in any period."""
    return tuple(compress(names, applies.any(axis=0).ravel()))
