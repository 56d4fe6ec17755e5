"""``run`` and ``solve``: one market to its equilibrium."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from reshuffle.cli import console
from reshuffle.cli import options as o
from reshuffle.market.errors import InfeasibleError, SolverError
from reshuffle.market.schema.policy import CHANGEABLE


@o.policy_flags
def run(
    scenario: o.Source,
    *,
    then: Annotated[
        list[str] | None,
        o.option(
            "KEY=VALUE[,...]",
            "At the equilibrium, change the policy and trade on. May be repeated.",
        ),
    ] = None,
    scheme: o.Scheme = "gauss-seidel",
    tolerance: o.Tolerance = 1e-3,
    max_rounds: o.MaxRounds = 10_000,
    accelerate: Annotated[
        bool, Option(help="Anderson acceleration. Turn it off to see the plain price rule.")
    ] = True,
    stiffness: Annotated[
        str | None,
        o.option(
            "KIND=X[,...]", "Fix the $/MWh per MW of contracts, buses or leases. Rarely needed."
        ),
    ] = None,
    fast: Annotated[
        bool, Option(help="Compile the agents once. Without it, every answer is a CVXPY solve.")
    ] = True,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    **policy: Any,
) -> None:
    """Let the agents trade until the market clears.

    Example: reshuffle run rts24 --delta 1 --then delta=0.1 --then forward=0.8
    """
    from reshuffle.coordination.stiffness import KINDS
    from reshuffle.runs.market import Market

    changes = [o.pairs("--then", text, CHANGEABLE) for text in then or ()]
    fixed = o.pairs("--stiffness", stiffness, KINDS) if stiffness else None
    with _prepared(scenario, [policy, *changes], out, overwrite) as loaded:
        market = Market(
            loaded,
            **policy,
            scheme=scheme,
            tolerance=tolerance,
            accelerate=accelerate,
            stiffness=fixed,
            fast=fast,
        )
    ending: dict[str, Any] = {}
    with console.trading() as on_round:
        try:
            market.run(max_rounds, on_round)
            for change in changes:
                if market.converged:
                    market.change(**change)
                    market.run(max_rounds, on_round)
        except KeyboardInterrupt:
            ending = {
                "status": "interrupted",
                "reason": "Ctrl-C stopped the run. The rounds so far are kept.",
            }
        except InfeasibleError as error:
            ending = {
                "status": "infeasible",
                "reason": f"{error} The stages before that change are kept.",
            }
        except SolverError as error:
            ending = {"status": "not-converged", "reason": f"{error} The rounds so far are kept."}
    _finish(replace(market.result(), **ending), out, overwrite)


@o.policy_flags
def solve(
    scenario: o.Source,
    *,
    mdc_supply: Annotated[
        str,
        o.option(
            "WHICH", "What MDCs buy where they are indifferent: average, cleanest or dirtiest."
        ),
    ] = "average",
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    **policy: Any,
) -> None:
    """Work out the equilibrium centrally, as a reference."""
    from reshuffle.runs.solve import solve as centrally

    with _prepared(scenario, [policy], out, overwrite) as loaded, console.progress("Solving"):
        result = centrally(loaded, **policy, mdc_supply=mdc_supply)
    _finish(result, out, overwrite)


@contextmanager
def _prepared(
    source: str, policies: list[dict[str, Any]], out: Path | None, overwrite: bool
) -> Iterator[Any]:
    """Check all input before any work is done. An infeasible market is noted in ``out``."""
    from reshuffle.market.errors import InputError
    from reshuffle.market.files.reader import load_scenario
    from reshuffle.runs.storage.output import free_folder, require_room
    from reshuffle.runs.storage.run_writer import save_infeasible

    scenario = load_scenario(source)
    first, *_ = (scenario.with_policy(**policy) for policy in policies)
    require_room(out or free_folder(scenario.name), overwrite)
    try:
        yield scenario
    except InfeasibleError as error:
        if out:
            with suppress(InputError):  # rather than give up earlier results for a note
                save_infeasible(first, str(error), out, overwrite=False)
        raise


def _finish(result: Any, out: Path | None, overwrite: bool) -> None:
    from reshuffle.cli.digest import show
    from reshuffle.runs.interrupts import uninterrupted
    from reshuffle.runs.storage.output import free_folder, save_somewhere
    from reshuffle.runs.storage.run_writer import write_run

    folder = out or free_folder(result.scenario.name)
    with suppress(KeyboardInterrupt), uninterrupted(), console.progress("Saving"):
        folder = save_somewhere(partial(write_run, result), folder, overwrite and out is not None)
    show(result)
    console.say(f"Saved in {folder}. For figures and a replay: reshuffle report {folder}")
    if not result.converged:
        console.complain(result.status.replace("-", " ").capitalize(), result.reason)
        raise Exit(console.INFEASIBLE if result.status == "infeasible" else console.NOT_CONVERGED)
