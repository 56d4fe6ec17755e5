import warnings

import numpy as np
import pytest
from markets import renamed, right_to_left, story
from matplotlib.textpath import TextPath

import reshuffle
from reshuffle import figures
from reshuffle.runs.figures import style
from reshuffle.runs.figures.gallery import gallery


def test_every_axis_is_labelled():
    for name, picture in gallery(story()[1]):
        charts = [axes for axes in picture.get_axes() if axes.axison and axes.get_visible()]
        for axes in charts:
            is_colour_bar = axes.get_label() == "<colorbar>"
            assert is_colour_bar or axes.get_xlabel() or picture.get_supxlabel(), name
        labels = "".join(axes.get_xlabel() + axes.get_ylabel() for axes in charts)
        assert "(" in labels + picture.get_supylabel(), name  # a unit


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


def is_drawn_last(ending, text):
    """Whether the shapes at the right end of a line of text are those of this ending."""
    whole, end = (TextPath((0, 0), words, size=100) for words in (text, ending))
    whole, end = (x.vertices[x.codes != x.CLOSEPOLY] for x in (whole, end))
    whole, end = (np.sort(x[:, 0] - x[:, 0].max()) for x in (whole, end))
    return np.allclose(whole[-len(end) :], end, atol=0.5)


def test_a_figure_stays_outside_a_name_that_reads_from_right_to_left():
    result = reshuffle.solve(right_to_left())
    plants = figures.contracts(result, result).get_axes()[0].get_yticklabels()
    buses = figures.network(result).get_axes()[0].texts
    labels = [text.get_text() for text in (*plants, *buses) if " · " in text.get_text()]
    assert len(labels) == 5
    for label in labels:
        assert is_drawn_last(label[label.index("·") :], label), label


def test_a_name_stays_isolated_across_the_lines_of_a_title():
    title = style.titled(f"{'word ' * 14}{style.plain('שם ' * 20, 80)} 1,346 t").get_suptitle()
    assert is_drawn_last("1,346 t", title.split("\n")[1])


def test_a_central_solution_has_no_rounds_to_draw():
    result = reshuffle.solve("one-bus")
    assert [name for name, _ in gallery(result)] == ["network"]
    with pytest.raises(reshuffle.InputError, match="no rounds"):
        figures.prices(result)
    with pytest.raises(reshuffle.InputError, match="Use 1 to 1"):
        figures.network(result, period=2)


@pytest.fixture(scope="module")
def small():
    market = reshuffle.Market("three-bus", delta=1)
    market.run()
    market.change(delta=0.1, carbon_price=5)
    return market.run()


def test_labels_stay_inside_the_figure_and_clear_of_its_titles(small):
    picture = figures.contracts(small.at_stage(0), small)
    picture.draw_without_rendering()
    label = picture.get_axes()[0].yaxis.label.get_window_extent()
    titles = [*picture.texts, *picture.subfigs[0].texts]
    assert len(titles) == 2
    assert not any(label.overlaps(title.get_window_extent()) for title in titles)
    assert all(title.get_window_extent().x1 < picture.bbox.x1 for title in titles)


def test_a_long_title_is_not_cut_off():
    picture = figures.contracts(*story())
    picture.draw_without_rendering()
    assert picture.texts[0].get_window_extent().x1 < picture.bbox.x1


def test_long_policies_overprint_nothing():
    market = reshuffle.Market("three-bus")
    before = market.run()
    market.change(matching="hourly", clean_share=0.9, clean_rate=100, same_zone=True)
    after = market.run()
    picture = figures.contracts(before, after)
    picture.draw_without_rendering()
    left, middle, right = (axes._left_title for axes in picture.get_axes())
    assert left.get_text() == "Before: no matching"
    assert middle.get_window_extent().x1 < right.get_window_extent().x0

    picture = figures.emissions(after)
    assert "Stage 2: hourly matching" in picture.subfigs[0].get_suptitle()
    assert [text.get_text() for text in picture.get_axes()[0].texts[-2:]] == ["1", "2"]


def test_the_price_of_an_unused_contract_does_not_set_the_scale(small):
    assert small.contracts["price"].min() < -1_000
    assert figures.prices(small).get_axes()[0].get_ylim()[0] > -200


def test_the_network_names_its_stage(small):
    assert figures.network(small).get_suptitle().endswith(r"stage 2: δ = 0.1, carbon 5 \$/t")
    assert "stage 1: δ = 1" in figures.network(small.at_stage(0)).get_suptitle()


def test_another_font_supplies_the_letters_that_ours_lacks():
    """matplotlib brings the STIX fonts, which have this letter. It warns of any box it draws."""
    picture = figures.network(reshuffle.solve(renamed(North="の")))
    with warnings.catch_warnings(action="error"):
        picture.draw_without_rendering()


def test_letters_that_no_font_has_get_one_warning_with_the_remedy():
    result = reshuffle.solve(renamed(North="\U0003fffd"))
    with pytest.warns(UserWarning, match="Install a font") as warned:
        figures.network(result).rendered("png", dpi=20)
    assert len(warned) == 1
