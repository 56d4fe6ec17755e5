"""Showing what a command is doing whenever it has printed nothing for a while.

On a terminal that is one line, which is redrawn and at last wiped. In a pipe or a log it is a new
line from time to time. Both go to standard error, so they never mix with the results.
"""

import shutil
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from time import monotonic

from reshuffle.market.progress import UNDER_WAY, Work

# The seconds of silence before the first word, and then between one and the next.
_ON_TERMINAL, _IN_LOG = (0.5, 0.2), (5.0, 10.0)
_LONG, _IN_LONG_LOG = 600.0, 60.0  # after ten minutes, a log gets one line a minute
_LOOK = 0.1  # seconds between looks at the work
_BAR = 20
ANY_WORK = "Working"  # what is said while no work has a name


class Status:
    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._width = 0  # of the line that is now on the terminal
        self._began = self._due = monotonic()

    @contextmanager
    def shown(self) -> Iterator[None]:
        over = threading.Event()

        def watch() -> None:
            with suppress(OSError, ValueError):  # nobody is reading any more
                while not over.wait(_LOOK):
                    self._look()

        self._began = monotonic()
        self._wait(first=True)
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            over.set()
            with self.set_aside():
                pass

    @contextmanager
    def set_aside(self) -> Iterator[None]:
        """Wipe the line, and keep it away while something else is printed."""
        with self._lock:
            if self._width:
                print(f"\r{' ' * self._width}\r", end="", file=sys.stderr, flush=True)
                self._width = 0
            yield
            if _on_terminal():  # in a log, the results may be going to another file
                self._wait(first=True)

    def _look(self) -> None:
        with self._lock:
            if not (works := UNDER_WAY.copy()):
                if self._width:
                    with self.set_aside():
                        pass
                self._wait(first=True)
            elif monotonic() >= self._due:
                self._show(works)
                self._wait(first=False)

    def _show(self, works: Sequence[Work]) -> None:
        line = words(works, monotonic() - self._began, with_bar=_on_terminal())
        if _on_terminal():
            room = shutil.get_terminal_size().columns - 1
            line = line[:room].ljust(min(self._width, room))
            self._width = len(line)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)

    def _wait(self, first: bool) -> None:
        now, (at_first, later) = monotonic(), _ON_TERMINAL if _on_terminal() else _IN_LOG
        if now - self._began > _LONG and not _on_terminal():
            later = _IN_LONG_LOG
        self._due = now + (at_first if first else later)


def words(works: Sequence[Work], seconds: float, with_bar: bool = False) -> str:
    """The time so far, the outermost work with its count, and the innermost work."""
    outer, *inner = [work for work in works if work.text != ANY_WORK] or works
    line = f"[{_clock(seconds)}] {outer.text}"
    if outer.total:
        filled = _BAR * outer.done // outer.total
        line += f" {'#' * filled}{'.' * (_BAR - filled)} " if with_bar else ", "
        line += f"{outer.done:,} of {outer.total:,}"
        if left := outer.seconds_left:
            line += f", about {_clock(left)} left"
    if inner and (last := inner[-1]).text != outer.text:
        line += f": {last.text[:1].lower()}{last.text[1:]}"
        line += f", {last.done:,} of {last.total:,}" if last.total else ""
    return line


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return (
        f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"
    )


def _on_terminal() -> bool:
    return bool(sys.stderr) and sys.stderr.isatty()


STATUS = Status()
