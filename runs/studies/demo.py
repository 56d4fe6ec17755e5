"""The reshuffling story on rts24, in sentences computed from the run."""

from collections.abc import Callable

from reshuffle.runs.comparison.compare import compare
from reshuffle.runs.comparison.words import change_words, swap_sentences, with_range
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.stage import implied_carbon_price
from reshuffle.runs.ties.spans import changed
from reshuffle.runs.trading.market import Market

_CARBON_AWARE, _TIGHT = 0.1, 0.8


def trade(on_round: Callable[[Market], None] | None = None) -> Result:
    """A cost-only hyperscaler turns carbon-aware, and then consumers hold on to their contracts."""
    market = Market("rts24", delta=1.0)
    market.run(on_round=on_round)
    market.change(delta=_CARBON_AWARE)
    market.run(on_round=on_round)
    market.change(forward=_TIGHT)
    return market.run(on_round=on_round)


def story(result: Result) -> list[tuple[str, str]]:
    """A heading and a paragraph for each stage."""
    cheap, aware, tight = map(result.at_stage, range(3))
    turn, lock = compare(cheap, aware), compare(aware, tight)
    system = aware.emissions_t["system"]
    return [
        (
            "The hyperscaler cares only about cost (δ = 1)",
            (
                f"The market cleared in {cheap.rounds} rounds. The plants emit"
                f" {cheap.emissions_t['system']:,.2f} t, of which the datacenters' workload is"
                f" charged {with_range(cheap)}. The range is wide because nobody minds whose power"
                " they get."
            ),
        ),
        (
            (
                f"It turns carbon-aware (δ = {_CARBON_AWARE:g}, or"
                f" {implied_carbon_price(_CARBON_AWARE):,.0f} $/t)"
            ),
            (
                f"The system's emissions {change_words(turn, 'system')}. In this run the workload's"
                f" {changed(turn.workload_change_t)}, to {with_range(aware)}, though the size of"
                f" that fall depends on how the first stage's ties were broken."
                f" {' '.join(swap_sentences(turn))} Those plants kept running, so the tonnes only"
                " moved onto consumers' books."
            ),
        ),
        (
            f"Consumers keep {_TIGHT:.0%} of their contracts (τ = {_TIGHT:g})",
            (
                "Now there is less to swap. The workload's emissions"
                f" {change_words(lock, 'workload')}, to {with_range(tight)}, and the system's"
                f" {change_words(lock, 'system')} ({lock.system_change_t / system:+.1%}). That"
                " effect depends on the network, and two of this one's features are fitted: see"
                " `reshuffle scenarios`."
            ),
        ),
    ]
