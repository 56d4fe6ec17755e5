"""A stretch of a run under one policy."""

from dataclasses import dataclass
from typing import Any

from reshuffle.market.model.period import KG_PER_TONNE, emission_weight
from reshuffle.market.schema.policy import policy_label


@dataclass(frozen=True)
class Stage:
    policy: dict[str, Any]
    change: dict[str, Any]  # the keys in which the policy differs from the stage before
    status: str
    rounds: int
    residual: float
    emissions_t: dict[str, float]
    reshuffled_mw: float  # since the stage began

    @property
    def label(self) -> str:
        """What this stage changed, or for the first one its δ."""
        return policy_label(self.change or {"delta": self.policy["delta"]})


def implied_carbon_price(delta: float) -> float:
    """What a hyperscaler with this δ would pay to shed a tonne, in dollars."""
    return KG_PER_TONNE * emission_weight(delta)
