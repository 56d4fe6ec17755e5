"""The scenario: a market's grid, participants and policy, validated and immutable.

Quantities are in MW, prices in $/MWh and emission rates in kg/MWh. A ``Series`` is one figure
for all periods, or a tuple with one for each. Bus ids are held as text.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

Series = float | tuple[float, ...]
BusId = Annotated[str, BeforeValidator(str)]


def in_period(series: Series, period: int) -> float:
    """The figure that holds in ``period``, counted from 0."""
    return series[period] if isinstance(series, tuple) else series


class Row(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Bus(Row):
    """Optional: gives a bus its place on the map, or declares one that no line reaches."""

    id: BusId
    x: float | None = None
    y: float | None = None


class Line(Row):
    name: str
    from_bus: BusId = Field(alias="from")
    to_bus: BusId = Field(alias="to")
    reactance: float
    limit: Series | None = None
    phase_shift: float = 0.0  # degrees; flow = base_mva · (angle from − angle to − shift) / x


class Generator(Row):
    """Costs fixed_cost + c0·G + ½·c1·G². Past each segment's MW, its price replaces c0."""

    name: str
    bus: BusId
    capacity: Series
    c0: Series
    emission_rate: Series | Literal["missing"]
    c1: Series = 0.0
    min_output: Series = 0.0
    consumers_only: bool = False
    segments: tuple[tuple[float, float], ...] = ()
    fixed_cost: float = 0.0


class Consumer(Row):
    """Has a demand curve b0 − b1·D, or one drawn through ``load`` and ``price``."""

    name: str
    bus: BusId
    b0: Series | None = None
    b1: Series | None = None
    load: Series | None = None
    price: Series | None = None
    elasticity: float = -0.2
    min_load: Series = 0.0
    max_load: Series | None = None


class Hyperscaler(Row):
    name: str
    bus: BusId
    delta: float | None = None


class Batch(Row):
    name: str
    load: Series
    hyperscaler: str | None = None
    slo_ms: float | None = None
    processing_ms: float = 0.0


class Mdc(Row):
    name: str
    bus: BusId
    capacity: Series
    curtailed: Series = 0.0
    batches: tuple[str, ...] | None = None
    latency_ms: float | None = None

    def accepts(self, batch: Batch) -> bool:
        """Whether the batch is on this MDC's list and can be answered in time."""
        if self.batches is not None and batch.name not in self.batches:
            return False
        if self.latency_ms is None or batch.slo_ms is None:
            return True
        return self.latency_ms + batch.processing_ms <= batch.slo_ms


class Policy(Row):
    delta: float = 1.0
    disclosure: Literal["ex-post", "ex-ante"] = "ex-post"
    forward: float = 0.0
    carbon_price: Series = 0.0
    gpus_per_mw: float = 1700.0


class Scenario(Row):
    format: Literal[1] = 1
    name: str = "market"
    description: str = ""
    periods: int = 1
    base_mva: float = 100.0
    buses: tuple[Bus, ...] = ()
    lines: tuple[Line, ...] = ()
    generators: tuple[Generator, ...]
    consumers: tuple[Consumer, ...] = ()
    hyperscalers: tuple[Hyperscaler, ...] = ()
    batches: tuple[Batch, ...] = ()
    mdcs: tuple[Mdc, ...] = ()
    policy: Policy = Policy()

    @property
    def bus_ids(self) -> tuple[str, ...]:
        """Every bus: the declared ones first, then the lines' ends in order of appearance."""
        ends = [bus for line in self.lines for bus in (line.from_bus, line.to_bus)]
        known = dict.fromkeys([bus.id for bus in self.buses] + ends)
        return tuple(known) or (self.generators[0].bus,)

    @property
    def buyers(self) -> tuple[Consumer | Hyperscaler | Mdc, ...]:
        """All who buy power, in the order of a contract matrix's columns."""
        return (*self.consumers, *self.hyperscalers, *self.mdcs)

    def with_policy(self, **changes: Any) -> "Scenario":
        """A copy with these policy keys changed. ``None`` leaves a key as it is."""
        given = {key: value for key, value in changes.items() if value is not None}
        policy = Policy.model_validate(self.policy.model_dump() | given)
        return self.model_copy(update={"policy": policy})
