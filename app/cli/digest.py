"""The short summary that ends a run."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from reshuffle.cli.accounts import show_causes
from reshuffle.cli.console import say, table
from reshuffle.market.model.goods import PERMITS
from reshuffle.market.schema.choices import EVERYWHERE
from reshuffle.market.schema.policy import PolicyKeys, policy_label
from reshuffle.market.schema.rows import BUYER_KINDS
from reshuffle.market.words import counted, listing
from reshuffle.runs.comparison.compare import compare
from reshuffle.runs.comparison.words import sentences
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.stage import implied_carbon_price
from reshuffle.runs.ties.money import named_totals
from reshuffle.runs.ties.spans import is_wide, span_words

_MOST_BUILT, _MOST_BUSES, _SLIGHT_MW = 8, 6, 0.05
_UNBOUNDED = {"price_low": -np.inf, "price_high": np.inf}


def show(result: Result) -> None:
    scenario, policy = result.scenario, result.scenario.policy
    how = (
        "solved centrally"
        if result.trajectory is None
        else f"converged in {counted(result.rounds, 'round')}"
    )
    verdict = (
        how
        if result.converged
        else f"{result.status.replace('-', ' ').upper()} after {counted(result.rounds, 'round')}"
    )
    say(
        f"{scenario.name}: {verdict} ({result.seconds:.2f} s, residual {result.residual:.1e})",
        "bold green" if result.converged else "bold red",
    )
    if scenario.description:
        say(scenario.description, "dim")
    unusual = {key: x for key, x in policy if key != "delta" and x != getattr(PolicyKeys, key)}
    say(
        f"δ = {policy.delta:g} (like {implied_carbon_price(policy.delta):,.0f} $/t),"
        f" {policy_label({'disclosure': policy.disclosure} | unusual)}"
    )
    if idle := _idle_matching(result, unusual):
        say(idle, "yellow")
    for event in result.events:
        if event["kind"] in ("rescaled", "fallback"):
            say(f"Round {event['round']}, period {event['period']}: {event['text']}", "yellow")
    if result.stages[-1].status != "converged":
        say()
        return
    if not result.converged:
        say("These figures are for the last stage that did converge.", "yellow")
    say()
    _prices(result)
    say()
    if len(result.built):
        _built(result)
        say()
    _emissions(result)
    show_causes(result)
    for index in range(1, len(result.stages)):
        stage = result.stages[index]
        say(f"\nThen {stage.label} ({counted(stage.rounds, 'round')})", "bold")
        before, after = result.at_stage(index - 1), result.at_stage(index)
        clean_rate = after.scenario.policy.clean_rate
        for line in sentences(compare(before, after, clean_rate=clean_rate)):
            say(line, indent=2)
    say()


def _idle_matching(result: Result, keys: Collection[str]) -> str:
    """Why the keys of a matching rule that were set have no effect. Empty if they have one."""
    hyperscalers, rule = result.scenario.hyperscalers, result.scenario.policy.matching
    if "matching" in keys and not hyperscalers:
        return "The matching rule has no effect, because the scenario has no hyperscaler."
    terms = [
        key for key in ("clean_share", "new_only", "same_zone", "standard_supply") if key in keys
    ]
    if terms and all((row.matching or rule) == "none" for row in hyperscalers):
        return f"Without a matching rule, {listing(terms)} can have no effect."
    return ""


def _prices(result: Result) -> None:
    buses, lines, leases = result._table("buses"), result.lines, result.leases
    unknown = "" if result._all.detailed else _range(None, 2)
    rows = [("Nodal prices", _spread(buses["price"], 2), "$/MWh", unknown)]
    prices = buses["price"].dropna().round(2)
    if result.scenario.periods == 1 and len(buses) <= _MOST_BUSES and prices.nunique() > 2:
        for bus in buses.loc[prices.index].fillna(_UNBOUNDED).itertuples():
            span = unknown or _range((bus.price_low, bus.price_high), 2)
            rows.append((f"  At bus {bus.bus}", f"{bus.price:z,.2f}", "$/MWh", span))
    if (let := leases[leases["mw"] > 1e-3]).size:
        rows.append(("Lease prices", _spread(let["price_per_gpu"], 3), "$/GPU-h", unknown))
    for name, own in result.goods.groupby("good", sort=False):
        label = "Permit price" if name == PERMITS else f"Price of {name}"
        ends = own[["price_low", "price_high"]].fillna({"price_high": np.inf}).iloc[0].tolist()
        span = _range(ends, 2) if len(own) == 1 else ""
        rows.append((label, _spread(own["price"], 2), f"$/{own['unit'].iloc[0] or 'unit'}", span))
    if result.scenario.policy.market_power:
        for name, own in result.firms.groupby("firm", sort=False):
            rows.append((f"Markup of {name}", _spread(own["markup"], 2), "$/MWh", ""))
    money, spans = named_totals(result.money), result.money_ranges
    totals = {"generation_cost": ("Generation cost", "$")}
    if result.scenario.hyperscalers:
        bills = ", leases and certificates" if len(result.certificates) else " and leases"
        totals["workload_cost"] = f"Workload's power{bills}", "$"
    if binding := list(dict.fromkeys(lines.loc[lines["binding"], "line"])):
        totals["congestion_rent"] = "Congestion rent", f"$, on {listing(binding, most=5)}"
    elif is_wide(spans["congestion_rent"], 1):
        totals["congestion_rent"] = "Congestion rent", "$"
    for key, (label, unit) in totals.items():
        dollars = "unknown" if np.isnan(money[key]) else f"{money[key]:z,.0f}"
        rows.append((label, dollars, unit, _range(spans[key], 0)))
    _table(("Prices and costs", "", ""), rows, "lrl")
    if result._all.detailed:
        _open_prices(result, buses, "price", "price", "at bus " + buses["bus"], "$/MWh", 2)
        _open_prices(result, let, "price_per_gpu", "lease price", "at " + let["mdc"], "$/GPU-h", 3)


def _open_prices(
    result: Result,
    prices: pd.DataFrame,
    column: str,
    noun: str,
    places: pd.Series,
    unit: str,
    digits: int,
) -> None:
    """Name the prices that are not unique, and give the widest range."""
    low, high = prices[f"{column}_low"].fillna(-np.inf), prices[f"{column}_high"].fillna(np.inf)
    width = (high - low)[lambda width: width > 10.0**-digits]
    if width.empty:
        return
    row = width.idxmax()
    place = places[row] + f" in period {prices['period'][row]}" * (result.scenario.periods > 1)
    text = f"The {noun} {place} is not determined: "
    if np.isinf(low[row]) and np.isinf(high[row]):
        text += "nothing can be traded there."
    else:
        words = span_words((low[row], high[row]), digits, unit=f" {unit}")
        text += f"any price of {words} clears the market."
    if others := len(set(zip(prices["period"][width.index], places[width.index], strict=True))) - 1:
        text += f" Nor {'is' if others == 1 else 'are'} {counted(others, 'other')}."
    say(text, "yellow")


def _built(result: Result) -> None:
    """The largest new plants and batteries. The folder's built.csv has them all."""
    sizes = result.built.assign(most=result.built[["mw", "mw_high"]].max(axis=1))
    built = sizes[sizes["most"] > _SLIGHT_MW].nlargest(_MOST_BUILT, "most")
    if built.empty:
        say("No new plant or battery is built.")
        return
    rows = [(x.name, f"{x.mw:,.1f}", _range((x.mw_low, x.mw_high), 1)) for x in built.itertuples()]
    _table(("Built", "MW"), rows, "lr")
    if others := (sizes["most"] > _SLIGHT_MW).sum() - len(built):
        say(f"built.csv has {others} more.", "dim")
    if any(is_wide((x.mw_low, x.mw_high), 0.1) for x in built.itertuples()):
        say("A size with a range is not determined: any within it would do as well.", "yellow")


