"""An agent's whole problem over a block of periods, as numbers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reshuffle.agents.figures import figures_of, running_figures
from reshuffle.agents.matrices.compiling import Compiled, built_in_form, custom_form, link_form
from reshuffle.agents.matrices.expressions import in_period
from reshuffle.agents.matrices.form import Filled, Form
from reshuffle.agents.plan import Figures
from reshuffle.agents.seat import USES, Seat
from reshuffle.agents.trader import Trader
from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.kinds import GOODS
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block


@dataclass(frozen=True, eq=False)
class Statement:
    """One agent's compiled plans, links and private data for some periods.

    It holds no agent and no CVXPY object, so it does not change when its agent does.
    """

    name: str
    is_custom: bool
    seat: Seat
    agent: int  # its number in the roster
    cells: dict[str, Indices]  # where a state logs its named limits and extras
    figures: Figures
    running_figures: Figures
    forms: tuple[Form, ...]  # empty if its limits depend on prices
    form_of: Indices  # by period, which of the forms holds
    span: int  # the number of periods that each link ties together; 0 without links
    links: tuple[Form | None, ...]  # one for each run of ``span`` periods
    whole: bool  # False if the forms have its limits, but not its surplus

    def during(self, periods: slice) -> "Statement":
        span = self.span or 1
        return replace(
            self,
            figures={name: x[periods] for name, x in self.figures.items()},
            running_figures={name: x[periods] for name, x in self.running_figures.items()},
            form_of=self.form_of[periods],
            links=self.links[periods.start // span : periods.stop // span],
        )

    @property
    def is_quadratic(self) -> bool:
        """Whether the fast routes can answer for it exactly."""
        forms = (form for form in (*self.forms, *self.links) if form)
        return self.whole and not any(form.cones or form.probed for form in forms)


def span_of(trader: Trader, block: Block) -> int:
    """The number of periods that the agent ties together; 0 if it has no links."""
    return block.horizon if trader.has_own_link else trader.linked_periods(block)


def statement_of(
    trader: Trader,
    listing: Listing,
    block: Block,
    pool: Callable[[Seat, Figures], tuple[Seat, Figures]] | None = None,
) -> Statement:
    """Compile an agent's problem.

    ``pool`` may merge some of a built-in agent's contracts, and their figures.
    """
    seat = trader.seat_in(listing)
    figures = figures_of(trader, seat, block)
    if pool:
        seat, figures = pool(seat, figures)
    running = running_figures(trader, figures, block)
    if trader.is_custom:
        found, form_of = _custom_forms(trader, listing, seat, block, figures, running)
    else:
        found, form_of = _built_in_forms(trader, listing, seat, block, figures)
    forms = tuple(each.form for each in found if each.form)
    if len(forms) < len(found):
        forms = ()
    span, links = span_of(trader, block), []
    if span and forms:
        shapes = {
            name: columns.shape
            for name, columns in forms[0].choices.items()
            if all(np.shape(form.choices.get(name, [[]])) == columns.shape for form in forms)
        }
        for start in range(0, len(block), span):
            own = {name: x[start : start + span] for name, x in figures.items()}
            weight = block.weight[start : start + span]
            links.append(link_form(trader, own, weight, block.cycle, shapes))
    return Statement(
        name=trader.name,
        is_custom=trader.is_custom,
        seat=seat,
        agent=trader.agent_number,
        cells=listing.layout.logged_by(trader.agent_number),
        figures=figures,
        running_figures=running,
        forms=forms,
        form_of=form_of,
        span=span,
        links=tuple(links),
        whole=all(each.whole for each in found),
    )


def statements_of(
    traders: Sequence[Trader], custom: Mapping[str, Statement], listing: Listing, block: Block
) -> list[Statement]:
    """Every agent's problem. Users' agents are already compiled, in ``custom``."""
    return [
        custom[x.name].during(block.periods) if x.is_custom else statement_of(x, listing, block)
        for x in traders
    ]


def _patterns(figures: Figures, periods: int) -> Indices:
    """Number the periods so that those with the same limits, and so the same form, are alike."""
    pattern = np.zeros(periods, dtype=np.intp)
    for values in figures.values() if periods > 1 else ():
        if values.ndim == 1 and np.isinf(values).any():
            pattern = 2 * pattern + np.isinf(values)
    return pattern


def _built_in_forms(
    trader: Trader, listing: Listing, seat: Seat, block: Block, figures: Figures
) -> tuple[list[Compiled], Indices]:
    form_of, firsts = _patterns(figures, len(block)), [0]
    if form_of.any():
        _, first_places, form_of = np.unique(form_of, return_index=True, return_inverse=True)
        firsts = first_places.tolist()
    forms = (built_in_form(trader, listing, seat, in_period(figures, t)) for t in firsts)
    return [Compiled(form, whole=True, reusable=True) for form in forms], form_of


def _custom_forms(
    trader: Trader, listing: Listing, seat: Seat, block: Block, figures: Figures, running: Figures
) -> tuple[list[Compiled], Indices]:
    found: list[Compiled] = []
    form_of, reusable = np.zeros(len(block), dtype=np.intp), dict[int, int]()
    for index, pattern in enumerate(_patterns(figures, len(block))):
        form_of[index] = reusable.get(pattern, len(found))
        if pattern not in reusable:
            own = in_period(figures, index), in_period(running, index)
            found.append(custom_form(trader, listing, seat, block, *own, block.number + index))
            if found[-1].reusable:
                reusable[pattern] = len(found) - 1
    return found, form_of


class Instances(NamedTuple):
    """The pairs of a statement and a period that share one form, with their figures filled in."""

    form: Form
    members: list[tuple[int, Indices]]  # a statement's number, and its periods, in row order
    filled: Filled
    paid: Filled  # the same without any internal cost
    running_q: Floats  # what is paid, without carbon and building; the constant is last


def instances(statements: Sequence[Statement]) -> Iterator[Instances]:
    by_form: dict[Form, list[tuple[int, Indices]]] = {}
    for number, statement in enumerate(statements):
        for index, form in enumerate(statement.forms):
            periods = np.flatnonzero(statement.form_of == index)
            if periods.size:
                by_form.setdefault(form, []).append((number, periods))
    for form, members in by_form.items():
        chosen = [(statements[number], periods) for number, periods in members]
        count, first = sum(periods.size for _, periods in members), chosen[0][0]
        figures = {
            name: np.concatenate([each.figures[name][periods] for each, periods in chosen])
            for name in form.figures.keys() & first.figures.keys()
        }
        running = {
            name: np.concatenate([each.running_figures[name][periods] for each, periods in chosen])
            for name in figures.keys() & first.running_figures.keys()
        }
        filled, paid = form.fill(figures, count), form.paid or form
        running_q = (paid.q @ paid.vector(figures | running, count)).T
        without = paid.fill(figures, count) if form.paid else filled
        yield Instances(form, members, filled, without, running_q)


def use_per_mw(statements: Sequence[Statement], listing: Listing) -> Floats:
    """By participant and good, the most that one unit of any variable adds to its use."""
    found = np.zeros(GOODS.shape(listing.roster))
    users = [each for each in statements if USES in each.seat.trades]
    for form, members, filled, *_ in instances(users):
        on_others = ~np.isin(form.A.columns, form.choices[USES])
        in_row = on_others & (form.A.rows == form.limits[USES][:, None])
        largest = (np.abs(filled.A)[:, None] * in_row).max(axis=2, initial=0)
        ends = np.cumsum([periods.size for _, periods in members])
        for (number, _), own in zip(members, np.split(largest, ends), strict=False):
            np.maximum.at(found, users[number].seat.trades[USES].cells, own.max(axis=0))
    return found
