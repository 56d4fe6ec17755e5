"""A scenario while it is being made from a case, with notes on what was assumed and left out."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.matpower.case import Case
from reshuffle.market.words import listing


@dataclass
class Draft:
    case: Case
    live: dict[float, bool] = field(default_factory=dict)  # by bus number: is it in service?
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))
    _notes: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def note(self, text: str, about: object = None) -> None:
        """Record a note. All the things that one note is ``about`` are listed after it."""
        self._notes[text] += [] if about is None else [str(about)]

    @property
    def notes(self) -> list[str]:
        lines = [
            f"{text}: {listing(about)}." if about else text for text, about in self._notes.items()
        ]
        return sorted(lines, key=lambda line: line.startswith("Left out"))

    def refuse(self, table: str, row: int, problem: str) -> InputError:
        return InputError(f"{self.case.path}: {table} row {row} {problem}")

    def in_service(self, table: str, row: int, bus: float) -> bool:
        if bus not in self.live:
            raise self.refuse(table, row, f"names bus {bus:g}, which is not in bus. Add it there.")
        return self.live[bus]


def label(bus: float) -> str:
    return f"{bus:.0f}"


def tidy(figure: float) -> float:
    """Without the last digits, which arithmetic fills with noise."""
    return float(f"{figure:.12g}")
