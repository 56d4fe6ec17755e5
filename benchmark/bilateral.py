"""The whole market as one QP over every bilateral contract, the way one would write it down.

It reads the scenario's arrays, but none of the agents' plans, and it works out for itself which
tonnes are covered. The central reference is built from those plans, and it pools contracts and
uses bus angles, so this programme gives a second opinion. Every variable has a row for each period.
"""

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.period import Block
from reshuffle.market.schema.rows import Battery, Generator
from reshuffle.market.schema.scenario import Scenario

Limits = list[cp.Constraint]


class Optimum(NamedTuple):
    cost: float  # the least social cost, in dollars over all periods
    sold: Floats  # (periods, sellers, buyers)
    permit_price: float


def bilateral_optimum(
    scenario: Scenario, block: Block, disclosed: Floats | None = None, fees: Floats | None = None
) -> Optimum:
    """``disclosed`` holds each MDC's ε ex ante, and ``fees`` a charge by seller and buyer."""
    roster, network, periods = block.roster, block.roster.network, len(block)
    seller, buyer = np.nonzero(roster.may_contract)
    sold = cp.Variable((periods, seller.size))
    output = cp.Variable((periods, len(roster.sellers)))
    bought = cp.Variable((periods, len(roster.buyers)))
    demand, buses = bought[:, roster.consumer_columns], len(network.buses)
    withdrawal = bought @ _by(roster.buyer_bus, buses) - output @ _by(roster.seller_bus, buses)
    limits = [
        sold >= block.floors[:, seller, buyer],
        output == sold @ _by(seller, len(roster.sellers)),
        bought == sold @ _by(buyer, len(roster.buyers)),
        output >= block.min_output,
        output <= block.capacity,
        demand >= block.min_load,
        *_at_most(demand, block.max_load),
    ]
    if (rated := network.rated).size:
        flow = withdrawal @ network.ptdf[rated].T + np.tile(network.loop_flow[rated], (periods, 1))
        limits += _at_most(flow, block.line_limit[:, rated])
        limits += _at_most(-flow, block.reverse_limit[:, rated])

    cost = _total(block, block.c0, output) + _total(block, block.c1 / 2, cp.square(output))
    cost += _total(block, block.b1 / 2, cp.square(demand)) - _total(block, block.b0, demand)
    if block.step_rise.size:
        beyond = cp.pos(output[:, roster.step_generator] - block.step_start)
        cost += _total(block, block.step_rise, beyond)
    for plant in roster.new_plants:
        size = cp.Variable(nonneg=True)
        limits += [size <= block.largest[0, plant]]
        limits += [output[:, plant] <= block.availability[:, plant] * size]
        cost += block.weight @ block.build_cost[:, plant] * size

    stored, building = _batteries(block, output, bought, limits)
    cost += building + _work(block, bought, stored, disclosed, limits)
    _matching(block, output, bought, stored, limits)

    carbon_weight = np.zeros(bought.shape)
    carbon_weight[:, roster.hyperscaler_columns] = block.emission_weight
    covered = _covered_rates(scenario, block)[:, seller, buyer]
    per_mwh = block.carbon_price[:, None] * covered + (0 if fees is None else fees[seller, buyer])
    per_mwh += block.emission_rate[:, seller] * carbon_weight[:, buyer]
    cost += _total(block, per_mwh, sold)

    hours, cap = block.weight.mean(), scenario.policy.carbon_cap  # both are scaled to one hour
    capped = [] if cap is None else [_total(block, covered, sold) / hours <= cap / hours]
    problem = cp.Problem(cp.Minimize(cost / hours), limits + capped)
    least = hours * problem.solve(solver=cp.CLARABEL) + block.weight @ block.fixed_cost.sum(axis=1)
    contracts = np.zeros(block.floors.shape)
    contracts[:, seller, buyer] = sold.value  # NaN if the market is infeasible
    return Optimum(least, contracts, sum(float(limit.dual_value or 0) for limit in capped))


def _covered_rates(scenario: Scenario, block: Block) -> Floats:
    """By period, seller and buyer, the covered tonnes in one MWh of a contract."""
    policy, zone = scenario.policy, {bus.id: bus.zone for bus in scenario.buses}
    kg = np.zeros(block.floors.shape)
    sellers: list[Generator | Battery] = [*scenario.generators, *scenario.merchant_batteries]
    for i, seller in enumerate(sellers):
        is_plant = i < len(scenario.generators)
        for j, buyer in enumerate(scenario.buyers):
            if policy.carbon_zone in ("everywhere", zone.get(seller.bus)):
                kg[:, i, j] = block.emission_rate[:, i]
            elif zone.get(buyer.bus) == policy.carbon_zone and policy.carbon_imports != "free":
                own_rate = is_plant and policy.carbon_imports == "own-rate"
                kg[:, i, j] = block.emission_rate[:, i] if own_rate else policy.import_rate
    return kg / 1000


