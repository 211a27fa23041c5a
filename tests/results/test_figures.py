"""Figures for a paper: chosen, labelled, small, in grey, and in the user's own style."""

import matplotlib
import numpy as np
import pandas as pd
import pytest
from cycler import cycler
from matplotlib import pyplot
from matplotlib.dates import num2date
from matplotlib.figure import Figure
from matplotlib.text import Text

import onlineumd as ou
from onlineumd.results.figure.labels import write
from onlineumd.results.run import names
from onlineumd.results.sweep.names import line_name
from onlineumd.results.text.choices import Markup
from onlineumd.solvers.solution import Solutions

COLUMN = (3.25, 2.4)


@pytest.fixture(scope="module")
def result():
    agents = ["hedge", "hedge(rule=md)", ou.OGD(name="$a$ & η"), "exp3"]
    means = [0.4, 0.5, 0.6, 0.55, 0.65, 0.7, 0.45, 0.8]
    return ou.simulate(ou.envs.Bernoulli(means), agents, horizon=300)


@pytest.fixture(scope="module")
def sweep():
    grid = {"horizon": [20, 200], "r": ["md", "da"]}
    return ou.run_experiment({"env": "ftl_trap", "agents": ["ftl", "ogd(rule=r)"], "sweep": grid})


@pytest.fixture(scope="module")
def solutions():
    pair = [ou.solve(lambda x: (x @ x, 2 * x), "box(2, low=1, high=2)", m) for m in ("auto", "umd")]
    return Solutions(pair)


def legend_of(figure):
    return figure.legends[0] if figure.legends else figure.axes[0].get_legend()


def texts(figure):
    return [text.get_text() for text in legend_of(figure).get_texts()]


def assert_fits(figure, least_height=0.5):
    figure.draw_without_rendering()
    assert tuple(figure.get_size_inches()) == COLUMN
    box = figure.get_tightbbox()
    assert min(box.x0, box.y0, COLUMN[0] - box.x1, COLUMN[1] - box.y1) >= 0
    assert sum(ax.get_position().height for ax in figure.axes) > least_height
    if legend := legend_of(figure):
        assert legend.get_window_extent().y1 <= figure.axes[-1].xaxis.get_tightbbox().y0 + 1
        assert min(text.get_fontsize() for text in legend.get_texts()) >= 6


@pytest.mark.parametrize("kind", ["regret", "pulls", "spread"])
def test_a_column_of_a_paper_has_room(result, kind):
    assert_fits(result.plot(kind, figsize=COLUMN))


def test_so_it_has_for_the_others(result, sweep, solutions):
    assert_fits(sweep.plot(figsize=COLUMN))
    assert_fits(solutions.plot(figsize=COLUMN, title="a title that is far too long " * 2))
    assert_fits(result.plot("actions", figsize=COLUMN, agents=[0, 1, 3]), 0.45)


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_and_in_the_user_s_own_figure(result, layout):
    figure = result.plot(ax=Figure(COLUMN, layout=layout).subplots())
    assert_fits(figure)
    if layout is None:
        figure.tight_layout(pad=0.3)
        assert_fits(figure)


@pytest.mark.parametrize("place", [(1, 2, 1), (2, 1, 1), (1, 1, 1)])
def test_the_user_s_axes_never_take_room_that_was_left_for_something_else(result, place):
    ax = Figure((9, 7)).add_subplot(*place)
    before = ax.get_position().padded(1e-9)
    figure = result.plot(ax=ax)
    assert all(before.contains(*corner) for corner in ax.get_position().corners())
    floor = 0 if place == (1, 1, 1) else before.y0 * figure.bbox.height - 3
    assert ax.get_legend().get_window_extent().y0 > floor


def test_a_long_name_is_wrapped_and_a_usual_figure_grows_for_it():
    name = "combine([" + ", ".join(f"hedge(step={k}.125)" for k in range(4)) + "])"
    found = ou.simulate("ftl_trap", [ou.FTL(name=name), *["ftl"] * 20], horizon=9)
    small = found.plot(agents=[0, 1], figsize=COLUMN)
    assert_fits(small)
    assert texts(small)[0].replace("\n", " ").replace("( ", "(") == name
    usual = found.plot()
    assert usual.get_figheight() > 6
    assert usual.axes[0].get_position().height * usual.get_figheight() > 3.3


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_curves_that_coincide_differ_in_their_markers_and_the_places_of_those(result, scale):
    (ax,) = result.plot(agents=[0, 1, 2], bounds="none", scale=scale, figsize=COLUMN).axes
    assert ax.lines[0].get_ydata() == pytest.approx(ax.lines[1].get_ydata())
    assert len({line.get_marker() for line in ax.lines}) == 3
    places = np.concatenate([line.get_xydata()[line.get_markevery()] for line in ax.lines])
    across = np.sort(ax.transData.transform(places)[:, 0]) * 72 / ax.figure.dpi
    assert len(across) >= 6
    assert np.diff(across).min() > ax.lines[0].get_markersize()


