"""``rules``: a ladder of policies on one market, and what each of them really does."""

from functools import partial
from typing import Annotated, Any

from typer import Exit, Option

from reshuffle.cli import console
from reshuffle.cli import options as o
from reshuffle.cli.studies import kept_so_far, trade_points
from reshuffle.market.errors import InputError
from reshuffle.market.progress import working
from reshuffle.market.words import listing, quoted

_KEY = """\
Claimed: what the hyperscalers may report.
Caused: all plants' emissions, less those of the market without datacenters.
Change: in all plants' emissions, against the market with no rule.
$/t saved: what everyone pays, less what everyone gains, for each tonne."""


def rules(
    scenario: o.Source = "two-zones",
    *,
    delta: Annotated[float, o.option("X", "The carbon-aware rungs' weight on cost.")] = 0.9,
    shares: Annotated[
        str, o.option("VALUES", "The shares to match hourly from new plants nearby.")
    ] = "0.7,0.9,0.98,1",
    carbon_price: Annotated[
        float, o.option("X", "$/t on the last rung, on top of any in the scenario.")
    ] = 20.0,
    central: Annotated[
        bool, Option("--central", help="Solve each rung centrally, which is quicker than trading.")
    ] = False,
    max_rounds: o.MaxRounds = 10_000,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Find out which rule really cuts emissions.

    The agents trade a ladder of policies: no rule, carbon-aware buying by each signal, the matching
    rules with and without new and nearby plants, the Scope 2 draft, and a carbon price. The same
    command resumes it after an interruption.
    """
    matched, study = _checked(delta, shares, carbon_price), None
    with console.interruptible(lambda: kept_so_far(study)):
        from reshuffle.market.files.reader import load_scenario
        from reshuffle.runs.studies.resumable import Resumable
        from reshuffle.runs.studies.rules import findings, ladder, rungs
        from reshuffle.runs.studies.rules.folder import write_ladder

        market = load_scenario(scenario)
        policies = rungs.rungs(market, delta, matched, carbon_price)
        todo = ladder.jobs(market, policies, max_rounds, central)
        study = Resumable(todo)
        with study.open(out, f"rules-{market.name}", overwrite):
            ladder.require_feasible(todo[0])
            how = "solved centrally" if central else "traded by the agents"
            console.say(f"{market.name}: {len(todo)} policies, {how}", "bold")
            for line in filter(None, (market.description, *rungs.caveats(market))):
                console.say(line, "dim" if line is market.description else "yellow")
            trade_points(study, jobs, scheduler)
            found = findings.findings(policies, [study.rows[n] for n in range(len(todo))])
            _show(found)
            with working("Drawing"):
                folder = study.finish(partial(write_ladder, market, found))
    console.say(f"Wrote rules.png, rules.csv and built.csv in {folder}.")
    if stuck := [x for x in found if x.status not in ("converged", "infeasible")]:
        names = listing([f"“{x.rung.name}”" for x in stuck], most=3)
        console.complain("Not converged", f"{names}. {stuck[0].reason}")
        raise Exit(console.NOT_CONVERGED)


def _checked(delta: float, shares: str, carbon_price: float) -> list[float]:
    """The shares, once all three flags are known to make a ladder."""
    if not 0 < delta < 1:
        raise InputError(f"--delta is {delta:g}. Make it more than 0 and less than 1.")
    if not 0 < carbon_price < 1e6:
        raise InputError(f"--carbon-price is {carbon_price:g}. Give a price above 0, in $/t.")
    found = o.values("--shares", shares)
    matched = [x for x in found if isinstance(x, float) and 0 < x <= 1]
    if len(matched) < len(found) or len(found) > 12:
        raise InputError(
            f"--shares is {quoted(shares)}. Give up to 12 shares above 0 and at most 1, such as "
            "0.7,0.9,1."
        )
    return matched


def _show(found: list[Any]) -> None:
    from reshuffle.runs.studies.rules.measure import PARTIES
    from reshuffle.runs.studies.rules.words import (
        conclusions,
        in_full,
        per_tonne,
        rounded,
        spelled,
    )

    def effects(x: Any) -> list[str]:
        if x.failure:
            return ["", "", "", x.failure.partition(":")[0].upper()]
        if x is found[0]:
            return [spelled(x.claimed_t, in_full), spelled(x.caused_t, in_full), "", ""]
        tonnes = spelled(x.claimed_t, in_full), spelled(x.caused_t, in_full)
        return [*tonnes, spelled(x.change_t, in_full, True), per_tonne(x, x.cost_per_tonne)]

    console.say()
    heading = "Tonnes of CO2", "Claimed", "Caused", "Change", "$/t saved"
    console.table(heading, [(x.rung.name, *effects(x)) for x in found], "lrrrr")
    console.say(_KEY, "dim")
    for failure in dict.fromkeys(x.failure for x in found if ":" in x.failure):
        names = listing([f"“{x.rung.name}”" for x in found if x.failure == failure])
        console.say(f"{names} {failure}.", "yellow")
    if paying := [x for x in found[1:] if any(any(y) for y in x.paid.values())]:
        console.say()
        rows = [(x.rung.name, *(spelled(y, rounded) for y in x.paid.values())) for x in paying]
        console.table(("Who paid, $", *PARTIES.values()), rows, "lrrrrr")
        console.say("A negative figure is a gain.", "dim")
    if building := [x for x in found if _built(x, x is found[0])]:
        console.say()
        rows = [(x.rung.name, _built(x, x is found[0])) for x in building]
        console.table(("What was built, MW", "With no rule, and then the changes"), rows, "ll")
    console.say()
    for sentence in conclusions(found):
        console.say(sentence, "bold")
    console.say()


def _built(finding: Any, in_all: bool) -> str:
    from reshuffle.runs.studies.rules.words import rounded, spelled

    sizes = finding.built_mw if in_all else finding.added_mw
    largest = sorted(filter(lambda x: any(sizes[x]), sizes), key=lambda x: -abs(sizes[x].value))
    named = [f"{name} {spelled(sizes[name], rounded, not in_all)}" for name in largest]
    return listing(named, most=5)
