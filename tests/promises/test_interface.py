"""What programs may rely on. Add to these lists; never take from them."""

import inspect
import tomllib
from pathlib import Path

import pytest
import typer
from starlette.testclient import TestClient

import reshuffle
from reshuffle.cli import app
from reshuffle.web.library import Library
from reshuffle.web.server import Api, application

POLICY = "delta disclosure forward carbon_price"
POLICY += " firm_leases matching clean_share clean_rate new_only same_zone"
# The arguments that may be given by position, then after * those that go by keyword.
CALLS = {
    "Market": f"scenario * {POLICY} scheme tolerance accelerate stiffness fast agents seed rng",
    "Market.run": "self max_rounds on_round *",
    "Market.change": f"self * {POLICY}",
    "Result.at_stage": "self index *",
    "Result.save": "self folder * overwrite",
    "Scenario.to_dict": "self *",
    "Plan": "surplus power limits leases extras *",
    "Consumer.plan": "self own price *",
    "Producer.plan": "self own price *",
    "Hyperscaler.plan": "self own price *",
    "ModularDatacenter.plan": "self own price *",
    **{
        f"{kind}.link": "self own plan *"
        for kind in ("Consumer", "Producer", "Hyperscaler", "ModularDatacenter")
    },
    "Scheme.round": "self floor *",
    "solve": f"scenario * {POLICY} mdc_supply agents",
    "compare": "before after * clean_rate",
    "load_run": "folder *",
    "load_scenario": "source *",
    "figures.contracts": "before after *",
    "figures.emissions": "result *",
    "figures.residuals": "result *",
    "figures.prices": "result period *",
    "figures.network": "result period *",
}
ERRORS = "ReshuffleError InputError InfeasibleError ScenarioWarning"

POLICY_FLAGS = "--delta --disclosure --forward --carbon-price"
POLICY_FLAGS += " --firm-leases --matching --clean-share --clean-rate --new-only --same-zone"
OFF_FLAGS = "--no-firm-leases --no-new-only --no-same-zone"
TRADING = "--scheme --tolerance --max-rounds"
FLAGS = {
    "demo": "--out --overwrite",
    "serve": "--port --host --lesson --browser --no-browser",
    "run": f"{POLICY_FLAGS} {OFF_FLAGS} {TRADING} --then --accelerate --no-accelerate"
    " --stiffness --fast --no-fast --out --overwrite",
    "solve": f"{POLICY_FLAGS} {OFF_FLAGS} --mdc-supply --out --overwrite",
    "report": "--period",
    "lessons": "--out",
    "sweep": f"{POLICY_FLAGS} {TRADING} --gpus-per-mw --jobs --scheduler --out --overwrite",
    "paper": "--out --overwrite",
    "scenarios": "",
    "new": "--from --overwrite",
    "check": f"{POLICY_FLAGS} {OFF_FLAGS}",
    "import": "--out --elasticity --hyperscaler --mdc --line-scale --emission-rates --flat-cost"
    " --ignore-unsupported --overwrite",
}

ROUTES = {"catalogue", "open", "trade", "change", "explain", "download", "close"}

SIGNATURES = list(CALLS.items())

# Each file in added/ holds one feature's promises, under the keys calls, flags and routes.
for file in sorted(Path(__file__).with_name("added").glob("*.toml")):
    added = tomllib.loads(file.read_text("utf-8"))
    CALLS |= added.get("calls", {})
    SIGNATURES += added.get("calls", {}).items()  # a later one adds to an earlier one
    FLAGS |= {name: f"{FLAGS.get(name, '')} {x}" for name, x in added.get("flags", {}).items()}
    ROUTES |= set(added.get("routes", ()))


def test_the_public_names_are_exactly_the_promised_ones():
    promised = {name.split(".")[0] for name in CALLS} | set(ERRORS.split())
    assert set(reshuffle.__all__) == promised
    assert all(issubclass(getattr(reshuffle, name), Exception) for name in ERRORS.split())


@pytest.mark.parametrize(("name", "arguments"), SIGNATURES)
def test_arguments_keep_their_names_and_places(name, arguments):
    found = reshuffle
    for part in name.split("."):
        found = getattr(found, part)
    positional, keywords = (names.split() for names in arguments.split("*"))
    signature = inspect.signature(found)
    given = signature.bind(*positional, **{key: key for key in keywords}).arguments
    assert given == {key: key for key in positional + keywords}


def test_members_stay():
    market = reshuffle.Market("three-bus")
    result = market.run()
    for owner, members in [
        (market, "step result regrets rounds converged residual residuals agents datacollector"),
        (
            result,
            "status converged reason rounds residual residuals seconds emissions_t money contracts"
            " leases buses generators buyers lines ranges history stages scenario settings events"
            " warnings built batteries batches certificates limits",
        ),
        (
            result.trajectory,
            "rounds array contracts leases buses lines mdcs built batteries batches certificates",
        ),
        (result.stages[0], "policy change status rounds residual emissions_t reshuffled_mw"),
        (
            reshuffle.compare(result, result),
            "workload_change_t system_change_t moved_t moved_onto reshuffled_mw swaps additional"
            " clean_rate clean_output_change_mw clean_purchase_change_mw",
        ),
    ]:
        assert [name for name in members.split() if not hasattr(owner, name)] == []


def test_the_commands_and_flags_are_exactly_the_promised_ones():
    found = {
        name: {x for p in command.params for x in (*p.opts, *p.secondary_opts) if x[0] == "-"}
        for name, command in typer.main.get_command(app).commands.items()
    }
    assert found == {name: set(flags.split()) for name, flags in FLAGS.items()}


def test_the_routes_are_exactly_the_promised_ones():
    client = TestClient(application(Library()), base_url="http://127.0.0.1:8765")
    assert client.get("/").status_code == 200
    market = client.post("/api/open", json={"scenario": "three-bus"}).json()["market"]
    view = {"market": market, "period": 1, "after": -1}
    routes = {
        "catalogue": {},
        "open": {"scenario": "one-bus", "settings": {"scheme": "tatonnement"}},
        "trade": view | {"rounds": 2},
        "change": view | {"settings": {"delta": 0.1}},
        "explain": {"lesson": 0, "step": 0},
        "download": {"market": market},
        "close": {"market": market},
    }
    assert {name for name in vars(Api) if name[0] != "_"} == ROUTES
    for name, body in routes.items():
        assert client.post(f"/api/{name}", json=body).status_code == 200, name
