"""An agent-based power and GPU-leasing market that shows contract reshuffling.

The names in ``__all__`` are the public interface; all else may change. They are imported on
first use, so that the command line can answer ``--help`` without loading CVXPY.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reshuffle.runs.results.replay import Replay

if TYPE_CHECKING:
    from reshuffle import figures
    from reshuffle.agents.consumer import Consumer
    from reshuffle.agents.grid_operator import GridOperator
    from reshuffle.agents.hyperscaler import Hyperscaler
    from reshuffle.agents.modular_datacenter import ModularDatacenter
    from reshuffle.agents.plan import Plan
    from reshuffle.agents.producer import Producer
    from reshuffle.coordination.schemes.scheme import Scheme
    from reshuffle.market.errors import InfeasibleError, InputError, ReshuffleError, ScenarioWarning
    from reshuffle.market.files.reader import load_scenario
    from reshuffle.market.model.goods import Good
    from reshuffle.market.schema.scenario import Scenario
    from reshuffle.runs.comparison.compare import compare
    from reshuffle.runs.loading.run_folder import load_run
    from reshuffle.runs.long.result import LongResult
    from reshuffle.runs.long.run import run_long
    from reshuffle.runs.results.result import Result
    from reshuffle.runs.solve import solve
    from reshuffle.runs.studies.sweep import sweep
    from reshuffle.runs.trading.market import Market

__version__ = "1.0.0"
__all__ = [
    "Consumer",
    "Good",
    "GridOperator",
    "Hyperscaler",
    "InfeasibleError",
    "InputError",
    "LongResult",
    "Market",
    "ModularDatacenter",
    "Plan",
    "Producer",
    "ReshuffleError",
    "Result",
    "Scenario",
    "ScenarioWarning",
    "Scheme",
    "compare",
    "figures",
    "load_run",
    "load_scenario",
    "run_long",
    "solve",
    "sweep",
]

_HOMES = {
    "Consumer": "agents.consumer",
    "Good": "market.model.goods",
    "GridOperator": "agents.grid_operator",
    "Hyperscaler": "agents.hyperscaler",
    "ModularDatacenter": "agents.modular_datacenter",
    "Producer": "agents.producer",
    "Plan": "agents.plan",
    "Scheme": "coordination.schemes.scheme",
    **dict.fromkeys(
        ["InfeasibleError", "InputError", "ReshuffleError", "ScenarioWarning"], "market.errors"
    ),
    "load_scenario": "market.files.reader",
    "Scenario": "market.schema.scenario",
    "figures": "figures",
    "compare": "runs.comparison.compare",
    "Market": "runs.trading.market",
    "Result": "runs.results.result",
    "load_run": "runs.loading.run_folder",
    "LongResult": "runs.long.result",
    "run_long": "runs.long.run",
    "solve": "runs.solve",
    "sweep": "runs.studies.sweep",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'reshuffle' has no attribute {name!r}")
    home = import_module(f"reshuffle.{_HOMES[name]}")
    return home if name == "figures" else getattr(home, name)


def _replay_page(result: "Result", period: int) -> str:
    from reshuffle.web.report import replay

    return replay(result, period, opening="mechanism")


Replay.build_page = _replay_page


def __dir__() -> list[str]:
    return __all__
