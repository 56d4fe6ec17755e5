"""The accounts in a run's folder, for a run whose own cannot be worked out again.

A folder holds no code for users' agents, and an earlier release had other ways to bound the books.
"""

from math import nan
from pathlib import Path

import pandas as pd

from reshuffle.market.accounts.books import METHODS
from reshuffle.market.errors import InputError
from reshuffle.market.model.roster import Roster
from reshuffle.runs.analysis.accounts import LEFT_OUT
from reshuffle.runs.analysis.marginal import MarginalRates
from reshuffle.runs.analysis.tonnes import SavedAccounts, Tonnes
from reshuffle.runs.storage.resaved import read_table


def saved_accounts(
    folder: Path, summary: dict, roster: Roster, periods: int
) -> SavedAccounts | None:
    """None if they can be worked out again, or if the folder no longer holds them whole."""
    is_earlier = summary["stages"][-1].get("earlier_rules", True)
    if not (roster.custom or (is_earlier and summary.get("caused_note") != LEFT_OUT)):
        return None
    try:
        books = read_table(folder / "accounts.csv", ("buyer", "method", "note"))
        books = _in_order(books, buyer=roster.buyers, method=tuple(METHODS))
        buses = read_table(folder / "buses.csv", ("bus", "marginal_note"))
        buses = _in_order(buses, period=range(1, periods + 1), bus=roster.network.buses)
        columns = (buses[f"marginal_{part}"] for part in ("rate", "low", "high", "note"))
        marginal = MarginalRates(*(x.to_numpy().reshape(periods, -1) for x in columns))
        caused = Tonnes(note=summary["caused_note"])
        if summary["caused_t"] is not None:
            low, high = summary["caused_range_t"] or (nan, nan)
            caused = Tonnes(summary["caused_t"], low, high, summary["caused_note"])
        books = books[["buyer", "method", "emissions_t", "low_t", "high_t", "note"]]
        average = buses.reindex(columns=["average_low", "average_high"]).to_numpy(float).T
        ends = average.reshape(2, periods, -1)
        return SavedAccounts(books, marginal, caused, summary["matching"], ends)
    except (InputError, OSError, ValueError, LookupError, TypeError):
        return None


def _in_order(table: pd.DataFrame, **keys: range | tuple[str, ...]) -> pd.DataFrame:
    """A spreadsheet may have sorted the rows. A row that is missing or doubled is an error."""
    wanted = pd.MultiIndex.from_product(list(keys.values()), names=list(keys))
    found = table.set_index(list(keys)).loc[wanted].reset_index()
    if len(found) != len(wanted):
        raise ValueError("a row is doubled")
    return found
