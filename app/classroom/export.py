"""The class's results as one CSV file. docs/classroom.md explains its columns."""

import csv
import io

from reshuffle.classroom.room import Room
from reshuffle.market.files.csv_text import guarded

COLUMNS = (
    *("game", "activity", "round", "player", "name", "played_by"),
    *("question", "prediction", "correct"),
    *("role", "first_mw_price", "slope", "price", "mw", "profit", "best_mw", "best_profit"),
    *("team", "rules", "premium", "pledge", "kept_share", "cost_per_mwh", "kg_per_mwh"),
    *("low_kg_per_mwh", "high_kg_per_mwh", "points", "system_t"),
)


def results_csv(room: Room) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS)
    writer.writeheader()
    for game in room.games.values():
        for row in game.rows(room.everyone):
            player = room.everyone.get(row.get("player", 0))
            who = {"player": player.id, "name": player.name} if player else {"player": None}
            cells = {"game": game.number, "activity": game.kind} | row | who
            writer.writerow({column: _cell(value) for column, value in cells.items()})
    return text.getvalue().encode("utf-8-sig")  # the mark tells Excel that names are UTF-8


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return round(value, 2) + 0.0  # adding zero turns −0.0 into 0.0
    return guarded(value) if isinstance(value, str) else value
