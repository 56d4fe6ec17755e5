"""What a run found, in three sentences and one picture, for the opening screen."""

import numpy as np

from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import counted, isolated
from reshuffle.runs.comparison.border_words import border_sentences
from reshuffle.runs.comparison.compare import compare
from reshuffle.runs.results.result import Result
from reshuffle.web.course.experiment import Experiment
from reshuffle.web.course.lesson import Setting
from reshuffle.web.course.measures import in_words
from reshuffle.web.payload import Json
from reshuffle.web.payload.day import MOST_PERIODS, rates
from reshuffle.web.payload.facts import span_words
from reshuffle.web.payload.ledger import emission_ranges, wide
from reshuffle.web.payload.recording import last_stage

_DETAILS = "ranges", "ranges_note", "contracts", "firms", "day", "rates"
_SLIGHT_T = 0.05
_SAME_AIR = 0.1  # the air is "the same" if it changes by less than this share of the books' change
_THE_SWAP = (
    "Cloud runs a datacenter, and reports the CO₂ of the plants that it buys from. It switches"
    " from coal to wind, and its books go from {before.workload_t} t to {after.workload_t} t.",
    "But the wind farm was already running flat out, so no plant changes what it makes. The air"
    " still gets {after.system_t} t.",
    "The town’s Homes are left with the coal power that Cloud gave up. That swap is reshuffling.",
)


def first_finding(three_bus: Scenario) -> Json:
    """The swap on the small market, for a newcomer.

    At first the Homes hold every wind contract, so both pictures are the only possible ones.
    """
    reserved = "generators.Wind.consumers_only"
    start = {"delta": 0.1, reserved: True}
    setting = Setting(start=start, panels=("headline", "contracts"), rounds=False)
    swap = Experiment(three_bus, setting, {reserved: False})
    return swap.scene() | {
        "subject": "One hour in a small power market",
        "description": "",
        "title": _title(swap.measured("rise.workload_t"), swap.measured("rise.system_t")),
        "sentences": [swap.filled_in(sentence) for sentence in _THE_SWAP],
        "warnings": [],
    }


def finding(result: Result) -> Json:
    """A run with stages is about its first change. Any other is about where it ended."""
    before = result.at_stage(0)
    after = result.at_stage(1) if len(result.stages) > 1 else None
    if after and before.converged and after.converged:
        title, sentences = _of_a_change(before, after)
        shown = [before, after]
    else:
        title, sentences = _of_one_market(result)
        shown = [result]
    panels = ["contracts"]
    if shown[-1].converged and (told := _of_markups(shown[-1]) | _of_a_signal(shown[-1])):
        sentences[-1] = " ".join([sentences[-1], *told.values()])
        panels = [*told][:1]
    recordings = [last_stage(each, _DETAILS, every_round=False) for each in shown]
    unfinished = "" if result.converged else f"This run did not reach equilibrium. {result.reason}"
    return dict(zip(("before", "after"), recordings, strict=False)) | {
        "subject": f"What the market {isolated(result.scenario.name)} shows {span_words(result)}",
        "description": isolated(result.scenario.description),
        "title": title,
        "sentences": sentences,
        "warnings": [unfinished] if unfinished else [],
        "panels": ["headline", *panels],
        "rounds": False,
    }


def _of_a_change(before: Result, after: Result) -> tuple[str, list[str]]:
    change, stage = compare(before, after), after.stages[-1]
    books = _change_on_the_books(before, after)
    air: float | None = change.system_change_t
    if span := wide(change.system_change_range_t):
        air = None if span[0] < 0 < span[1] else air
    cause = f"After the change ({stage.label})"
    if stage.change.keys() == {"delta"} and stage.change["delta"] < before.scenario.policy.delta:
        cause = "When a hyperscaler, a giant of computing, cares more about carbon"
    moved = _plants_moved(before, after)
    in_the_air = f"CO₂ that the plants put into the air {_went(before, after, 'system')}."
    if told := list(border_sentences(change._border, change.clean_rate)):
        is_cut = (change._border.covered.span or (change._border.covered.amount,))[-1] < 0
        title = f"Fewer covered tonnes, {_title(0, air).lower()}" if is_cut else _title(0, air)
        return title, [f"{cause}, the {in_the_air}", told[0], " ".join(told[1:]) or moved]
    if not _has_datacenters(after):
        paid = [in_words(end.money["buyers_pay"]) for end in (before, after)]
        bills = f"Buyers paid {paid[0]} $ for their power before, and pay {paid[1]} $ now."
        return _title(0, air), [f"{cause}, the {in_the_air}", bills, moved]

    went = _went(before, after, "workload")
    on_the_books = f"{cause}, the CO₂ that datacenters report on their books {went}."
    why = moved
    follows_contracts = after.scenario.policy.signal == "contracts"
    if follows_contracts and books < -_SLIGHT_T and change.moved_t > -books / 2:
        why = (
            "That is reshuffling: the datacenters take the contracts of clean plants that were"
            f" running anyway, and {in_words(change.moved_t)} t moves onto other buyers’ books."
        )
    return _title(books, air), [on_the_books, f"The {in_the_air}", why]


