"""The short table that a notebook shows for a result."""

from collections.abc import Mapping, Sequence
from html import escape
from math import isnan

from reshuffle.market.words import counted, printable
from reshuffle.runs.results.stage import Stage
from reshuffle.runs.ties.spans import is_wide, span_words

_TONNES = {"workload": "Workload", "consumers": "Consumers'", "system": "System"}
Row = tuple[str, str]


def trading_rows(stages: Sequence[Stage], scheme: str) -> list[Row]:
    rounds = counted(sum(stage.rounds for stage in stages), "round")
    return [
        ("Method", "solved centrally" if scheme == "central" else f"{scheme}, {rounds}"),
        ("Largest residual", f"{stages[-1].residual:.2g}"),
        ("Policy", ", then ".join([stages[0]._policy_words, *(x.label for x in stages[1:])])),
    ]


def emission_rows(tonnes: Mapping[str, float], spans: Mapping[str, Sequence | None]) -> list[Row]:
    rows = []
    for key, name in _TONNES.items():
        words = "unknown" if isnan(tonnes[key]) else f"{tonnes[key]:z,.2f} t"
        if not (span := spans.get(key)):
            words += " (range unknown)"
        elif is_wide(span):
            words += f" ({span_words(span, 2)} over all equilibria)"
        rows.append((f"{name} emissions", words))
    return rows


def html_table(title: str, rows: Sequence[Row], is_settled: bool) -> str:
    """The classes keep a notebook from reading the text between two $ signs as maths."""

    def cell(tag: str, text: str, style: str = "") -> str:
        return f'<{tag} style="text-align: left; {style}">{escape(printable(text))}</{tag}>'

    colour = "inherit" if is_settled else "#d55e00"
    caption = cell("caption", title, f"caption-side: top; font-weight: bold; color: {colour}")
    body = "".join(f"<tr>{cell('th', name)}{cell('td', words)}</tr>" for name, words in rows)
    return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{body}</table>'
