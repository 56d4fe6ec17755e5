import itertools
import json
import os
import signal
import subprocess
import sys

import pandas as pd
import pytest
from markets import renamed

import reshuffle
from reshuffle.cli import console
from reshuffle.coordination.coordinator import Coordinator
from reshuffle.market.files.writer import scenario_text


def summary(folder):
    return json.loads((folder / "summary.json").read_text("utf-8"))


def test_run_writes_the_promised_folder(command, here):
    status, output, errors = command(
        "run", "rts24", "--delta", 1, "--then", "delta=0.1,carbon-price=0"
    )
    folder = here / "results" / "rts24"
    saved = summary(folder)
    assert (status, errors, saved["status"], saved["format"]) == (0, "", "converged", 1)
    assert all(
        words in output for words in ("converged in", "9,000 $/t", "34.83 to 44.33", "fitted")
    )
    assert saved["ranges_t"]["workload"] == pytest.approx([34.83, 44.33], abs=0.011)
    assert (
        saved["rounds"]
        == sum(stage["rounds"] for stage in saved["stages"])
        == len(pd.read_csv(folder / "rounds.csv"))
    )
    assert saved["stages"][1]["reshuffled_mw"] > 100
    for name, columns in {
        "contracts": "period generator buyer mw price",
        "leases": "period batch mdc mw price_per_gpu",
        "buses": "period bus price wheeling",
        "rounds": "round bus_clearing system_t workload_t reshuffled_mw",
    }.items():
        assert set(columns.split()) <= set(pd.read_csv(folder / f"{name}.csv"))


def test_a_second_run_gets_a_folder_of_its_own(command, here):
    assert [command(verb, "one-bus")[0] for verb in ("run", "solve")] == [0, 0]
    assert (here / "results/one-bus/trajectory.npz").exists()
    assert not (here / "results/one-bus-2/trajectory.npz").exists()


def test_the_round_limit_is_marked(command, here):
    status, output, errors = command(
        "run", "rts24", "--max-rounds", 5, "--then", "delta=1", "--out", "a"
    )
    saved = summary(here / "a")
    assert (status, saved["status"], saved["rounds"], saved["ranges_t"]["workload"]) == (
        4,
        "not-converged",
        5,
        None,
    )
    assert "NOT CONVERGED" in output
    assert "more rounds" in errors


def test_ctrl_c_keeps_the_rounds_so_far(command, here, monkeypatch):
    trade, traded = Coordinator.begin_round, itertools.count()

    def interrupted(market):
        if next(traded) == 6:
            signal.raise_signal(signal.SIGINT)
        return trade(market)

    monkeypatch.setattr(Coordinator, "begin_round", interrupted)
    assert command("run", "rts24", "--out", "a")[0] == 4
    saved = reshuffle.load_run("a")
    assert (saved.status, saved.rounds, saved.trajectory.rounds[-1]) == ("interrupted", 7, 7)


@pytest.mark.parametrize("verb", ["run", "solve", "check"])
def test_an_infeasible_market_exits_3(command, here, verb):
    status, _, errors = command(
        verb, "rts24", "--forward", 0.9, *(["--out", "a"] if verb != "check" else [])
    )
    assert status == 3
    assert "0.891" in errors
    assert verb == "check" or summary(here / "a")["status"] == "infeasible"


def test_an_infeasible_change_keeps_the_stages_before_it(command, here):
    assert command("run", "rts24", "--then", "forward=0.9", "--out", "a")[0] == 3
    saved = reshuffle.load_run("a")
    assert (saved.status, [stage.status for stage in saved.stages]) == ("infeasible", ["converged"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run rts42", "Did you mean 'rts24'"),
        ("run nowhere.toml", "nowhere.toml: there is no such file"),
        ("run broken.toml", "broken.toml: this is not valid TOML"),
        ("run case.m", "reshuffle import"),
        ("run rts24 --delta 0", "delta is 0"),
        ("run rts24 --delta nan", "NaN"),
        ("run rts24 --tolerance 0", "tolerance is 0"),
        ("run rts24 --scheme gaus", "gauss-seidel"),
        ("run rts24 --then delt=1", "Did you mean 'delta'"),
        ("run rts24 --then delta=0,5", "decimal point"),
        ("run rts24 --then forward=2", "forward is 2"),
        ("run rts24 --stiffness buses=-1", "more than 0"),
        ("run rts24 --out broken.toml", "not a folder"),
        ("solve rts24 --mdc-supply clean", "Did you mean 'cleanest'"),
        ("sweep rts24", "nothing to sweep"),
        ("sweep rts24 --delta 0:1:0.5", "delta is 0"),
        ("sweep rts24 --delta 1:0.1:0", "cannot read the range"),
        ("report .", "no summary.json"),
        ("new broken.toml", "exists"),
        ("import case.m --mdc a:b", "cannot read"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(command, here, arguments, words):
    (here / "broken.toml").write_text('name = "x\n', "utf-8")
    status, output, errors = command(*arguments.split())
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert words in errors
    assert [path.name for path in here.iterdir()] == ["broken.toml"]


def test_new_check_and_scenarios(command):
    assert command("new", "mine.toml", "--from", "rts24-day")[0] == 0
    assert "mine is valid and feasible: 24 buses" in command("check", "mine.toml")[1]
    assert "Illustrative" in command("scenarios")[1]


def test_a_report_keeps_the_users_own_files(command, here):
    command("solve", "one-bus", "--out", "a")
    (here / "a/report.html").write_text("mine", "utf-8")
    assert command("report", "a")[0] == 2
    (here / "a/report.html").rename(here / "mine.html")
    assert [command("report", "a")[0] for _ in range(2)] == [0, 0]
    assert command("solve", "one-bus", "--out", "a", "--overwrite")[0] == 0


def test_text_stays_text_on_an_ascii_console(here):
    scenario = reshuffle.load_scenario(
        renamed(Cloud="[/bold]:smile:") | {"name": "Zürich [red]", "description": "\x1b[2J"}
    )
    (here / "a.toml").write_text(scenario_text(scenario), "utf-8")
    arguments = [
        sys.executable,
        "-m",
        "reshuffle",
        "run",
        "a.toml",
        "--delta",
        "1",
        "--then",
        "delta=0.5",
    ]
    done = subprocess.run(
        arguments, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert done.returncode == 0
    assert all(
        text in done.stdout
        for text in (b"Zurich [red]", b"[/bold]:smile: took", b"delta = 0.5", rb"\x1b[2J")
    )


def test_help_loads_no_heavy_library():
    code = (
        "import sys, reshuffle.cli; print({'numpy', 'pydantic', 'cvxpy', 'rich.console'} &"
        " set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"set()"


@pytest.mark.parametrize(("on_terminal", "cell"), [(True, "\u200eפחם\u200e"), (False, "פחם")])
def test_a_hebrew_name_is_kept_in_its_column_only_on_a_terminal(
    on_terminal, cell, capsys, monkeypatch
):
    monkeypatch.setattr("sys.stdout.isatty", lambda: on_terminal)
    console.table(["Plant", "MW"], [["פחם", "200"]], "lr")
    assert capsys.readouterr().out.split()[-2:] == [cell, "200"]