def _of_markups(result: Result) -> dict[str, str]:
    """A sentence on any market power, under the name of the panel that shows it."""
    if not result.scenario.policy.market_power:
        return {}
    top = result.firms.to_dict("records")[int(result.firms["markup"].argmax())]
    markup = f"{in_words(round(top['markup'], 2))} $/MWh, at {isolated(top['firm'])}"
    return {"firms": f"Firms have market power here, and the largest markup is {markup}."}


def _of_a_signal(result: Result) -> dict[str, str]:
    """The same for a published rate, which has a chart only if there are several periods."""
    found, periods = rates(result), result.scenario.periods
    if not found or np.isnan(found[found["signal"]]).all():
        return {}
    signal = found["signal"]
    ends = [in_words(round(end(found[signal]), 1)) for end in (np.nanmin, np.nanmax)]
    when = f" in the first {MOST_PERIODS} periods" * (periods > MOST_PERIODS)
    words = f"The {signal} rate that was published at {isolated(found['bus'])} is"
    words += f" {' to '.join(dict.fromkeys(ends))} kg/MWh{when}."
    if signal == "average":
        words += " One more MWh may add far more than that, or far less."
    return {"rates" if periods > 1 else "contracts": words}


def _change_on_the_books(before: Result, after: Result) -> float:
    """From the middle of the old range to the nearest point of the new one.

    The runs' own figures may be accidents, so they are no ground for a headline.
    """
    old, new = (
        emission_ranges(end).get("workload", [end.emissions_t["workload"]] * 2)
        for end in (before, after)
    )
    middle = sum(old) / 2
    return min(max(middle, new[0]), new[1]) - middle


def _title(books: float, air: float | None) -> str:
    if air is None:
        return "The effect on the air is not determined"
    is_same = abs(air) < max(_SLIGHT_T, _SAME_AIR * abs(books))
    air_words = "the same air" if is_same else "cleaner air" if air < 0 else "dirtier air"
    if abs(books) < _SLIGHT_T:
        return air_words.capitalize()
    return f"{'Cleaner' if books < 0 else 'Dirtier'} books, {air_words}"


def _went(before: Result, after: Result, key: str) -> str:
    old, new = (in_words(round(end.emissions_t[key], 1)) for end in (before, after))
    varies = any(key in emission_ranges(end) for end in (before, after))
    words = f"stays at {new} t" if old == new else f"goes from {old} t to {new} t"
    return f"{words} in this run" if varies else words


def _plants_moved(before: Result, after: Result) -> str:
    """The plant whose output changed most."""
    change = after._setup.horizon.weight @ (after._state.output - before._state.output)
    most = int(abs(change).argmax())
    mwh = round(float(change[most]), 1)
    if not mwh:
        return "Every plant makes what it made before."
    name, way = after._setup.roster.sellers[most], "more" if mwh > 0 else "less"
    return (
        f"In this run the largest change is at {name}, which makes {in_words(abs(mwh))} MWh {way}."
    )


def _of_one_market(result: Result) -> tuple[str, list[str]]:
    tonnes = {name: in_words(round(value, 1)) for name, value in result.emissions_t.items()}
    rounds = counted(result.rounds, "round")
    if not result.converged:
        return "This market has not cleared", [
            f"Trading ended after {rounds}, before supply met demand everywhere.",
            f"The plants’ last offers would emit {tonnes['system']} t of CO₂.",
            "That figure and the picture are provisional, and are not a finding.",
        ]
    how = f"The agents cleared this market in {rounds}."
    if result.trajectory is None:
        how = "This equilibrium was worked out centrally, with no trading."
    books = f"The datacenters’ contracts put {tonnes['workload']} t of it on their books"
    books += _but_for_ties(result, "workload")
    if not _has_datacenters(result):
        books = f"Buyers pay {in_words(result.money['buyers_pay'])} $ for their power"
    air = (
        f"The plants put {tonnes['system']} t of CO₂ into the air{_but_for_ties(result, 'system')}."
    )
    return "Who emits, and whose books it is on", [how, air, f"{books}."]


def _but_for_ties(result: Result, key: str) -> str:
    span = emission_ranges(result).get(key)
    if not span:
        return ""
    low, high = (in_words(round(end, 1)) for end in span)
    return f", but anything from {low} t to {high} t would be an equilibrium too"


def _has_datacenters(result: Result) -> bool:
    return bool(result.scenario.hyperscalers or result.scenario.mdcs)
