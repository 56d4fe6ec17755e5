"""The mechanism without the page: in a terminal, a sweep, a notebook and a GIF."""

import io
import json
import os
import re
import sys
from html import unescape

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import reshuffle
from reshuffle.cli import stepping
from reshuffle.runs.figures.animation import animation
from reshuffle.runs.figures.rounds import rounds


@pytest.fixture
def step(command, monkeypatch):
    def run(keys, *arguments):
        monkeypatch.setattr("sys.stdin", io.StringIO(keys))
        status, text, errors = command("step", *arguments)
        assert max(map(len, text.splitlines()), default=0) <= 80
        return status, " ".join(text.split()), errors

    return run


def test_enter_goes_to_the_next_agent_who_moves_and_the_prices_move_as_by_hand(step):
    """At ρ = 1, Homes ask for 140 / 2.4 MW. The contract's price and the bus's rise by that."""
    status, text, _ = step("\n", "one-bus", "--stiffness", 1)
    assert "Gas keeps its answer. Homes asks for 58.3 MW of power (it was 0)." in text
    assert "new price" not in text
    assert (status, "NOT CONVERGED after 0 rounds" in text) == (0, True)
    _, text, _ = step("\r\n\r\nq\nr\n", "one-bus", "--stiffness", 1)
    assert "Gas's power for Homes 0 + 1 × 58.3 + 58.3 = 117" in text
    assert "producer_sales, with a residual of 96.7: Gas sells 0 MW to Homes" in text
    assert "NOT CONVERGED after 1 round " in text


@pytest.mark.parametrize(
    "arguments",
    [
        ("rts24",),
        ("rts24-day",),
        ("signals", "--signal", "average"),
        ("duopoly", "--market-power", 1),
        ("border", "--carbon-cap", 100, "--scheme", "simultaneous"),
        ("three-bus", "--scheme", "tatonnement"),
    ],
)
def test_every_update_that_is_shown_adds_up(step, arguments):
    _, text, _ = step("r\nrrr\n", *arguments)
    assert ("Round 4" in text, "Round 5" in text, text.count("Held up by")) == (True, False, 4)
    assert ("Acceleration stepped in" in text) == ("tatonnement" not in arguments)
    number = r"-?\d[\d.]*(?:e-\d+)?"
    sums = re.findall(rf"({number}(?: [-+×] {number})+) = ({number})", text.replace(",", ""))
    assert len(sums) >= 8
    for terms, new in sums:
        size = sum(abs(eval(x.replace("×", "*"))) for x in re.split(" [-+] ", terms))
        assert eval(terms.replace("×", "*")) == pytest.approx(float(new), abs=0.015 * size + 0.002)


def test_the_end_says_whether_the_market_cleared_and_what_stepped_in(step):
    status, text, _ = step("\ne", "rts24")
    assert (status, "NOT" in text) == (0, False)
    assert f"converged in {reshuffle.Market('rts24').run().rounds} rounds" in text
    assert "Retuning stepped in after round" in text
    held = "--stiffness", 1e-4, "--no-accelerate", "--no-remedies", "--max-rounds", 20
    status, text, _ = step("ree", "three-bus", *held)
    assert (status, "NOT CONVERGED after 20 rounds" in text, "$/MWh Lease" in text) == (
        4,
        True,
        False,
    )
    status, _, errors = step("x", "one-bus")
    assert (status, "'x' is not a key" in errors) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="It has no pseudo-terminals.")
def test_on_a_terminal_keys_need_no_enter_and_it_is_left_as_it_was(monkeypatch):
    import termios

    keyboard, terminal = os.openpty()
    with os.fdopen(terminal, encoding="utf-8") as stdin:
        monkeypatch.setattr("sys.stdin", stdin)
        usual, keys = termios.tcgetattr(stdin), stepping._typed_keys()
        os.write(keyboard, b"\n")
        assert next(keys) == "turn"
        os.write(keyboard, b"R\x1b[A\xffe\x04")
        assert [next(keys) for _ in range(3)] == ["round", "end", "quit"]
        keys.close()
        assert termios.tcgetattr(stdin) == usual
    os.close(keyboard)


