"""Writing a long run's report.html, and a period's replay in a folder of its own."""

import re
from html import escape
from pathlib import Path
from shlex import quote
from string import Template

import numpy as np

from reshuffle.runs.figures.style import save
from reshuffle.runs.figures.year import year
from reshuffle.runs.long.calendar import Calendar
from reshuffle.runs.long.result import LongResult
from reshuffle.runs.storage import output
from reshuffle.web.assets import PAGE
from reshuffle.web.payload import Json, to_json
from reshuffle.web.report import write_report
from reshuffle.web.year import sections

_OWN = Path(__file__).with_name("page")
_REPLAYS = "replays"
# What the calendar can show: each figure's title and unit.
_FIGURES = {
    "price": ("Price", "$/MWh"),
    "rate": ("Emission rate", "kg/MWh"),
    "load_mw": ("Load", "MW"),
    "unused_clean_mw": ("Unused clean power", "MW"),
    "spread": ("Congestion", "$/MWh between buses"),
    "caused_t": ("Caused by datacenters", "t an hour"),
}


def write_year(result: LongResult, folder: Path) -> None:
    names = "report.html", "figures/year.png", "figures/year.svg"
    page, picture = year_page(result, folder), year(result)
    output.make_room_for(folder, names)
    output.write_file(folder / "report.html", page)
    save(picture, folder / "figures" / "year")


def write_replay(result: LongResult, folder: Path, period: int | str) -> Path:
    """An ordinary run folder for that period, with its report. Returns the path of its page."""
    number = result.period_number(period)
    replay, place = result.replay(number), folder / _REPLAYS / f"period-{number}"
    with output.new_folder(place, overwrite=True) as scratch:
        replay._write(scratch)
        write_report(replay, scratch, (number - 1) % replay.scenario.periods + 1)
        written = [path.relative_to(scratch) for path in scratch.rglob("*") if path.is_file()]
        # The long run's folder lists them too, so that --overwrite may replace it whole.
        output.claim(folder, [f"{_REPLAYS}/{place.name}/{path.as_posix()}" for path in written])
    return place / "report.html"


def year_page(result: LongResult, folder: Path) -> str:
    calendar = Calendar(result)
    calendar.periods["spread"] = calendar.periods.eval("highest_price - lowest_price")
    styles = PAGE / "styles" / "tokens.css", _OWN / "year.css"
    return Template((_OWN / "year.html").read_text("utf-8")).substitute(
        name=escape(result.name),
        styles="".join(path.read_text("utf-8") for path in styles),
        heading=sections.heading(result),
        totals=sections.totals(result),
        extremes=sections.extremes(calendar),
        months=sections.months(calendar),
        column=calendar.column_name,
        data=to_json(_calendar_data(calendar, folder)),
        script=(_OWN / "year.js").read_text("utf-8"),
    )


def _calendar_data(calendar: Calendar, folder: Path) -> Json:
    def rounded(values: np.ndarray) -> list[float | None]:
        return [None if np.isnan(x) else x for x in (np.round(values, 2) + 0.0).tolist()]

    periods = calendar.periods
    shown = [key for key in _FIGURES if key == "price" or periods[key].abs().max() > 0.005]
    shown = [key for key in shown if key != "caused_t" or calendar.caused_is_determined]
    pages = (path.parent.name for path in folder.glob(f"{_REPLAYS}/period-*/report.html"))
    bands = calendar.bands | {"unused_clean_mw": "Clean, but unused"}
    return {
        "height": calendar.height,
        "width": calendar.width,
        "columnTicks": calendar.column_ticks(),
        "rowTicks": calendar.row_ticks(),
        "times": list(calendar.timestamps),
        "figures": [
            {"title": _FIGURES[key][0], "unit": _FIGURES[key][1]}
            | {"values": rounded(periods[key].to_numpy())}
            for key in shown
        ],
        "bands": [{"title": x, "values": rounded(calendar.means(key))} for key, x in bands.items()],
        "replayed": [int(name[7:]) for name in pages if re.fullmatch(r"period-\d+", name)],
        "command": f"reshuffle report {quote(folder.as_posix())} --period",
    }
