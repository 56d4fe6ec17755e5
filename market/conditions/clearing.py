"""Every market clears, and under ex ante disclosure every ε is true."""

import numpy as np

from reshuffle.market.conditions.common import Residuals
from reshuffle.market.model.intensity import disclosure_error
from reshuffle.market.model.period import Block
from reshuffle.market.model.roster import Roster
from reshuffle.market.model.state import State
from reshuffle.market.schema.rows import BUYER_KINDS

FAMILIES = {
    "contract": "Contracts clear",
    "bus": "Buses clear",
    "lease": "Leases clear",
    "disclosure": "Disclosures are true",
}
_CONTRACTS = {f"contract_{kind.table}": name for name, kind in BUYER_KINDS.items()}
BLOCKS = " ".join([*_CONTRACTS, "contract_totals bus_clearing lease_clearing disclosure"])


def conditions(block: Block, state: State) -> Residuals:
    columns, excess = block.roster.columns, state.bought - state.sold
    found = {name: excess[..., columns[kind]] for name, kind in _CONTRACTS.items()}
    found |= {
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
