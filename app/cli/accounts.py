"""``accounts``: a run's datacenters under five sets of books. Also their part of a run's digest."""

from math import isnan
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from reshuffle.cli import console
from reshuffle.cli import options as o
from reshuffle.market.progress import working
from reshuffle.market.words import figure, listing

_COUNTED = {"monthly": "in its worst month", "emissions": "by emissions"}


def accounts(
    folder: Annotated[Path, Argument(metavar="RUN", help="A folder that run or solve wrote.")],
    buyer: Annotated[
        str | None, o.option("NAME", "Whose books to show. By default all the datacenters'.")
    ] = None,
    ranges: o.Ranges = False,
) -> None:
    """Set five ways of counting a datacenter's emissions beside what it really caused.

    It adds accounts.csv, rates.csv and a figure to the run's folder.
    """
    from reshuffle.market.accounts.books import METHODS
    from reshuffle.runs.loading.run_folder import load_run
    from reshuffle.runs.results.datacenter_books import books_of, in_words
    from reshuffle.runs.storage.locks import locked

    with locked(folder), working("Working out the accounts"):
        result = load_run(folder)
        result = result.with_ranges() if ranges else result
        books = books_of(result, buyer)
        written = _write(result, buyer, folder)
    rows = [(x, in_words(books.charged[x]), f"At {METHODS[x]}") for x in METHODS]
    rows.append(("caused", in_words(books.caused), "The system's, less those without datacenters"))
    console.table(("Books", listing(books.buyers, most=3), ""), rows, "lrl")
    if result.ranges_note:
        console.say(result.ranges_note, "yellow")
    console.say()
    if _show_matching(result):
        console.say()
    console.say(f"Wrote {listing(written)} in {folder}.")


def _write(result: Any, buyer: str | None, folder: Path) -> list[str]:
    from reshuffle.runs.figures import style
    from reshuffle.runs.figures.accounts import accounts as draw
    from reshuffle.runs.storage import output

    tables = {"accounts.csv": result.accounts, "rates.csv": result.rates}
    if result._setup.outsiders and (folder / "accounts.csv").exists():
        tables = {}  # the run knew the plans of its user's agents, and its folder does not
    names = [*tables, "figures/accounts.png", "figures/accounts.svg"]
    output.make_room_for(folder, names)
    for name, table in tables.items():
        output.write_csv(folder / name, table)
    style.save(draw(result, buyer), folder / "figures" / "accounts")
    return names[:-1]


def show_causes(result: Any) -> None:
    """The digest's lines on what the datacenters caused, and on any matching rule."""
    from reshuffle.runs.results.datacenter_books import in_words

    if result.scenario.hyperscalers:
        caused = result._accounts.caused(result._accounts.is_quick)
        console.say(f"Caused by the datacenters, against a market without them: {in_words(caused)}")
    if result._setup.horizon.matching.share.any():
        console.say()
        _show_matching(result)


def _show_matching(result: Any) -> bool:
    table = result.matching
    if not table["clean_share"].any():
        return False
    rows = [
        (
            row["hyperscaler"],
            f"{row['rule']}, {_percent(row['clean_share'])}" if row["clean_share"] else "none",
            _share(row, "annual_share"),
            _share(row, "hourly_share"),
            _premium(row),
            _leased(row),
        )
        for row in table.to_dict("records")
    ]
    heading = "Matching", "Rule", "By the year", "By the hour", "Clean premium", "Leased, unmatched"
    console.table(heading, rows, "llrrrr")
    if (table["clean_premium_low"].isna() & table["clean_premium"].notna()).any():
        console.say("The clean premium has no known range, so other equilibria may give another.")
    for row in table.to_dict("records"):
        if how := _COUNTED.get(row["rule"]):
            console.say(f"{row['hyperscaler']}'s matched share {how}: {_share(row, 'rule_share')}")
    return True


def _premium(row: dict[str, Any]) -> str:
    from reshuffle.runs.ties.spans import is_wide, span_words

    premium, span = row["clean_premium"], (row["clean_premium_low"], row["clean_premium_high"])
    if isnan(premium):
        return "–"
    return f"{span_words(span if is_wide(span) else (premium, premium))} $/MWh"


def _leased(row: dict[str, Any]) -> str:
    low, high = row["leased_mwh_low"], row["leased_mwh_high"]
    if high - low > 0.01 + 1e-4 * high:
        return f"{figure(low)} to {figure(high)} MWh"
    return f"{figure(row['leased_mwh'])} MWh ({_percent(row['leased_share'])})"


def _share(row: dict[str, Any], name: str) -> str:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    return f"{_percent(low)} to {_percent(high)}" if high - low > 1e-3 else _percent(row[name])


def _percent(share: float) -> str:
    return "–" if isnan(share) else f"{round(100 * share, 1) + 0:g}%"
