"""The checks that involve more than one value of a scenario."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from reshuffle.market.schema.choices import EVERYWHERE
from reshuffle.market.schema.limits import within_limits
from reshuffle.market.schema.messages import Conflict, Location
from reshuffle.market.schema.rows import BUYER_KINDS, Sections, in_period
from reshuffle.market.schema.timestamps import HOUR, duration, period_length
from reshuffle.market.words import counted, quoted, suggestion

_BUYERS = tuple(kind.table for kind in BUYER_KINDS.values())
_NOT_SERIES = "segments", "batches"


def check_consistency(scenario: Sections) -> None:
    """Raise the first Conflict, if there is any."""
    checks = (
        _parties,
        within_limits,
        _names,
        _lengths,
        _buses,
        _generators,
        _consumers,
        _datacenters,
    )
    for check in (*checks, _batteries, _horizon, _months, _carbon_zone, _owners):
        for conflict in check(scenario):
            raise conflict


def _rows(scenario: Sections, *tables: str) -> Iterator[tuple[str, int, Any]]:
    for table in tables:
        for number, row in enumerate(getattr(scenario, table)):
            yield table, number, row


def _parties(scenario: Sections) -> Iterator[Conflict]:
    if not scenario.generators:
        yield Conflict(("generators",), "is empty. Add a generator.")
    if not scenario.buyers:
        yield Conflict(("consumers",), "is missing, so nobody buys. Add one, or a hyperscaler.")


def _names(scenario: Sections) -> Iterator[Conflict]:
    for tables in (("buses",), ("lines",), ("generators", "batteries"), ("batches",), _BUYERS):
        key, seen = "id" if tables == ("buses",) else "name", dict[str, str]()
        for table, number, row in _rows(scenario, *tables):
            if (name := getattr(row, key)) in seen:
                yield Conflict(
                    (table, number, key),
                    f"{quoted(name)} is a duplicate: {seen[name]} has it too. Rename one of them.",
                )
            seen[name] = f"{table} row {number + 1}"


def _lengths(scenario: Sections) -> Iterator[Conflict]:
    rows = _rows(scenario, "lines", "generators", "batches", *_BUYERS)
    located: list[tuple[Location, Any]] = [((table, number), row) for table, number, row in rows]
    for where, row in [
        *located,
        (("policy",), scenario.policy),
        ((), [("weight", scenario.weight), ("timestamps", scenario.timestamps or None)]),
    ]:
        for key, value in row:
            if isinstance(value, tuple) and key not in _NOT_SERIES:
                if len(value) == scenario.periods:
                    continue
                yield Conflict(
                    (*where, key),
                    f"has {counted(len(value), 'value')}, but periods is {scenario.periods}. "
                    f"Give {'' if key == 'timestamps' else 'one value, or '}one for each period, "
                    "or change periods.",
                )


def _buses(scenario: Sections) -> Iterator[Conflict]:
    for table, number, line in _rows(scenario, "lines"):
        if line.from_bus == line.to_bus:
            yield Conflict((table, number, "to"), "is the same bus as from. Change one of them.")
        if line.limit is None and line.reverse_limit is not None:
            yield Conflict((table, number, "reverse_limit"), "needs a limit too. Add one.")
        if line.limit is not None:
            reverse = line.limit if line.reverse_limit is None else line.reverse_limit
            if (empty := np.add(line.limit, reverse) < 0).any():
                key = "limit" if np.min(line.limit) < 0 else "reverse_limit"
                when = f" in period {empty.argmax() + 1}" if empty.ndim else ""
                yield Conflict(
                    (table, number, key),
                    f"is {in_period(getattr(line, key), int(empty.argmax())):g}{when}, so no flow "
                    "is within both limit and reverse_limit. Make it 0 or more.",
                )
    for table, number, bus in _rows(scenario, "buses"):
        if (bus.x is None) != (bus.y is None):
            yield Conflict((table, number, "x"), "and y go together. Give both, or neither.")
    known = set(scenario.bus_ids)
    for table, number, row in _rows(scenario, "generators", *_BUYERS):
        if row.bus not in known:
            remedy = f"{suggestion(row.bus, scenario.bus_ids)} Otherwise add a line to it."
            yield Conflict((table, number, "bus"), f"{quoted(row.bus)} is on no line. {remedy}")


def _above(where: Location, least: Any, most: Any, name: str) -> Iterator[Conflict]:
    above = np.greater(least, most)
    if above.any():
        when = f" in period {above.argmax() + 1}" if above.ndim else ""
        yield Conflict(where, f"is above {name}{when}. Lower it.")


def _generators(scenario: Sections) -> Iterator[Conflict]:
    for table, number, row in _rows(scenario, "generators"):
        if row.min_output:
            where, available = (table, number, "min_output"), np.array(row.availability)
            yield from _above(where, row.min_output, row.capacity, "capacity")
            most = available * row.capacity + 1e-9
            yield from _above(where, row.min_output, most, "availability × capacity")
        if row.build_cost is not None and np.ptp(row.capacity):
            yield Conflict(
                (table, number, "capacity"),
                "varies by period, but a new plant has one size. Give one figure, the most that "
                "may be built, and put the variation in availability.",
            )
        steps = pairwise([(-1, np.max(row.c0)), *row.segments])
        if any(mw <= last_mw or price < last for (last_mw, last), (mw, price) in steps):
            yield Conflict(
                (table, number, "segments"),
                "must rise in MW, and their prices must rise from c0. Sort them, or raise a price.",
            )


def _consumers(scenario: Sections) -> Iterator[Conflict]:
    for table, number, row in _rows(scenario, "consumers"):
        for key in ("b0", "b1"):
            if row.load is None and getattr(row, key) is None:
                yield Conflict((table, number, key), "is missing. Give b0 and b1, or else load.")
            if row.load is not None and getattr(row, key) is not None:
                yield Conflict((table, number, key), "cannot go with load. Remove one of them.")
        for key in ("price", "elasticity"):
            if row.load is None and key in row.written():
                yield Conflict((table, number, key), "goes only with load. Remove it.")
        if row.max_load is not None:
            yield from _above((table, number, "min_load"), row.min_load, row.max_load, "max_load")
        if (
            row.load is not None
            and not row.elasticity
            and {"min_load", "max_load"} & {*row.written()}
        ):
            yield Conflict((table, number, "load"), "is fixed. Remove min_load and max_load.")


def _datacenters(scenario: Sections) -> Iterator[Conflict]:
    owners = [row.name for row in scenario.hyperscalers]
    for table, number, batch in _rows(scenario, "batches"):
        where = table, number, "hyperscaler"
        if batch.hyperscaler is None and len(owners) != 1:
            remedy = "Name the one that owns it." if owners else "Add one under hyperscalers."
            yield Conflict(where, f"is missing, and there are {len(owners)}. {remedy}")
        if batch.hyperscaler is not None and batch.hyperscaler not in owners:
            hint = suggestion(batch.hyperscaler, owners)
            yield Conflict(where, f"{quoted(batch.hyperscaler)} is unknown. {hint}")
    batches = [row.name for row in scenario.batches]
    for table, number, mdc in _rows(scenario, "mdcs"):
        for name in sorted(set(mdc.batches or ()) - set(batches)):
            hint = suggestion(name, batches)
            yield Conflict(
                (table, number, "batches"), f"has the unknown batch {quoted(name)}. {hint}"
            )


def _batteries(scenario: Sections) -> Iterator[Conflict]:
    buses = {row.name: row.bus for row in scenario.hyperscalers}
    for table, number, row in _rows(scenario, "batteries"):
        if row.owner is None:
            continue
        if row.owner not in buses:
            hint = suggestion(row.owner, buses)
            yield Conflict((table, number, "owner"), f"{quoted(row.owner)} is unknown. {hint}")
        elif row.bus != buses[row.owner]:
            yield Conflict(
                (table, number, "bus"),
                f"is {quoted(row.bus)}, but its owner is at {quoted(buses[row.owner])}. Move it "
                "there, or remove owner to make it a merchant battery.",
            )


def _horizon(scenario: Sections) -> Iterator[Conflict]:
    periods, cycle = scenario.periods, scenario.cycle or scenario.periods
    if periods % cycle:
        divisors = [length for length in range(1, periods + 1) if periods % length == 0]
        nearest = min(divisors, key=lambda length: abs(length - cycle))
        yield Conflict(
            ("cycle",),
            f"is {cycle}, which does not divide periods ({periods}). Use a length that does, "
            f"such as {nearest}.",
        )
    for table, number, batch in _rows(scenario, "batches"):
        if batch.max_delay > cycle:
            yield Conflict(
                (table, number, "max_delay"),
                f"is {batch.max_delay}, but a cycle has only {counted(cycle, 'period')}, and work "
                f"never waits into the next one. Lower it to {cycle}, or lengthen the cycle.",
            )
    step = period_length(scenario.timestamps, cycle) if scenario.batteries else 0
    if step not in (0, HOUR):
        averaging = ", or add average_to_hours = true to average the series in files"
        yield Conflict(
            ("batteries",),
            f"charge for one hour in each period, but the timestamps are {duration(step)} apart. "
            f"Give hourly series{averaging if step < HOUR else ''}.",
        )
    carried = scenario.batteries or any(batch.max_delay for batch in scenario.batches)
    if carried and isinstance(scenario.weight, tuple):
        uneven = np.flatnonzero(np.ptp(np.reshape(scenario.weight, (-1, cycle)), axis=1))
        if uneven.size:
            yield Conflict(
                ("weight",),
                f"varies within cycle {uneven[0] + 1}, so stored energy and waiting work would not "
                "add up. Give each cycle one weight, or remove batteries and max_delay.",
            )


def _months(scenario: Sections) -> Iterator[Conflict]:
    for table, number, row in () if scenario.timestamps else _rows(scenario, "hyperscalers"):
        if (row.matching or scenario.policy.matching) == "monthly":
            yield Conflict(
                (table, number, "matching") if row.matching else ("policy", "matching"),
                "is monthly, but the scenario does not say which month each period is in. Give it "
                'timestamps, such as ["2025-01-31T13:00", ...], or use annual or hourly matching.',
            )


def _carbon_zone(scenario: Sections) -> Iterator[Conflict]:
    zone, zones = scenario.policy.carbon_zone, [bus.zone for bus in scenario.buses if bus.zone]
    if zone not in (EVERYWHERE, *zones):
        remedy = f"Give some buses this zone under buses, or use {EVERYWHERE}."
        if zones:
            remedy = suggestion(zone, [*zones, EVERYWHERE])
        yield Conflict(("policy", "carbon_zone"), f"{quoted(zone)} is the zone of no bus. {remedy}")


def _owners(scenario: Sections) -> Iterator[Conflict]:
    power = scenario.policy.market_power
    if power and all(row.owner is None for row in scenario.generators):
        yield Conflict(
            ("policy", "market_power"),
            f"is {power:g}, but no generator has an owner. Give some generators an owner, such as "
            'owner = "Alder", or set market_power to 0.',
        )
