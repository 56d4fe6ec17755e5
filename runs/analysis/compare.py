"""What changed between two states of a market: on the books, and at the plants."""

import textwrap
from dataclasses import dataclass
from os import PathLike

import numpy as np
import pandas as pd

from reshuffle.market.accounts.totals import attributed, over_time, reshuffled_mw
from reshuffle.market.errors import InputError
from reshuffle.market.words import figure, listing
from reshuffle.runs.analysis.ranges import total_range
from reshuffle.runs.analysis.swaps import SMALLEST_MW, largest_swaps
from reshuffle.runs.result import Result
from reshuffle.runs.storage.run_folder import load_run

CLEAN_RATE = 250.0  # kg/MWh
_SLIGHT_T = 0.005


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Changes are after less before, over all periods. Print it for the same in words.

    workload_change_t = system_change_t − moved_t: what the workload shed either was not emitted,
    or was moved onto other buyers.
    """

    workload_change_t: float
    system_change_t: float
    moved_t: float
    moved_onto: pd.DataFrame  # buyer, change_t; the consumers, most affected first
    reshuffled_mw: float
    swaps: pd.DataFrame
    clean_rate: float  # a generator counts as clean up to this many kg/MWh
    clean_purchase_change_mw: float  # by the hyperscalers
    clean_output_change_mw: float
    _ends: tuple[Result, Result]

    @property
    def additional(self) -> bool | None:
        """Whether new clean output covers the hyperscalers' new clean purchases, if any."""
        if self.clean_purchase_change_mw < SMALLEST_MW:
            return None
        return self.clean_output_change_mw >= self.clean_purchase_change_mw - SMALLEST_MW

    def __repr__(self) -> str:
        return "\n".join(
            textwrap.fill(line, 96, subsequent_indent="  ") for line in sentences(self)
        )


def compare(
    before: Result | str | PathLike[str],
    after: Result | str | PathLike[str],
    *,
    clean_rate: float = CLEAN_RATE,
) -> Comparison:
    """Compare two results, or two run folders, of the same participants."""
    if not all(isinstance(end, Result | str | PathLike) for end in (before, after)):
        raise InputError("compare needs two results. Pass what run() returned, or run folders.")
    old, new = (end if isinstance(end, Result) else load_run(end) for end in (before, after))
    roster, other = new._setup.roster, old._setup.roster
    for what, ours, theirs in [
        ("generators", roster.generators, other.generators),
        ("buyers", (roster.buyers, roster.buyer_kinds), (other.buyers, other.buyer_kinds)),
        ("periods", len(new._states), len(old._states)),
    ]:
        if ours != theirs:
            raise InputError(f"The two results have different {what}. Compare runs of one market.")

    def tonnes(end: Result) -> np.ndarray:
        return over_time(end._setup.horizon, attributed(end._setup.horizon, end._state))

    def clean_sales(end: Result) -> np.ndarray:
        clean = [period.emission_rate <= clean_rate for period in end._setup.periods]
        return np.sum(
            [mask @ state.sold for mask, state in zip(clean, end._states, strict=True)], axis=0
        )

    change, clean = tonnes(new) - tonnes(old), clean_sales(new) - clean_sales(old)
    onto = pd.DataFrame({"buyer": roster.consumers, "change_t": change[roster.consumer_columns]})
    moved = float(onto["change_t"].sum())
    contracts = np.array([b.sold - a.sold for a, b in zip(old._states, new._states, strict=True)])
    return Comparison(
        workload_change_t=float(change[roster.datacenter_columns].sum()),
        system_change_t=float(change.sum()),
        moved_t=moved,
        moved_onto=onto.sort_values("change_t", ascending=moved < 0, ignore_index=True),
        reshuffled_mw=reshuffled_mw(old._states, new._states),
        swaps=largest_swaps(roster, contracts),
        clean_rate=clean_rate,
        clean_purchase_change_mw=float(clean[roster.hyperscaler_columns].sum()),
        clean_output_change_mw=float(clean.sum()),
        _ends=(old, new),
    )


def sentences(comparison: Comparison) -> list[str]:
    c, (old, new) = comparison, comparison._ends
    lines = [
        f"NOT AN EQUILIBRIUM: the {when} result is {end.stages[-1].status}, so these figures are"
        " provisional."
        for when, end in (("earlier", old), ("later", new))
        if end.stages[-1].status != "converged"
    ]
    lines.append(
        f"The workload's attributed emissions {changed(c.workload_change_t)}, from "
        f"{with_range(old)} to {with_range(new)}. System emissions {changed(c.system_change_t)}."
    )
    if abs(c.moved_t) >= _SLIGHT_T:
        names = [
            f"{row.buyer} ({row.change_t:+,.2f} t)" for row in c.moved_onto.head(3).itertuples()
        ]
        lines.append(
            f"{abs(c.moved_t):,.2f} t moved {'onto' if c.moved_t > 0 else 'off'} other buyers'"
            f" books, chiefly {listing(names)}."
        )
    lines.append(f"{c.reshuffled_mw:,.1f} MW changed buyer while its plant's output stood.")
    lines += swap_sentences(c)[:3]
    clean = f"clean power (up to {c.clean_rate:g} kg/MWh)"
    if c.additional is None:
        return [*lines, f"Additionality does not arise: hyperscalers bought no more {clean}."]
    return [
        *lines,
        (
            f"{'Additional' if c.additional else 'Not additional'}: hyperscalers bought "
            f"{c.clean_purchase_change_mw:,.1f} MW more {clean}, and clean output "
            f"{changed(c.clean_output_change_mw, 'MW')}."
        ),
    ]


def swap_sentences(comparison: Comparison) -> list[str]:
    several = comparison._ends[1].scenario.periods > 1
    return [
        f"{row.buyer} took {figure(row.mw)} MW of {row.took} from {row.other_buyer} and gave back "
        f"{figure(row.mw)} MW of {row.gave_back}{f' in period {row.period}' if several else ''}."
        for row in comparison.swaps.itertuples()
    ]


def changed(amount: float, unit: str = "t") -> str:
    if abs(amount) < _SLIGHT_T:
        return "did not change"
    return f"{'rose' if amount > 0 else 'fell'} by {abs(amount):,.2f} {unit}"


def with_range(result: Result) -> str:
    """The workload's emissions, with their range wherever one point of it would mislead."""
    point, span = f"{result.emissions_t['workload']:,.2f} t", total_range(result.ranges)
    if span is None or span[1] - span[0] < 2 * _SLIGHT_T:
        return point
    return f"{point} (range {span[0]:,.2f}–{span[1]:,.2f})"
