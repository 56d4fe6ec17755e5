"""What is recorded of one rung's equilibrium. Most entries are a value and its two bounds."""

from contextlib import suppress

import numpy as np

from reshuffle.market.accounts import matched, tables
from reshuffle.market.accounts import money as pay
from reshuffle.market.accounts.books import books
from reshuffle.market.accounts.totals import emissions, over_time
from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.errors import SolverError
from reshuffle.market.kinds import GOODS
from reshuffle.market.model.period import KG_PER_TONNE, Block
from reshuffle.market.model.state import State
from reshuffle.market.model.stocks import spare_certificates
from reshuffle.market.progress import working
from reshuffle.runs.analysis.caused import market_without_datacenters
from reshuffle.runs.analysis.dispatch import dispatches, system_range
from reshuffle.runs.analysis.reach import bill_reach
from reshuffle.runs.central.budget import Budget, OverBudget
from reshuffle.runs.results.result import Result
from reshuffle.runs.studies.job import Row
from reshuffle.runs.ties.equilibria import EVERYONE, covered_terms
from reshuffle.runs.ties.examples import feeds_back
from reshuffle.runs.ties.scope import STUDY, allows_detail
from reshuffle.runs.ties.spans import around

PARTIES = {
    "datacenters": "Datacenters",
    "consumers": "Consumers",
    "producers": "Producers",
    "grid": "Grid",
    "treasury": "Treasury",
}
_PARTY_OF_BUYER = {"hyperscaler": "datacenters", "mdc": "datacenters", "battery": "producers"}


@working("Working out the ranges and the accounts")
def measure(result: Result) -> Row:
    result = result._with_effort(STUDY)
    horizon, built, system = result._setup.horizon, result.built, _span(result, "system", EVERYONE)
    matching = matched.matching(horizon, result._state, open_choices=False)
    bought, sizes = matching["purchases_mwh"].sum(), built[["mw", "mw_low", "mw_high"]]
    names = built["name"].mask(built["name"].duplicated(), lambda name: name + " (battery)")
    return {
        "system_t": [result.emissions_t["system"], *system],
        "claimed_t": _claimed(result),
        "with_datacenters_t": list(result._accounts._system()),
        "built_mw": dict(zip(names, sizes.to_numpy().tolist(), strict=True)),
        "surplus": dict(zip(PARTIES, _surpluses_with_bounds(result).T.tolist(), strict=True)),
        "noise_t": _noise(result, system),
        "traded_mwh": over_time(horizon, result._state.output.sum(axis=1)),
        "purchases_mwh": bought,
        "leased_mwh": matching["leased_mwh"].sum(),
    }


def measure_with_baseline(result: Result) -> Row:
    """Also what the market emits without datacenters. Of a ladder's policies only the carbon
    price changes that, so the other rungs need not solve it again."""
    row, without = measure(result), [np.nan] * 3
    with working("Solving the market without datacenters"), suppress(SolverError):
        market = market_without_datacenters(result._setup)
        without = list(system_range(dispatches(*market, budget=Budget(STUDY.work))))
    return row | {"without_datacenters_t": without}


def _span(result: Result, group: str, buyers: slice) -> list[float]:
    """The range of these buyers' tonnes alone. Those of all the books would take far longer."""
    rates, tonnes = result._setup.horizon.emission_rate / KG_PER_TONNE, result.emissions_t
    span = result._all.sales((rates, buyers)) or (np.nan, np.nan)
    return around(np.array(span), tonnes[group], 0.01 + 1e-3 * abs(tonnes["system"])).tolist()


def _noise(result: Result, system: list[float]) -> float:
    """The tonnes by which trading may have stopped short of the equilibrium."""
    least, optimum = result._accounts.ledger.noise, result._all.optimum
    if not optimum or np.ptp(system) > least or feeds_back(optimum.block):
        return least
    exact = emissions([optimum.block], [optimum.state])["covered"]
    return least + 2 * abs(result.emissions_t["system"] - exact)


def _claimed(result: Result) -> list[float]:
    """The hyperscalers' tonnes in the books that the policy has them keep.

    A buyer that weighs its sellers' rates points to its contracts. Under emissions matching, what
    it reports is what its certificates fail to offset. Any other reports its certificates, and for
    the rest of its power the unclaimed mix.
    """
    horizon, state = result._setup.horizon, result._state
    if "emissions" in horizon.matching.name:
        left = -over_time(horizon, spare_certificates(horizon, state))
        return [float(np.maximum(left, 0).sum())] * 3
    if horizon.weight_on_sellers.any():
        span = _span(result, "hyperscalers", horizon.roster.hyperscaler_columns)
        return [result.emissions_t["hyperscalers"], *span]
    value, leeway = books(horizon, state)["certificates"], result._accounts.leeway
    ends = np.full((2, value.size), np.nan)
    with suppress(OverBudget):
        ends = leeway.certificate_books if leeway else ends
    figures = value, *around(ends, value)
    return [float(x[horizon.roster.hyperscaler_columns].sum()) for x in figures]


def surpluses(block: Block, state: State) -> Floats:
    """Dollars over all periods for each of PARTIES. A fixed load's surplus is minus its bill."""
    plants, buyers = tables.generators(block, state), tables.buyers(block, state)
    unpriced = -pay.buyer_costs(block, state)[0] - buyers["power_cost"]
    hourly = np.column_stack(
        [
            plants["surplus"],
            np.where(np.isnan(buyers["surplus"]), unpriced, buyers["surplus"]),
            (state.wheeling_charge * state.withdrawal).sum(axis=1),
            *pay.payments(GOODS, block, state).sum(axis=1).T,
            plants["carbon_paid"].sum(axis=1) + buyers["carbon_paid"].sum(axis=1),
        ]
    )
    party = np.r_[_parties(block)[: hourly.shape[1] - 1], list(PARTIES).index("treasury")]
    return total_by(party, over_time(block, hourly), len(PARTIES))


def _parties(block: Block) -> np.ndarray:
    """The party of each agent. The regulators' income goes to the treasury."""
    buyers = [_PARTY_OF_BUYER.get(kind, "consumers") for kind in block.roster.buyer_kinds]
    names = ["producers"] * len(block.roster.generators) + buyers + ["grid"]
    names += ["treasury"] * len(block.roster.goods) + ["producers"] * len(block.roster.firms)
    return np.array([list(PARTIES).index(name) for name in names])


def _surpluses_with_bounds(result: Result) -> Floats:
    """By party: its surplus in this run, and the least and most at other equilibrium prices."""
    optimum, parties = result._all.optimum, np.arange(len(PARTIES))
    # Settling the prices takes a range for each of them, which is too slow for many linked hours.
    can_settle = optimum and allows_detail(optimum.block, optimum.programme.span)
    now = surpluses(result._setup.horizon, result._all.settled if can_settle else result._state)
    ends = np.full((2, parties.size), np.nan)
    if optimum:
        bills = ends
        with suppress(OverBudget):
            bills = bill_reach(optimum, _parties(optimum.block) == parties[:, None])
        ends = surpluses(optimum.block, optimum.state) - bills[::-1]
        # Tied dispatches may differ in what they pay for carbon.
        exact = emissions([optimum.block], [optimum.state])["covered"]
        if price := optimum.block.carbon_price.max():
            terms = covered_terms(optimum.block, optimum.block.coverage)
            covered = result._all.sales(*terms) or (np.nan, np.nan)
            if result._accounts.ledger.differ(*covered):
                ends[:, -1] += price * np.subtract(covered, exact)
    return np.vstack([now, around(ends, now)])
