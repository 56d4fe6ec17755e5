"""Every price and quantity by round.

A trajectory holds at most 256 MiB. When it is full, every second round is dropped and only every
second one is logged from then on, and so on. The last round of each stage is always kept.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from reshuffle.market.arrays import Floats, without_dust
from reshuffle.market.errors import InputError
from reshuffle.market.model.state import Layout, State

BUDGET_BYTES = 256 * 2**20

Frames = Mapping[int, Sequence[Floats]]  # by round: each period's state vector


class Logbook:
    """Collects the rounds of a trajectory, within the budget."""

    def __init__(self, frames: Frames | None = None, stage_ends: Iterable[int] = ()) -> None:
        self.frames = dict(frames or {})
        self._stride, self._stage_ends = 1, set(stage_ends)

    def add(self, number: int, frame: Sequence[Floats]) -> None:
        if not self._wanted(number - 1):
            self.frames.pop(number - 1, None)
        self.frames[number] = frame
        room = max(BUDGET_BYTES // (len(frame) * frame[0].nbytes), 2)
        while len(self.frames) > max(room, len(self._stage_ends) + 1):
            self._stride *= 2
            self.frames = {n: x for n, x in self.frames.items() if self._wanted(n) or n == number}

    def end_stage(self, number: int) -> None:
        self._stage_ends.add(number)

    def _wanted(self, number: int) -> bool:
        return number % self._stride == 0 or number in self._stage_ends


class Trajectory:
    """The logged rounds. Each table has a row for every round, period and market."""

    def __init__(self, layout: Layout, frames: Frames) -> None:
        self._layout, self._frames = layout, dict(frames)
        self.rounds: tuple[int, ...] = tuple(frames)

    def array(self, name: str) -> Floats:
        """One of the state's arrays, shaped (rounds, periods, ...)."""
        if name not in self._layout.places:
            raise InputError(
                f"{name!r} is not logged. Use one of {', '.join(self._layout.places)}."
            )
        span, shape = self._layout.places[name]
        values = np.array([[vector[span] for vector in frame] for frame in self._frames.values()])
        return values.reshape(len(values), values.shape[1] if len(values) else 0, *shape)

    @cached_property
    def contracts(self) -> pd.DataFrame:
        """θ as ``price``, with the MW that the producer offers and the MW that the buyer asks."""
        roster = self._layout.roster
        seller, buyer = np.nonzero(roster.may_contract)
        names = {"price": "contract_price", "mw": "sold", "asked_mw": "bought"}
        return self._tidy(
            {"generator": (roster.sellers, seller), "buyer": (roster.buyers, buyer)},
            {column: self.array(name)[:, :, seller, buyer] for column, name in names.items()},
        )

    @cached_property
    def leases(self) -> pd.DataFrame:
        """α as ``price_per_gpu``, with the MW that the MDC offers and the hyperscaler asks."""
        roster = self._layout.roster
        names = {"price_per_gpu": "lease_price", "mw": "leased_out", "asked_mw": "leased_in"}
        return self._tidy(
            {"batch": (roster.batches, roster.lease_batch), "mdc": (roster.mdcs, roster.lease_mdc)},
            {column: self.array(name) for column, name in names.items()},
        )

    @cached_property
    def buses(self) -> pd.DataFrame:
        """ω as ``wheeling``, and the grid operator's withdrawals."""
        figures = {
            "wheeling": self.array("wheeling_charge"),
            "withdrawal_mw": self.array("withdrawal"),
        }
        return self._tidy({"bus": (self._layout.roster.network.buses, None)}, figures)

    @cached_property
    def lines(self) -> pd.DataFrame:
        network = self._layout.roster.network
        flows = network.flows(self.array("withdrawal"))
        return self._tidy({"line": (network.lines, None)}, {"flow_mw": flows})

    @cached_property
    def mdcs(self) -> pd.DataFrame:
        """ε as ``kg_per_mwh_leased``. Ex post it is worked out, but no hyperscaler sees it."""
        figures = {"kg_per_mwh_leased": self.array("disclosed"), "spill_mw": self.array("spill")}
        return self._tidy({"mdc": (self._layout.roster.mdcs, None)}, figures)

    @cached_property
    def certificates(self) -> pd.DataFrame:
        """κ as ``price``, with the MW offered and asked, for each pair that was ever listed."""
        roster = self._layout.roster
        names = {
            "price": "certificate_price",
            "mw": "certificates_sold",
            "asked_mw": "certificates_bought",
        }
        arrays = {column: self.array(name) for column, name in names.items()}
        plant, holder = np.nonzero(np.any(list(arrays.values()), axis=(0, 1, 2)))
        return self._tidy(
            {"generator": (roster.generators, plant), "hyperscaler": (roster.hyperscalers, holder)},
            {column: array[:, :, plant, holder] for column, array in arrays.items()},
        )

    @cached_property
    def batteries(self) -> pd.DataFrame:
        names = {"charge_mw": "charge", "discharge_mw": "discharge", "level_mwh": "level"}
        figures = {column: self.array(name) for column, name in names.items()}
        return self._tidy({"battery": (self._layout.roster.batteries, None)}, figures)

    @cached_property
    def batches(self) -> pd.DataFrame:
        names = {"local_mw": "local", "dropped_mw": "dropped", "backlog_mwh": "backlog"}
        figures = {column: self.array(name) for column, name in names.items()}
        return self._tidy({"batch": (self._layout.roster.batches, None)}, figures)

    @cached_property
    def built(self) -> pd.DataFrame:
        """The size of each new plant and battery, which is one for all periods."""
        roster = self._layout.roster
        plants, batteries = roster.new_plants, roster.new_batteries
        sizes = (
            self.array("plant_built")[:, :1, plants],
            self.array("battery_built")[:, :1, batteries],
        )
        names = *(roster.generators[g] for g in plants), *(roster.batteries[b] for b in batteries)
        table = self._tidy({"name": (names, None)}, {"mw": np.concatenate(sizes, axis=2)})
        return table.drop(columns="period")

    def _block_state(self, number: int) -> State:
        """The state of all periods after a logged round."""
        return State(self._layout, np.array(self._frames[number]))

    def _state(self, number: int, period: int) -> State:
        """The state after a logged round. ``period`` counts from 0."""
        return State(self._layout, self._frames[number][period])

    def _until(self, last: int) -> "Trajectory":
        return Trajectory(self._layout, {n: x for n, x in self._frames.items() if n <= last})

    def _tidy(
        self,
        labels: dict[str, tuple[tuple[str, ...], np.ndarray | None]],
        figures: dict[str, Floats],
    ) -> pd.DataFrame:
        at, period, item = np.indices(next(iter(figures.values())).shape).reshape(3, -1)
        columns = {"round": np.array(self.rounds, dtype=int)[at], "period": period + 1}
        for column, (names, rows) in labels.items():
            columns[column] = pd.Categorical.from_codes(item if rows is None else rows[item], names)
        return pd.DataFrame(columns | {key: without_dust(x.ravel()) for key, x in figures.items()})
