"""A unit in a column's title is never read as another unit."""

import re

import pandas as pd
import pytest
from tabular import GAS, market, saved, with_load

from reshuffle import InputError, ScenarioWarning
from reshuffle.market.files.units import stated

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("error")]
POUND = 0.45359237

# For a key and the factor that converts to its unit, some titles. None is another kind of unit.
TITLES = {
    ("load", 1): "Load; Zone W; Wind W; Zone C MW; Min Load; Day-ahead Total Load Forecast [MW] - "
    "BZN|DE-LU; KW Nord [MW]; BHKW; NSW; Load MWh/h; Rating (MVA); Load MW Hour Ahead; LoadMW; "
    "Gesamt (Netzlast); Load (15 min); Load EUR; P (MW); Load in Megawatts; Bus 1000; Mt Piper; "
    "Zone K; Zone M MW; Net MWe; Load (thousand kW); Pmax / MW; Line 138 kV (MW); Load [MW] (MW); "
    "Twin Falls; Kwinana; Wind H; GWYNT; Variable load; Load (P90); Overwhelm; T/D Load; "
    "TVA; Thousand Oaks; Load LB; load_000; Load (1000); Load MW2; MWh/0h; Lower Merion Twp; PU; "
    "Watts Bar; Load MW/h",
    ("load", 1e-3): "Load (kW); Load [kW]; Load {kW}; Load <kW>; Load（kW）; load_kw; LOAD_KW; "
    "Load kW; Load-kW; Load.kW; Load, kW; Load/kW; LoadkW; loadkw; TOTALKW; kW; kW load; kWLoad; "
    "Load in kW; Load (kilowatts); Load (net) [kW]; Load [kW] (net); Load (kW, net); Zone 1 kW; "
    "Load (avg. kW); kW_avg; Load kWel; PV (kWp); Нагрузка, кВт; load_kw_1; Load (kWh/h)",
    ("load", 1e-6): "Power (W); power_w; Power in W; Power/W; Load watts; Load, W",
    ("load", 1e3): "Load GW; Load (1000 MW); Load ('000 MW); Load (MW x1000); Load (thousands)",
    ("load", 100): "Load (hundreds of MW)",
    ("load", 10): "実績(万kW); 万千瓦",
    ("load", 4): "Load (MWh/15min); Load MWh per 15 minutes; MWh per quarter-hour",
    ("load", 1e3 / 24): "Load (GWh/day); load_gwh_per_day",
    ("load", None): "Load (%); Load % of peak; Price ($/MWh); Load (MVAr); Gas (MMBtu); Load (PU); "
    "Sun (W/m²); Wind (m/s); Heat MWth; Load (hp); Load [kcal/h]; Load (ktoe)",
    ("c0", 1): "Price; LMP; Price ($/MWh); Price EUR; price_eur_mwh; SpotPriceEUR; €/MWh; "
    "Zone C $/MWh; Price Zone C; Day-ahead Price [EUR/MWh]; Cost (2020 $/MWh); mills/kWh; "
    "Price (EUR/MWh) incl. 19% VAT; Cost ($/MW/h); Solar 50 MW; Price per MWh; Price A$/MWh; "
    "Owings Mills; Gas CT; CT LMP; Price ($/MW); Price (MWh); EUR/MWh/h; c0_mwh; Rp/MWh; "
    "Price $/MW day-ahead; Price $/MW New Year",
    ("c0", 1e3): "Price $/kWh; price_usd_per_kwh; EURkWh; Price per kWh; Price per kWh (EUR); "
    "Price ($ kWh⁻¹); PricePerkWh; NOK/kWh; Price (dollars per kilowatt-hour); Price (k€/MWh); "
    "Price [$]/[kWh]; Price (kEUR/MWh); Price (Rs/kWh); システムプライス(円/kWh); "
    "c0_kwh; GBP/kWh",
    ("c0", 10): "Preis ct/kWh; Price (¢/kWh); p/kWh; price_c_kwh; Price (cents) per kWh; "
    "cents per kilowatthour; øre/kWh; Price ct/kWh (EUR); Price (c€/kWh); Euro cents/kWh; "
    "Preis in Cent pro kWh; price_eurcent_kwh; USc/kWh; Price (GBp/kWh)",
    ("c0", 0.01): "Price (cents); Price (ct/MWh); Price (GBp)",
    ("c0", None): "Fuel ($/MMBtu); Gas p/therm; Cost ($/GJ); Cost ($/t); MW; Cost ($/kW-year); "
    "Price $/MW-day; price_usd_mw_yr; Cost ($/MW p.a.)",
    ("emission_rate", 1): "CO2; CO2 kg/MWh; gCO2eq/kWh; gCO₂e/kWh; co2_g_kwh; t/GWh; CO2 rate; "
    "Carbon intensity gCO₂eq/kWh (direct); kg CO2-eq per MWh; CO2 (kg/MW)",
    ("emission_rate", POUND): "CO2 lb/MWh; co2_lbs_per_mwh; CO2_LB_MWH; lbCO2/MWh; CO2lbMWh; "
    "CO2 (pounds per megawatt hour); CO2 per MWh (lb); CO2 (total) lb/MWh; lb CO2e / MWh",
    ("emission_rate", 1e3): "CO2 t/MWh; tCO2/MWh; co2_t_mwh; kg/kWh; metric tons per MWh; "
    "CO2 (MT/MWh); Mt/TWh; tonnes CO2 per MWh; t CO2-e/MWh",
    ("emission_rate", 2000 * POUND): "short tons/MWh; CO2 tons/MWh",
    ("emission_rate", None): "CO2 lb/MMBtu; CO2 (kg/GJ); CO2 (t); MWh/t; CO2 (t/h); kg/MWh_th",
    ("build_cost", 1): "$/MW-year; Cost ($/MW/yr); EUR/MW/a; cost_usd_per_mw_year; Cost ($)",
    ("build_cost", 1e3): "$/kW-year; Cost ($/kW-yr); €/(kW·a); cost_usd_kw_yr; k$/MW-year; "
    "USD/kWyr; €/kWa",
    ("build_cost", 12e3): "Cost $/kW-month",
    ("build_cost", 365): "Cost ($/MW-day)",
    ("build_cost", None): "Capex ($/kW); Cost ($/kWh); Cost ($/MWh)",
    ("carbon_price", 1): "EUA (€/t); $/tCO2e; Price per tonne; $/metric ton",
    ("carbon_price", 1e3): "Tax $/kg",
    ("availability", 1): "Sun; Sun (p.u.); Solar 100MW; Wind (100 MW); Sun (0-1); Sun [-]; "
    "PV (kW/kWp); PV (kWh/kWp); Wind (pu of MW)",
    ("availability", 1e-3): "PV (W/kWp)",
    ("availability", 0.01): "Sun %; Sun [%]; sun_pct; Sun (percent); Sun per cent; Sun (AC) (%); "
    "Wind 50MW (%); % available",
    ("availability", None): "Sun (MW); Sun kWh",
    ("latency_ms", 1): "latency_ms; Min latency; Latency (milliseconds); Site S",
    ("latency_ms", 1e3): "Latency (s); latency_s; Latency seconds; latency_ms (s)",
    ("hours", 1 / 60): "Duration (min); Duration in minutes",
    ("hours", None): "Storage (MWh)",
    ("c1", 1): "c1 ($/MWh/MW); Slope ($/MW²h); Slope ($/MWh^2); Slope ($/MW/MW)",
    ("fixed_cost", 1 / 8760): "Fixed ($/year)",
    ("phase_shift", 57.29578): "Shift (rad)",
    ("reactance", None): "X (ohm); X [Ω]",
}


