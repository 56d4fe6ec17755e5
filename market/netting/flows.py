"""Of the equilibria that share a state's prices, the one in which batteries work least.

A battery that loses nothing, or whose power is free, is content to charge and discharge at once.
Netting that out changes what it buys and sells, so contracts, output, line flows and certificates
must follow. At given prices, a change leaves everyone content if it keeps to two rules:

    a quantity may grow only if one more unit of it loses nothing
    a limit may slacken only if it has no shadow price

Both are linear, so one linear programme finds the change. No price moves. Neither do demand, work,
leases, what is built, or the trades of MDCs and of users' agents, whose limits are not known here.
"""

import numpy as np
from scipy import sparse

from reshuffle.market.arrays import Floats, Indices, Mask, share_of, summing, total_by
from reshuffle.market.conditions import battery, certificates, consumer, hyperscaler, producer
from reshuffle.market.conditions.common import cycle_mean, shifted
from reshuffle.market.conditions.residuals import residual_table
from reshuffle.market.kinds import FIRMS
from reshuffle.market.model.period import Block
from reshuffle.market.model.prices import ration_rents
from reshuffle.market.model.sizes import available_mw, battery_mw
from reshuffle.market.model.state import State
from reshuffle.market.model.stocks import drop_idle_stock, spare_certificates, spare_rations
from reshuffle.market.netting.moves import Bounds, Moves

_CONDITIONS = battery, certificates, consumer, hyperscaler, producer


def netted(block: Block, state: State, tie: float = 1e-5) -> State:
    """``block`` is made of whole cycles. A loss or a shadow price under ``tie`` counts as none.

    It returns the state itself if there is nothing to net, or if the result would be further from
    an equilibrium than both ``tie`` and that state.
    """
    if not (state.charge > tie).any():
        return state
    found = _Netting(block.publishing(state.published_rate), state, tie).result()
    if found is state:
        return state
    before, after = (residual_table(block, x).max() for x in (state, found))
    return found if after < tie or after <= before else state


