"""A replay that shows itself in a notebook. This module is light, so that it can load first."""

from collections.abc import Callable
from html import escape
from typing import Any, ClassVar


class Replay:
    """A run's step-through. ``html`` is the whole page, which needs no server."""

    # The page is built above this layer, so the package hands its builder down when it is imported.
    build_page: ClassVar[Callable[[Any, int], str]]

    def __init__(self, result: Any, period: int) -> None:
        self.html = Replay.build_page(result, period)

    def __repr__(self) -> str:
        return "<Replay: it shows itself in a notebook. Elsewhere, write its html to a file.>"

    def _repr_html_(self) -> str:
        return (
            '<iframe title="The market, round by round" sandbox="allow-scripts allow-downloads" '
            f'style="width: 100%; height: 780px; border: 0" srcdoc="{escape(self.html)}"></iframe>'
        )
