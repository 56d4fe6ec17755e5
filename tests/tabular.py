"""Small files and scenarios for the tests of tables and series."""

from pathlib import Path

import openpyxl

from reshuffle import load_scenario

GAS = {"name": "Gas", "bus": 1, "capacity": 300, "c0": 30, "emission_rate": 450}
TOWN = {"name": "Town", "bus": 1, "load": 150, "elasticity": 0}


def saved(content, name="load.csv"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def workbook(name="book.xlsx", edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(name)
    return name


def market(**keys):
    return load_scenario({"generators": [GAS], "consumers": [TOWN]} | keys)


def with_load(load, **keys):
    return market(consumers=[TOWN | {"load": load}], **keys)


def north(content, name="load.csv", **keys):
    """A reference to the column North of a file with this content."""
    return {"file": saved(content, name), "column": "North"} | keys


def timed(*times, title="time"):
    """A CSV file in which North is 1, 2, 3... at these times."""
    return f"{title};North\n" + "".join(f"{time};{n}\n" for n, time in enumerate(times, 1))
