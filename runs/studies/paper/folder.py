"""Writing the case study's tables and figures."""

from pathlib import Path

import pandas as pd

from reshuffle.runs.figures.style import save
from reshuffle.runs.storage.output import write_csv, write_file
from reshuffle.runs.studies.paper.figures import figures
from reshuffle.runs.studies.paper.further import NOTES, further_tables
from reshuffle.runs.studies.paper.tables import markdown, markdown_table, tables


def write_study(points: pd.DataFrame, folder: Path) -> dict[str, pd.DataFrame]:
    """Returns the tables."""
    made = tables(points)
    write_csv(folder / "points.csv", points)
    write_file(folder / "tables.md", markdown(made))
    for name, table in made.items():
        write_csv(folder / f"table-{name}.csv", table.drop(columns="key"))
    for name, picture in figures(points, pd.concat(made.values())):
        save(picture, folder / f"figure-{name}")
    _write_further(points, folder)
    return made


def _write_further(points: pd.DataFrame, folder: Path) -> None:
    lines = ["# Further results", "", "Ex ante, a spread is over a few examples and is no bound."]
    for name, table in further_tables(points).items():
        lines += ["", f"## {name.replace('-', ' ').capitalize()}", "", NOTES[name], ""]
        lines += markdown_table([table.columns, ["---"] * table.shape[1], *table.to_numpy()])
    write_file(folder / "further.md", "\n".join(lines) + "\n")
