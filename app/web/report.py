"""A run folder's figures, and report.html: the page with its script and its data in one file."""

import base64
import json
import re
from math import ceil
from pathlib import Path

import numpy as np

from reshuffle.market.errors import InputError
from reshuffle.runs.figures.gallery import gallery
from reshuffle.runs.figures.style import period_index, save
from reshuffle.runs.result import Result
from reshuffle.runs.storage import output
from reshuffle.web import payload
from reshuffle.web.assets import assets

_FRAME_BUDGET = 16 * 2**20  # bytes; past it, rounds are left out evenly
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data:"
    " blob:"
)


def write_report(result: Result, folder: Path, period: int = 1) -> None:
    period_index(result, period)
    pictures = {folder / "figures" / name: picture for name, picture in gallery(result, period)}
    names = [
        "report.html",
        *(f"figures/{stem.name}.{kind}" for stem in pictures for kind in ("png", "svg")),
    ]
    if foreign := sorted(output.foreign_files(folder) & set(names)):
        raise InputError(
            f"{folder / foreign[0]}: reshuffle did not write this file. Move it first."
        )
    output.claim(folder, names)
    output.write_file(folder / "report.html", replay(result))
    for stem, picture in pictures.items():
        save(picture, stem)


def replay(result: Result) -> str:
    files = {name: path.read_text("utf-8") for name, path in assets().items()}
    plotly, page = files.pop("plotly.min.js"), files["index.html"]
    # Modules cannot import each other from file://, but they can through a map of data: URLs.
    modules = {
        f"page/{name}": (
            "data:text/javascript;base64,"
            + base64.b64encode(text.replace('from "./', 'from "page/').encode("utf-8")).decode(
                "ascii"
            )
        )
        for name, text in files.items()
        if name.endswith(".js")
    }
    inlined = {
        '<link rel="stylesheet" href="style.css">': (
            '<meta http-equiv="Content-Security-Policy"'
            f' content="{_POLICY}">\n<style>{files["style.css"]}</style>'
        ),
        '<script src="plotly.min.js"></script>': f"<script>{plotly}</script>",
        '<script type="module" src="main.js"></script>': (
            '<script type="application/json"'
            f' id="replay">{payload.to_json(_recording(result))}</script>\n<script'
            f' type="importmap">{json.dumps({"imports": modules})}</script>\n<script'
            ' type="module">import "page/main.js";</script>'
        ),
    }
    return re.sub("|".join(map(re.escape, inlined)), lambda tag: inlined[tag[0]], page)


def _recording(result: Result) -> payload.Json:
    logged = result.trajectory.rounds if result.trajectory else ()
    periods = result.scenario.periods
    stride = ceil(6 * result._states[0].values.size * periods * len(logged) / _FRAME_BUDGET) or 1
    ends = set(np.cumsum([stage.rounds for stage in result.stages]).tolist())
    rounds = [0, *(n for place, n in enumerate(logged, 1) if place % stride == 0 or n in ends)]
    return payload.progress(result, 0) | {
        "facts": payload.facts(result),
        "stages": [payload.stage(result, index) for index in range(len(result.stages))],
        "views": [payload.period_view(result, period + 1, rounds) for period in range(periods)],
    }
