import pytest
from markets import renamed, story

import reshuffle
from reshuffle import figures
from reshuffle.runs.figures.gallery import gallery


def test_every_axis_is_labelled():
    for name, picture in gallery(story()[1]):
        charts = [axes for axes in picture.get_axes() if axes.axison and axes.get_visible()]
        for axes in charts:
            is_colour_bar = axes.get_label() == "<colorbar>"
            assert is_colour_bar or axes.get_xlabel() or picture.get_supxlabel(), name
        assert "(" in "".join(axes.get_ylabel() for axes in charts) + picture.get_supylabel(), name


def test_contracts_are_ordered_by_emission_rate():
    labels = figures.contracts(*story()).get_axes()[0].get_yticklabels()
    rates = [int(label.get_text().rpartition(" ")[2]) for label in labels]
    assert rates == sorted(rates)
    assert len(rates) == 27


def test_names_are_not_read_as_maths_and_no_equilibrium_is_flagged():
    market = reshuffle.Market(
        renamed(Wind=r"$\frac{$", North="$_$", Edge="_$x^$") | {"name": r"$\bad$"}
    )
    market.run(3)
    market.change(delta=0.1)
    for _, picture in gallery(market.run(3)):
        assert picture.get_suptitle().startswith("NOT CONVERGED")
        assert picture.rendered("png", dpi=20).startswith(b"\x89PNG")


def test_a_central_solution_has_no_rounds_to_draw():
    result = reshuffle.solve("one-bus")
    assert [name for name, _ in gallery(result)] == ["network"]
    with pytest.raises(reshuffle.InputError, match="no rounds"):
        figures.prices(result)
    with pytest.raises(reshuffle.InputError, match="Use 1 to 1"):
        figures.network(result, period=2)
