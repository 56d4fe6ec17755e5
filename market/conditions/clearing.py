"""Every market clears, and under ex ante disclosure every ε is true."""

from reshuffle.market.arrays import column_sums, row_sums
from reshuffle.market.conditions.condition import Conditions, equation
from reshuffle.market.kinds import CONTRACTS, GOODS, KINDS
from reshuffle.market.model.intensity import disclosure_error
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.market.schema.rows import BUYER_KINDS

FAMILIES = {kind.noun: f"{kind.name.capitalize()} clear" for kind in KINDS}
FAMILIES["disclosure"] = "Disclosures are true"
_CONTRACTS = {f"contract_{kind.table}": name for name, kind in BUYER_KINDS.items()}
_OTHERS = {f"{kind.noun}_clearing": kind for kind in KINDS if kind is not CONTRACTS}
BLOCKS = " ".join([*_CONTRACTS, "contract_totals", *_OTHERS, "disclosure"])


def conditions(block: Block, state: State) -> Conditions:
    roster, asked, offered = block.roster, state.bought, state.sold
    words = "{1} asks {0} for {left} MW, and is offered {right} MW"
    for name, kind in _CONTRACTS.items():
        columns = roster.columns[kind]
        sides = asked[..., columns], offered[..., columns]
        yield equation(name, ("sellers", kind), *sides, words, roster.may_contract[:, columns])
    # Thousands of small gaps must not add up to a large one.
    words = "{0} asks for {left} MW in all, and is offered {right} MW"
    yield equation("contract_totals", ("buyers",), column_sums(asked), column_sums(offered), words)
    words = "{0} is asked for {left} MW in all, and offers {right} MW"
    yield equation("contract_totals", ("sellers",), row_sums(asked), row_sums(offered), words)
    for name, other in _OTHERS.items():
        if (supply := getattr(state, other.offered)).size:
            unit = " MW" * (other is not GOODS)
            words = f"Demand for {{0}} is {{left}}{unit}, and supply is {{right}}{unit}"
            yield equation(name, other, getattr(state, other.asked), supply, words)
    if block.ex_ante:
        error, words = disclosure_error(block, state), "What {0} discloses is out by {left} $/MWh"
        yield equation("disclosure", ("mdc",), error, 0 * error, words)
