import importlib

import numpy as np
import pytest
from hypothesis import given
from mangling import mangled
from markets import by, matpower_text
from pypower.api import ppoption, rundcopf
from scipy.io import savemat

import reshuffle
from reshuffle.market.matpower.importer import ImportOptions, import_case

pytestmark = pytest.mark.filterwarnings("ignore::reshuffle.ScenarioWarning")

CASE = """function mpc = tiny
%{
mpc.bus = [];
%}
mpc.version = '2';
mpc.baseMVA = 200/2;
mpc.bus = [
  30, 1, 90, 0, 10, 0, 1, 1, 0, 230, 1, 1.1, 0.9;  % it's got a shunt; and a comment
  7 3 0 0 0 0 1 1 0 230 1 1.1 0.9
  12 1 -20 0 0 0 1 1 0 230 1 ...
     1.1 0.9
  99 4 50 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [
  7 0 0 Inf -Inf 1 100 1 200 0;
  30 0 0 0 0 1 100 1 200 10;
  12 0 0 0 0 1 100 0 200 0;
];
mpc.branch = [
  7 30 0 0.1 0 40 0 0 0 0 1 -360 360;
  7 12 0 0.1 0 0 0 0 2 3 1 0 0;
  12 30 0 0.1 0 0 0 0 0 0 1 -360 360;
  12 30 0 0.1 0 5 0 0 0 0 0 -360 360;
];
mpc.gencost = [
  2 0 0 3 0.05 10 7 0 0 0;
  1 0 0 3 0 0 50 1500 200 7500;
  2 0 0 2 1 0 0 0 0 0;
];
mpc.genfuel = { 'wind'; 'coal'; 'other' };
mpc.bus_name = { 'O''Hare % ]'; 'b'; 'c'; 'd' };
"""
NO_FUELS = CASE.replace("mpc.genfuel", "mpc.other")


def imported(folder, text, **options):
    (folder / "case.m").write_bytes(text.encode() if isinstance(text, str) else text)
    return import_case(folder / "case.m", ImportOptions(**{"elasticity": 0} | options))


def packaged(name):
    return getattr(importlib.import_module(f"pypower.{name}"), name)()


def one_way():
    """case9 with angle limits that force more flow along one line than it would carry."""
    case = packaged("case9")
    case["branch"][1, 11:13] = 3, 20
    return case


def awkward():
    """case30 with all that MATPOWER's DC model counts, and lines that bind."""
    case = {
        key: np.array(x, dtype=float) if isinstance(x, np.ndarray) else x
        for key, x in packaged("case30").items()
    }
    case["branch"][3, 8], case["branch"][6, 9] = 1.1, 4  # tap, shift
    case["branch"][20, 3] = -0.05  # negative reactance
    case["branch"][0, 5], case["branch"][1, 5] = 0, 14  # no limit, and a tight one
    case["branch"][4, 11:13] = -5, 1.6  # angle limits
    case["bus"][6, 4], case["bus"][4, 2] = 3, -6  # shunt, negative load
    case["gen"][5, 9], case["gencost"][5, 5] = -15, 6  # negative Pmin
    case["gen"][4, 8:10], case["gencost"][4, 5] = (0, -10), 4.3  # a dispatchable load
    case["gen"][4, 3:5] = 0
    return case


@pytest.mark.parametrize(
    "name",
    [
        "case6ww",
        "case9",
        "case9Q",
        "case14",
        "case24_ieee_rts",
        "case30",
        "case30Q",
        "case39",
        "case57",
        "case118",
        "case300",
        "awkward",
        "one_way",
    ],
)
def test_cost_and_prices_match_pypower(here, name):
    case = packaged(name) if name.startswith("case") else globals()[name]()
    scenario, _ = imported(here, matpower_text(case))
    case["gencost"] = case["gencost"][: len(case["gen"])]
    theirs = rundcopf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    assert theirs["success"]
    prices = {f"{row[0]:.0f}": row[13] for row in theirs["bus"]}
    for result in reshuffle.solve(scenario), reshuffle.Market(scenario).run():
        benefit = result.buyers.eval("surplus + power_cost").sum()  # of dispatchable loads
        assert result.converged
        assert result.money["generation_cost"] - benefit == pytest.approx(theirs["f"], rel=1e-5)
        assert by(result.buses, "bus", "price") == pytest.approx(prices, abs=0.01)


def test_conventions(here):
    scenario, notes = imported(here, CASE)
    injection, wind, coal = scenario.generators
    assert scenario.bus_ids == ("7", "30", "12")
    assert [(row.name, row.load) for row in scenario.consumers] == [("Load30", 100)]
    assert (injection.min_output, injection.capacity) == (20, 20)
    assert (wind.c0, wind.c1, wind.fixed_cost, wind.emission_rate) == (10, 0.1, 7, 0)
    assert (coal.c0, coal.segments, coal.min_output, coal.emission_rate) == (
        30,
        ((50, 40),),
        10,
        1050,
    )
    assert [(line.reactance, line.limit, line.phase_shift) for line in scenario.lines] == [
        (0.1, 40, 0),
        (0.2, None, 3),
        (0.1, None, 0),
    ]
    left_out = " ".join(note for note in notes if note.startswith("Left out"))
    assert all(word in left_out for word in ("99", "G3", "12-30", "bus_name"))


