"""Writing the case study's tables and figures."""

from pathlib import Path

import pandas as pd

from reshuffle.runs.figures.style import save
from reshuffle.runs.storage.output import write_csv, write_file
from reshuffle.runs.studies.paper.figures import figures
from reshuffle.runs.studies.paper.tables import markdown, tables


def write_study(points: pd.DataFrame, folder: Path) -> dict[str, pd.DataFrame]:
    """Returns the tables."""
    made = tables(points)
    write_csv(folder / "points.csv", points)
    write_file(folder / "tables.md", markdown(made))
    for name, table in made.items():
        write_csv(folder / f"table-{name}.csv", table.drop(columns="key"))
    for name, picture in figures(points, pd.concat(made.values())):
        save(picture, folder / f"figure-{name}")
    return made
