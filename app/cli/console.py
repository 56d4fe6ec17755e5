"""Printing to any terminal. Users' text is never read as markup or as control codes."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from reshuffle.cli.status import STATUS
from reshuffle.market.progress import working
from reshuffle.market.words import printable, turns_text

BAD_INPUT, INFEASIBLE, NOT_CONVERGED = 2, 3, 4
_PIPE_WIDTH = ContextVar("pipe_width", default=10_000)

_SPELLED_OUT = {
    "δ": "delta",
    "τ": "tau",
    "ε": "epsilon",
    "θ": "theta",
    "ω": "omega",
    "α": "alpha",
    "κ": "kappa",
    "π": "pi",
    "ρ": "rho",
    "–": "-",
    "−": "-",
    "×": "x",
    "±": "+/-",
    "·": "*",
    "\N{LEFT-TO-RIGHT MARK}": "",
}


def tolerate_any_encoding() -> None:
    def spell_out(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        letter = error.object[error.start]
        plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        return _SPELLED_OUT.get(letter, plain or "?"), error.start + 1

    codecs.register_error("spell_out", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")


def _console(stderr: bool = False) -> Any:
    from rich.console import Console

    on_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    width = min(Console(stderr=stderr).width, 100) if on_terminal else _PIPE_WIDTH.get()
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


@contextmanager
def wrapped() -> Iterator[None]:
    """Wrap at 80 columns in a pipe or a file too, where lines are otherwise left whole."""
    token = _PIPE_WIDTH.set(80)
    try:
        yield
    finally:
        _PIPE_WIDTH.reset(token)


@STATUS.set_aside()
def say(text: str = "", style: str = "", indent: int = 0) -> None:
    from rich.padding import Padding

    _console().print(
        Padding(printable(text), (0, 0, 0, indent), expand=False) if indent else printable(text),
        style=style,
    )


@STATUS.set_aside()
def complain(label: str, text: str) -> None:
    from rich.text import Text

    heading = f"{label}: ", "bold yellow" if label == "Warning" else "bold red"
    _console(stderr=True).print(Text.assemble(heading, printable(text)), soft_wrap=True)


@STATUS.set_aside()
def table(heading: Sequence[str], rows: Iterable[Sequence[str]], sides: str) -> None:
    """``sides`` has an l or an r for each column."""
    from rich.table import Table

    grid = Table(box=None, header_style="bold", pad_edge=False, padding=(0, 1, 0, 2))
    for title, side in zip(heading, sides, strict=True):
        grid.add_column(title, justify="right" if side == "r" else "left")
    for row in rows:
        grid.add_row(*map(_cell, row))
    _console().print(grid)


@STATUS.set_aside()
def lined_up(rows: Sequence[Sequence[str]], indent: int) -> None:
    """Rows of a name and its figures. A name may be wrapped, but a figure is never cut."""
    from rich.padding import Padding
    from rich.table import Table

    grid, console = Table.grid(padding=(0, 1)), _console()
    figures = sum(max(map(len, column)) + 1 for column in [*zip(*rows, strict=True)][1:])
    if figures > console.width - indent - 20:
        for name, *cells in rows:
            say(f"{name}: {' '.join(cells)}", indent=indent)
        return
    grid.add_column(overflow="fold")
    for number in range(1, len(rows[0])):
        grid.add_column(no_wrap=True, justify="right" if number == 1 else "left")
    for row in rows:
        grid.add_row(*map(_cell, row))
    console.print(Padding(grid, (0, 0, 0, indent), expand=False))


def _cell(text: str) -> str:
    """On a terminal, invisible marks keep a Hebrew or Arabic name out of the next column."""
    mark = "\N{LEFT-TO-RIGHT MARK}" if turns_text(text) and sys.stdout.isatty() else ""
    return f"{mark}{printable(text)}{mark}"


@contextmanager
def trading() -> Iterator[Callable[[Any], None]]:
    """Progress for a market: pass what it yields as ``on_round``."""
    with working("Trading") as advance:
        yield lambda market: advance(
            f"Trading round {market.rounds:,}, residual {market.residual:.1e}"
        )


@contextmanager
def interruptible(kept: Callable[[], str]) -> Iterator[None]:
    """On Ctrl-C or SIGTERM, say what is kept and end the command."""
    try:
        yield
    except KeyboardInterrupt:
        complain("Interrupted", kept())
        raise SystemExit(NOT_CONVERGED) from None
