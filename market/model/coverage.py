"""Which tonnes the carbon price and the cap cover.

A plant inside the carbon zone is covered for all that it emits. A seller outside is covered only on
its contracts with buyers inside, at the rate that ``carbon_imports`` chooses.
"""

from dataclasses import dataclass

import numpy as np

from reshuffle.market.arrays import Floats, Indices, Mask
from reshuffle.market.model.roster import Roster
from reshuffle.market.schema.choices import EVERYWHERE
from reshuffle.market.schema.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Coverage:
    inside: Mask  # by bus: whether it is in the carbon zone
    imports: str  # free, own-rate or flat-rate
    flat_rate: float  # kg/MWh
    side: Indices  # by bus: a seller is charged alike for all buyers that have the same number

    @classmethod
    def of(cls, scenario: Scenario) -> "Coverage":
        policy, zones = scenario.policy, {bus.id: bus.zone for bus in scenario.buses}
        inside = np.array(
            [policy.carbon_zone in (EVERYWHERE, zones.get(bus)) for bus in scenario.bus_ids]
        )
        imports = "free" if inside.all() else policy.carbon_imports
        side = (inside & (imports != "free")).astype(np.intp)
        return cls(inside, imports, policy.import_rate, side)

    def home_rates(self, roster: Roster, emission_rate: Floats) -> Floats:
        """By seller, the kg that are covered on each MWh that it makes."""
        return emission_rate * self.inside[roster.seller_bus]

    def import_rates(self, roster: Roster, emission_rate: Floats) -> Floats:
        """By seller, the kg that are covered on each MWh that it sells into the zone.

        Nobody knows what a merchant battery's power emitted, so it always has the flat rate.
        """
        rates = np.full(emission_rate.shape, 0.0 if self.imports == "free" else self.flat_rate)
        if self.imports == "own-rate":
            rates[..., roster.plant_rows] = emission_rate[..., roster.plant_rows]
        return rates * ~self.inside[roster.seller_bus]

    def kilograms(self, roster: Roster, emission_rate: Floats, sold: Floats) -> Floats:
        """By seller, the covered kg an hour on the contracts ``sold``."""
        covered = self.home_rates(roster, emission_rate) * sold.sum(axis=-1)
        if self.imports == "free":
            return covered
        imported = sold @ self.inside[roster.buyer_bus]
        return covered + self.import_rates(roster, emission_rate) * imported
