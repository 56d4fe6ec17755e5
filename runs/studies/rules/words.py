"""The ladder's findings in words, for the terminal and the figure."""

from collections.abc import Callable, Iterator, Sequence
from math import isinf, isnan

from reshuffle.market.words import counted, figure, listing
from reshuffle.runs.studies.rules.amount import Amount
from reshuffle.runs.studies.rules.findings import Finding


def rounded(value: float) -> str:
    """Three significant digits, with k and M for thousands and millions: 706k, 1.6M."""
    value = float(f"{value:.3g}")
    for size, letter in ((1e9, "bn"), (1e6, "M"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if letter == 'k' else size):g}{letter}".replace("-", "−")
    return figure(value).replace("-", "−")


def in_full(value: float) -> str:
    """Three significant digits, since the next ones depend on where trading stopped: 706,000."""
    return figure(float(f"{value:.3g}")).replace("-", "−")


def spelled(amount: Amount, write: Callable[[float], str], signed: bool = False) -> str:
    """The figure if it is determined, and otherwise its range."""
    if amount.is_unknown:
        return "unknown"
    if isinf(amount.low) or isinf(amount.high):
        return "not determined"
    ends = [amount.value] if amount.is_determined else [amount.low, amount.high]
    return " to ".join(dict.fromkeys("+" * (signed and end > 0) + write(end) for end in ends))


def per_tonne(finding: Finding, cost: float) -> str:
    """A cost for each tonne saved, or why there is none."""
    if not isnan(cost):
        return in_full(cost)
    if finding.change_t.is_determined and not finding.saves:
        return "saves none"
    return "unknown" if finding.change_t.is_unknown else "not determined"


def conclusions(found: Sequence[Finding]) -> Iterator[str]:
    base, *rules = found
    if base.failure:
        yield f"The market with no rule {base.failure}, so nothing can be set against it."
        return
    claiming = [x for x in rules if x.claim_change_t.high < 0]
    if idle := [x for x in claiming if x.change_t.low >= 0]:
        verb = "lowers" if len(idle) == 1 else "lower"
        yield (
            f"{len(idle)} of {counted(len(rules), 'rule')} {verb} the claim, but not what the "
            "plants emit."
        )
    if worse := [f"“{x.rung.name}”" for x in rules if x.change_t.low > 0]:
        yield f"Emissions rise under {listing(worse, most=3)}."
    saving = [x for x in rules if x.saves and x.change_t.is_determined]
    if not any(x.saves for x in rules):
        yield "No rule is sure to cut emissions here."
    matching = [x for x in saving if x.rung.policy["matching"] != "none"]
    best = min(matching, key=lambda x: x.change_t.value, default=None)
    cheapest = min(saving, key=lambda x: x.cost_per_tonne, default=None)
    if best:
        yield f"The matching rule that saves most is {_saving(best)}."
    if cheapest and cheapest is not best:
        yield f"The cheapest tonnes come from {_saving(cheapest)}."


def _saving(finding: Finding) -> str:
    tonnes = in_full(-finding.change_t.value)
    return f"“{finding.rung.name}”: {tonnes} t at {per_tonne(finding, finding.cost_per_tonne)} $/t"
