"""Sizes in a figure follow the user's settings, and a legend takes the room that was reckoned."""

import matplotlib
import numpy as np
import pytest
from helpers.long_tables import long_table
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import onlineumd as ou
from onlineumd.results.figure import placement
from onlineumd.results.figure.labels import TextMeasurer
from onlineumd.results.figure.legends import LegendEntry, legend_layout


def forecasts(series=1):
    return ou.simulate(ou.envs.Experts(long_table(series), target="y"), "mlpol")


def bandits():
    return ou.simulate("bernoulli(arms=3)", "exp3", horizon=20, replicates=2)


def on_a_disc():
    return ou.simulate([[1, 0.5]] * 9, "ogd(0.3, rule=da)", domain="ball", history=True)


def widths_of(figure):
    (ax,) = figure.axes
    samples = figure.legends[0].get_lines()
    of_lines = [line.get_linewidth() for line in (*ax.lines, *samples)]
    of_markers = [line.get_markeredgewidth() for line in ax.lines]
    return np.hstack([of_lines, of_markers, *(each.get_linewidth() for each in ax.collections)])


@pytest.mark.parametrize(
    ("run", "kind"),
    [
        (forecasts, "forecasts"),
        (forecasts, "errors"),
        (bandits, "regret"),
        (bandits, "pulls"),
        (on_a_disc, "paths"),
    ],
)
def test_each_line_is_fixed_or_in_proportion_to_the_user_s_width(run, kind):
    result = run()
    widths = []
    for setting in (2, 6):
        with matplotlib.rc_context({"lines.linewidth": setting}):
            widths.append(widths_of(result.plot(kind)))
    thin, thick = widths
    follows = np.isclose(thick, 3 * thin) & (thin > 0)
    assert follows.any()
    assert (follows | (thick == thin)).all()
    assert ((thin[follows] > 0.4) & (thin[follows] < 3)).all()


def entries(count, text="a name of some length", short=None):
    return [LegendEntry(Line2D([], []), text, short) for _ in range(count)]


@pytest.mark.parametrize("width", range(150, 700, 45))
def test_a_legend_fills_its_width_and_has_the_height_that_was_reckoned(width):
    figure = Figure((10, 4), dpi=144)
    found = legend_layout(entries(5), TextMeasurer(figure), (width, np.inf), 10)
    pixels = found.put(figure, entries(5), loc="center").get_window_extent().size
    drawn_width, drawn_height = pixels * 72 / figure.dpi
    assert drawn_width <= width
    # It allows a fifth more for each line, and a gap of 3 points after the last.
    assert drawn_height <= found.height <= 1.2 * drawn_height + 3
    if columns := {1: 2, 2: 3, 3: 5}.get(found.columns):  # The next that would save a row.
        assert drawn_width * columns / found.columns > 0.9 * width


@pytest.mark.parametrize(
    ("height", "text", "size"), [(99, "a long name", 10), (50, "short", 10), (1, "short", 8)]
)
def test_a_legend_gives_up_its_long_texts_and_then_a_fifth_of_its_size(height, text, size):
    room = 125, height
    found = legend_layout(entries(4, "a long name", "short"), TextMeasurer(Figure()), room, 10)
    assert (found.texts[0], found.size) == (text, size)


def test_a_figure_keeps_its_height_unless_the_legend_has_over_two_rows():
    def height(count):
        agents = [ou.Hedge(name=f"agent {k} " + "with a long name " * 3) for k in range(count)]
        figure = ou.simulate("ftl_trap", agents, horizon=5).plot(bounds=False)
        legend = figure.legends[0].get_window_extent()
        return figure.get_figheight(), legend.height / figure.dpi

    assert height(2)[0] == 4.6
    whole, legend = height(7)
    assert whole - legend == pytest.approx(4.6 - 0.4, abs=0.2)


@pytest.mark.parametrize(("inches", "panels"), [(0.5, 1), (1.6, 2), (2.3, 3), (9, 4)])
def test_the_user_s_axes_get_a_panel_for_each_three_quarters_of_an_inch(inches, panels):
    ax = Figure((12, 10)).add_axes((0.1, 0.05, 0.5, inches / 10))
    ax.figure.add_axes((0.7, 0.1, 0.2, 0.2))
    assert placement.room_in(ax) == pytest.approx((6 * 72, inches * 72))
    forecasts(series=5).plot("forecasts", ax=ax)
    assert max(len(ax.child_axes), 1) == panels


@pytest.mark.parametrize("figsize", [(0.5, 3), (3, 101), (3, 3, 3)])
def test_each_side_of_a_figure_must_be_a_sensible_length(figsize):
    with pytest.raises(ou.InputError, match="of 1 to 100 inches"):
        on_a_disc().plot(figsize=figsize)


def test_a_path_has_one_margin_on_all_sides():
    ax = ou.simulate([[1, 0.5]] * 9, "ogd", domain="ball").plot("paths").axes[0]
    assert [*ax.get_xlim(), *ax.get_ylim()] == pytest.approx([-1.265, 1.265] * 2)


def test_the_triangle_is_equilateral():
    ax = ou.simulate(np.eye(3), "ogd").plot("paths").axes[0]
    corners = np.array([text.get_position() for text in ax.texts])
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=0), axis=1)
    assert sides == pytest.approx(1.1 * 3**0.5)


def test_a_regret_of_either_sign_has_one_margin_above_and_below():
    losses = [[0, 1]] * 9 + [[1, 0]] * 9 + [[0, 1]] * 2
    result = ou.simulate(losses, ["ogd(1)", "uniform"])
    regrets = np.array([agent.regret for agent in result])
    low, high = result.plot(bounds=False).axes[0].get_ylim()
    assert regrets.min() < 0 < regrets.max()
    assert [regrets.min() - low, high - regrets.max()] == pytest.approx(
        [0.03 * np.ptp(regrets)] * 2
    )