def test_a_sweep_of_steps_and_schemes_counts_the_rounds_of_each(command, here):
    flags = "--stiffness", "0.001,0.3", "--scheme", "gauss-seidel,simultaneous", "--no-accelerate"
    flags += "--no-remedies", "--max-rounds", 60, "--jobs", 1, "--out", "steps"
    assert command("sweep", "one-bus", *flags)[0] == 0
    table = pd.read_csv(here / "steps" / "sweep.csv")
    assert table["status"].tolist() == ["not-converged", "converged"] * 2
    for row in table.itertuples():
        ways = {"scheme": row.scheme, "stiffness": row.stiffness, "accelerate": False}
        assert reshuffle.Market("one-bus", remedies=False, **ways).run(60).rounds == row.rounds
    assert "Step ρ" in (here / "steps" / "sweep.svg").read_text("utf-8")
    assert "4 of 4 points are done" in command("sweep", "one-bus", *flags)[1]
    assert command("sweep", "one-bus", *flags, "--remedies", "true")[0] == 2


def test_a_sweep_marks_a_step_that_was_replaced():
    with pytest.warns(reshuffle.ScenarioWarning, match="at 1 point"):
        table = reshuffle.sweep(
            "one-bus",
            stiffness=1e-6,
            accelerate=False,
            remedies=[True, False],
            max_rounds=260,
            jobs=1,
        )
    assert table["stiffness_replaced"].tolist() == (table["status"] == "converged").tolist()
    picture = rounds(table, ["stiffness", "remedies"], "stiffness", "one-bus")
    assert "after its step was replaced" in picture.legends[0].get_texts()[-1].get_text()


def test_a_sweep_takes_any_stiffness_that_a_market_does(here):
    steps = [None, np.int64(1), {"buses": 2}]
    table = reshuffle.sweep("one-bus", stiffness=steps, carbon_price=[0, 9], jobs=1, out="mixed")
    assert table["stiffness"].tolist() == ["none", 1, "buses=2"] * 2
    assert table["rounds"][0] == reshuffle.Market("one-bus").run().rounds
    for wrong in {"stiffness": [1, 0]}, {"scheme": ["newton"]}, {"remedies": [2]}, {"scheme": []}:
        with pytest.raises(reshuffle.InputError, match=next(iter(wrong))):
            reshuffle.sweep("one-bus", **wrong)


def test_residuals_of_several_results_are_drawn_together():
    results = {"$all$": reshuffle.Market("one-bus").run(), 0.5: reshuffle.Market("one-bus").run(2)}
    picture = reshuffle.figures.residuals(results)
    assert (
        picture.axes[0].lines[1].get_ydata().tolist() == results[0.5].history["residual"].tolist()
    )
    assert [text.get_text() for text in picture.legends[0].get_texts()] == [
        rf"\$all\$: cleared in {results['$all$'].rounds} rounds",
        "0.5: NOT CONVERGED after 2 rounds",
    ]
    for wrong in {}, {"a": 1}, {"a": reshuffle.solve("one-bus")}:
        with pytest.raises(reshuffle.InputError):
            reshuffle.figures.residuals(wrong)


def test_a_notebook_shows_a_result_as_a_table_and_its_replay_inline():
    data = reshuffle.load_scenario("three-bus").to_dict() | {"name": '<b>"x"</b>'}
    market = reshuffle.Market(data, delta=1)
    early, cleared = market.run(2)._repr_html_(), market.run()._repr_html_()
    assert ("NOT CONVERGED" in early, "emissions" in early, "<b>" in cleared) == (
        True,
        False,
        False,
    )
    assert "180.00 t" in cleared
    assert "(0.00 to 45.00 over all equilibria)" in cleared
    assert "180.00 t" in reshuffle.run_long(data, central=True, jobs=1)._repr_html_()
    replay = market.result().replay()
    (page,) = re.fullmatch(
        r'<iframe [^<>]* srcdoc="([^"<]*)"></iframe>', replay._repr_html_()
    ).groups()
    assert unescape(page) == replay.html
    answers = json.loads(re.search(r'id="replay">(.*?)</script>', replay.html)[1])
    assert answers["catalogue"]["opening"] == "mechanism"
    with pytest.raises(reshuffle.InputError, match="Use 1 to 1"):
        market.result().replay(2)


def test_a_gif_has_a_frame_a_round_and_pauses_after_each_stage(command, here, monkeypatch):
    monkeypatch.setattr("reshuffle.web.report.write_report", lambda *_: None)
    market = reshuffle.Market("three-bus", delta=1)
    market.run(3)
    market.change(delta=0.1)
    market.run(2).save("run")
    assert command("report", "run", "--gif")[0] == 0
    with Image.open(here / "run" / "figures" / "trading.gif") as gif:
        times = [gif.seek(number) or gif.info["duration"] for number in range(gif.n_frames)]
    assert [time > 1000 for time in times] == [False, False, True, False, True]
    market.result().save("run", overwrite=True)  # the GIF is the folder's own
    with pytest.raises(reshuffle.InputError, match="no rounds"):
        animation(reshuffle.solve("one-bus"))
