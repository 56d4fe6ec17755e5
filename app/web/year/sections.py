"""The parts of a long run's page that need no script, as HTML. All text is escaped here."""

from collections.abc import Iterable, Sequence
from html import escape

import pandas as pd

from reshuffle.market.words import counted
from reshuffle.runs.long.calendar import Calendar
from reshuffle.runs.long.headlines import cost_rows, emission_rows, how_found, mean_price
from reshuffle.runs.long.result import LongResult

_EXTREMES = (
    ("Highest price", "price", "$/MWh"),
    ("Highest load", "load_mw", "MW"),
    ("Dirtiest", "rate", "kg/MWh"),
    ("Most clean power unused", "unused_clean_mw", "MW"),
    ("Most congested", "spread", "$/MWh"),
)


def heading(result: LongResult) -> str:
    description = escape(result._summary["long"]["description"])
    text = f"<p><bdi>{description}</bdi> {escape(how_found(result))}</p>"
    text += "".join(f'<p class="muted">{escape(warning)}</p>' for warning in result.warnings)
    if result.converged:
        return text
    failures = "".join(f"<li>{escape(failure)}</li>" for failure in result.failures)
    verdict = f"{counted(len(result.failures), 'chunk')} did not clear"
    return (
        f'{text}<section class="card failed"><h2>Not converged: {verdict}</h2><p>Their periods are '
        f"blank below, and the run has no totals.</p><ul>{failures}</ul></section>"
    )


def totals(result: LongResult) -> str:
    if not result.converged:
        return ""
    costs = [(label, f"{figure} {unit}") for label, figure, unit in cost_rows(result)]
    cards = [_card("Prices and costs", _table((), costs))]
    for number, stage in enumerate(result.stages):
        rows = emission_rows(result, number)
        title = f"Emissions in stage {number + 1}: {stage.label}"
        if any(span for *_, span in rows):
            body = _table(("", "Tonnes", "Range over equilibria"), rows)
            body += f"<small>{escape(result.ranges_note)}</small>"
        else:
            body = _table((), [(label, f"{tonnes} t") for label, tonnes, _ in rows])
        cards.append(_card(title if len(result.stages) > 1 else "Emissions", body))
    return "".join(cards)


def extremes(calendar: Calendar) -> str:
    """A button for each remarkable period."""
    buttons = []
    for title, figure, unit in _EXTREMES:
        values = calendar.periods[figure].dropna()
        if values.abs().max() > 0.005:
            index = values.idxmax()
            value = f"<small>{values[index]:z,.0f} {escape(unit)}</small>"
            buttons.append(f'<button data-index="{index}">{title} {value}</button>')
    return "".join(buttons)


def months(calendar: Calendar) -> str:
    titles = ["", "Load, MWh", "Price, $/MWh", "Clean share", "Cost, $", "Emissions, t"]
    if calendar.periods["datacenter_mw"].any() and calendar.caused_has_range:
        titles.append("Caused by datacenters, t")
    ranged = not calendar.caused_is_determined
    rows = [[name, *_month(x, ranged)][: len(titles)] for name, x in calendar.months().items()]
    return _table(titles, rows)


def _month(periods: pd.DataFrame, ranged: bool) -> list[str]:
    if (periods["status"] != "converged").any():
        return ["not cleared", *["–"] * 5]
    total = periods.select_dtypes("number").mul(periods["weight"], axis=0).sum(skipna=False)
    output = total[["clean_mw", "mid_carbon_mw", "high_carbon_mw"]].sum()
    caused = ("caused_low_t", "caused_high_t") if ranged else ("caused_t",)
    cells = [
        f"{total['load_mw']:z,.0f}",
        f"{mean_price(periods):z,.2f}",
        f"{total['clean_mw'] / output:.0%}" if output else "nan",
        *(f"{total[key]:z,.0f}" for key in ("generation_cost", "system_t")),
        " to ".join(dict.fromkeys(f"{total[key]:z,.0f}" for key in caused)),
    ]
    return [cell.replace("nan", "–") for cell in cells]


def _card(title: str, body: str) -> str:
    return f'<section class="card"><h2>{escape(title)}</h2>{body}</section>'


def _table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f'<th scope="col">{escape(x)}</th>' if x else "<td></td>" for x in titles)
    body = "".join(
        f'<tr><th scope="row">{escape(label)}</th>'
        + "".join(f"<td>{escape(cell)}</td>" for cell in cells)
        + "</tr>"
        for label, *cells in rows
    )
    return f"<table>{head and f'<thead><tr>{head}</tr></thead>'}<tbody>{body}</tbody></table>"
