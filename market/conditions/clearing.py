"""Every market clears, and under ex ante disclosure every ε is true."""

import numpy as np

from reshuffle.market.conditions.common import (
    Residuals,
)
from reshuffle.market.model.intensity import disclosure_error
from reshuffle.market.model.period import Block
from reshuffle.market.model.roster import Roster
from reshuffle.market.model.state import State

FAMILIES = {
    "contract": "Contracts clear",
    "bus": "Buses clear",
    "lease": "Leases clear",
    "disclosure": "Disclosures are true",
}
BLOCKS = (
    "contract_consumers contract_hyperscalers contract_mdcs contract_batteries contract_totals "
    "bus_clearing lease_clearing disclosure"
)


def conditions(block: Block, state: State) -> Residuals:
    roster, excess = block.roster, state.bought - state.sold
    found = {
        "contract_consumers": excess[..., roster.consumer_columns],
        "contract_hyperscalers": excess[..., roster.hyperscaler_columns],
        "contract_mdcs": excess[..., roster.mdc_columns],
        "contract_batteries": excess[..., roster.battery_columns],
        # Thousands of small gaps must not add up to a large one.
        "contract_totals": np.hstack([excess.sum(axis=1), excess.sum(axis=2)]),
        "bus_clearing": state.net_deliveries - state.withdrawal,
        "lease_clearing": state.leased_in - state.leased_out,
    }
    if block.ex_ante:
        found["disclosure"] = disclosure_error(block, state)
    return found


def owners(roster: Roster, name: str) -> list[str]:
    return []
