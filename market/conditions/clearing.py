"""Every market clears, and under ex ante disclosure every ε is true."""

import numpy as np

from reshuffle.market.conditions.common import Residuals
from reshuffle.market.kinds import CONTRACTS, KINDS
from reshuffle.market.model.intensity import disclosure_error
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.market.schema.rows import BUYER_KINDS

FAMILIES = {kind.noun: f"{kind.name.capitalize()} clear" for kind in KINDS}
FAMILIES["disclosure"] = "Disclosures are true"
_CONTRACTS = {f"contract_{kind.table}": name for name, kind in BUYER_KINDS.items()}
_OTHERS = {f"{kind.noun}_clearing": kind for kind in KINDS if kind is not CONTRACTS}
BLOCKS = {"": " ".join([*_CONTRACTS, "contract_totals", *_OTHERS, "disclosure"])}


def conditions(block: Block, state: State) -> Residuals:
    columns, excess = block.roster.columns, state.excess_demand(CONTRACTS)
    found = {name: excess[..., columns[kind]] for name, kind in _CONTRACTS.items()}
    # Thousands of small gaps must not add up to a large one.
    found["contract_totals"] = np.hstack([excess.sum(axis=1), excess.sum(axis=2)])
    found |= {name: state.excess_demand(kind) for name, kind in _OTHERS.items()}
    if block.ex_ante:
        found["disclosure"] = disclosure_error(block, state)
    return found
