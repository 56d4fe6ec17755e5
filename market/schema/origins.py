"""Figures that remember where they came from, so that a message can quote the cell as typed."""

from collections.abc import Callable, Iterable
from typing import Any, Self


class Typed(float):
    """A number, with the text that it was read from."""

    text: str

    def __new__(cls, value: float | str, text: str) -> Self:
        number = super().__new__(cls, value)
        number.text = text
        return number


class Traced(list):
    """A series. ``origin`` says in words where a period's figure stands, counting from 0."""

    def __init__(self, figures: Iterable[Any], origin: Callable[[int], str]) -> None:
        super().__init__(figures)
        self.origin = origin
