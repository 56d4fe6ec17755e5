"""Every price and quantity by round.

A trajectory holds at most 256 MiB. When it is full, every second round is dropped and only every
second one is logged from then on, and so on. The last round of each stage is always kept.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from reshuffle.market.accounts.goods import GoodRows
from reshuffle.market.arrays import Floats, without_dust
from reshuffle.market.errors import InputError
from reshuffle.market.kinds import GOODS, KINDS, Kind, at
from reshuffle.market.model.state import Layout, State

BUDGET_BYTES = 256 * 2**20

Frames = Mapping[int, Sequence[Floats]]  # by round: each period's state vector
# By round: the listed price that was seen, the excess demand and the new listed price, each by
# period and market. A large market goes without them.
Updates = Mapping[int, Floats]
_LARGEST_UPDATE = 30_000  # figures


class Logbook:
    """Collects the rounds of a trajectory, within the budget."""

    def __init__(
        self,
        frames: Frames | None = None,
        updates: Updates | None = None,
        stage_ends: Iterable[int] = (),
    ) -> None:
        self.frames, self.updates = dict(frames or {}), dict(updates or {})
        self._stride, self._stage_ends = 1, set(stage_ends)

    def add(self, number: int, frame: Sequence[Floats], updates: Sequence[Floats]) -> None:
        """``updates`` holds the price update of each block of periods."""
        if not self._wanted(number - 1):
            self.frames.pop(number - 1, None)
        self.frames[number], size = frame, sum(each.size for each in updates)
        if size <= _LARGEST_UPDATE and 8 * size * len(self.updates) < BUDGET_BYTES / 8:
            self.updates[number] = np.concatenate(updates, axis=1)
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

    def __init__(self, layout: Layout, frames: Frames, updates: Updates | None = None) -> None:
        self._layout, self._frames, self._updates = layout, dict(frames), dict(updates or {})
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

    def __getattr__(self, name: str) -> pd.DataFrame:
        """Each kind of market has a table under its own name, such as ``contracts``."""
        for kind in (kind for kind in KINDS if kind.name == name):
            setattr(self, name, self._markets(kind))
            return getattr(self, name)
        raise AttributeError(f"A trajectory has no table called {name!r}.")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(kind.name for kind in KINDS)]

    def _markets(self, kind: Kind) -> pd.DataFrame:
        """The price of each market that was ever open, with what was offered and asked for."""
        names = {kind.price_column: kind.price, kind.quantity_column: kind.offered}
        names |= {"asked_mw": kind.asked} if kind.asked in self._layout.places else {}
        arrays = {column: self.array(name) for column, name in names.items()}
        is_open = kind.always_open(self._layout.roster)
        cells = np.nonzero(np.any(list(arrays.values()), axis=(0, 1, 2)) | is_open)
        figures = {column: at(array, cells) for column, array in arrays.items()}
        return self._tidy(kind.labels(self._layout.roster, cells), figures)

    @cached_property
    def goods(self) -> pd.DataFrame:
        """Each good's price, use and supply. A price for the whole horizon has no period."""
        price, used, supply = map(self.array, (GOODS.price, GOODS.asked, "good_supply"))
        shown = np.any([price, used], axis=(0, 1, 2, 3)) | supply.any(axis=(0, 1))
        table = GoodRows(self._layout.roster, shown).table(price, used, supply)
        rounds = np.repeat(np.array(self.rounds, dtype=int), len(table) // max(len(self.rounds), 1))
        table.insert(0, "round", rounds)
        return table.assign(**{x: without_dust(table[x].to_numpy()) for x in ("price", "used")})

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
    def published(self) -> pd.DataFrame:
        """Under the average signal, the kg/MWh that were published for each hub's island."""
        network = self._layout.roster.network
        rates = {"average_rate": self.array("published_rate")}
        return self._tidy({"hub": (network.buses, network.hubs)}, rates)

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
        frames = {n: x for n, x in self._frames.items() if n <= last}
        return Trajectory(
            self._layout, frames, {n: x for n, x in self._updates.items() if n <= last}
        )

    def _tidy(
        self,
        labels: Mapping[str, tuple[tuple[str, ...], np.ndarray | None]],
        figures: dict[str, Floats],
    ) -> pd.DataFrame:
        logged, period, item = np.indices(next(iter(figures.values())).shape).reshape(3, -1)
        columns = {"round": np.array(self.rounds, dtype=int)[logged], "period": period + 1}
        for column, (names, rows) in labels.items():
            columns[column] = pd.Categorical.from_codes(item if rows is None else rows[item], names)
        return pd.DataFrame(columns | {key: without_dust(x.ravel()) for key, x in figures.items()})
