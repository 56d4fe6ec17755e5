"""An import of RTS-GMLC as files: a short scenario, its CSV tables and the data's notice."""

from pathlib import Path
from typing import Any

import pandas as pd

from reshuffle.market.files.csv_text import guarded
from reshuffle.market.files.writer import toml_text
from reshuffle.market.rts_gmlc.importer import Imported
from reshuffle.market.rts_gmlc.plants import Row
from reshuffle.market.rts_gmlc.source import CREDIT
from reshuffle.market.schema.rows import FORMAT, TABLES

_IN_FILES = "buses", "lines", "generators", "consumers"  # the others are short, and meant for edits


def file_texts(imported: Imported, scenario: Path) -> dict[Path, str]:
    """Each file's name starts with the scenario's, which comes last as it refers to the rest."""

    def beside(ending: str) -> Path:
        return scenario.with_name(f"{scenario.stem}-{ending}")

    hourly, notice = beside("hourly.csv"), beside("NOTICE.md")
    series = imported.series.set_axis(imported.series.index.strftime("%Y-%m-%d %H:%M"))
    texts = {notice: imported.notice, hourly: series.to_csv(lineterminator="\n")}
    data: dict[str, Any] = {"format": FORMAT, "name": scenario.stem}
    data |= {"description": imported.description, "periods": len(series)}
    if imported.cycle:
        data["cycle"] = imported.cycle
    if "weight" in series:
        data["weight"] = {"file": hourly.name, "column": "weight"}
    for table, rows in imported.tables.items():
        data[table] = rows
        if table in _IN_FILES:
            path = beside(f"{table}.csv")
            texts[path], data[table] = _csv(table, rows, hourly.name), path.name
    comments = [f"{CREDIT} Keep {notice.name} with every copy.", *imported.notes]
    return texts | {scenario: toml_text(data, comments)}


def _csv(table: str, rows: list[Row], hourly: str) -> str:
    frame = pd.DataFrame([_flattened(row, hourly) for row in rows])
    keys = TABLES[table].file_keys()
    titles = sorted(frame, key=lambda title: ("." in title, keys.index(title.partition(".")[0])))
    return frame[titles].to_csv(index=False, lineterminator="\n", float_format="%.12g")


def _flattened(row: Row, hourly: str) -> Row:
    cells: Row = {}
    for key, value in row.items():
        if isinstance(value, dict):
            cells |= {f"{key}.{part}": x for part, x in ({"file": hourly} | value).items()}
        else:
            cells[key] = value
    return {key: guarded(x) if isinstance(x, str) else x for key, x in cells.items()}