def _emissions(result: Result) -> None:
    tonnes, spans, scenario = result.emissions_t, result.ranges_t, result.scenario
    labels = {}
    if scenario.hyperscalers:
        labels["workload"] = "Attributed to the workload"
        labels |= {"hyperscalers": "  Hyperscalers", "mdcs": "  MDCs"}
    for name, kind in BUYER_KINDS.items():
        if name not in ("hyperscaler", "mdc") and scenario.buyers_of(name):
            labels[kind.table] = f"Attributed to {kind.table}"
    labels["system"] = "System"
    policy = scenario.policy
    if policy.carbon_zone != EVERYWHERE and (policy.carbon_cap is not None or policy.carbon_price):
        labels["covered"] = "  Covered by the " + (
            "carbon price" if policy.carbon_cap is None else "cap"
        )
    rows = [(label, f"{tonnes[key]:z,.2f}", _range(spans[key], 2)) for key, label in labels.items()]
    _table(("Emissions", "t"), rows, "lr")
    if is_wide(spans["system"]) and (tied := result._all.tied_plants):
        cause = f"tied costs leave the output of {listing(tied, most=4)} open"
        say(f"System emissions are not determined: {cause}.", "yellow")
    if result.ranges_note:
        say(result.ranges_note, "yellow")
    if examples := result._summary["ex_ante_equilibria"]:
        say("Two examples of an equilibrium, which are not bounds:")
        for supply, other in examples.items():
            found = (
                other and f"workload {other['workload']:,.2f} t, system {other['system']:,.2f} t"
            )
            say(f"MDCs buy the {supply} power that ties: {found or 'not found'}.", indent=2)


def _spread(figures: pd.Series, digits: int) -> str:
    """The lowest and the highest of several places' or periods' figures."""
    return "none" if figures.isna().all() else span_words((figures.min(), figures.max()), digits)


def _range(span: Sequence[float] | None, digits: int) -> str:
    if not span or np.isnan(span).any():
        return "unknown"
    return span_words(span, digits) if is_wide(span, 10.0**-digits) else ""


def _table(heading: tuple[str, ...], rows: Sequence[Sequence[str]], sides: str) -> None:
    """Each row ends with its range. That column has a title only if some is wide or unknown."""
    title = "Range over equilibria" if any(row[-1] for row in rows) else ""
    table((*heading, title), rows, sides + "l")
