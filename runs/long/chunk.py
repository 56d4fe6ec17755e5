"""One chunk of a long run: the task that a worker gets, and the answer that it sends back."""

import gc
import warnings
from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from reshuffle.coordination.settings import REPLACED
from reshuffle.market.accounts.totals import money
from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.conditions.residuals import residual_table
from reshuffle.market.errors import InfeasibleError, ScenarioWarning, SolverError
from reshuffle.market.netting.warning import both_ways
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.analysis.tonnes import Tonnes
from reshuffle.runs.long import kept
from reshuffle.runs.long.caused import caused
from reshuffle.runs.long.chunking import located
from reshuffle.runs.long.method import stage_results
from reshuffle.runs.results.result import Result
from reshuffle.runs.storage.large_csv import csv_rows

Report = dict[str, Any]


class Answer(NamedTuple):
    report: Report  # plain data: how the chunk ended, and its share of each total
    tables: dict[str, bytes]  # CSV text, by the name of the table


@dataclass(frozen=True)
class Task:
    stages: tuple[Scenario, ...]  # the chunk's periods, under each stage's policy
    earlier: int  # the number of periods before the chunk
    periods_in_all: int
    settings: dict[str, Any]

    def answer(self) -> Answer:
        """A chunk that fails says why. It gives no figures, lest they pass for an equilibrium."""
        if self.settings["scheme"] != "central":
            gc.collect()  # the last chunk's agents and market hold each other, and much memory
        started, stages, figures = perf_counter(), list[Report](), []
        report: Report = {"status": "converged", "reason": "", "stages": stages}
        tables: dict[str, bytes] = {}
        quiet = warnings.catch_warnings(action="ignore", category=ScenarioWarning)
        try:
            with quiet, threadpool_limits(1):
                for result in stage_results(self.stages, self.settings):
                    report["stiffness_replaced"] = REPLACED in result.warnings
                    if not result.converged:
                        raise SolverError(_why_not(result))
                    # A small market is searched for ties unasked, as it is in a short run.
                    ranges = self.settings["ranges"]
                    result = result.with_ranges() if ranges else result
                    search = ranges or result._accounts.is_quick_for(self.periods_in_all)
                    total, hourly = caused(result, search)
                    figures.append(kept.period_figures(result._setup, result._state, hourly))
                    stages.append(_stage_totals(result, total, ranges))
                tables = self._tables(result, report)
        except (InfeasibleError, SolverError) as error:
            is_infeasible = isinstance(error, InfeasibleError)
            report["status"] = "infeasible" if is_infeasible else "not-converged"
            stage = f"In stage {len(stages) + 1}: " * (len(self.stages) > 1)
            report["reason"] = located(f"{stage}{error}", self.stages[0], self.earlier)
        tables["periods"] = self._periods_table(figures, report["status"])
        return Answer(report | {"seconds": perf_counter() - started}, tables)

    @property
    def _numbers(self) -> Indices:
        return self.earlier + 1 + np.arange(self.stages[0].periods)

    def _tables(self, result: Result, report: Report) -> dict[str, bytes]:
        """The last stage's tables. What only that stage adds to the totals goes into ``report``."""
        block, stamps, texts = result._setup.horizon, result.scenario.timestamps, {}
        tables = kept.all_tables(block, result._state)
        for name, columns in tables.items():
            chosen, rows = kept.kept_columns(name, columns), kept.kept_rows(name, columns, block)
            texts[name] = csv_rows(chosen, self._numbers, stamps, rows, kept.decimals(name))
        report["participants"] = kept.participant_totals(block, tables)
        report["residuals"], report["notes"] = result.residuals, result._setup.notes
        if block.roster.new_plants.size or block.roster.new_batteries.size:
            report["built"] = result.built.to_dict("records")  # they link all periods in one chunk
        found = both_ways(result._state).items()
        report["both_ways"] = {name: [self.earlier + t for t in periods] for name, periods in found}
        report["permits"] = result._summary_of_permits()  # a cap links all periods too
        texts["goods"] = result.goods.to_csv(index=False, lineterminator="\n").encode()
        return texts

    def _periods_table(self, figures: list[dict[str, Floats]], status: str) -> bytes:
        """A row for each period and stage. The stages that were not cleared have no figures."""
        scenario, failed = self.stages[0], len(self.stages) - len(figures)
        blank = np.full(scenario.periods, np.nan)
        columns = {
            "stage": 1 + np.arange(len(self.stages)),
            "status": np.array(["converged"] * len(figures) + [status] * failed, dtype=object),
            "weight": np.reshape(scenario.weight, (-1, 1)),
        }
        for key in kept.FIGURES:
            columns[key] = np.column_stack([each[key] for each in figures] + [blank] * failed)
        return csv_rows(
            columns, self._numbers, scenario.timestamps, decimals=kept.decimals("periods")
        )


def _stage_totals(result: Result, caused: Tonnes, search_ties: bool) -> Report:
    block, stage = result._setup.horizon, result.stages[-1]
    spans = (
        result.with_ranges().ranges_t if search_ties else kept.emission_ranges(block, result._state)
    )
    return {
        "rounds": stage.rounds,
        "residual": stage.residual,
        "reshuffled_mw": stage.reshuffled_mw,
        "emissions_t": stage.emissions_t,
        "caused_t": caused.tonnes,
        "caused_range_t": None if np.isnan(caused.low) else [caused.low, caused.high],
        "caused_note": caused.note,
        "money": money([block], [result._state]),
        "ranges_t": spans,
    }


def _why_not(result: Result) -> str:
    by_period = residual_table(result._setup.horizon, result._state).max(axis=0)
    return f"{result.reason} It is furthest from clearing in period {by_period.argmax() + 1}."