class _Netting:
    def __init__(self, block: Block, state: State, tie: float) -> None:
        self._block, self._state, self._tie, self._roster = block, state, tie, block.roster
        # The right side of a quantity's condition is what one more MW of it would lose.
        loss = {x.block: x.right for each in _CONDITIONS for x in each.conditions(block, state)}
        self._loss = loss
        either_way = np.maximum(loss["battery_charging"], loss["battery_discharging"]) < tie
        idle_work = either_way & (np.maximum(state.charge, state.discharge) > tie)
        self._open = cycle_mean(block, 1.0 * idle_work).any(axis=1)  # by period

    def result(self) -> State:
        if not self._open.any():
            return self._state
        state, contracts = self._state, self._contracts()
        moves = Moves(
            contracts=contracts,
            output=self._output(),
            certificates=self._certificates(),
            **self._batteries(),
        )
        self._balance(moves)
        self._keep_to_the_lines(moves)
        if self._block.matching.share.any():
            self._keep_matching(moves)
        # The lesser of two opposite flows counts twice, so that it is the first to go.
        at_once = np.minimum(state.charge, state.discharge) > self._tie
        extra = np.where(state.charge < state.discharge, at_once, 0.0)
        change = moves.cheapest(charge=1 + extra, discharge=at_once - extra)
        return self._changed(change) if np.abs(change["charge"]).max() > self._tie else state

    # How far each quantity may change

    def _above_zero(self, mw: Floats, loss: Floats) -> Bounds:
        """For a quantity, or the room under a limit. ``loss`` is what one more unit of it costs."""
        return -np.maximum(mw, 0), np.where(loss < self._tie, np.inf, 0)

    def _under(self, room: Floats, rent: Floats) -> Bounds:
        """For a quantity that has so much room under a limit."""
        low, high = self._above_zero(room, rent)
        return -high, -low

    def _within(self, may_move: Mask, *bounds: Bounds) -> Bounds:
        """The tightest of some bounds, and no change at all outside the cycles that need it."""
        lows, highs = zip(*bounds, strict=True)
        may_move = may_move & self._open.reshape(-1, *[1] * (lows[0].ndim - 1))
        return np.where(may_move, np.max(lows, 0), 0), np.where(may_move, np.min(highs, 0), 0)

    def _built_in(self, sort: str) -> Mask:
        return ~self._roster.is_custom[self._roster.owner(sort)]

    def _contracts(self) -> Bounds:
        """By seller and *group*: consumers who would buy from the same sellers count as one."""
        block, state, roster, loss = self._block, self._state, self._roster, self._loss
        buying = np.full(state.sold.shape, np.inf)
        for kind, columns in roster.columns.items():
            if f"{kind}_purchases" in loss:
                buying[..., columns] = loss[f"{kind}_purchases"].swapaxes(1, 2)
        selling = np.concatenate([loss["producer_sales"], loss["battery_sales"]], axis=1)
        spare = np.minimum(state.sold - block.floors, state.bought)
        may_move = np.outer(self._built_in("sellers"), self._built_in("buyers"))
        may_move[:, roster.mdc_columns] = False  # they settle what it discloses
        worst = np.maximum(selling, buying)
        low, high = self._within(may_move, self._above_zero(spare, worst))

        groups: dict[object, int] = {}
        inside, self._spare = block.coverage.inside[roster.buyer_bus], -low
        alike = [
            (inside[j], np.isinf(high[..., j]).tobytes()) for j in range(len(roster.consumers))
        ]
        traits = [*alike, *range(len(alike), len(roster.buyers))]
        self._group: Indices = np.array([groups.setdefault(x, len(groups)) for x in traits])
        self._firsts = np.unique(self._group, return_index=True)[1]
        return total_by(self._group, low, len(groups)), high[..., self._firsts]

    def _output(self) -> Bounds:
        """A plant's output is open only along a flat stretch of its marginal cost."""
        block, state, roster = self._block, self._state, self._roster
        plants, owner = roster.plant_rows, roster.step_generator
        output, available = state.output[:, plants], available_mw(block, state)[:, plants]
        low, high = np.full(output.shape, -np.inf), np.full(output.shape, np.inf)
        to_step = block.step_start - output[:, owner]
        is_paid, is_unpaid = (
            x >= self._tie for x in (state.step_price, block.step_rise - state.step_price)
        )
        np.maximum.at(low.T, owner, np.where(is_paid, np.minimum(to_step, 0), -np.inf).T)
        np.minimum.at(high.T, owner, np.where(is_unpaid, np.maximum(to_step, 0), np.inf).T)
        is_flat = block.c1[:, plants] == 0
        is_flat[:, roster.owned_plants] &= not block.market_power  # a markup rises with output
        return self._within(
            self._built_in("plants") & is_flat,
            (low, high),
            self._under(available - output, state.capacity_rent),
            self._above_zero(output - block.min_output[:, plants], state.min_output_rent),
        )

    def _certificates(self) -> Bounds:
        held = np.minimum(self._state.certificates_sold, self._state.certificates_bought)
        if not self._block.matching.share.any():
            return 0 * held, 0 * held
        buying = self._loss["certificate_purchases"].swapaxes(1, 2)
        loss = np.maximum(self._loss["certificate_sales"], buying)
        may_move = np.outer(self._built_in("plants"), self._built_in("hyperscaler"))
        return self._within(may_move, self._above_zero(held, loss))

    def _batteries(self) -> dict[str, Bounds]:
        block, state, size = self._block, self._state, battery_mw(self._block, self._state)
        return {
            name: self._within(
                self._built_in("batteries"),
                self._above_zero(getattr(state, name), self._loss[f"battery_{doing}"]),
                self._under(most - getattr(state, name), getattr(state, f"{name}_rent")),
            )
            for name, doing, most in (
                ("charge", "charging", size),
                ("discharge", "discharging", size),
                ("level", "holding", block.battery_hours * size),
            )
        }

    # What ties the changes together

    def _each_period(self, matrix: Floats | sparse.sparray) -> sparse.sparray:
        return sparse.kron(sparse.eye_array(len(self._block)), sparse.csr_array(matrix), "csr")

    def _balance(self, moves: Moves) -> None:
        """Contracts add up to what is made and used, levels follow flows, and permits suffice."""
        block, roster, each = self._block, self._roster, self._each_period
        sellers, groups = np.eye(len(roster.sellers)), np.eye(self._firsts.size)
        plants, merchant = (
            sellers[:, roster.plant_rows],
            np.eye(len(roster.batteries))[roster.merchants],
        )
        moves.require(
            contracts=-each(np.kron(sellers, np.ones((1, len(groups))))),
            output=each(plants),
            discharge=each(sellers[:, roster.battery_rows] @ merchant),
        )
        runs = groups[:, self._group[roster.battery_buyer]]
        moves.require(
            contracts=-each(np.tile(groups, len(sellers))),
            charge=each(runs),
            discharge=-each(runs * ~merchant.any(axis=0)),
        )
        same = sparse.eye_array(block.efficiency.size, format="csr")
        before = shifted(block, np.arange(same.shape[0]).reshape(len(block), -1), -1).ravel()
        gained = sparse.diags_array(block.efficiency.ravel())
        moves.require(level=same - same[before], charge=-gained, discharge=same)
        if roster.firms:  # a firm with market power minds its total, but not which plant makes it
            free = np.where(block.markup_slope > 0, 0.0, np.inf)
            moves.require((-free, free), output=each(roster.by_firm(plants.T).T))
        if block.is_capped:
            rates = self._covered_rates()[..., self._firsts].ravel()
            by_period = each(np.ones((1, len(sellers) * len(groups))))
            moves.require(contracts=by_period @ sparse.diags_array(rates))

    def _keep_to_the_lines(self, moves: Moves) -> None:
        block, state, roster, each = self._block, self._state, self._roster, self._each_period
        rated = roster.network.rated
        flow, ptdf = roster.network.flows(state.withdrawal), roster.network.ptdf[rated]
        low, high = self._within(
            np.array(True),
            self._under(block.line_limit - flow, state.forward_congestion),
            self._above_zero(block.reverse_limit + flow, state.reverse_congestion),
        )
        if rated.size:
            taken = each(ptdf[:, roster.battery_bus])
            made = each(ptdf[:, roster.seller_bus[roster.plant_rows]] * moves.may_change("output"))
            bounds = low[:, rated], high[:, rated]
            moves.require(bounds, charge=taken, discharge=-taken, output=-made)

    def _keep_matching(self, moves: Moves) -> None:
        block, state, roster, each = self._block, self._state, self._roster, self._each_period
        rule, (_, plants, clouds) = block.matching, state.certificates_sold.shape
        unsold = block.clean * state.output[:, roster.plant_rows] - state.certificates_sold.sum(2)
        moves.require(
            self._above_zero(unsold, state.certificate_rent),
            output=sparse.diags_array(1.0 * block.clean.ravel()),
            certificates=-each(np.kron(np.eye(plants), np.ones((1, clouds)))),
        )
        if block.rationed.any():
            ration = (block.clean[..., None] * block.load_share[:, None]).reshape(-1, 1)
            moves.require(
                self._above_zero(spare_rations(block, state), ration_rents(block, state)),
                output=each(np.kron(np.eye(plants), np.ones((clouds, 1)))).multiply(ration),
                certificates=-sparse.eye_array(ration.size),
            )
        power = state.bought[..., roster.hyperscaler_columns].sum(axis=1)
        held, more_held = state.certificates_bought.sum(axis=1), np.tile(np.eye(clouds), plants)
        owns = summing(roster.battery_buyer, len(roster.buyers))[roster.hyperscaler_columns]
        room, rent = power - held, np.where(rule.every_hour, np.inf, state.hourly_rent)
        moves.require(
            self._above_zero(np.where(rule.hourly, room, np.inf), rent),
            charge=each(owns),
            discharge=-each(owns),
            certificates=-each(more_held),
        )
        # In a block that is not the whole horizon, every rule is one for each hour.
        targets, first = np.unique(block.targets, return_index=True)
        hours = np.repeat(block.weight / block.weight.mean(), clouds)
        total = summing(block.targets.ravel(), targets.size) * hours
        spare = total @ spare_certificates(block, state).ravel()
        per_mw = block.purchase_factor * (rule.share + block.losses_share)
        needed = (total * per_mw.ravel()) @ each(owns)
        moves.require(
            self._above_zero(spare, state.matching_rent.ravel()[first]),
            is_total=True,
            charge=-needed,
            discharge=needed,
            certificates=(total @ each(more_held)) * block.certificate_factor.ravel(),
        )

    def _covered_rates(self) -> Floats:
        """By contract, the tonnes in each MWh that the carbon price and the cap cover."""
        block, inside = self._block, self._block.coverage.inside[self._roster.buyer_bus]
        return block.home_rate[..., None] + block.import_rate[..., None] * inside

    def _changed(self, change: dict[str, Floats]) -> State:
        block, old, roster, group = self._block, self._state, self._roster, self._group
        # The members of a group give up contracts pro rata, and each replaces what it gave up.
        by_group = change["contracts"][..., group]
        given_up = np.maximum(-by_group, 0) * share_of(group, self._spare)
        share = share_of(group, given_up.sum(axis=1, keepdims=True) + 1e-12)
        contracts = np.maximum(by_group, 0) * share - given_up

        new = State(old.layout, old.values.copy())
        added = {"sold": contracts, "bought": contracts}
        added |= dict.fromkeys(["certificates_sold", "certificates_bought"], change["certificates"])
        for name, x in (added | {x: change[x] for x in ("charge", "discharge", "level")}).items():
            getattr(new, name)[:] += x
        new.firm_output[:] += new.owned_output - old.owned_output
        new.withdrawal[:] += new.net_deliveries - old.net_deliveries
        sellers, tonnes = roster.owner("sellers"), (self._covered_rates() * contracts).sum(axis=2)
        new.running_cost[:, sellers] += block.cost(new.output) - block.cost(old.output)
        new.other_cost[:, sellers] += block.carbon_price[:, None] * tonnes
        for permits in (new.good_used, new.good_offered) if block.is_capped else ():
            permits[:, sellers, 0] += tonnes
        FIRMS.finish(block, new)
        drop_idle_stock(block, new)
        return new
