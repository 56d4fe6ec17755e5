"""A stretch of a run under one policy."""

from dataclasses import dataclass, field
from typing import Any

from reshuffle.market.model.period import KG_PER_TONNE, emission_weight
from reshuffle.market.schema.cells import with_cells
from reshuffle.market.schema.policy import PolicyKeys, in_full, policy_label
from reshuffle.market.schema.scenario import Scenario


@dataclass(frozen=True)
class Stage:
    policy: dict[str, Any]
    change: dict[str, Any]  # the keys in which the policy differs from the stage before
    status: str
    rounds: int
    residual: float
    emissions_t: dict[str, float]
    reshuffled_mw: float  # since the stage began
    # The scenario's cells that were changed later through an agent, as they were in this stage.
    replaced: dict[str, Any] = field(default_factory=dict)
    earlier_rules: bool = False  # whether a release with other rules for batteries traded it

    @property
    def label(self) -> str:
        """What this stage changed, or for the first one its δ."""
        return policy_label(self.change or {"delta": self.policy["delta"]})

    @property
    def _policy_words(self) -> str:
        """Its δ, and what else in its policy is not the default."""
        unusual = {key: x for key, x in self.policy.items() if x != getattr(PolicyKeys, key)}
        return policy_label({"delta": self.policy["delta"]} | unusual)

    def scenario_from(self, last: Scenario) -> Scenario:
        """This stage's scenario, given that of the run's last stage."""
        restored = with_cells(last, self.replaced) if self.replaced else last
        return restored.with_policy(**in_full(self.policy))


def implied_carbon_price(delta: float) -> float:
    """What a hyperscaler with this δ would pay to shed a tonne, in dollars."""
    return KG_PER_TONNE * emission_weight(delta)