@pytest.mark.parametrize(("key", "factor"), TITLES)
def test_the_unit_that_a_title_states(key, factor):
    found = {title: stated(title, key) for title in TITLES[key, factor].split("; ")}
    assert {title: x.factor for title, x in found.items()} == dict.fromkeys(
        found, pytest.approx(factor)
    )
    assert not any(x.energy for x in found.values())


def advised_scale(error):
    return float(re.search(r"add scale = (?:\{ \w+ = )?([\d.e+-]+)", str(error.value))[1])


def quarters(title, minutes=15):
    times = pd.date_range("2025-01-01", periods=4, freq=f"{minutes}min")
    return {"file": saved(pd.DataFrame({title: 10}, times).to_csv()), "column": title}


@pytest.mark.parametrize(
    ("title", "minutes", "mw"),
    [
        ("Gesamt (Netzlast) [MWh] Originalauflösungen", 15, 40),
        ("GrossConsumptionMWh", 5, 120),
        ("Use, kW·h per interval", 30, 0.02),
        ("megawatthours", 24 * 60, 10 / 24),
        ("Kilowattstunden", 15, 0.04),
        ("Load GWh", 60, 10_000),
    ],
)
def test_energy_in_each_row_is_refused_with_the_scale_that_makes_it_power(title, minutes, mw):
    with pytest.raises(InputError, match="for each") as error:
        with_load(quarters(title, minutes), weight=1)
    load = with_load(quarters(title, minutes) | {"scale": advised_scale(error)}, weight=1)
    assert load.consumers[0].load == pytest.approx((mw,) * 4, rel=1e-5)


