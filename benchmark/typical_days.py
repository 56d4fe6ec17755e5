"""How far a year's emissions on typical days, or by area, are from those of the full RTS-GMLC.

Run with ``python -m benchmark.typical_days``. Loads are fixed, and there are no datacenters.
"""

import warnings

import reshuffle
from reshuffle.market.rts_gmlc.importer import RtsOptions, import_rts
from reshuffle.market.words import counted

# The full grid in all hours, as `python -m benchmark.rts_gmlc year-pypsa year-solve` finds it.
TONNES, COST = 15_717_540, 448_326_054
SIMPLER = {
    **{counted(n, "typical day"): RtsOptions(typical_days=n) for n in (1, 2, 4, 8, 12, 24)},
    "Every hour, by area": RtsOptions(by_area=True),
}


def main() -> None:
    warnings.simplefilter("ignore", reshuffle.ScenarioWarning)
    print("| RTS-GMLC | Emissions, t | Error | Cost, $ | Error |\n|---|--:|--:|--:|--:|")
    for name, options in SIMPLER.items():
        result = reshuffle.solve(import_rts(options).scenario())
        assert result.converged, result.reason
        tonnes, cost = result.emissions_t["system"], result.money["generation_cost"]
        print(
            f"| {name} | {tonnes:,.0f} | {tonnes / TONNES - 1:+.2%} | {cost:,.0f} | "
            f"{cost / COST - 1:+.2%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
