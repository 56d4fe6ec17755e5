"""Splitting MATLAB text into statements, with comments and line continuations removed."""

import re
from collections.abc import Iterator

# A quote after a name, a number or a closing bracket is a transpose, not the start of a string.
STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_TOKEN = re.compile(
    rf"""(?P<string>{STRING})
    | (?P<skip>(?:^[ \t]*[%\#]\{{[ \t]*\n(?s:.*?)(?:^[ \t]*[%\#]\}}[ \t]*$|\Z))|[%\#].*|\.\.\..*\n?)
    | (?P<open>[(\[{{]) | (?P<close>[)\]}}]) | (?P<end>[;,\n])
    | (?:[^'"%\#.()\[\]{{}};,\n]|\.(?!\.\.))+ | .""",
    re.VERBOSE | re.MULTILINE,
)


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement, with the line on which it starts. An unclosed one runs to the end."""
    line, start, depth, parts = 1, 1, 0, list[str]()
    for token in _TOKEN.finditer(text + "\n"):
        kind, piece = token.lastgroup, token[0]
        if kind == "end" and depth <= 0:
            if parts:
                yield start, "".join(parts).strip()
            depth, parts = 0, []
        elif parts or (kind != "skip" and piece.strip()):
            start = start if parts else line
            depth += (kind == "open") - (kind == "close")
            parts.append(" " if kind == "skip" else piece)
        line += piece.count("\n")
    if parts:
        yield start, "".join(parts).strip()
