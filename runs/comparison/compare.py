"""What changed between two states of a market: on the books, and at the plants."""

import textwrap
from os import PathLike

import numpy as np
import pandas as pd

from reshuffle.market.accounts.totals import reshuffled_between
from reshuffle.market.errors import InputError
from reshuffle.runs.comparison.changes import Changes
from reshuffle.runs.comparison.side import Side
from reshuffle.runs.comparison.words import sentences
from reshuffle.runs.loading.run_folder import load_run
from reshuffle.runs.results.result import Result

CLEAN_RATE = 250.0  # kg/MWh


class Comparison(Changes):
    """The changes between two results. Print it for the same in words."""

    def __repr__(self) -> str:
        return "\n".join(
            textwrap.fill(line, 96, subsequent_indent="  ") for line in sentences(self)
        )


def compare(
    before: Result | str | PathLike[str],
    after: Result | str | PathLike[str],
    *,
    clean_rate: float = CLEAN_RATE,
) -> Comparison:
    """Compare two results, or two run folders. Their plants and batteries may differ."""
    if not all(isinstance(end, Result | str | PathLike) for end in (before, after)):
        raise InputError("compare needs two results. Pass what run() returned, or run folders.")
    first, second = (end if isinstance(end, Result) else load_run(end) for end in (before, after))
    _require_one_market(first, second)
    roster, other = second._setup.roster, first._setup.roster
    sellers = tuple(dict.fromkeys(roster.sellers + other.sellers))
    buyers = tuple(dict.fromkeys(roster.buyers + other.buyers))
    old, new = Side(first, sellers, buyers), Side(second, sellers, buyers)

    change = new.tonnes - old.tonnes
    takers = [*roster.hyperscalers, *roster.mdcs] or new.picky or new.importers
    others = [j for j, name in enumerate(buyers) if name not in takers]
    onto = pd.DataFrame({"buyer": [buyers[j] for j in others], "change_t": change[others]})
    moved = float(onto["change_t"].sum())
    return Comparison(
        workload_change_t=float(change[roster.datacenter_columns].sum()),
        system_change_t=float(change.sum()),
        moved_t=moved,
        moved_onto=onto.sort_values("change_t", ascending=moved < 0, ignore_index=True),
        reshuffled_mw=sum(map(reshuffled_between, old.sold, new.sold)),
        clean_rate=clean_rate,
        _old=old,
        _new=new,
        _sellers=sellers,
        _buyers=buyers,
    )


def _require_one_market(first: Result, second: Result) -> None:
    old, new = first._setup.roster, second._setup.roster
    old_hours, new_hours = first._setup.horizon.weight, second._setup.horizon.weight
    same_buyers = (set(old.consumers), old.hyperscalers, set(old.mdcs)) == (
        set(new.consumers),
        new.hyperscalers,
        set(new.mdcs),
    )
    if not same_buyers:
        shares_plants = set(old.generators) & set(new.generators)
        raise InputError(
            f"The two results have different {'' if shares_plants else 'generators and '}buyers. "
            "Compare markets with the same consumers, hyperscalers and MDCs. To see what one of "
            "them changes, give it a load of 0 in the first."
        )
    if not np.array_equal(old_hours, new_hours):
        raise InputError(
            "The two results have different periods. Compare markets with the same number of "
            "periods, and the same weights."
        )
