"""A long run's periods laid out as a calendar, with a column for each day or cycle."""

from datetime import datetime
from math import ceil

import numpy as np
import pandas as pd

from reshuffle.market.arrays import Floats
from reshuffle.market.schema.timestamps import HOUR, period_length
from reshuffle.runs.long.kept import HIGH_RATE
from reshuffle.runs.long.result import LongResult

_DAY, _LONGEST_COLUMN, _MOST_TICKS = 24 * HOUR, 168, 12


class Calendar:
    """``periods`` has one stage's rows of periods.csv, in order. By default it is the last."""

    def __init__(self, result: LongResult, stage: int = -1) -> None:
        rows = result.periods[result.periods["stage"] == stage % len(result.stages) + 1]
        self.periods = rows.sort_values("period", ignore_index=True)
        load = self.periods["load_mw"]
        self.periods["rate"] = 1000 * self.periods["system_t"] / load.where(load > 0)
        for name in {"caused_low_t", "caused_high_t"} - set(self.periods):
            self.periods[name] = np.nan  # an earlier release did not search for ties
        self.timestamps = result.timestamps
        self._clean_rate = result.stages[stage].policy["clean_rate"]

        cycle = result._summary["long"]["cycle"]
        step = period_length(self.timestamps, cycle) if len(self.timestamps) > 1 else 0
        self.by_day = 0 < step <= _DAY / 2
        usable = cycle and 1 < cycle <= _LONGEST_COLUMN
        self.height = round(_DAY / step) if self.by_day else cycle if usable else 24
        self.width = ceil(len(self.periods) / self.height)

    @property
    def column_name(self) -> str:
        return "day" if self.by_day else f"{self.height} periods"

    @property
    def bands(self) -> dict[str, str]:
        """The columns that split the output by emission rate, cleanest first, with their names."""
        clean, high = self._clean_rate, max(self._clean_rate, HIGH_RATE)
        return {
            "clean_mw": f"Clean, up to {clean:g} kg/MWh",
            "mid_carbon_mw": f"{clean:g} to {high:g} kg/MWh",
            "high_carbon_mw": f"Over {high:g} kg/MWh",
        }

    @property
    def caused_has_range(self) -> bool:
        """Without its range, ``caused_t`` is only an example, and is not shown."""
        return bool(self.periods["caused_low_t"].notna().any())

    @property
    def caused_is_determined(self) -> bool:
        """Whether every equilibrium has the same ``caused_t`` in each period that cleared."""
        cleared = self.periods[self.periods["status"] == "converged"]
        width = cleared["caused_high_t"] - cleared["caused_low_t"]
        return bool((width <= 0.01 + 1e-4 * cleared["system_t"].abs()).all())

    def grid(self, figure: str) -> Floats:
        """A figure in every period, shaped (height, width)."""
        cells = np.full(self.width * self.height, np.nan)
        cells[: len(self.periods)] = self.periods[figure]
        return cells.reshape(self.width, self.height).T

    def means(self, figure: str) -> Floats:
        """A figure's mean in each column. It is NaN where some period was not cleared."""
        weight = np.nan_to_num(self.grid("weight"))
        weighted = np.where(weight > 0, weight * self.grid(figure), 0)
        return weighted.sum(axis=0) / weight.sum(axis=0)

    def column_ticks(self) -> dict[int, str]:
        """The starts of the months if there are several, and otherwise evenly spaced columns."""
        columns = range(0, self.width, ceil(self.width / _MOST_TICKS))
        if not self.timestamps:
            return {column: f"{column * self.height + 1:,}" for column in columns}
        days = [datetime.fromisoformat(stamp) for stamp in self.timestamps[:: self.height]]
        firsts = {n: f"{day:%b}" for n, day in enumerate(days) if day.day == 1}
        if 3 <= len(firsts) <= _MOST_TICKS + 1:
            return firsts
        return {column: f"{days[column].day} {days[column]:%b}" for column in columns}

    def row_ticks(self) -> dict[int, str]:
        rows = range(0, min(self.height, len(self.periods)), ceil(self.height / 4))
        return {row: self.timestamps[row][11:16] if self.by_day else f"{row + 1}" for row in rows}

    def months(self) -> dict[str, pd.DataFrame]:
        """The periods of each month. Without timestamps, those of twelve equal stretches."""
        if self.timestamps:
            by_month = self.periods.groupby(self.periods["timestamp"].str[:7])
            return {f"{datetime.strptime(key, '%Y-%m'):%B %Y}": rows for key, rows in by_month}
        length = self.height * ceil(self.width / 12)
        stretches = (rows for _, rows in self.periods.groupby(self.periods.index // length))
        return {f"Periods {x.index[0] + 1:,} to {x.index[-1] + 1:,}": x for x in stretches}
