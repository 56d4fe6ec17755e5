"""The scenario: a market's grid, participants and policy, validated and immutable.

Quantities are in MW, prices in $/MWh and emission rates in kg/MWh. A ``Series`` is one figure
for all periods, or a tuple with one for each. Bus ids are held as text.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from reshuffle.market import fields as f
from reshuffle.market.complaints import Places, complaint
from reshuffle.market.consistency import check_consistency
from reshuffle.market.fields import Series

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


class Line(Row):
    name: f.Name = ""  # the scenario names an unnamed line after its ends
    from_bus: f.BusId = Field(alias="from")
    to_bus: f.BusId = Field(alias="to")
    reactance: f.Reactance
    limit: f.Cap = None
    reverse_limit: f.Cap = None  # for flow from ``to`` to ``from``, where that differs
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


class Batch(Row):
    name: f.Name
    load: f.Amounts
    hyperscaler: f.Name | None = None
    slo_ms: f.Amount | None = None
    processing_ms: f.Amount = 0.0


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


class Policy(Row):
    delta: f.Delta = 1.0
    disclosure: f.Disclosure = "ex-post"
    forward: f.Share = 0.0
    carbon_price: f.Amounts = 0.0
    gpus_per_mw: f.Positive = 1700.0


TABLES: dict[str, type[Row]] = {
    "buses": Bus,
    "lines": Line,
    "generators": Generator,
    "consumers": Consumer,
    "hyperscalers": Hyperscaler,
    "batches": Batch,
    "mdcs": Mdc,
}


class Scenario(Row):
    """A market. Read one with ``load_scenario``, from a file or from a dict of the same shape."""

    format: f.Count = FORMAT
    name: f.Name = "market"
    description: str = ""
    periods: f.Count = 1
    base_mva: f.Positive = 100.0
    buses: tuple[Bus, ...] = ()
    lines: tuple[Line, ...] = ()
    generators: tuple[Generator, ...]
    consumers: tuple[Consumer, ...] = ()
    hyperscalers: tuple[Hyperscaler, ...] = ()
    batches: tuple[Batch, ...] = ()
    mdcs: tuple[Mdc, ...] = ()
    policy: Policy = Policy()

    @field_validator("format")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version != FORMAT:
            raise ValueError(f"is {version}, but this release reads {FORMAT}. Upgrade reshuffle.")
        return version

    @field_validator("lines")
    @classmethod
    def _named(cls, lines: tuple[Line, ...]) -> tuple[Line, ...]:
        taken, circuits, named = {line.name for line in lines}, Counter[str](), []
        for line in lines:
            if not line.name:
                name = ends = f"{line.from_bus}-{line.to_bus}"[: f.LONGEST_NAME - 10]
                while name in taken:
                    circuits[ends] += 1
                    name = f"{ends} #{circuits[ends] + 1}"
                taken.add(name)
                line = line.model_copy(update={"name": name})
            named.append(line)
        return tuple(named)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_consistency(self)
        return self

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

    def to_dict(self) -> dict[str, Any]:
        """Plain dicts and lists in the shape of a scenario file, to edit and load again."""
        data: dict[str, Any] = {"format": FORMAT, "name": self.name, **self.written()}
        data |= {table: [row.written() for row in data[table]] for table in TABLES if table in data}
        return data | {"policy": dict(self.policy)}

    def with_policy(self, **changes: Any) -> "Scenario":
        """A copy with these policy keys changed. ``None`` leaves a key as it is."""
        given = {key: value for key, value in changes.items() if value is not None}
        if not given:
            return self
        return validated(dict(self) | {"policy": dict(self.policy) | given}, self.name)


def validated(data: Mapping[str, Any], source: str, places: Places | None = None) -> Scenario:
    """The scenario that ``data`` describes, or an InputError that names ``source``."""
    try:
        return Scenario.model_validate(data)
    except ValidationError as error:
        keys = {table: row.file_keys() for table, row in TABLES.items()}
        keys |= {"policy": Policy.file_keys(), "": Scenario.file_keys()}
        raise complaint(error, data, keys, source, places or {}) from None
