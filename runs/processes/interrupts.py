"""Stopping on Ctrl-C or SIGTERM: always, but not in the middle of a delicate step."""

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from reshuffle.market.progress import interrupting_signals


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """``kill``, ``timeout``, Docker and Slurm all ask a program to stop with SIGTERM."""
    with _handled([signal.SIGTERM], signal.default_int_handler), no_interrupt_lost():
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back KeyboardInterrupt until a step that must not be left half done is over."""
    received: list[int] = []
    with _handled(interrupting_signals(), lambda number, frame: received.append(number)):
        yield
    if received:
        raise KeyboardInterrupt


@contextmanager
def no_interrupt_lost() -> Iterator[None]:
    """Raise KeyboardInterrupt again if it strikes in a callback, where Python would drop it.

    The garbage collector and C libraries make such callbacks at any time.
    """
    usual, signals = sys.unraisablehook, interrupting_signals()

    def raise_again(dropped: Any) -> None:
        if signals and issubclass(dropped.exc_type, KeyboardInterrupt):
            # It must wait a moment, or it would be raised in this hook and dropped once more.
            threading.Timer(0.01, _thread.interrupt_main, signals[:1]).start()
        else:
            usual(dropped)

    sys.unraisablehook = raise_again
    try:
        yield
    finally:
        if sys.unraisablehook is raise_again:
            sys.unraisablehook = usual


@contextmanager
def _handled(signals: Iterable[signal.Signals], handler: Callable[..., Any]) -> Iterator[None]:
    """Only the main thread receives signals, so in any other this does nothing."""
    in_main = threading.current_thread() is threading.main_thread()
    usual = {number: signal.signal(number, handler) for number in signals if in_main}
    try:
        yield
    finally:
        for number, earlier in usual.items():
            signal.signal(number, earlier)
