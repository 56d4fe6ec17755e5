"""The ranges of a market's figures over all of its equilibria. Each is worked out when asked for.

A range is an array whose first axis holds the low and the high end. An end that does not exist is
infinite, and a range that is unknown is NaN. ``note`` then says why.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, reduce
from operator import add

import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.qp import Solution
from reshuffle.market.accounts import tables, totals
from reshuffle.market.accounts.goods import GoodRows
from reshuffle.market.arrays import Floats, Mask
from reshuffle.market.errors import SolverError
from reshuffle.market.kinds import GOODS, LEASES, Kind
from reshuffle.market.model.coverage import Coverage
from reshuffle.market.model.period import KG_PER_TONNE, Block
from reshuffle.market.model.state import State
from reshuffle.market.netting.flows import netted
from reshuffle.market.schema.rows import BUYER_KINDS
from reshuffle.runs.central.budget import Budget, OverBudget
from reshuffle.runs.central.face import Face, Matrix
from reshuffle.runs.central.optimum import Optimum
from reshuffle.runs.central.programme import Custom, Programme, linked_span
from reshuffle.runs.ties import scope
from reshuffle.runs.ties.books import Books, Sales, by_period, datacenter_members, membership
from reshuffle.runs.ties.examples import Examples, feeds_back
from reshuffle.runs.ties.money import money_reach, named_totals, profit_reach
from reshuffle.runs.ties.prices import Prices
from reshuffle.runs.ties.spans import Span, around, span_of

_NOISE = 1e-3  # the share of all emissions by which trading to a tolerance may miss a figure

# What each MWh counts for, by period and seller, and the buyers whose MWh are counted.
Term = tuple[np.ndarray, slice | Mask]
EVERYONE = slice(None)


def covered_terms(block: Block, coverage: Coverage) -> tuple[Term, Term]:
    """The tonnes that a rule covers at the plants in its zone, and on imports."""
    roster, rates = block.roster, block.emission_rate
    return (
        (coverage.home_rates(roster, rates) / KG_PER_TONNE, EVERYONE),
        (coverage.import_rates(roster, rates) / KG_PER_TONNE, coverage.inside[roster.buyer_bus]),
    )


class Equilibria:
    """All the equilibria of a market, of which ``state`` is one.

    ``solution`` is that of the central programme, if it is known and in the middle of the ties.
    """

    def __init__(
        self,
        horizon: Block,
        custom: Custom,
        state: State,
        converged: bool = True,
        effort: scope.Effort = scope.USUAL,
        solution: Solution | None = None,
    ) -> None:
        self.horizon, self._custom, self._state, self._effort = horizon, custom, state, effort
        self._roster, self._solution, self.budget = horizon.roster, solution, Budget(effort.work)
        self._obstacle = scope.obstacle(horizon, custom, converged, effort)
        self.examples = Examples(horizon, custom, not self._obstacle, effort.any_size)

    @property
    def note(self) -> str:
        """Why ranges are unknown, or what they leave out. Empty if there is nothing to add."""
        _ = self.detailed, self.tonnes  # only trying shows whether these are within the budget
        if not self.optimum:
            return self._obstacle
        notes = {scope.EX_ANTE: feeds_back(self.horizon), scope.LINKED: not self._allows_detail}
        notes[scope.OVER_BUDGET] = self.budget.exceeded
        notes[scope.AVERAGE] = (
            self.horizon.follows_average and self.horizon.emission_weight.size > 0
        )
        return " ".join(text for text, applies in notes.items() if applies)

    @cached_property
    def tonnes(self) -> dict[str, Span | None]:
        """Over all periods: the system's, and that of each kind of buyer but the datacenters."""
        roster, kinds = self._roster, {"system": EVERYONE}
        for name, kind in BUYER_KINDS.items():
            if name not in ("hyperscaler", "mdc"):
                kinds[kind.table] = roster.columns[name]
        return {name: self._tonnes_of(buyers) for name, buyers in kinds.items()}

    def _tonnes_of(self, buyers: slice) -> Span | None:
        def ranges() -> Floats:
            return self._face.ranges(self._weight @ self._sales.tonnes(buyers))

        count = len(self._roster.buyers)
        members = membership([np.arange(count)[buyers]], count)
        return span_of(self._fitted(ranges, members, total=True)[:, 0])

    def datacenters(self, total: bool, physical: bool = False) -> Floats:
        """Tonnes for each of ``datacenter_groups``: over all periods, or an hour in each."""

        def ranges() -> Floats:
            books = self._physical_books if physical else self._books
            return books.total_ranges if total else books.hourly_ranges

        return self._fitted(ranges, datacenter_members(self._roster), total)

    def sales(self, *terms: Term) -> Span | None:
        """A total over all periods, to which each term adds some contracts."""

        def ranges() -> Floats:
            parts = (by_period(factors) @ self._sales.to(buyers) for factors, buyers in terms)
            return self._face.ranges(self._weight @ reduce(add, parts))

        return span_of(self._found(ranges, (), total=True))

    @cached_property
    def tied(self) -> Mask | None:
        """By period and generator, whether its output may differ in another equilibrium."""
        if not self.optimum:
            return None
        moves = self.optimum.quantities.may_move(self._sales.to())
        return moves.reshape(len(self.horizon), -1)[:, self._roster.plant_rows]

    @property
    def tied_plants(self) -> list[str]:
        rows = () if self.tied is None else np.flatnonzero(self.tied.any(axis=0))
        return [self._roster.generators[row] for row in rows]

    @cached_property
    def sizes(self) -> Floats:
        """The MW built of each new plant, and then of each new battery."""
        new = {"plant_built": self._roster.new_plants, "battery_built": self._roster.new_batteries}
        mw = np.concatenate([getattr(self._state, name)[0, rows] for name, rows in new.items()])

        def ranges() -> Floats:
            figures = [self._sales.optimum.quantity(name)[rows] for name, rows in new.items()]
            return self._face.ranges(sparse.vstack(figures))

        return np.maximum(around(self._found(ranges, mw.shape, total=True), mw), 0)

    def prices(self, kind: Kind | str, values: Floats) -> Floats:
        """``kind`` is a kind of market, "nodal" or "lines". ``values`` are the run's own."""

        def ranges() -> Floats:
            return getattr(self._prices, kind) if isinstance(kind, str) else self._prices.of(kind)

        return around(self._found(ranges, values.shape), values)

    def goods(self, rows: GoodRows, price: Floats, used: Floats) -> tuple[Floats, Floats]:
        """The price and the use in each row of the table of goods, given the run's own."""
        roster, total = self._roster, not rows.period.any()

        def prices() -> Floats:
            return self._sales.optimum.prices.ranges(rows.mean @ self._prices.good_figures)

        def uses() -> Floats:
            by_good = sparse.kron(
                np.ones((1, len(roster.participants))), sparse.eye_array(len(roster.goods))
            )
            by_good = sparse.kron(sparse.eye_array(len(self.horizon)), by_good)
            figures = rows.total @ by_good @ self._sales.optimum.quantity(GOODS.asked)
            return self._face.ranges(Matrix(figures))

        return (
            around(self._found(prices, price.shape, total), price),
            around(self._found(uses, used.shape, total), used),
        )

    def firms(self, mw: Floats, profit: Floats) -> dict[str, Floats]:
        """Each firm's output and profit in each period, given the run's own."""

        def outputs() -> Floats:
            plants = self._roster.by_firm(np.eye(len(self._roster.sellers))).T
            adding = sparse.kron(sparse.eye_array(len(self.horizon)), plants)
            return self._face.ranges(Matrix(adding @ self._sales.to()))

        def profits() -> Floats:
            optimum = self._sales.optimum
            exact = tables.firms(self.horizon, optimum.state)["profit"].ravel()
            return exact + profit_reach(optimum, self._face)

        return {
            "mw": around(self._found(outputs, mw.shape), mw),
            "profit": around(self._found(profits, profit.shape), profit),
        }

    def covered(self, coverage: Coverage) -> Span | None:
        """The tonnes that a rule covers over all periods. No pool may reach across its border."""
        block, roster = self.horizon, self._roster
        if coverage.inside.all():
            return self.tonnes["system"]

        kilograms = coverage.kilograms(roster, block.emission_rate, self._state.sold)
        now = float(totals.over_time(block, kilograms).sum()) / KG_PER_TONNE
        span = self.sales(*covered_terms(block, coverage))
        return span and span_of(around(np.array(span), now, 0.01 + _NOISE * abs(now)))

    @cached_property
    def money(self) -> dict[str, Span | None]:
        """Dollars over all periods."""
        now = named_totals(totals.money([self.horizon], [self.settled]))

        def ranges() -> Floats:
            optimum = self._sales.optimum
            exact = named_totals(totals.money([self.horizon], [optimum.state]))
            reach = money_reach(optimum, self._face)
            return np.column_stack([exact[name] + reach[name] for name in now])

        found = around(self._found(ranges, (len(now),), total=True), np.array([*now.values()]))
        return dict(zip(now, map(span_of, found.T), strict=True))

    @cached_property
    def settled(self) -> State:
        """The state, with any price that is unbounded on one side at its finite end."""
        try:
            return self._prices.settled(self._state) if self.detailed else self._state
        except SolverError:
            return self._state

    @property
    def central(self) -> State:
        """An equilibrium that does not depend on the seed or the path, if one can be found."""
        if feeds_back(self.horizon):
            return self.examples.buying("average") or self._state
        return netted(self.horizon, self.optimum.state) if self.optimum else self._state

    def split_at(self, border: Mask) -> "Equilibria":
        """The same equilibria, with no pool of buyers that reaches across this border of buses."""
        own = self.horizon.coverage
        side = 2 * own.side + border
        if np.unique(side).size == np.unique(own.side).size:
            return self
        horizon = self.horizon.changed(coverage=replace(own, side=side))
        split = Equilibria(horizon, self._custom, self._state, effort=self._effort)
        split._obstacle, split.budget = self._obstacle, self.budget
        return split

    def _fitted(self, ranges: Callable[[], Floats], groups: Floats, total: bool = False) -> Floats:
        """Ranges of groups' tonnes, fitted to the run's own."""
        tonnes = totals.attributed(self.horizon, self._state)
        tonnes = totals.over_time(self.horizon, tonnes) if total else tonnes
        now, noise = tonnes @ groups.T, 0.01 + _NOISE * np.abs(tonnes).sum(axis=-1, keepdims=True)
        found = around(self._found(ranges, now.shape, total), now, noise)
        return np.maximum(found, 0) if self.horizon.emission_rate.min() >= 0 else found

    def _found(self, ranges: Callable[[], Floats], shape: tuple, total: bool = False) -> Floats:
        if not np.prod(shape):  # then there is nothing to solve for
            return np.zeros((2, *shape))
        try:
            if self.optimum and (total or self.detailed):
                return ranges().reshape(2, *shape)
        except OverBudget:
            pass  # the note says so
        except SolverError as error:
            self.optimum, self._obstacle = None, scope.failure(error)
        return np.full((2, *shape), np.nan)

    @cached_property
    def optimum(self) -> Optimum | None:
        """The central solution behind the ranges, if there are any."""
        if self._obstacle:
            return None
        programme = Programme(self.horizon, self._custom, linked_span(self.horizon, self._custom))
        try:
            return Optimum(programme, self._state.disclosed, self._solution, self.budget)
        except SolverError as error:
            self._obstacle = scope.failure(error)
            return None

    @property
    def detailed(self) -> bool:
        """Whether single periods have ranges, and the prices of power and leases are among them."""
        return self._allows_detail and self._has_price_ranges

    @cached_property
    def _has_price_ranges(self) -> bool:
        def tried() -> Floats:
            _ = self._prices.nodal, self._prices.of(LEASES)
            return np.zeros(2)

        return span_of(self._found(tried, (), total=True)) is not None

    @property
    def _allows_detail(self) -> bool:
        if not self.optimum:
            return False
        return self._effort.any_size or scope.allows_detail(
            self.horizon, self.optimum.programme.span
        )

    @cached_property
    def _sales(self) -> Sales:
        assert self.optimum
        return Sales(self.optimum)

    @property
    def _face(self) -> Face:
        """The optimal quantities. Who buys from whom narrows them only if disclosures are held."""
        return self._books.face if feeds_back(self.horizon) else self._sales.optimum.quantities

    @cached_property
    def _books(self) -> Books:
        books = Books(self._sales)
        if feeds_back(self.horizon):
            books.hold_disclosures()
        return books

    @cached_property
    def _physical_books(self) -> Books:
        return Books(self._sales, physical=True)

    @cached_property
    def _prices(self) -> Prices:
        return Prices(self._sales.optimum)

    @property
    def _weight(self) -> Matrix:
        return Matrix(self.horizon.weight[None])