def test_energy_is_power_only_where_a_row_is_an_hour():
    assert with_load(quarters("Load MWh", 60)).consumers[0].load == (10,) * 4
    untimed = {"file": saved("Load MWh\n1\n2\n3\n4\n", "untimed.csv")}
    assert with_load(untimed).consumers[0].load == (1, 2, 3, 4)
    with pytest.raises(InputError, match="Nothing shows how long a row lasts"):
        with_load(untimed, weight=730)
    with pytest.raises(InputError, match=r"for each 15 minutes.*scale = 4 "):
        with_load(untimed, generators=[GAS | {"c0": quarters("Price")}])
    rows = "".join(f"2025-01-01 00:{minute},Town,1,10\n" for minute in ("00", "30"))
    with pytest.raises(InputError, match=r"scale = \{ load = 2 \}"):
        market(consumers=saved("period,name,bus,load (MWh)\n" + rows))
    with pytest.raises(InputError, match="Nothing shows how long a row lasts"):
        market(consumers=saved("name,bus,load_mwh\nTown,1,876000\n"))


@pytest.mark.parametrize(
    ("header", "mapped"),
    [
        ("CO2 lb/MWh", True),
        ("emission_rate lb/MWh", False),
        ("Emission Rate {lb/MWh}", False),
        ("emission_rate_lbs_per_mwh", False),
        ("emission_rate\n,,MW,$/MWh,lb/MWh", False),
    ],
)
def test_a_table_in_pounds_is_refused_with_the_scale_that_converts_it(header, mapped):
    table = {"file": saved(f"name,bus,capacity,c0,{header}\nGas,1,300,30,900\n")}
    table["columns"] = {"emission_rate": header} if mapped else {}
    with pytest.raises(InputError, match="but emission_rate is read in kg/MWh") as error:
        market(generators=table)
    (gas,) = market(
        generators=table | {"scale": {"emission_rate": advised_scale(error)}}
    ).generators
    assert gas.emission_rate == pytest.approx(900 * POUND, rel=1e-5)


def test_a_percentage_is_converted_only_for_a_share():
    table = {"file": saved("name,bus,Size,c0,emission_rate,Up %\nGas,1,300,30,450,85\n")}
    (gas,) = market(
        generators=table | {"columns": {"capacity": "Size", "availability": "Up %"}}
    ).generators
    assert gas.availability == pytest.approx(0.85)
    with pytest.raises(InputError, match=r"it is in %, but capacity is read in MW. Use another"):
        market(generators=table | {"columns": {"capacity": "Up %"}, "ignore": True})
    mixed = {"file": saved("hour,Gas (%)\n1,0\n2,50%\n3,20\n")}
    (gas,) = market(generators=[GAS | {"availability": mixed}]).generators
    assert gas.availability == pytest.approx((0, 0.5, 0.2))


