"""``step``: a market traded one key at a time."""

import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from typing import Any

from typer import Exit, getchar

from reshuffle.cli import console
from reshuffle.cli import options as o
from reshuffle.market.errors import InputError
from reshuffle.market.words import quoted

_PROMPT = "Enter: a turn   r: a round   e: to the end   q: quit "
_KEYS = {"\n": "turn", "\r": "turn", "r": "round", "e": "end", "q": "quit", "\x04": "quit"}


@o.policy_flags
def step(
    scenario: o.Source,
    *,
    scheme: o.Scheme = "gauss-seidel",
    tolerance: o.Tolerance = 1e-3,
    max_rounds: o.MaxRounds = 10_000,
    accelerate: o.Accelerate = True,
    stiffness: o.Stiffness = None,
    remedies: o.Remedies = True,
    **policy: Any,
) -> None:
    """Watch the agents answer and the prices move, one key at a time.

    Enter takes a turn, r a round, e trades to the end, and q quits. The keys may come from a pipe.

    Example: reshuffle step three-bus --stiffness 0.3 --no-accelerate
    """
    from reshuffle.cli.commentary import Commentary
    from reshuffle.runs.trading.market import Market

    how: dict[str, Any] = {"scheme": scheme, "tolerance": tolerance, "accelerate": accelerate}
    market = Market(scenario, **policy, **how, stiffness=o.stiffness(stiffness), remedies=remedies)
    told, is_over = Commentary(market, max_rounds), False
    actions = {"turn": told.turn, "round": told.round, "end": told.end}
    typed = sys.stdin and sys.stdin.isatty()
    with console.wrapped(), closing(_typed_keys() if typed else _piped_keys()) as keys:
        told.opening()
        try:
            for key in keys:
                if key == "quit":
                    break
                actions[key]()
                if is_over := not market.running or market.rounds >= max_rounds:
                    break
        finally:
            told.verdict(is_over)
    if is_over and not market.converged:
        raise Exit(console.NOT_CONVERGED)


def _piped_keys() -> Generator[str]:
    """An empty line is Enter. A line of letters is just those keys, so ``echo r`` is one round."""
    try:
        for line in sys.stdin or ():
            for letter in "".join(line.split()) or "\n":
                if letter.lower() not in _KEYS:
                    raise InputError(
                        f"{quoted(letter)} is not a key. Send an empty line for a turn, r for a "
                        "round, e for the end or q to quit."
                    )
                yield _KEYS[letter.lower()]
    except UnicodeDecodeError:
        raise InputError("The input is not text. Send empty lines, r, e or q.") from None


def _typed_keys() -> Generator[str]:
    """Each key acts at once. The prompt is wiped when one does, and other keys are ignored."""
    prompt = _PROMPT if sys.stdout.isatty() else ""
    with _keys_at_once() as read:
        while True:
            print(prompt, end="", flush=True)
            try:
                while (letter := read().lower()) and letter not in _KEYS:
                    continue
            finally:
                print(prompt and f"\r{' ' * len(prompt)}\r", end="", flush=True)
            yield _KEYS.get(letter, "quit")


@contextmanager
def _keys_at_once() -> Iterator[Callable[[], str]]:
    """Yields a function that reads a key. Those that are typed ahead wait their turn, unseen."""
    if sys.platform == "win32":
        yield getchar
        return
    import termios
    import tty

    usual = termios.tcgetattr(sys.stdin)
    tty.setcbreak(sys.stdin, termios.TCSANOW)
    try:
        yield lambda: sys.stdin.buffer.read(1).decode("latin-1")
    finally:
        termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, usual)
