"""``run`` and ``solve``: one market to its equilibrium."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from reshuffle.cli import console, long_runs
from reshuffle.cli import options as o
from reshuffle.market.errors import InfeasibleError, SolverError
from reshuffle.market.progress import working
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
    accelerate: o.Accelerate = True,
    stiffness: o.Stiffness = None,
    remedies: o.Remedies = True,
    fast: Annotated[
        bool, Option(help="Compile the agents once. Without it, every answer is a CVXPY solve.")
    ] = True,
    long: long_runs.Long = False,
    jobs: long_runs.Jobs = None,
    scheduler: long_runs.Scheduler = None,
    ranges: o.Ranges = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    **policy: Any,
) -> None:
    """Let the agents trade until the market clears.

    Example: reshuffle run rts24 --delta 1 --then delta=0.1 --then forward=0.8

    A long scenario is traded in chunks on all cores. The same command resumes it.
    """
    from reshuffle.market.files.reader import load_scenario
    from reshuffle.runs.long.run import trading_settings
    from reshuffle.runs.trading.market import Market
    from reshuffle.runs.trading.resuming import settings_from

    changes = [o.pairs("--then", text, CHANGEABLE) for text in then or ()]
    how: dict[str, Any] = {"scheme": scheme, "tolerance": tolerance, "accelerate": accelerate}
    how |= {"stiffness": o.stiffness(stiffness), "remedies": remedies, "fast": fast}
    loaded, policies = load_scenario(scenario), [policy, *changes]
    if long_runs.applies(loaded, long, jobs, scheduler):
        settings = trading_settings(settings_from(how, None), max_rounds) | {"ranges": ranges}
        return long_runs.carry_out(loaded, policies, settings, jobs, scheduler, out, overwrite)
    with _prepared(loaded, policies, out, overwrite, central=False) as folder:
        result = _traded(Market(loaded, **policy, **how), changes, max_rounds)
        _finish(result, folder, overwrite, ranges)


def _traded(market: Any, changes: list[dict[str, Any]], max_rounds: int) -> Any:
    """The result of all the stages, or of the rounds so far if something stops the run."""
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
                "reason": "Ctrl-C or SIGTERM stopped the run. The rounds so far are kept.",
            }
        except InfeasibleError as error:
            ending = {
                "status": "infeasible",
                "reason": f"{error} The stages before that change are kept.",
            }
        except SolverError as error:
            ending = {"status": "not-converged", "reason": f"{error} The rounds so far are kept."}
    return replace(market.result(), **ending)


@o.policy_flags
def solve(
    scenario: o.Source,
    *,
    mdc_supply: Annotated[
        str,
        o.option(
            "WHICH",
            "What MDCs buy where they are indifferent: average, cleanest or dirtiest. These are "
            "examples of an equilibrium, not bounds.",
        ),
    ] = "average",
    long: long_runs.Long = False,
    jobs: long_runs.Jobs = None,
    scheduler: long_runs.Scheduler = None,
    ranges: o.Ranges = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    **policy: Any,
) -> None:
    """Work out the equilibrium centrally, as a reference.

    A long scenario is solved in chunks on all cores. The same command resumes it.
    """
    from reshuffle.market.files.reader import load_scenario
    from reshuffle.runs.results.solved import central_settings
    from reshuffle.runs.solve import solve as centrally

    loaded = load_scenario(scenario)
    if long_runs.applies(loaded, long, jobs, scheduler):
        settings = central_settings(mdc_supply) | {"ranges": ranges}
        return long_runs.carry_out(loaded, [policy], settings, jobs, scheduler, out, overwrite)
    with _prepared(loaded, [policy], out, overwrite, central=True) as folder:
        with working("Solving"):
            result = centrally(loaded, **policy, mdc_supply=mdc_supply)
        _finish(result, folder, overwrite, ranges)


@contextmanager
def _prepared(
    scenario: Any, policies: list[dict[str, Any]], out: Path | None, overwrite: bool, central: bool
) -> Iterator[Path]:
    """Check all input and lock the folder before any work. Infeasibility is noted in ``out``."""
    from reshuffle.market.errors import InputError
    from reshuffle.runs.results.summary import save_infeasible
    from reshuffle.runs.storage.output import output_folder

    stages = list(accumulate(policies, lambda x, new: x.with_policy(**new), initial=scenario))[1:]
    with output_folder(out, scenario.name, overwrite) as folder:
        long_runs.tell_size(stages, central)
        try:
            yield folder
        except InfeasibleError as error:
            if out:
                with suppress(InputError):  # rather than give up earlier results for a note
                    save_infeasible(stages[0], str(error), out)
            raise


def _finish(result: Any, folder: Path, overwrite: bool, ranges: bool) -> None:
    from reshuffle.cli.digest import show
    from reshuffle.runs.processes.interrupts import uninterrupted
    from reshuffle.runs.storage.output import save_somewhere

    result = (result.with_ranges() if ranges else result)._worked_out()
    with suppress(KeyboardInterrupt), uninterrupted(), working("Saving"):
        folder = save_somewhere(result._write, folder, overwrite)
    with suppress(KeyboardInterrupt), working("Summing up"):  # all is saved by now
        show(result)
    console.say(f"Saved in {folder}. For figures and a replay: reshuffle report {folder}")
    if not result.converged:
        console.complain(result.status.replace("-", " ").capitalize(), result.reason)
        raise Exit(console.INFEASIBLE if result.status == "infeasible" else console.NOT_CONVERGED)