@pytest.mark.parametrize(
    "content",
    [
        "time,North\nhh:mm,kWh\n00:00,5\n01:00,6\n",
        "time,North (kW),South\n,,MW\n00:00,5,1\n01:00,6,1\n",
        ",kW,MW\ntime,North,South\n00:00,5,1\n01:00,6,1\n",
        "time,North,Unit\n00:00,5,kW\n01:00,6,kW\n",
    ],
)
def test_a_unit_may_stand_under_over_or_beside_its_column(content):
    with pytest.raises(InputError, match=r"add scale = 0.001 "):
        with_load({"file": saved(content), "column": "North"})


def test_a_unit_that_may_not_be_that_of_the_figures_draws_a_warning():
    with pytest.warns(ScenarioWarning, match="mentions kW, but load is read in MW"):
        with_load(pd.Series([1, 2], name="Load (kW)"))
    with pytest.warns(ScenarioWarning, match="mentions GW, but load is read in MW"):
        with_load({"file": saved("All figures in GW\n\nhour,Town\n1,5\n2,6\n")})


def mapped(key, title, figure=200):
    """The figure that a plant is given, from a column that has a title of its own."""
    row = {x: cell for x, cell in GAS.items() if x != key} | {title: figure}
    table = {"file": saved(pd.DataFrame([row]).to_csv(index=False)), "columns": {key: title}}
    return lambda **keys: getattr(market(generators=table | keys).generators[0], key)


@pytest.mark.parametrize(
    ("key", "title", "words"),
    [
        ("capacity", "Size (lakh units)", "(lakh units)"),
        ("capacity", "Size (MWh)", "MWh"),
        ("capacity", "Size (x10 MW)", "(x10 MW)"),
        ("c0", "Cost $/cord", "$/cord"),
        ("emission_rate", "CO2 (kg)", "kg"),
        ("build_cost", "Annuity ($/MW)", "$/MW"),
    ],
)
def test_a_unit_that_may_be_the_right_one_is_read_with_a_warning(key, title, words):
    read = mapped(key, title, 50_000 if key == "build_cost" else 200)
    with pytest.warns(ScenarioWarning, match=re.escape(f"although '{words}' might mean another")):
        figure = read()
    assert figure == read(scale={key: 1}) == (50_000 if key == "build_cost" else 200)


def test_a_price_for_a_ton_is_read_with_a_warning():
    price = {"file": saved("hour,CO2 ($/ton)\n1,20\n2,30\n")}
    with pytest.warns(ScenarioWarning, match=r"read in \$/t, although '\$/ton'"):
        assert market(policy={"carbon_price": price}).policy.carbon_price == (20, 30)


def test_a_scale_that_does_not_convert_the_unit_draws_a_warning():
    load = quarters("Load (kW)", 60)
    with pytest.warns(ScenarioWarning, match=r"is in kW .* write scale = 0.0015\."):
        with_load(load | {"scale": 1.5})
    for scale in 0.0015, 1:
        assert with_load(load | {"scale": scale}).consumers[0].load == (10 * scale,) * 4
    with pytest.warns(ScenarioWarning, match=r"write scale = 4.4\."):
        with_load(quarters("Load MWh") | {"scale": 1.1}, weight=1)
    with pytest.warns(ScenarioWarning, match=r"write scale = \{ emission_rate = 0.408233 \}"):
        mapped("emission_rate", "CO2 lb/MWh")(scale={"emission_rate": 0.9})


def test_the_rows_of_a_typical_day_are_hours():
    day = {"file": saved("Load (MWh)\n" + "5\n" * 24)}
    assert with_load(day, weight=365).consumers[0].load == (5,) * 24
    with pytest.raises(InputError, match="Nothing shows how long a row lasts"):
        with_load(day, weight=0.25)


def test_a_column_called_unit_may_name_generating_units():
    load = {"file": saved("hour,Town,Unit\n1,5,A\n2,6,A\n"), "column": "Town"}
    assert with_load(load).consumers[0].load == (5, 6)