def test_agents_are_picked_in_order_and_keep_their_looks(result):
    whole = result.plot(bounds="none")
    assert texts(whole) == ["hedge(rule=da)", "hedge(rule=md)", "$a$ & η", "exp3(rule=da)"]
    part = result.plot(bounds="none", agents=["Exp3", "hedge(rule=da)", -3])
    for line, k in zip(part.axes[0].lines, (3, 0, 1), strict=True):
        assert line.get_ydata() == pytest.approx(result[k].regret.mean(axis=0))
        assert line.get_color() == whole.axes[0].lines[k].get_color()


def test_labels_are_mathematics_and_names_are_not(result):
    labels = {"hedge": r"$\eta_t$", "exp3": "hidden", "regret": "$R_t$", "bound": "theorem"}
    figure = result.plot(agents=[0, 2], labels=labels, title="$K=8$")
    (ax,), (first, second, *_) = figure.axes, legend_of(figure).get_texts()
    assert (first.get_text(), first.get_parse_math()) == (r"$\eta_t$", True)
    assert (second.get_text()[:16], second.get_parse_math()) == ("$a$ & η  (bound ", False)
    assert "theorem" in texts(figure)
    assert (ax.get_ylabel(), ax.get_title("left")) == ("$R_t$", "$K=8$")
    assert result.plot("pulls", title="", labels={"7": "$x$"}).axes[0].get_title("left") == ""
    panels = result.plot("actions", agents=[0, 1], labels=["A", "B"], title="both")
    assert [ax.get_title("left") for ax in panels.axes] == ["A", "B"]
    assert panels.get_suptitle() == "both"


def test_sweeps_and_solutions_take_the_same(sweep, solutions):
    assert texts(sweep.plot(agents="ogd", labels={"ogd": "G"})) == ["G, r=md", "G, r=da"]
    named = texts(sweep.plot(labels={"ogd(rule=md)": "MD"}))
    assert named[:3] == ["ftl, r=md  (exponent 1.01)", "ftl, r=da  (exponent 1.01)", "MD"]
    assert named[3].startswith("ogd(rule=da)  (exponent")
    (ax,) = sweep.plot("r", agents="ogd", labels={"md": "$M$"}, title="T").axes
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["$M$", "da"]
    assert ax.lines[1].get_ydata() == pytest.approx([sweep[k][1].regret[0, -1] for k in (2, 3)])
    assert texts(solutions.plot(agents="auto", labels=["$A$"])) == ["$A$"]


def test_a_line_of_a_sweep_names_the_rule_as_a_run_does():
    assert line_name("hedge", ["hedge(rule=md)"] * 2, {"rule": "md"}) == "hedge(rule=md)"
    assert line_name("f #2", ["hedge #2", "ogd"], {"k": 1}) == "f #2, k=1"
    assert names.with_rule("hedge(0.5) #2", "da") == "hedge(0.5, rule=da) #2"
    assert names.with_rule("hedge(0.5, md)", "md") == "hedge(0.5, md)"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"agents": "hegde"}, "Did you mean 'hedge'"),
        ({"agents": 4}, "unknown agent 4"),
        ({"agents": "hedge", "kind": "pulls"}, "these agents have no pulls"),
        ({"labels": {"hegde": "H"}}, "Did you mean 'hedge'"),
        ({"labels": {"hedge": r"$\oops$"}}, "cannot typeset"),
        ({"title": r"$\oops$"}, "cannot typeset"),
        ({"title": 3}, "title must be text"),
        ({"figsize": 3.25}, "a width and a height"),
        ({"figsize": (640, 480)}, "inches"),
        ({"figsize": COLUMN, "ax": Figure().subplots()}, "does not go with ax"),
    ],
)
def test_a_bad_request_is_named_and_leaves_no_figure(result, arguments, message):
    with pytest.raises(ou.InputError, match=message):
        result.plot(**arguments)
    assert not pyplot.get_fignums()