def _batteries(
    block: Block, output: cp.Variable, bought: cp.Variable, limits: Limits
) -> tuple[list[cp.Expression | float], cp.Expression | float]:
    """Returns the MW that each buyer's batteries take in, and what it costs to build them."""
    roster = block.roster
    stored: list[cp.Expression | float] = [0.0] * len(roster.buyers)
    cost: cp.Expression | float = 0.0
    for battery, buyer in enumerate(roster.battery_buyer):
        charge, discharge, level = (cp.Variable(len(block), nonneg=True) for _ in range(3))
        size = block.battery_power[:, battery]
        if battery in roster.new_batteries:
            built = cp.Variable(nonneg=True)
            limits += [built <= size[0]]
            cost += block.weight @ block.battery_build_cost[:, battery] * built
            size = built * np.ones(len(block))
        gained = cp.multiply(block.efficiency[:, battery], charge) - discharge
        limits += [
            charge <= size,
            discharge <= size,
            level <= cp.multiply(block.battery_hours[:, battery], size),
            level == level[_earlier(block, 1)] + gained,
        ]
        if battery in roster.merchants:
            row = roster.sellers.index(roster.batteries[battery])
            limits += [bought[:, buyer] == charge, output[:, row] == discharge]
        stored[buyer] += charge - discharge
    return stored, cost


def _work(
    block: Block,
    bought: cp.Variable,
    stored: list[cp.Expression | float],
    disclosed: Floats | None,
    limits: Limits,
) -> cp.Expression | float:
    """Returns the cost of dropped work, and the carbon that hyperscalers weigh on their leases."""
    roster, periods = block.roster, len(block)
    leases = [cp.Variable(periods, nonneg=True) for _ in roster.lease_mdc]
    local = [cp.Variable(periods, nonneg=True) for _ in roster.batches]
    cost: cp.Expression | float = 0.0

    def added(parts: list[cp.Variable], chosen: np.ndarray) -> cp.Expression:
        return sum((parts[n] for n in np.flatnonzero(chosen)), cp.Constant(np.zeros(periods)))

    for batch, delay in enumerate(roster.max_delay):
        accepted = cp.Constant(block.batch_load[:, batch])
        if roster.may_drop[batch]:
            dropped = cp.Variable(periods, nonneg=True)
            limits += [dropped <= accepted]
            cost += (block.weight * block.drop_cost[:, batch]) @ dropped
            accepted -= dropped
        served = accepted
        if delay:
            backlog = cp.Variable(periods, nonneg=True)
            limits += [backlog <= sum(accepted[_earlier(block, n)] for n in range(delay))]
            served = accepted + backlog[_earlier(block, 1)] - backlog
        limits += [local[batch] + added(leases, roster.lease_batch == batch) == served]
    for cloud, column in enumerate(range(len(roster.buyers))[roster.hyperscaler_columns]):
        running = added(local, roster.batch_owner == cloud)
        limits += [bought[:, column] == running + stored[column]]
        limits += _at_most(running, block.server_capacity[:, cloud])
    for mdc, column in enumerate(range(len(roster.buyers))[roster.mdc_columns]):
        load = added(leases, roster.lease_mdc == mdc)
        limits += [load <= block.mdc_capacity[:, mdc], bought[:, column] <= load]
        limits += [bought[:, column] >= load - block.curtailed[:, mdc]]
    for lease, cloud, mdc in zip(leases, roster.lease_owner, roster.lease_mdc, strict=True):
        if block.policy.firm_leases:
            limits += [lease == lease[_earlier(block, 1)]]
        if disclosed is not None:
            cost += (block.weight * block.emission_weight[:, cloud] * disclosed[:, mdc]) @ lease
    return cost


def _matching(
    block: Block,
    output: cp.Variable,
    bought: cp.Variable,
    stored: list[cp.Expression | float],
    limits: Limits,
) -> None:
    roster, rule = block.roster, block.matching
    plants, issued = roster.plant_rows, []
    for cloud in np.flatnonzero(rule.share):
        certificates = cp.Variable((len(block), len(roster.generators)), nonneg=True)
        matched = certificates @ rule.eligible[:, cloud].astype(float)
        column, hours = roster.hyperscaler_columns.start + cloud, block.weight / block.weight.sum()
        purchases, work = bought[:, column], bought[:, column] - stored[column]
        limits += [hours @ (purchases - matched) <= (1 - rule.share[cloud]) * hours @ work]
        limits += [matched <= purchases] if rule.hourly[cloud] else []
        issued.append(certificates)
    if issued:
        is_clean = block.emission_rate[:, plants] <= rule.clean_rate
        limits += [sum(issued) <= cp.multiply(is_clean, output[:, plants])]


def _by(group: Indices, groups: int) -> Floats:
    """The matrix that adds up columns by group."""
    return np.equal.outer(group, np.arange(groups)).astype(float)


def _earlier(block: Block, steps: int) -> Indices:
    """For each period, the one that comes some steps before it. A cycle wraps round."""
    return np.roll(np.arange(len(block)).reshape(-1, block.cycle), steps, axis=1).ravel()


def _total(block: Block, rates: Floats, mw: cp.Expression) -> cp.Expression:
    return cp.sum(cp.multiply(block.weight[:, None] * rates, mw))


def _at_most(mw: cp.Expression, most: Floats) -> Limits:
    limited = np.isfinite(most)
    return [mw[limited] <= most[limited]] if limited.any() else []
