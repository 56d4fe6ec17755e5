"""How large a run's folder will be, judged from its scenario before any work is done."""

from reshuffle.market.schema.scenario import Scenario

_A_CONTRACT, _ANOTHER_ROW = 62, 100  # bytes in a table, without the timestamp
_A_TIMESTAMP = 17
_A_CONTRACTS_ROUNDS, _MOST_FOR_ROUNDS = 600, 65e6  # bytes of the compressed trajectory


def folder_bytes(scenario: Scenario, central: bool) -> float:
    """A rough figure, since it cannot know how many digits each number will take."""
    sellers, buyers = (
        len(scenario.generators) + len(scenario.merchant_batteries),
        len(scenario.buyers),
    )
    contracts = sellers * buyers * scenario.periods
    rows = (sellers + 5 * buyers + len(scenario.bus_ids) + len(scenario.lines)) * scenario.periods
    stamp = _A_TIMESTAMP * bool(scenario.timestamps)
    rounds = 0 if central else min(_A_CONTRACTS_ROUNDS * contracts, _MOST_FOR_ROUNDS)
    return (_A_CONTRACT + stamp) * contracts + (_ANOTHER_ROW + stamp) * rows + rounds
