import pytest

import reshuffle
from reshuffle.market.rts_gmlc.importer import RtsOptions, import_rts

pytest.importorskip("dispatches_data.packages.rts_gmlc")


def test_a_day_costs_and_emits_what_pypsa_finds():
    result = reshuffle.solve(import_rts(RtsOptions(start="2020-04-10", days=1)).scenario())
    assert result.money["generation_cost"] == pytest.approx(1_014_615.91, rel=1e-5)
    assert result.emissions_t["system"] == pytest.approx(40_157.99, rel=1e-5)
