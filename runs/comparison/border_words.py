"""What a comparison says of a carbon rule: its leakage, its imports and its permits."""

from collections.abc import Iterator

import numpy as np

from reshuffle.market.words import figure
from reshuffle.runs.comparison.border import Border, Change
from reshuffle.runs.comparison.swaps import SMALLEST_MW
from reshuffle.runs.results.result import Result
from reshuffle.runs.ties.equilibria import covered_terms
from reshuffle.runs.ties.spans import SLIGHT, changed, changed_within, is_wide, span_words


def border_sentences(border: Border, clean_rate: float) -> Iterator[str]:
    """Nothing is said unless the rule has a border, and one of the markets charges for carbon."""
    old, new, rule = border.old, border.new, border.rule
    if rule.inside.all() or not (_has_a_rule(old.result) or _has_a_rule(new.result)):
        return
    subject = "Covered emissions"
    if rule.imports != "free":
        subject = "Counting both runs by the later rule, covered emissions"
        if border.covered.span is None:
            subject = f"With ties shared pro rata, and {subject.lower()}"
    text = f"{subject} {change_in_words(border.covered)}."
    if is_wide(border.covered.span):
        cause = "which tied plants run" if rule.imports == "free" else "who contracted with whom"
        text += f" The amount is not determined: it depends on {cause}."
    yield text
    yield from _leakage(border)
    if new.importers:
        yield from _relabelling(border, clean_rate)
    elif rule.imports == "flat-rate" and _has_a_rule(new.result):
        yield (
            f"Imports are covered at a flat {rule.flat_rate:g} kg/MWh whichever plant sells them, "
            "so relabelling them as clean cannot escape the charge."
        )


def change_in_words(change: Change) -> str:
    if change.span is None or not is_wide(change.span):
        return changed(change.amount)
    low, high = change.span
    if low and high:
        return changed_within(change.span)
    return f"{'rose' if high else 'fell'} by anything from 0 to {high - low:,.2f} t"


def permit_words(result: Result) -> Iterator[str]:
    cap, permits = result.scenario.policy.carbon_cap, result._summary_of_permits()
    if cap is None:
        return
    price = permits["permit_price"]
    low, high = permits["permit_price_range"] or (price, price)
    span = low or 0.0, np.inf if high is None else high
    if is_wide(span):
        revenue = span_words([cap and cap * end for end in span], 0, unit=" $")
        yield (
            f"The permit price is not determined ({span_words(span, unit=' $/t')}). Auctioning "
            f"{figure(cap)} t of permits brings the treasury {revenue}."
        )
    elif price < SLIGHT:
        yield f"The cap of {figure(cap)} t does not bind, so permits are free and raise nothing."
    else:
        yield (
            f"Permits cost {price:,.2f} $/t. Auctioning {figure(cap)} t of them brings the "
            f"treasury {result.money['permit_revenue']:,.0f} $."
        )


def _has_a_rule(result: Result) -> bool:
    is_priced = bool(result._setup.horizon.carbon_price.any())
    return is_priced or result.scenario.policy.carbon_cap is not None


def _leakage(border: Border) -> Iterator[str]:
    """Only a cut can leak. Of any other change, say what the uncovered emissions did."""
    least, most = border.covered.span or (border.covered.amount,) * 2
    others = f"emissions that the rule does not cover {change_in_words(border.uncovered)}"
    if least >= 0 or most > 0:
        if least or most or border.uncovered.amount or is_wide(border.uncovered.span):
            yield f"The {others}."
        return
    low, high = np.round(100 * np.array(border.leakage_range or [border.leakage] * 2), 1)
    share = span_words((low, high), 1 if {*np.round([low, high])} & {0, 100} else 0, unit="%")
    if low == high == 0:
        yield "There is no leakage: the emissions that the rule does not cover did not change."
    elif low == high == 100:
        yield "Leakage is 100%: any cut is only on paper, as uncovered emissions rose by as much."
    elif low > 100:
        yield f"Leakage is {share}: the {others}, which more than undoes the cut."
    elif high < 0:
        yield f"Leakage is negative ({share}): the {others}, which adds to the cut."
    elif low > 0 and high < 100:
        yield f"Leakage is {share}: the {others}, which undoes part of the cut."
    else:
        yield f"Leakage is not determined ({share})."


def _relabelling(border: Border, clean_rate: float) -> Iterator[str]:
    """Imports are relabelled if they look cleaner than the plants outside, which emit no less."""
    new, rule, roster = border.new, border.rule, border.new.roster
    rates, buyers = new.horizon.emission_rate, rule.inside[roster.buyer_bus]
    abroad = np.zeros(rates.shape, dtype=bool)
    abroad[:, roster.plant_rows] = ~rule.inside[roster.seller_bus[roster.plant_rows]]

    def ends(counted: np.ndarray) -> tuple[float, float]:
        """Over all equilibria, of what the zone's buyers take from the plants outside."""
        term = abroad * counted, buyers
        return new.span(term) or (new.total(new.pro_rata, term),) * 2

    # The zone's net imports, which no contract can change, at the average rate outside.
    output, tonnes = new.pro_rata.output, covered_terms(new.horizon, rule)[1][0]
    net = new.pro_rata.sold[..., buyers].sum(axis=(1, 2)) - output @ rule.inside[roster.seller_bus]
    made, emitted = (output * abroad).sum(axis=1), (output * abroad * tonnes).sum(axis=1)
    at_average = new.horizon.weight @ (net.clip(0, made) * emitted / np.maximum(made, 1e-9))
    on_the_books = ends(tonnes)
    least_outside = (border.outside.span or [border.outside.amount])[0]
    if least_outside < 0 or on_the_books[1] > at_average - new.noise_t:
        return
    all_clean = ends(rates > clean_rate)[1] < SMALLEST_MW * new.horizon.weight.sum()
    source = "all contracted from clean plants" if all_clean else "contracted from cleaner plants"
    yield (
        f"Imports were relabelled. They are {source}, and are covered for only "
        f"{span_words(on_the_books)} t. Yet the dirty plants outside the zone sell to others: "
        f"emissions there {change_in_words(border.outside)}. That is contract reshuffling."
    )
