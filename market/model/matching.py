"""The matching rules in force: what each hyperscaler must match, and whose certificates count."""

from dataclasses import dataclass

import numpy as np

from reshuffle.market.arrays import Floats, Mask
from reshuffle.market.schema.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Matching:
    share: Floats  # x by hyperscaler; 0 for one under no rule
    name: np.ndarray  # of each hyperscaler's rule; "none" where its share is 0
    eligible: Mask  # (generators, hyperscalers): the pairs that may trade certificates
    clean_rate: float  # kg/MWh

    @classmethod
    def of(cls, scenario: Scenario, emission_rate: Floats) -> "Matching":
        """``emission_rate`` is shaped (periods, generators)."""
        policy, plants, buyers = scenario.policy, scenario.generators, scenario.hyperscalers
        rule = np.array([row.matching or policy.matching for row in buyers], dtype=str)
        share = np.array(
            [policy.clean_share if row.clean_share is None else row.clean_share for row in buyers]
        )
        share = np.where(rule == "none", 0.0, share)
        eligible = np.outer((emission_rate <= policy.clean_rate).any(axis=0), share > 0)
        if policy.new_only:
            eligible[[row.build_cost is None for row in plants]] = False
        if policy.same_zone:
            zones = {bus.id: bus.zone or "" for bus in scenario.buses}
            plant_zone = np.array([zones.get(row.bus, "") for row in plants], dtype=str)
            buyer_zone = np.array([zones.get(row.bus, "") for row in buyers], dtype=str)
            eligible &= plant_zone[:, None] == buyer_zone
        return cls(share, np.where(share > 0, rule, "none"), eligible, policy.clean_rate)

    @property
    def hourly(self) -> Mask:
        return self.name == "hourly"

    @property
    def every_hour(self) -> Mask:
        """The hyperscalers that must match all of every period's power. That links no periods."""
        return self.hourly & (self.share == 1)
