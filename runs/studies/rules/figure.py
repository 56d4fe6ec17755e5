"""The ladder of rules: what each lets a datacenter claim, beside what it really does."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.transforms import blended_transform_factory

from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import counted
from reshuffle.runs.figures import style
from reshuffle.runs.figures.style import Picture, styled
from reshuffle.runs.studies.rules.amount import Amount
from reshuffle.runs.studies.rules.findings import Finding
from reshuffle.runs.studies.rules.measure import PARTIES
from reshuffle.runs.studies.rules.panel import Panel
from reshuffle.runs.studies.rules.words import conclusions, per_tonne, rounded, spelled

_PARTY_COLOURS = style.BLUE, style.ORANGE, style.PURPLE, style.PALE, style.INK
_PLANT_COLOURS = "#27496d", style.SKY, "#f0c929", style.VERMILION, "#7fd1b9", style.PALE
_KEY = (
    "To match is to buy a clean plant's certificate for each MWh used, over all periods or in the "
    "same month or hour. Emissions matching counts both at the marginal rate.\n"
    "The Scope 2 draft matches hourly and nearby, with only a customer's share of old plants. The "
    "real cost is what all pay, less what all gain.\n"
    "Figures are totals over {hours}. Changes and pale bars refer to the market with no rule."
)
_HATCHING = " A hatched bar spans a range that the equilibrium leaves open."


@styled
def rules(scenario: Scenario, found: Sequence[Finding]) -> Picture:
    picture = style.titled(
        f"{style.plain(scenario.name)}: which rule really cuts emissions?",
        size=(15.5, 3.6 + 0.37 * len(found)),
    )
    body = style.subtitled(picture, "")
    summary = " ".join(list(conclusions(found))[:2])
    body.suptitle(style.plain(summary, 170), x=0.01, ha="left", size=13, color=style.GREY)
    columns = body.subplots(1, 5, sharey=True, width_ratios=[1.0, 1.45, 1, 1.1, 0.5])
    owner = (
        style.plain(scenario.hyperscalers[0].name, 12) if len(scenario.hyperscalers) == 1 else ""
    )
    books = Panel(columns[0], "On the books", f"t CO₂ that {owner or 'hyperscalers'} may report")
    air = Panel(columns[1], "In the air", "change in all plants' t CO₂")
    built = Panel(columns[2], "What was built", "change in MW")
    paid = Panel(columns[3], "Who paid", "\\$ gained (left) and paid (right)")
    price = Panel(columns[4], "Real cost", "\\$ a tonne saved")

    _rungs(columns[0], found)
    for rung, finding in enumerate(found):
        if finding.failure:
            books.words(rung, finding.failure, color=style.VERMILION, style="italic")
        else:
            books.shadow(rung, found[0].claimed_t.finding)
            books.bar(rung, finding.claimed_t, style.BLUE)
            _air(air, rung, finding)
        if rung and not finding.failure:
            text = per_tonne(finding, finding.cost_per_tonne)
            look: dict[str, Any] = (
                {"color": style.INK, "weight": "bold", "size": 13} if finding.saves else {}
            )
            price.words(rung, text, **look)
    _built(built, found)
    _paid(paid, found)

    is_open = any(x.low < x.high for each in found for x in (each.claimed_t, each.change_t))
    books.finish(0.25)
    for panel, room in ((air, 0.32), (built, 0.05), (paid, 0.05)):
        panel.finish(room)
    price.axes.set_xticks([])
    price.axes.spines["bottom"].set_visible(False)
    hours = counted(round(np.broadcast_to(scenario.weight, scenario.periods).sum()), "hour")
    notes = [_KEY.format(hours=hours) + _HATCHING * is_open, style.plain(scenario.description, 170)]
    body.supxlabel("\n".join(filter(None, notes)), x=0.01, ha="left", size=10.5, color=style.GREY)
    return picture


def _rungs(axes: Axes, found: Sequence[Finding]) -> None:
    """Name the rungs, and shade every second family of them."""
    names = [style.plain(finding.rung.name, 40) for finding in found]
    axes.set_yticks(range(len(found)), names, size=12.5)
    axes.set_ylim(len(found) - 0.5, -0.5)
    across = blended_transform_factory(axes.figure.transSubfigure, axes.transData)
    families = groupby(range(len(found)), lambda rung: found[rung].rung.family)
    for members in [list(members) for _, members in families][1::2]:
        band = Rectangle((0.005, members[0] - 0.5), 0.99, len(members), color="#f1f4f7", zorder=-1)
        band.set(transform=across, in_layout=False)
        axes.figure.add_artist(band)


def _air(panel: Panel, rung: int, finding: Finding) -> None:
    change = finding.change_t
    if not rung:
        panel.words(rung, f"{spelled(finding.system_t, rounded)} in all")
    elif not any(change):
        panel.words(rung, "no change")
    else:
        colour = style.GREEN if finding.saves else style.VERMILION if change.low > 0 else style.GREY
        panel.bar(rung, change, colour, signed=True)


def _built(panel: Panel, found: Sequence[Finding]) -> None:
    """Each candidate has its own colour. Of many, those that change least are added together."""
    most: dict[str, float] = {}
    for name, size in (pair for finding in found for pair in finding.added_mw.items()):
        most[name] = max(most.get(name, 0.0), abs(size.value))
    if not most:
        if not all(finding.failure for finding in found):
            panel.words(0, "nothing can be built")
        panel.axes.xaxis.set_visible(False)
        return
    moving = [name for name in most if most[name] > 0]
    named = moving
    if len(moving) > len(_PLANT_COLOURS):
        named = sorted(moving, key=most.__getitem__, reverse=True)[: len(_PLANT_COLOURS) - 1]
    others = [name for name in most if name not in named]
    rest = f"{len(moving) - len(named)} others"
    colours = dict(zip([*named, rest], [*_PLANT_COLOURS, style.PALE], strict=False))
    for rung, finding in enumerate(found):
        if rung and not finding.failure:
            sizes = finding.added_mw
            together = Amount(*(sum(sizes[name][end] for name in others) for end in range(3)))
            panel.stack(rung, {name: sizes[name] for name in named} | {rest: together}, colours)
    panel.key(colours if len(named) < len(moving) else {name: colours[name] for name in named})


def _paid(panel: Panel, found: Sequence[Finding]) -> None:
    colours = dict(zip(PARTIES, _PARTY_COLOURS, strict=True))
    for rung, finding in enumerate(found):
        if rung and not finding.failure:
            panel.stack(rung, finding.paid, colours)
    involved = {party for x in found for party, amount in x.paid.items() if amount.finding}
    panel.key({PARTIES[party]: colours[party] for party in PARTIES if party in involved})
