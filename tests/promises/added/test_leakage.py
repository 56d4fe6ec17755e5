"""The members that a comparison gained with carbon zones."""

import pytest

import reshuffle


def test_a_comparison_has_its_leakage_and_covered_tonnes():
    change = reshuffle.compare(reshuffle.solve("border"), reshuffle.solve("border", carbon_cap=100))
    assert (change.leakage, *change.leakage_range) == pytest.approx([4 / 3] * 3)
    assert (change.covered_change_t, *change.covered_change_range_t) == pytest.approx([-50] * 3)
    assert "buyers" in change.group_swaps
