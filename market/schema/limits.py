"""The largest scenario that is accepted. Past a limit, it is refused before anything is built."""

from collections.abc import Iterator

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
    "contracts × periods": 10_000_000,
    "buses and lines × periods": 10_000_000,
}


def within_limits(scenario: Sections) -> Iterator[Conflict]:
    buses, contracts = len(scenario.bus_ids), len(scenario.generators) * len(scenario.buyers)
    sizes = {
        "periods": scenario.periods,
        "buses": buses,
        "lines": len(scenario.lines),
        "generators": len(scenario.generators),
        "buyers": len(scenario.buyers),
        "batches": len(scenario.batches),
        "batch–MDC pairs": len(scenario.batches) * len(scenario.mdcs),
        "contracts": contracts,
        "contracts × periods": contracts * scenario.periods,
        "buses and lines × periods": (buses + len(scenario.lines)) * scenario.periods,
    }
    for what, size in sizes.items():
        if size > LIMITS[what]:
            yield Conflict(
                (),
                f"{what}: {size:,} is over the limit of {LIMITS[what]:,}. Merge rows, or split "
                "the periods over several scenarios.",
            )