def test_a_unit_that_can_pump_does_not_buy_its_own_output(here):
    text = CASE.replace("1 200 0;\n  30", "1 200 -100;\n  30").replace("0.05 10 7", "0 10 7")
    scenario, notes = imported(here, text)
    assert any("its own output" in note for note in notes)
    for result in reshuffle.solve(scenario), reshuffle.Market(scenario).run():
        assert result.converged
        assert by(result.buses, "bus", "price")["7"] == pytest.approx(10, abs=0.01)
        assert by(result.buyers, "buyer", "mw")["G1-load"] == pytest.approx(0, abs=0.01)


def test_piecewise_costs_by_hand(here):
    """With no lines to speak of, wind runs until its cost meets coal's second segment."""
    text = CASE.replace("30, 1, 90,", "30, 1, 290,").replace("0.1 0 40", "0.1 0 0")
    scenario, _ = imported(here, text)
    for result in reshuffle.solve(scenario), reshuffle.Market(scenario).run():
        assert by(result.generators, "generator", "mw") == pytest.approx(
            {"Injection12": 20, "G1": 200, "G2": 80}, abs=0.01
        )
        assert result.buses["price"].tolist() == pytest.approx([40] * 3, abs=0.01)
        assert result.money["generation_cost"] == pytest.approx(4007 + 2700, abs=0.2)


@pytest.mark.parametrize(
    "text",
    [
        CASE.replace("\n", "\r\n"),
        CASE.replace(
            "function mpc = tiny", "function [baseMVA, bus, gen, branch, areas, gencost] = tiny"
        )
        .replace("mpc.genfuel", "x_genfuel")
        .replace("mpc.", "")
        .replace("x_", "mpc."),
        CASE.replace("2 0 0 2 1 0 0 0 0 0;", "2 0 0 2 1 0;\n" + "2 0 0 1 5;\n" * 3),
        CASE.replace("2 0 0 3 0.05 10 7 0", "2 0 0 4 0 0.05 10 7"),
        CASE.replace("90, 0, 10", "90e3, 0, 10").replace("-20", "-20e3")
        + "[PQ, PV] = idx_bus;\nk = 1e3;\nmpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / k;",
        CASE + "fixed = 0;\nif fixed\n  mpc.gen(1, 9) = 0;\nend",
        CASE + "mpc.dcline = [7 30 0 1 1];",
        CASE + "mpc.bus3p = [];",
        NO_FUELS + "mpc.gen_name = {'A' 'WT' 'Wind'; 'B' 'STEAM' 'Coal'; 'C' 'CT' 'Oil'};",
        NO_FUELS.replace("200 0;", "200 0; % wind").replace("200 10;", "200 10; % COW"),
    ],
)
def test_other_spellings_give_the_same_scenario(here, text):
    assert imported(here, text)[0] == imported(here, CASE)[0]


def test_rounding_may_make_a_cost_slightly_non_convex(here):
    scenario, notes = imported(here, CASE.replace("50 1500 200 7500", "50 1500.01 200 6000"))
    assert (scenario.generators[-1].c0, scenario.generators[-1].segments) == (30, ())
    assert any("convex hull" in note for note in notes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CASE + "mpc.gen(2, 9) = 0;", r"line 31: 'mpc.gen\(2, 9\) = 0' is code"),
        (CASE + "x = open('ran', 'w');", "is code"),
        (CASE + "mpc.bus(:, PD) = mpc.bus(:, PD) * 2 + 1;", "is code"),
        (CASE + "mpc.dcline = [7 30 1 1 1];", "DC lines"),
        (CASE + "mpc.softlims.RATE_A.cost = 10;", "soft limits"),
        (CASE + "mpc.load3p = [1 7 1 5 5 5];", r"three-phase table \(load3p"),
        ("Unit Name,Node,Max MW\nA,1,100\n", "this is a table"),
        ('{"buses": []}', "not a MATPOWER case"),
        (CASE + "mpc.storage = [7 0 0];", "storage"),
        (CASE + "mpc.switch = [7 30 0 0 1 100 1];", "switches"),
        (CASE.replace("mpc.gencost", "mpc.other"), "no gencost"),
        (CASE.replace("50 1500", "50 3000"), "gencost row 2 is not convex"),
        (CASE.replace("2 0 0 3 0.05 10 7 0", "2 0 0 4 1 0.05 10 7"), "above degree 2"),
        (CASE.replace("7 30 0 0.1", "7 30 0 0"), "zero reactance"),
        (CASE.replace("7 30 0 0.1", "7 31 0 0.1"), "branch row 1 names bus 31"),
        (CASE.replace("100 1 200 10;", "100 1 200;"), "row 2 of gen has 9 columns"),
        (CASE[:200], "cut short"),
    ],
)
def test_refusals_name_the_cause(here, text, words):
    with pytest.raises(reshuffle.InputError, match=words):
        imported(here, text)
    assert not (here / "ran").exists()


