"""The paper's three result tables, with its figures beside ours."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from reshuffle.market.files.reader import read_toml
from reshuffle.runs.studies.paper.study import SCENARIOS
from reshuffle.runs.ties.spans import is_wide, span_words

_CASES = ("ex-post", 0.1), ("ex-post", 0.9), ("ex-ante", 0.1), ("ex-ante", 0.9)
HEADING = "Disclosure", "δ", "Paper", *SCENARIOS
NOTE = (
    "Ex post, brackets give the range over all equilibria. Ex ante they span three examples: the "
    "agents' own, and those in which MDCs buy the cleanest and the dirtiest supply. Those are not "
    "bounds. rts24 has two choices fitted to the paper's prices; rts24-standard has none."
)
TITLES = {"costs": "Costs", "emissions": "Emissions", "rates": "Emission rates and lease prices"}


def tables(points: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By name: a row for each quantity and case, with ours and its range for each scenario."""
    ours = points[points["forward"] == 0].set_index(["scenario", "disclosure", "delta"])
    made = {}
    for name, quantities in read_toml(Path(__file__).with_name("reported.toml")).items():
        rows = []
        for key, entry in quantities.items():
            for case, paper in zip(_CASES, entry.get("paper", [None] * 4), strict=True):
                row = {
                    "key": key,
                    "quantity": entry["label"],
                    "disclosure": case[0],
                    "delta": case[1],
                    "paper": paper,
                }
                for scenario in SCENARIOS:
                    point = ours.loc[(scenario, *case)]
                    row |= {scenario + end: point.get(key + end) for end in ("", "_low", "_high")}
                rows.append(row)
        made[name] = pd.DataFrame(rows)
    return made


def markdown(made: dict[str, pd.DataFrame]) -> str:
    lines = ["# The paper's tables, and ours", "", NOTE]
    for name, table in made.items():
        rows = [("", *HEADING), ("---", "---", *["--:"] * 4), *cells(table)]
        lines += ["", f"## {TITLES[name]}", "", *markdown_table(rows)]
    return "\n".join(lines) + "\n"


def markdown_table(rows: Iterable[Iterable[str]]) -> list[str]:
    return [f"| {' | '.join(row)} |" for row in rows]


def cells(table: pd.DataFrame) -> list[tuple[str, ...]]:
    return [
        (
            row["quantity"],
            row["disclosure"],
            f"{row['delta']:g}",
            *(_cell(row, key) for key in ("paper", *SCENARIOS)),
        )
        for row in table.to_dict("records")
    ]


def _cell(row: dict, column: str) -> str:
    if pd.isna(row[column]):
        return "–"
    digits = {"cost": 0, "lease": 3, "rate": 0, "epsilon": 0}.get(row["key"].rpartition("_")[2], 2)
    text = span_words([row[column]] * 2, digits)
    span = [float(row.get(f"{column}_{end}") or 0) for end in ("low", "high")]
    wide = is_wide(span, 2 * 10**-digits)
    return f"{text} [{span_words(span, digits, '–')}]" if wide else text
