"""The command line. Commands import what they need when they run, so that --help is instant."""

import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated

import typer

from reshuffle import __version__
from reshuffle.cli import (
    accounts,
    classroom,
    console,
    importing,
    pages,
    rules,
    scenarios,
    stepping,
    studies,
    trading,
)
from reshuffle.cli.console import BAD_INPUT, INFEASIBLE, NOT_CONVERGED
from reshuffle.cli.help import GroupedCommands
from reshuffle.cli.status import ANY_WORK, STATUS
from reshuffle.market.errors import InfeasibleError, InputError, ReshuffleError, ScenarioWarning
from reshuffle.market.progress import is_solver_running, working
from reshuffle.runs.processes.interrupts import sigterm_as_ctrl_c

_INTERRUPTED = 130  # Typer's exit status when a command does not catch KeyboardInterrupt
_WAIT_FOR_USERS = "serve", "class", "step"  # these commands are not at work all the time

app = typer.Typer(
    cls=GroupedCommands,
    help="Simulate a market for power and GPUs, to see when a datacenter's clean contracts only "
    "reshuffle emissions, and which rules really cut them.",
    epilog="Exit status: 0 converged or done, 2 bad input, 3 infeasible, 4 not converged.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
_COMMANDS: dict[str, tuple[Callable[..., None], ...]] = {
    "Start here": (studies.demo, pages.serve, rules.rules),
    "Teach": (stepping.step, pages.lessons, classroom.class_),
    "Run a market": (trading.run, trading.solve, pages.report, accounts.accounts),
    "Bring your own market": (
        scenarios.scenarios,
        scenarios.new,
        scenarios.check,
        importing.import_,
    ),
    "Study many markets": (studies.sweep, studies.paper),
}
for heading, commands in _COMMANDS.items():
    for command in commands:
        app.command(command.__name__.rstrip("_"), rich_help_panel=heading)(command)


def _version(asked: bool) -> None:
    if asked:
        print(f"reshuffle {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version.")
    ] = False,
) -> None:
    if context.invoked_subcommand not in _WAIT_FOR_USERS:
        context.with_resource(working(ANY_WORK))


def main(arguments: list[str] | None = None) -> None:
    console.tolerate_any_encoding()
    try:
        with STATUS.shown():
            _carry_out(arguments)
    except SystemExit as stop:
        if arguments is None and is_solver_running() and isinstance(stop.code, int):
            # Ctrl-C left a solver running, and it could crash while Python tidies up around it.
            sys.stdout.flush()
            os._exit(stop.code)
        raise


def _carry_out(arguments: list[str] | None) -> None:
    with warnings.catch_warnings(action="always", category=ScenarioWarning), sigterm_as_ctrl_c():
        warnings.showwarning = lambda message, *_: console.complain("Warning", str(message))  # type: ignore[assignment]
        try:
            app(arguments, prog_name="reshuffle")
        except SystemExit as stop:
            if stop.code == _INTERRUPTED:
                console.complain("Interrupted", "The command was stopped before it had finished.")
            raise
        except MemoryError as error:
            cause = f" ({error})" if str(error) else ""
            remedy = "Make the market smaller, or give it more memory."
            console.complain("Error", f"The memory ran out{cause}. {remedy}")
            sys.exit(BAD_INPUT)
        except ReshuffleError as error:
            console.complain("Error", str(error))
            if isinstance(error, InputError | InfeasibleError):
                sys.exit(BAD_INPUT if isinstance(error, InputError) else INFEASIBLE)
            sys.exit(NOT_CONVERGED)
