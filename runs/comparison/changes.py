"""The figures of a comparison: what changed on the books, and what at the plants."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from reshuffle.runs.comparison import additionality as verdicts
from reshuffle.runs.comparison.border import Border
from reshuffle.runs.comparison.side import Side
from reshuffle.runs.comparison.swaps import group_swaps, largest_swaps
from reshuffle.runs.ties.spans import Span, difference


@dataclass(frozen=True, eq=False, repr=False)
class Changes:
    """Changes are after less before, over all periods.

    workload_change_t = system_change_t − moved_t: what the workload shed either was not emitted,
    or was moved onto other buyers. Those figures are the two runs' own. Where a range is wide,
    other equilibria would give other figures. In a market with no datacenter, the other buyers are
    those with no reason to seek clean contracts.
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

    @property
    def covered_change_t(self) -> float:
        """In the tonnes that the later run's rule covers, with ties shared pro rata."""
        return self._border.covered.amount

    @property
    def covered_change_range_t(self) -> Span | None:
        return self._border.covered.span

    @property
    def leakage(self) -> float | None:
        """1 − (change in the system's tonnes) / ``covered_change_t``. None if that is 0."""
        return self._border.leakage

    @property
    def leakage_range(self) -> Span | None:
        """Bounds over all equilibria. None if they are unknown, or covered tonnes cannot change."""
        return self._border.leakage_range

    @cached_property
    def swaps(self) -> pd.DataFrame:
        """The largest single swaps between the two runs' own contracts."""
        return largest_swaps(self._old, self._new, self._sellers, self._buyers)

    @cached_property
    def group_swaps(self) -> pd.DataFrame:
        """All that each seeker of clean contracts swapped, with ties shared pro rata."""
        return group_swaps(self._old, self._new, self._sellers, self._buyers)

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

    @cached_property
    def _additionality(self) -> verdicts.Additionality:
        return verdicts.additionality(self._old, self._new, self.clean_rate)

    @cached_property
    def _border(self) -> Border:
        return Border(self._old, self._new)

    @property
    def _has_datacenters(self) -> bool:
        return bool(self._new.roster.hyperscalers or self._new.roster.mdcs)

    def _change_range(self, name: str) -> Span | None:
        before, after = self._old.span_t(name), self._new.span_t(name)
        return before and after and difference(before, after)
