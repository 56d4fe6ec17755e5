"""A run that the first release stopped after three rounds. It is never edited or regenerated."""

from pathlib import Path

import numpy as np
import pandas as pd

import reshuffle

STORED = Path(__file__).with_name("format-1") / "unconverged-run"


def test_it_opens_with_the_figures_that_it_stored():
    result = reshuffle.load_run(STORED)
    assert (result.status, result.rounds) == ("not-converged", 3)
    for name in "contracts", "leases", "buses", "generators", "buyers", "lines":
        stored = pd.read_csv(STORED / f"{name}.csv").select_dtypes("float")
        np.testing.assert_allclose(getattr(result, name)[stored.columns], stored, atol=1e-6)


def test_it_keeps_them_when_it_is_saved_again(here):
    copy = reshuffle.load_run(reshuffle.load_run(STORED).save("copy"))
    np.testing.assert_allclose(copy.buyers["surplus"], pd.read_csv(STORED / "buyers.csv").surplus)
