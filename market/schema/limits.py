"""The largest scenario that is accepted, and the largest that is held in memory all at once."""

from collections.abc import Iterator

from reshuffle.market.errors import InputError
from reshuffle.market.schema.messages import Conflict
from reshuffle.market.schema.rows import Sections

LIMITS = {
    "periods": 8_784,
    "buses": 5_000,
    "lines": 10_000,
    "generators": 5_000,
    "buyers": 5_000,
    "batches": 1_000,
    "batch–MDC pairs": 10_000,
    "contracts": 2_000_000,
}
MOST_AT_ONCE = 10_000_000  # contracts × periods, and likewise buses and lines × periods


def within_limits(scenario: Sections) -> Iterator[Conflict]:
    sizes = {
        "periods": scenario.periods,
        "buses": len(scenario.bus_ids),
        "lines": len(scenario.lines),
        "generators": len(scenario.generators),
        "buyers": len(scenario.buyers),
        "batches": len(scenario.batches),
        "batch–MDC pairs": len(scenario.batches) * len(scenario.mdcs),
        "contracts": len(scenario.generators) * len(scenario.buyers),
    }
    for what, size in sizes.items():
        if size > LIMITS[what]:
            remedy = "Split them over several scenarios." if what == "periods" else "Merge rows."
            yield Conflict((), f"{what}: {size:,} is over the limit of {LIMITS[what]:,}. {remedy}")


def period_size(scenario: Sections) -> tuple[int, str]:
    """The number of a period's contracts, or of its buses and lines if that is more, and which."""
    contracts = len(scenario.generators) * len(scenario.buyers)
    grid = len(scenario.bus_ids) + len(scenario.lines)
    return max((contracts, "contracts"), (grid, "buses and lines"))


def is_long(scenario: Sections) -> bool:
    """Whether the scenario must be worked through in chunks of periods."""
    return period_size(scenario)[0] * scenario.periods > MOST_AT_ONCE


def too_many(scenario: Sections, periods: int) -> str:
    """Words for the size of this many periods, which is over the limit."""
    size, what = period_size(scenario)
    return (
        f"{what} × periods is {size * periods:,}, which is over the limit of {MOST_AT_ONCE:,} "
        "that can be held at once"
    )


def require_short(scenario: Sections) -> None:
    if is_long(scenario):
        raise InputError(
            f"{scenario.name}: {too_many(scenario, scenario.periods)}. Use at most "
            f"{MOST_AT_ONCE // period_size(scenario)[0]:,} periods here. For more, `reshuffle run` "
            "and `reshuffle solve` work in chunks, as reshuffle.run_long does in Python."
        )
