"""What changed between two states of a market: on the books, and at the plants."""

import textwrap
from dataclasses import dataclass
from functools import cached_property
from os import PathLike

import numpy as np
import pandas as pd

from reshuffle.market.accounts.totals import reshuffled_between
from reshuffle.market.errors import InputError
from reshuffle.runs.comparison import additionality as verdicts
from reshuffle.runs.comparison.side import Side
from reshuffle.runs.comparison.swaps import group_swaps, largest_swaps
from reshuffle.runs.comparison.words import change_words, sentences, with_range
from reshuffle.runs.loading.run_folder import load_run
from reshuffle.runs.results.result import Result
from reshuffle.runs.ties.spans import Span, difference

__all__ = ["Comparison", "change_words", "compare", "sentences", "with_range"]

CLEAN_RATE = 250.0  # kg/MWh


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Changes are after less before, over all periods. Print it for the same in words.

    workload_change_t = system_change_t − moved_t: what the workload shed either was not emitted,
    or was moved onto other buyers. Those figures are the two runs' own. Where a range is wide,
    other equilibria would give other figures.
    """

    workload_change_t: float
    system_change_t: float
    moved_t: float
    moved_onto: pd.DataFrame  # buyer, change_t; the other buyers, most affected first
    reshuffled_mw: float
    clean_rate: float  # a generator counts as clean up to this many kg/MWh
    _old: Side
    _new: Side
    _sellers: tuple[str, ...]
    _buyers: tuple[str, ...]

    @property
    def workload_change_range_t(self) -> Span | None:
        """The least and greatest change between any two equilibria. None if that is unknown."""
        return self._change_range("workload")

    @property
    def system_change_range_t(self) -> Span | None:
        return self._change_range("system")

    @cached_property
    def swaps(self) -> pd.DataFrame:
        """The largest single swaps between the two runs' own contracts."""
        return largest_swaps(self._old, self._new, self._sellers, self._buyers)

    @cached_property
    def group_swaps(self) -> pd.DataFrame:
        """All that each hyperscaler swapped, with ties between buyers shared pro rata."""
        return group_swaps(self._old, self._new, self._sellers)

    @property
    def additionality(self) -> pd.DataFrame:
        """For each hyperscaler: its change in clean power, its share of new output, a verdict."""
        return self._additionality.table

    @property
    def additional(self) -> bool | None:
        """Whether new clean output covers what hyperscalers gained.

        None if none of them gained any clean power, or if the answer is not determined.
        """
        answers = {verdicts.ADDITIONAL: True, verdicts.NOT_ADDITIONAL: False}
        return answers.get(self._additionality.verdict)

    @property
    def clean_purchase_change_mw(self) -> float:
        """By all hyperscalers together, with ties between buyers shared pro rata."""
        return float(self.additionality["clean_change_mw"].sum())

    @property
    def clean_output_change_mw(self) -> float:
        return self._additionality.output_change

    def __repr__(self) -> str:
        return "\n".join(
            textwrap.fill(line, 96, subsequent_indent="  ") for line in sentences(self)
        )

    @cached_property
    def _additionality(self) -> verdicts.Additionality:
        return verdicts.additionality(self._old, self._new, self.clean_rate)

    def _change_range(self, name: str) -> Span | None:
        before, after = self._old.span_t(name), self._new.span_t(name)
        return before and after and difference(before, after)


def compare(
    before: Result | str | PathLike[str],
    after: Result | str | PathLike[str],
    *,
    clean_rate: float = CLEAN_RATE,
) -> Comparison:
    """Compare two results, or two run folders. Their plants and batteries may differ."""
    if not all(isinstance(end, Result | str | PathLike) for end in (before, after)):
        raise InputError("compare needs two results. Pass what run() returned, or run folders.")
    first, second = (end if isinstance(end, Result) else load_run(end) for end in (before, after))
    _require_one_market(first, second)
    roster, other = second._setup.roster, first._setup.roster
    sellers = tuple(dict.fromkeys(roster.sellers + other.sellers))
    buyers = tuple(dict.fromkeys(roster.buyers + other.buyers))
    old, new = Side(first, sellers, buyers), Side(second, sellers, buyers)

    change = new.tonnes - old.tonnes
    others = np.delete(np.arange(len(buyers)), roster.datacenter_columns)
    onto = pd.DataFrame({"buyer": [buyers[j] for j in others], "change_t": change[others]})
    moved = float(onto["change_t"].sum())
    return Comparison(
        workload_change_t=float(change[roster.datacenter_columns].sum()),
        system_change_t=float(change.sum()),
        moved_t=moved,
        moved_onto=onto.sort_values("change_t", ascending=moved < 0, ignore_index=True),
        reshuffled_mw=sum(map(reshuffled_between, old.sold, new.sold)),
        clean_rate=clean_rate,
        _old=old,
        _new=new,
        _sellers=sellers,
        _buyers=buyers,
    )


def _require_one_market(first: Result, second: Result) -> None:
    old, new = first._setup.roster, second._setup.roster
    old_hours, new_hours = first._setup.horizon.weight, second._setup.horizon.weight
    same_buyers = (set(old.consumers), old.hyperscalers, set(old.mdcs)) == (
        set(new.consumers),
        new.hyperscalers,
        set(new.mdcs),
    )
    if not same_buyers:
        shares_plants = set(old.generators) & set(new.generators)
        raise InputError(
            f"The two results have different {'' if shares_plants else 'generators and '}buyers. "
            "Compare markets with the same consumers, hyperscalers and MDCs. To see what one of "
            "them changes, give it a load of 0 in the first."
        )
    if not np.array_equal(old_hours, new_hours):
        raise InputError(
            "The two results have different periods. Compare markets with the same number of "
            "periods, and the same weights."
        )
