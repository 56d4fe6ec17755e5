"""The keys of a scenario file, table by table.

Quantities are in MW, prices in $/MWh and emission rates in kg/MWh. A ``Series`` is one figure
for all periods, or a tuple with one for each. Bus ids are held as text.
"""

from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from reshuffle.market.schema import fields as f
from reshuffle.market.schema.fields import Series
from reshuffle.market.schema.policy import PolicyKeys
from reshuffle.market.schema.timestamps import Timestamps

FORMAT = 1


def in_period(series: Series, period: int) -> float:
    """The figure that holds in ``period``, counted from 0."""
    return series[period] if isinstance(series, tuple) else series


class Row(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @classmethod
    def file_keys(cls) -> list[str]:
        """The keys that a file may use."""
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def required_keys(cls) -> list[str]:
        return [x.alias or name for name, x in cls.model_fields.items() if x.is_required()]

    @classmethod
    def series_keys(cls) -> list[str]:
        """The keys that take one figure, or one for each period."""
        fields = cls.model_fields.items()
        return [name for name, field in fields if "tuple[float, ...]" in str(field.annotation)]

    def written(self) -> dict[str, Any]:
        """The row as a file would hold it, without the keys that are at their defaults."""
        return {
            field.alias or name: value
            for name, field in type(self).model_fields.items()
            if (value := getattr(self, name)) != field.default
        }


class Bus(Row):
    """Optional: gives a bus its place on the map, or declares one that no line reaches."""

    id: f.BusId
    x: f.Number | None = None
    y: f.Number | None = None
    zone: f.BusId | None = None  # the buses without one form a zone together


class Line(Row):
    name: f.Name = ""  # the scenario names an unnamed line after its ends
    from_bus: f.BusId = Field(alias="from")
    to_bus: f.BusId = Field(alias="to")
    reactance: f.Reactance
    limit: f.FlowLimit = None
    reverse_limit: f.FlowLimit = None  # for flow from ``to`` to ``from``, where that differs
    phase_shift: f.Number = 0.0  # degrees; flow = base_mva · (angle from − angle to − shift) / x


class Generator(Row):
    """Costs fixed_cost + c0·G + ½·c1·G². Past each segment's MW, its price replaces c0."""

    name: f.Name
    bus: f.BusId
    capacity: f.Amounts
    c0: f.Prices
    c1: f.Amounts = 0.0
    emission_rate: f.EmissionRate  # or "missing"
    min_output: f.Amounts = 0.0
    consumers_only: f.Flag = False
    segments: f.Segments = ()
    fixed_cost: f.Number = 0.0
    availability: f.Shares = 1.0
    build_cost: f.Amount | None = None  # $/MW-year; ``capacity`` is then the most to build
    owner: f.Name | None = None  # the firm; a plant without one takes prices as given


class Consumer(Row):
    """Has a demand curve b0 − b1·D, or one drawn through ``load`` and ``price``."""

    name: f.Name
    bus: f.BusId
    b0: f.Prices | None = None
    b1: f.Amounts | None = None
    load: f.Amounts | None = None
    price: f.PositivePrices | None = None
    elasticity: f.Elasticity = -0.2
    min_load: f.Amounts = 0.0
    max_load: f.Cap = None


class Hyperscaler(Row):
    name: f.Name
    bus: f.BusId
    delta: f.Delta | None = None
    capacity: f.Cap = None
    matching: f.Matching | None = None
    clean_share: f.Share | None = None


class Batch(Row):
    name: f.Name
    load: f.Amounts
    hyperscaler: f.Name | None = None
    slo_ms: f.Amount | None = None
    processing_ms: f.Amount = 0.0
    max_delay: f.Delay = 0
    value: f.Amount | None = None  # $/MWh lost by dropping work


class Mdc(Row):
    name: f.Name
    bus: f.BusId
    capacity: f.Amounts
    curtailed: f.Amounts = 0.0
    batches: f.Names | None = None
    latency_ms: f.Amount | None = None

    def accepts(self, batch: Batch) -> bool:
        """Whether the batch is on this MDC's list and can be answered in time."""
        if self.batches is not None and batch.name not in self.batches:
            return False
        if self.latency_ms is None or batch.slo_ms is None:
            return True
        return self.latency_ms + batch.processing_ms <= batch.slo_ms * (1 + 1e-12)


class Battery(Row):
    """Merchant, unless it has an owner. With a ``build_cost``, ``power`` is the most to build."""

    name: f.Name
    bus: f.BusId
    power: f.Amount
    hours: f.Positive = 4.0
    efficiency: f.Efficiency = 0.85
    build_cost: f.Amount | None = None  # $/MW-year
    owner: f.Name | None = None


class Policy(Row, PolicyKeys):
    """The ``[policy]`` table."""


TABLES: dict[str, type[Row]] = {
    "buses": Bus,
    "lines": Line,
    "generators": Generator,
    "consumers": Consumer,
    "hyperscalers": Hyperscaler,
    "batches": Batch,
    "mdcs": Mdc,
    "batteries": Battery,
}


class Kind(NamedTuple):
    """A kind of buyer. The roster, the state, the totals and the turn order follow from this."""

    table: str
    figures: str  # the keys of its rows that its agent and its conditions get as arrays
    logged: str  # the limits and extras of its plan that a state holds, one figure for each agent


BUYER_KINDS = {
    "consumer": Kind("consumers", "", "max_load_rent min_load_rent"),
    "hyperscaler": Kind(
        "hyperscalers", "capacity", "hyperscaler_power_value server_rent matching_rent hourly_rent"
    ),
    "mdc": Kind("mdcs", "capacity curtailed", "spill mdc_power_value mdc_capacity_rent spill_rent"),
    "battery": Kind("batteries", "", "charge_value discharge_value"),
}


class Sections(Row):
    """The top level of a scenario file, before its parts are checked against each other."""

    format: f.Count = FORMAT
    name: f.Name = "market"
    description: str = ""
    periods: f.Count = 1
    cycle: f.Count | None = None
    weight: f.Weights = 1.0
    timestamps: Timestamps = ()  # ISO 8601: when each period starts
    base_mva: f.Positive = 100.0
    buses: tuple[Bus, ...] = ()
    lines: tuple[Line, ...] = ()
    generators: tuple[Generator, ...]
    consumers: tuple[Consumer, ...] = ()
    hyperscalers: tuple[Hyperscaler, ...] = ()
    batches: tuple[Batch, ...] = ()
    mdcs: tuple[Mdc, ...] = ()
    batteries: tuple[Battery, ...] = ()
    policy: Policy = Policy()

    @property
    def bus_ids(self) -> tuple[str, ...]:
        """Every bus: the declared ones first, then the lines' ends in order of appearance."""
        ends = [bus for line in self.lines for bus in (line.from_bus, line.to_bus)]
        known = dict.fromkeys([bus.id for bus in self.buses] + ends)
        return tuple(known) or (self.generators[0].bus,)

    @property
    def merchant_batteries(self) -> tuple[Battery, ...]:
        return tuple(row for row in self.batteries if row.owner is None)

    @property
    def buyers(self) -> tuple[Consumer | Hyperscaler | Mdc | Battery, ...]:
        """All who buy power, in the order of a contract matrix's columns."""
        return tuple(row for kind in BUYER_KINDS for row in self.buyers_of(kind))

    def buyers_of(self, kind: str) -> tuple[Any, ...]:
        table = BUYER_KINDS[kind].table
        return self.merchant_batteries if table == "batteries" else getattr(self, table)
