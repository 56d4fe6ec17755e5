"""The datacenters' lines in the five sets of books, as they are shown in figures and terminals."""

from math import isnan
from typing import NamedTuple

from reshuffle.market.accounts.books import METHODS
from reshuffle.market.errors import InputError
from reshuffle.market.words import figure, quoted, suggestion
from reshuffle.runs.analysis.ledger import NO_RANGE
from reshuffle.runs.analysis.marginal import TIE, gravest
from reshuffle.runs.analysis.tonnes import Tonnes
from reshuffle.runs.results.result import Result


class Books(NamedTuple):
    buyers: list[str]
    charged: dict[str, Tonnes]  # by method
    caused: Tonnes  # by all of the market's datacenters


def books_of(result: Result, buyer: str | None = None) -> Books:
    """One buyer's books, or by default those of all hyperscalers and MDCs together."""
    scenario, roster = result.scenario, result._setup.roster
    everyone = roster.buyers
    if buyer is not None and buyer not in everyone:
        raise InputError(f"buyer is {quoted(buyer)}. {suggestion(buyer, everyone)}")
    names = [buyer] if buyer else [*roster.hyperscalers, *roster.mdcs]
    if not names:
        raise InputError(
            f"{scenario.name} has no datacenters. Add a hyperscaler to it, or name another buyer."
        )
    own, charged = result.accounts[result.accounts["buyer"].isin(names)], {}
    for method in METHODS:
        rows = own[own["method"] == method]
        tonnes, low, high = rows[["emissions_t", "low_t", "high_t"]].sum(skipna=False)
        note = gravest(rows["note"]) or NO_RANGE * isnan(low)
        charged[method] = Tonnes(tonnes, low, high, note)
    # The datacenters cannot all have the cleanest power at once, so their ranges do not add up.
    if buyer is None and (together := result.ranges_t["workload"]):
        low, high = together
        note = TIE * result._accounts.ledger.differ(low, high)
        charged["contracts"] = Tonnes(charged["contracts"].tonnes, low, high, note)
    return Books(names, charged, result._accounts.caused())


def in_words(amount: Tonnes) -> str:
    """``36 t``, or the range of a figure that is not determined, or else why it is unknown."""
    has_range = amount.note and not isnan(amount.low + amount.high)
    span = f"{figure(amount.low)} to {figure(amount.high)} t" if has_range else ""
    if isnan(amount.tonnes) or amount.note == TIE:
        return f"{span} ({amount.note})" if span else f"unknown: {amount.note}"
    remark = f" ({amount.note}{', ' + span if span else ''})" if amount.note else ""
    return f"{figure(amount.tonnes)} t{remark}"
