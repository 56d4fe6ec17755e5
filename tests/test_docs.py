"""The manual's examples, run in order in an empty folder.

A fence marked ``file=NAME`` is saved. A ``text`` fence is what the Python before it prints.
"""

import io
import re
import shlex

import nbformat
import pytest
from markets import ROOT, matpower_text
from nbclient import NotebookClient
from pypower.case118 import case118

import reshuffle
from reshuffle.market.matpower.rates import FUEL_RATES
from reshuffle.market.schema.limits import LIMITS
from reshuffle.market.schema.rows import TABLES, Policy

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text(page):
    return (ROOT / "docs" / page).read_text("utf-8")


def fences(page):
    return re.findall(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", text(page), re.M | re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if fences(p)], ids=lambda page: page.name)
def test_the_examples_run(page, here, command, capsys, monkeypatch):
    monkeypatch.setattr("reshuffle.web.server.serve_on", lambda socket, *_: socket.close())
    monkeypatch.setattr("sys.stdin", io.StringIO("r"))
    (here / "case118.m").write_text(matpower_text(case118()), "utf-8")
    names, printed = {"__name__": "example"}, None
    for kind, file, body in fences(page):
        if file:
            (here / file).write_text(body, "utf-8")
        elif kind == "python":
            exec(body, names)
            printed = capsys.readouterr().out
        elif kind == "text":
            assert printed == body
        for line in re.findall(r"^reshuffle (.*)", body, re.M) if kind == "sh" else ():
            words = shlex.split(line, comments=True)
            extra = ["--port", "0"] if words[0] == "serve" else []
            if {"paper", "class", "--html"} & set(words):  # slow or endless, and tested elsewhere
                extra = ["--help"]
            status, _, complaints = command(*words, *extra)
            assert status == 0, complaints
            assert "does not bear out" not in complaints


def test_the_notebook_runs(here):
    notebook = nbformat.read(ROOT / "docs" / "reshuffling.ipynb", as_version=4)
    NotebookClient(notebook, timeout=200).execute()
    shown = [x.get("data", {}) for cell in notebook.cells for x in cell.get("outputs", [])]
    assert sum("image/png" in data for data in shown) == 4
    assert any(data.get("text/html", "").startswith("<iframe") for data in shown)
    assert any("Not additional" in data.get("text/plain", "") for data in shown)


def test_the_market_from_scratch_has_the_engines_prices_in_every_round():
    names = {}
    for cell in nbformat.read(ROOT / "docs" / "from-scratch.ipynb", as_version=4).cells:
        if cell.cell_type == "code" and ".plot(" not in cell.source:
            exec(cell.source, names)
    own, engine = names["prices"], names["engine"]
    assert own.shape == engine.shape == (65, 10)
    assert own.to_numpy() == pytest.approx(engine, abs=1e-5, rel=0)
    assert own["θ Coal to Homes"].iloc[-1] == pytest.approx(40, abs=0.01)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_reference_tables_are_complete():
    result = reshuffle.Market("three-bus").run()
    assert [block for block in result.residuals if f"`{block}`" not in text("model.md")] == []
    keys = [key for row in (*TABLES.values(), Policy) for key in row.file_keys()]
    assert [key for key in keys if f"`{key}`" not in text("scenarios.md")] == []
    assert [x for x in LIMITS.values() if f"| {x:,} |" not in text("scenarios.md")] == []
    for fuel, rate in FUEL_RATES.items():
        assert re.search(rf"`{fuel}`.*\| {rate:,.0f} \|", text("matpower.md"))
    for name in "contracts", "leases", "buses", "generators", "buyers", "lines", "ranges":
        columns = ", ".join(f"`{column}`" for column in getattr(result, name))
        assert f"| `{name}.csv` | {columns} |" in text("runs.md")
