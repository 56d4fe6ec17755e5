"""The short summary that ends a run."""

import pandas as pd

from reshuffle.cli.accounts import show_causes
from reshuffle.cli.console import say, table
from reshuffle.market.schema.policy import PolicyKeys, policy_label
from reshuffle.market.words import counted, listing
from reshuffle.runs.analysis.compare import compare, sentences
from reshuffle.runs.result import Result
from reshuffle.runs.stage import implied_carbon_price
from reshuffle.runs.storage.summary import summary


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
    for event in result.events:
        if event["kind"] in ("rescaled", "fallback"):
            say(f"Round {event['round']}, period {event['period']}: {event['text']}", "yellow")
    if result.stages[-1].status != "converged":
        say()
        return
    for part in (_prices, _emissions):
        say()
        part(result)
    show_causes(result)
    for index in range(1, len(result.stages)):
        stage = result.stages[index]
        say(f"\nThen {stage.label} ({counted(stage.rounds, 'round')})", "bold")
        for line in sentences(compare(result.at_stage(index - 1), result.at_stage(index))):
            say(line, indent=2)
    say()


def _span(figures: pd.Series, digits: int) -> str:
    low, high = (f"{x:z,.{digits}f}" for x in (figures.min(), figures.max()))
    return "none" if figures.isna().all() else low if low == high else f"{low} to {high}"


def _prices(result: Result) -> None:
    money, lines, leases = result.money, result.lines, result.leases
    binding = list(dict.fromkeys(lines.loc[lines["binding"], "line"]))
    rows = [("Nodal prices", _span(result._table("buses")["price"], 2), "$/MWh")]
    if (let := leases[leases["mw"] > 1e-3]).size:
        rows.append(("Lease prices", _span(let["price_per_gpu"], 3), "$/GPU-h"))
    rows.append(("Generation cost", f"{money['generation_cost']:z,.0f}", "$"))
    if result.scenario.hyperscalers:
        bill = money["hyperscaler_power"] + money["hyperscaler_leases"]
        rows.append(("Workload's power and leases", f"{bill:z,.0f}", "$"))
    if binding:
        rows.append(
            (
                "Congestion rent",
                f"{money['congestion_rent']:z,.0f}",
                f"$, on {listing(binding, most=5)}",
            )
        )
    table(("Prices and costs", "", ""), rows, "lrl")


def _emissions(result: Result) -> None:
    figures, tonnes = summary(result), result.emissions_t
    groups = {
        "hyperscalers": "  Hyperscalers",
        "mdcs": "  MDCs",
        "workload": "Attributed to the workload",
    }
    rows = []
    for key in ("workload", "hyperscalers", "mdcs") if result.scenario.hyperscalers else ():
        low, high = figures["ranges_t"][key]
        rows.append(
            (
                groups[key],
                f"{tonnes[key]:z,.2f}",
                f"{low:,.2f} to {high:,.2f}" if high - low > 0.01 else "",
            )
        )
    rows.append(("Attributed to consumers", f"{tonnes['consumers']:z,.2f}", ""))
    rows.append(("System", f"{tonnes['system']:z,.2f}", ""))
    table(
        ("Emissions", "t", "Range over equilibria" if any(row[2] for row in rows) else ""),
        rows,
        "lrl",
    )
    for supply, other in (figures["ex_ante_equilibria"] or {}).items():
        outcome = (
            f"workload {other['workload']:,.2f} t, system {other['system']:,.2f} t"
            if other
            else "not found"
        )
        say(f"If MDCs buy the {supply} power that they are indifferent between: {outcome}.")
