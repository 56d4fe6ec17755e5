"""What a comparison says of clean power: whose gain was additional, and what new plants add."""

from collections.abc import Iterator

import numpy as np

from reshuffle.market.words import figure, listing
from reshuffle.runs.comparison import additionality as verdicts
from reshuffle.runs.comparison.changes import Changes
from reshuffle.runs.comparison.swaps import SMALLEST_MW
from reshuffle.runs.ties.spans import changed, is_wide, span_words


def additionality_words(c: Changes) -> Iterator[str]:
    found, unit = c._additionality, c._new.unit
    clean = f"clean power (up to {c.clean_rate:g} kg/MWh)"
    output = f"clean output {_clean_output(c)}"
    if found.verdict == verdicts.NO_GAIN:
        if c._new.roster.hyperscalers:
            yield f"Additionality does not arise: no hyperscaler gained {clean}, and {output}."
        return
    gainers = found.table[found.table["verdict"] != verdicts.NO_GAIN]
    gains = [f"{figure(mw)} {unit}" for mw in gainers["clean_change_mw"]]
    verdict = found.verdict.capitalize()
    if found.verdict == verdicts.NOT_DETERMINED:
        verdict = "Additionality is not determined"
    yield (
        f"{verdict} for {listing(list(gainers['hyperscaler']))}: "
        f"{'it has' if len(gains) == 1 else 'they have'} {listing(gains)} more {clean}, "
        f"and {output}."
    )


def _clean_output(c: Changes) -> str:
    found, unit = c._additionality, c._new.unit
    if is_wide(found.output_change_range):
        return f"may have changed by {span_words(found.output_change_range, 1)} {unit}"
    return changed(found.output_change, unit)


def other_plants(c: Changes) -> Iterator[str]:
    """The plants that only one market has, and whether the new clean ones are additional."""
    old, new, hours = c._old, c._new, c._new.horizon.weight
    if gone := [name for name in old.roster.generators if name not in new.roster.generators]:
        yield f"The later market lacks {listing(gone)}."
    added = np.isnan(old.rates[0]) & ~np.isnan(new.rates[0])
    if not added.any():
        return
    text = f"The later market adds {listing([c._sellers[g] for g in np.flatnonzero(added)])}"
    made = float(hours @ (new.output * (new.rates <= c.clean_rate))[:, added].sum(axis=1))
    if made < SMALLEST_MW * hours.sum():
        yield f"{text}."
        return
    text += f", with {figure(made)} {c._new.unit} of clean output. In all, clean output"
    low, high = np.clip(np.array(c._additionality.output_change_range) / made, 0, 1)
    share = f"{low:.0%} of the new output is additional"
    if high - low > 0.005:
        share = "how much of the new output is additional is not determined"
    yield f"{text} {_clean_output(c)}, so {share}."