@pytest.mark.parametrize("as_struct", [True, False])
def test_a_mat_file_gives_the_same_scenario(here, as_struct):
    case = packaged("case9")
    fuels = {"genfuel": np.array([["coal"], ["ng"], ["hydro"]], dtype=object)}
    savemat(here / "case.mat", {"grid": case | fuels} if as_struct else case | fuels)
    scenario, _ = import_case(here / "case.mat", ImportOptions(elasticity=0))
    text = matpower_text(case) + "mpc.genfuel = {'coal'; 'ng'; 'hydro'};"
    assert scenario == imported(here, text)[0]
    whole = (here / "case.mat").read_bytes()
    for content, words in (whole[:300], "cannot be read"), (b"MATLAB 7.3 MAT-file", "'-v7'"):
        with pytest.raises(reshuffle.InputError, match=words):
            imported(here, content)


def test_rates_by_fuel_and_by_name_find_the_fuels_in_gen_name(here):
    text = NO_FUELS + "mpc.gen_name = {'A' 'CC' 'NG'; 'B' 'STEAM' 'Coal'; 'C' 'CT' 'Oil'};"
    (here / "rates.csv").write_text("name,fuel,emission_rate\n,Gas,450\nB,,-80\n,Peat,1", "utf-8")
    scenario, notes = imported(here, text, emission_rates=here / "rates.csv")
    assert [row.emission_rate for row in scenario.generators[1:]] == [450, -80]
    assert "No unit burns these fuels of rates.csv: Peat." in notes


def test_the_cost_with_a_pump_is_reported_as_matpower_counts_it(command, here):
    case = awkward()
    (here / "case.m").write_text(matpower_text(case), "utf-8")
    cost = rundcopf(case, ppoption(VERBOSE=0, OUT_ALL=0))["f"]
    assert f"power flow costs {cost:,.2f} $" in command("import", "case.m", "--elasticity", 0)[1]


def test_islands_do_not_trade(here):
    text = CASE.replace("99 4 50", "99 3 50").replace(
        "12 0 0 0 0 1 100 0 200", "99 0 0 0 0 1 100 1 200"
    )
    scenario, notes = imported(here, text)
    result = reshuffle.Market(scenario).run()
    assert any("2 islands" in note for note in notes)
    assert result.contracts.query("generator == 'G3'")["buyer"].tolist() == ["Load99"]
    assert by(result.buses, "bus", "price")["99"] == pytest.approx(1, abs=0.01)


def test_an_infeasible_case_is_imported_with_a_warning(command, here):
    (here / "tiny.m").write_text(CASE.replace("30, 1, 90,", "30, 1, 900,"), "utf-8")
    status, _, errors = command("import", "tiny.m")
    assert (status, errors.startswith("Warning: tiny is infeasible")) == (0, True)
    assert command("run", "tiny.toml")[0] == 3


def test_the_command_adds_datacenters_and_rates_and_the_result_runs(command, here):
    (here / "tiny.m").write_text(CASE.replace("'wind'", "'unknown'"), "utf-8")
    status, _, errors = command("import", "tiny.m")
    assert status == 0
    assert "emission_rate is missing for 1 generator (G1)" in errors
    assert "emission_rate is missing" in command("run", "tiny.toml")[2]

    (here / "rates.csv").write_text("Generator;Emission rate\nG1;12,5\n", "utf-8")
    flags = [
        "--hyperscaler",
        "30:8",
        "--mdc",
        "7:2:1",
        "--line-scale",
        2,
        "--emission-rates",
        "rates.csv",
    ]
    assert command("import", "tiny.m", *flags)[0] == 2  # the file exists
    status, output, errors = command("import", "tiny.m", *flags, "--out", "b.toml")
    scenario = reshuffle.load_scenario("b.toml")
    assert (status, errors) == (0, "")
    assert "Left out units that are out of service: G3" in output
    assert "# Left out units" in (here / "b.toml").read_text("utf-8")
    assert (scenario.lines[0].limit, scenario.generators[1].emission_rate) == (80, 12.5)
    assert (scenario.batches[0].load, scenario.mdcs[0].curtailed) == (8, 1)
    assert command("run", "b.toml")[0] == 0


@given(mangled(CASE.encode()))
def test_any_file_gives_a_scenario_or_our_own_error(here, content):
    try:
        assert imported(here, content)[0].generators
    except reshuffle.InputError as error:
        assert "case.m" in str(error)
