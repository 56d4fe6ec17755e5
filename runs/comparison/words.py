"""A comparison in sentences. What ties leave open is never told as the effect of the change."""

from collections.abc import Iterator

import numpy as np

from reshuffle.market.model.period import KG_PER_TONNE
from reshuffle.market.words import figure, listing
from reshuffle.runs.comparison.border_words import border_sentences, permit_words
from reshuffle.runs.comparison.changes import Changes
from reshuffle.runs.comparison.clean_words import additionality_words, other_plants
from reshuffle.runs.comparison.side import Side
from reshuffle.runs.results.result import Result
from reshuffle.runs.ties.examples import feeds_back
from reshuffle.runs.ties.spans import SLIGHT, changed, changed_within, is_wide, span_words


def sentences(c: Changes) -> list[str]:
    lines = [
        f"NOT AN EQUILIBRIUM: the {when} result is {side.result.stages[-1].status}, so these"
        " figures are provisional."
        for when, side in _sides(c)
        if side.result.stages[-1].status != "converged"
    ]
    lines += other_plants(c)
    if c._has_datacenters:
        lines.append(_workload(c))
    lines += [_system(c), *border_sentences(c._border, c.clean_rate)]
    if not is_wide(c.system_change_range_t):
        lines += [*_moved(c), *swap_sentences(c)[:3]]
    return [*lines, *additionality_words(c), *permit_words(c._new.result), *_cautions(c)]


def change_words(c: Changes, name: str) -> str:
    """What the "system" or "workload" emissions did, as far as the equilibria determine it."""
    span = c._change_range(name)
    if span is None or not is_wide(span):
        return changed(_amount(c, name))
    return changed_within(span)


def with_range(result: Result) -> str:
    """The workload's emissions, with their range wherever one point of it would mislead."""
    point, span = f"{result.emissions_t['workload']:z,.2f} t", result.ranges_t["workload"]
    return f"{point} (range {span_words(span, to='–')})" if is_wide(span) else point


def swap_sentences(c: Changes) -> list[str]:
    roster, lines = c._new.roster, []
    others = [name for name in c._buyers if name not in roster.mdcs]
    for row in c.group_swaps.itertuples():
        mw = f"{figure(row.mw)} {c._new.unit}"
        partners = [name for name in others if name not in row.buyers]
        if len(row.took) == len(row.gave_back) == 1:
            partner = partners[0] if len(partners) == 1 else "other buyers"
            swap = f"{mw} of {row.took[0]} from {partner} and gave back {mw} of {row.gave_back[0]}"
        else:
            took = _plants(c, row.took, row.took_rate)
            gave = _plants(c, row.gave_back, row.gave_back_rate)
            swap = f"{mw} from {took}, and left other buyers as much from {gave}"
        text = f"With ties shared pro rata, {listing(row.buyers, most=3)} took {swap}."
        if row.buyers[0] not in roster.hyperscalers or len(row.buyers) > 1:
            tonnes = row.mw * (row.gave_back_rate - row.took_rate) / KG_PER_TONNE
            text += f" That reshuffles {figure(tonnes)} t onto others' books, and saves nothing."
        lines.append(text)
    return lines


def _plants(c: Changes, names: tuple[str, ...], average: float) -> str:
    """Such as "the clean plants G3, G4 and G7 (145 kg/MWh)"."""
    columns = [c._sellers.index(name) for name in names]
    dirtiest = np.fmax(c._old.rates, c._new.rates)[:, columns].max()
    kind = "the clean plants " if dirtiest <= c.clean_rate and len(names) > 1 else ""
    return f"{kind}{listing(names, most=4)} ({average:z,.0f} kg/MWh)"


def _workload(c: Changes) -> str:
    ends = f"from {with_range(c._old.result)} to {with_range(c._new.result)}"
    if not is_wide(c.workload_change_range_t):
        return f"The workload's attributed emissions {change_words(c, 'workload')}, {ends}."
    cause = "some buyers do not mind whose power they get"
    opening = _open_change(c, "workload", "the workload's attributed emissions")
    return f"{opening}, because {cause}. These two runs went {ends}."


def _system(c: Changes) -> str:
    span = c.system_change_range_t
    if span is None or not is_wide(span):
        text = f"System emissions {change_words(c, 'system')}."
        falls = _amount(c, "system") <= -SLIGHT
    else:
        text = f"{_open_change(c, 'system', 'system emissions')}, because {_system_cause(c)}."
        falls, later = span[1] <= -SLIGHT, c._new.span_t("system")
        before = c._old.result.emissions_t["system"]
        if later and later[0] - SLIGHT <= before <= later[1] + SLIGHT:
            text += f" The earlier {before:z,.2f} t is within the later market's range too."
    is_certain = not (c._old.is_unexplored or c._new.is_unexplored)
    return f"{text} That is real abatement: the plants emit less." if falls and is_certain else text


def _open_change(c: Changes, name: str, subject: str) -> str:
    low, high = c._change_range(name) or (0, 0)
    if low < SLIGHT and high > -SLIGHT:
        return f"The change in {subject} is not determined ({span_words((low, high))} t)"
    words = change_words(c, name)
    return f"{subject.capitalize()} {words}. The exact amount is not determined"


def _system_cause(c: Changes) -> str:
    causes = []
    if tied := list(dict.fromkeys(c._old.tied_plants + c._new.tied_plants)):
        causes.append(f"tied costs leave the output of {listing(tied, most=4)} open")
    if any(feeds_back(side.horizon) for _, side in _sides(c)):
        causes.append("ex ante the MDCs' free choice of supplier can move the dispatch")
    return ", and ".join(causes) or "some costs differ by less than the run's tolerance"


def _moved(c: Changes) -> Iterator[str]:
    """Tonnes have moved only as far as one side's books fell while the other's rose."""
    moved = min(abs(c.moved_t), abs(c.workload_change_t))
    if c.moved_t * c.workload_change_t >= 0 or moved < c._new.noise_t:
        return
    way = "onto other buyers' books" if c.moved_t > 0 else "from other buyers onto the workload"
    if is_wide(c.workload_change_range_t):
        yield f"In these two runs {moved:,.2f} t moved {way}. Other equilibria give other figures."
    else:
        yield f"{moved:,.2f} t moved {way}, and is still emitted."


def _cautions(c: Changes) -> Iterator[str]:
    old, new = c._old, c._new
    was, now = (np.sort(np.hstack([side.horizon.b0, side.horizon.b1])) for side in (old, new))
    unpriced = [row.load is not None and row.price is None for row in new.result.scenario.consumers]
    if any(unpriced) and not np.allclose(was, now, rtol=1e-5):
        yield (
            "The two markets' demand curves differ. A load without a price has its curve drawn "
            "through its own market's prices: give each consumer a price to hold it still."
        )
    if any(feeds_back(side.horizon) for side in (old, new)):
        yield "Ex ante these are examples of an equilibrium. Others may give other changes."
    unknown = [side.result for side in (old, new) if side.span_t("system") is None]
    if unknown and unknown[0].stages[-1].status == "converged":
        yield f"These changes may be accidents of tie-breaking. {unknown[0].ranges_note}"


def _amount(c: Changes, name: str) -> float:
    """A determined change. It is 0 where the runs differ only by their tolerance."""
    exact = c._new.exact_t[name] - c._old.exact_t[name]
    return 0.0 if abs(exact) < SLIGHT else getattr(c, f"{name}_change_t")


def _sides(c: Changes) -> list[tuple[str, Side]]:
    return [("earlier", c._old), ("later", c._new)]