def test_the_user_s_settings_win(result):
    settings = {"figure.figsize": COLUMN, "font.size": 7, "axes.labelsize": 9, "axes.grid": True}
    settings |= {"legend.fontsize": 6.5, "legend.frameon": True, "lines.linewidth": 0.6}
    settings |= {"axes.spines.top": False, "axes.titlelocation": "right", "font.family": "serif"}
    settings |= {"axes.prop_cycle": cycler(color=["red", "blue"], marker=["*", "+"])}
    with matplotlib.rc_context(settings):
        figure = result.plot(bounds="none")
        assert_fits(figure)
    (ax,), name = figure.axes, legend_of(figure).get_texts()[0]
    looks = [(line.get_color(), line.get_marker(), line.get_linewidth()) for line in ax.lines]
    assert looks == [("red", "*", 0.6), ("blue", "+", 0.6)] * 2
    sizes = [each.get_fontsize() for each in (ax.xaxis.label, ax.get_xticklabels()[0], name)]
    assert (sizes, name.get_fontfamily()) == ([9, 7, 6.5], ["serif"])
    assert [ax.spines[side].get_visible() for side in ("top", "right")] == [False, True]
    assert ax.get_xgridlines()[0].get_visible()
    assert ax.get_title("right").startswith("bernoulli")
    assert not result.plot().axes[0].get_xgridlines()[0].get_visible()


def test_names_are_escaped_where_latex_sets_the_text():
    write(text := Text(usetex=True), "a_b\n5% η")
    assert text.get_text() == "a\\_b\n5\\% $\\eta$"
    write(text, Markup("$a_b$ 5%"))
    assert text.get_text() == r"$a_b$ 5\%"


def test_no_title_is_table_or_cut_off(result):
    def title(found, **size):
        return found.plot(**size).axes[0].get_title("left")

    assert title(result).endswith("0.45, 0.8]), 16 replicates")
    assert title(result, figsize=COLUMN) == "bernoulli(means=<8 items>), 16 replicates"
    assert title(result, figsize=(1.4, 2.4), agents=0) == "bernoulli"
    assert title(ou.simulate(np.eye(3))) == "3 columns of losses"
    assert title(ou.simulate(ou.envs.Experts(np.eye(3), loss="absolute", target=2))) == (
        "2 columns of forecasts"
    )
    np.savetxt("it's (a), b.csv", np.eye(3) / 2, delimiter=",")
    assert title(ou.simulate(ou.envs.Table("./it's (a), b.csv"))) == "it's (a), b.csv"


@pytest.mark.parametrize(
    ("start", "step"),
    [
        ("2016-12-02", "D"),
        ("2016-12-31 03:00", "h"),
        ("2016-12-31 23:59:45", "s"),
        ("2016-09-01", "W"),
        ("1990", "YS"),
    ],
)
def test_each_tick_reads_as_its_own_date(start, step):
    losses = pd.DataFrame(np.eye(31)[:, :2], pd.date_range(start, periods=31, freq=step))
    figure = ou.simulate(losses, "ftl").plot(figsize=COLUMN)
    assert_fits(figure)
    (ax,), context = figure.axes, ""
    low, high = ax.get_xlim()
    ticks = [tick for tick in ax.get_xticklabels() if low <= tick.get_position()[0] <= high]
    assert len(ticks) > 1
    for tick in ticks:
        text, _, below = tick.get_text().partition("\n")
        assert below != context or not below
        context = below or context
        assert pd.Timestamp(f"{text} {context}", tz="UTC") == num2date(tick.get_position()[0])
    assert not ax.xaxis.get_offset_text().get_text()


def test_each_traced_value_has_a_panel_with_the_agents_that_trace_it():
    class Counter(ou.Agent):
        def __init__(self, name):
            self.name = name

        def reset(self, domain, horizon, rng):
            self.t = 0

        def act(self, t):
            return [0.5, 0.5]

        def update(self, t, loss):
            self.t = t

        def trace(self):
            return {self.name: self.t * np.arange(len(self.name))}

    agents = [Counter(name="ab"), "ftl", Counter(name="abcdefghij")]
    figure = ou.simulate("ftl_trap", agents, horizon=5, replicates=1).plot("trace")
    assert [ax.get_title("left") for ax in figure.axes] == ["ab", "abcdefghij (first 8)"]
    assert [[line.get_ydata()[-1] for line in ax.lines] for ax in figure.axes] == [
        [0, 5],
        list(range(0, 40, 5)),
    ]
    assert texts(figure) == ["ab", "abcdefghij"]


@pytest.mark.parametrize(("steps", "scale"), [([1, 19], "linear"), ([1, 20], "log")])
def test_a_wide_sweep_is_on_a_log_axis(steps, scale):
    settings = {"env": "ftl_trap", "agents": "hedge", "horizon": 9, "sweep": {"step": steps}}
    assert ou.run_experiment(settings).plot().axes[0].get_xscale() == scale
