"""All the figures that suit a result."""

from collections.abc import Iterator

from reshuffle.runs.figures.accounts import accounts
from reshuffle.runs.figures.contracts import contracts
from reshuffle.runs.figures.convergence import prices, residuals
from reshuffle.runs.figures.day import day
from reshuffle.runs.figures.emissions import emissions
from reshuffle.runs.figures.network import network
from reshuffle.runs.figures.style import Picture
from reshuffle.runs.results.result import Result


def gallery(result: Result, period: int = 1) -> Iterator[tuple[str, Picture]]:
    """Each figure with its file name. There is one of contracts for each change of policy."""
    yield "network", network(result, period)
    if result.scenario.periods > 1:
        yield "day", day(result, period)
    if result.scenario.hyperscalers and result._accounts.is_quick:
        yield "accounts", accounts(result)
    if result.rounds:
        yield "emissions", emissions(result)
        yield "prices", prices(result, period)
        yield "residuals", residuals(result)
    for index in range(1, len(result.stages)):
        pair = result.at_stage(index - 1), result.at_stage(index)
        yield "contracts" if index == 1 else f"contracts-{index}", contracts(*pair)
