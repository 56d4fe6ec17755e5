"""Keeping a name from being run as a formula when a spreadsheet opens a CSV file."""

import re

_LOOKS_LIKE_FORMULA = re.compile(r"'*[=+\-@]")


def guarded(text: str) -> str:
    """A leading apostrophe tells a spreadsheet that the cell is text."""
    return f"'{text}" if _LOOKS_LIKE_FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _LOOKS_LIKE_FORMULA.match(cell) else cell
