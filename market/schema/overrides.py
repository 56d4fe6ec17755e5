"""Warning when a policy key is asked for, but some hyperscaler's own row overrides it."""

from collections.abc import Mapping
from typing import Any

from reshuffle.market.schema.policy import KEYS
from reshuffle.market.schema.rows import Hyperscaler
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import listing

OWN_KEYS = tuple(key for key in KEYS if key in Hyperscaler.model_fields)


def overridden(scenario: Scenario, policy: Mapping[str, Any]) -> list[str]:
    found = []
    for key in OWN_KEYS:
        own = [row.name for row in scenario.hyperscalers if getattr(row, key) is not None]
        if own and policy.get(key) is not None:
            found.append(
                f"The policy's {key} does not apply to {listing(own)}, whose own {key} is in the "
                "scenario."
            )
    return found
