"""The points in each plot are the result's own numbers, and all of them are in view."""

import numpy as np
import pandas as pd
import pytest
from helpers.example_logs import even_log
from matplotlib.dates import date2num
from numpy.testing import assert_allclose
from scipy import linalg, stats

import onlineumd as ou

DAYS = pd.date_range("2024-01-01", periods=130)


def legend(figure):
    return [" ".join(text.get_text().split()) for text in figure.legends[0].get_texts()]


def ends_of(band, x):
    """The lowest and the highest point of a filled band above each x."""
    points = band.get_paths()[0].vertices
    heights = [points[np.isclose(points[:, 0], each, rtol=1e-12), 1] for each in x]
    return np.array([[each.min(), each.max()] for each in heights]).T


def interval(rows):
    half = stats.t.ppf(0.975, len(rows) - 1) * stats.sem(rows)
    return rows.mean(axis=0) - half, rows.mean(axis=0) + half


def assert_framed(limits, values, most_room=0.2):
    """The limits hold the values, with a little room on each side."""
    low, high = np.min(values), np.max(values)
    room = np.array([low - limits[0], limits[1] - high]) / (high - low)
    assert ((room > 0) & (room < most_room)).all()


@pytest.fixture(scope="module")
def bandits():
    env = ou.envs.Bernoulli([0.6, 0.2, 0.5])
    return ou.simulate(env, ["exp3", "tsallis_inf"], horizon=60, replicates=5)


def test_the_band_of_a_regret_is_student_s_interval(bandits):
    ax = bandits.plot(bounds="none").axes[0]
    bands = [interval(agent.regret) for agent in bandits.agents]
    for drawn, band in zip(ax.collections, bands, strict=True):
        assert_allclose(ends_of(drawn, bandits.rounds), band, atol=1e-12)
    assert_framed(ax.get_ylim(), np.append(bands, 0))


def test_the_lai_robbins_line(bandits):
    constant = sum((p - 0.2) / stats.entropy([p, 1 - p], [0.2, 0.8]) for p in (0.6, 0.5))
    line = bandits.plot("pseudo_regret", bounds="sharp").axes[0].lines[-1]
    assert_allclose(line.get_ydata(), constant * np.log(bandits.rounds))


def test_a_log_axis_shows_every_mean_and_bound():
    result = ou.simulate("ftl_trap", "hedge", horizon=50)
    ax = result.plot(scale="logy").axes[0]
    assert_framed(np.log(ax.get_ylim()), np.log([result[0].regret, result[0].bound]))


def test_a_symmetric_log_axis_is_linear_only_near_0():
    result = ou.simulate("switching(period=100)", "ogd(0.3)", horizon=1000, replicates=1)
    ax = result.plot(scale="logy", bounds="none").axes[0]
    largest = np.abs(result[0].regret).max()
    assert largest / 1e4 < ax.yaxis.get_transform().linthresh < largest / 100
    assert ax.get_ylim()[1] > largest


def test_each_arm_s_bars_stand_side_by_side_at_its_tick(bandits):
    ax = bandits.plot("pulls").axes[0]
    bars = np.array([bar.get_bbox().extents for bar in ax.patches]).reshape(2, 3, 4)
    left, _, right, heights = np.moveaxis(bars, 2, 0)
    assert_allclose(heights, [agent.pulls.mean(axis=0) for agent in bandits.agents])
    assert_allclose([right[0], left[1]], [ax.get_xticks()] * 2, atol=1e-12)
    assert (right[1, :-1] < left[0, 1:]).all()
    assert ax.get_xlabel() == "arm"
    assert not ax.get_xticklabels()[0].get_rotation()


def test_of_many_arms_the_most_pulled_are_shown():
    result = ou.simulate(ou.envs.Bernoulli([1.0] * 10 + [0.0] * 30), "ucb", horizon=900)
    ax = result.plot("pulls").axes[0]
    assert [tick.get_text() for tick in ax.get_xticklabels()] == list(map(str, range(10, 40)))
    assert ax.get_xlabel() == "the 30 most pulled arms"


def test_the_spread_has_a_mark_for_each_replicate_in_its_agent_s_row(bandits):
    marks = bandits.plot("spread").axes[0].lines[-2:]
    for row, (line, agent) in enumerate(zip(marks, bandits.agents, strict=True)):
        assert_allclose(line.get_xdata(), agent.regret[:, -1])
        assert np.abs(line.get_ydata() - row).max() < 0.2
        assert len(set(line.get_ydata())) == 5


def test_stacked_weights_show_the_largest_and_fill_up_with_the_others():
    losses = np.tile(np.linspace(1, 0, 10), (20, 1))
    result = ou.simulate(losses, "hedge(0.2)")
    figure = result.plot("weights")
    assert legend(figure) == [*map(str, range(3, 10)), "all others"]
    tops = [ends_of(layer, result.rounds)[1] for layer in figure.axes[0].collections]
    assert_allclose(tops[:-1], result[0].actions[:, 3:].cumsum(axis=1).T)
    assert_allclose(tops[-1], 1)
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("round", "weight")


def test_points_of_a_ball_are_lines():
    result = ou.simulate("noisy_linear([0.3, -0.1])", "ogd", horizon=20, replicates=2)
    ax = result.plot("actions").axes[0]
    assert_allclose([line.get_ydata() for line in ax.lines], result[0].actions.T)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("round (first replicate)", "coordinate")


def test_a_path_on_a_disc_with_its_dual_points():
    result = ou.simulate([[1, 0.5]] * 9, "ogd(0.3, rule=da)", domain="ball(radius=2)", history=True)
    ax = result.plot("paths").axes[0]
    edge = ax.patches[0].get_xy()
    assert_allclose(np.linalg.norm(edge, axis=1), 2)
    assert_allclose([edge.min(axis=0), edge.max(axis=0)], [[-2, -2], [2, 2]])
    path, duals, *ties = (line.get_xydata() for line in ax.lines)
    assert_allclose(duals, -0.3 * np.arange(9)[:, None] * [1, 0.5])
    assert_allclose(path, result[0].history[0])
    assert_allclose(ties, [[duals[t], path[t]] for t in range(8, 0, -1)])
    assert_framed(ax.get_xlim(), [*edge[:, 0], *duals[:, 0]])
    assert_framed(ax.get_ylim(), edge[:, 1])


def test_a_path_on_the_triangle_ends_at_the_best_expert_s_name():
    losses = pd.DataFrame([[1, 0, 1]] * 9, columns=["a", "b", "c"])
    ax = ou.simulate(losses, "ogd(1)").plot("paths").axes[0]
    names = {text.get_text(): np.array(text.get_position()) for text in ax.texts}
    end = ax.lines[0].get_xydata()[-1]
    assert 0 < np.linalg.norm(end - names["b"]) < 0.2
    assert np.linalg.norm(names["b"]) > np.linalg.norm(end)
    assert not ax.axison


def test_convergence_is_measured_from_the_best_proven_lower_bound():
    problem = ou.problems.Quadratic([[2, 0], [0, 1]], [-1, 0.5])
    solution = ou.solve(problem, "ball", "umd(step=0.1)", iterations=12)
    figure = solution.plot()
    error, bound = figure.axes[0].lines
    trace = solution.trace
    assert error.get_xdata().tolist() == list(range(1, 13))
    assert_allclose(error.get_ydata(), trace["value"] - (trace["value"] - trace["gap"]).max())
    assert (error.get_ydata() >= trace["value"] + 0.375).all()
    assert_allclose(bound.get_ydata(), trace["bound"])
    assert figure.axes[0].get_yscale() == "log"
    assert legend(figure) == ["umd(step=0.1)", "the theorem's bound, while it applies"]


def test_with_no_lower_bound_it_is_the_gradient():
    with pytest.warns(ou.ConvergenceWarning):
        solution = ou.solve(
            lambda x: (x @ x, 2 * x),
            None,
            "umd(step=0.25)",
            start=[4],
            iterations=3,
            tolerance=1e-9,
        )
    figure = solution.plot()
    assert_allclose(figure.axes[0].lines[0].get_ydata(), [4, 2, 1])
    assert legend(figure) == ["umd(step=0.25) (tolerance missed)"]


@pytest.fixture(scope="module")
def evaluation():
    return ou.evaluate(even_log([0.3, 0.7], 600), ["a", "b"])


def test_sequences_end_at_the_summary_s_and_the_leader_comes_first(evaluation):
    top, bottom = evaluation.plot().axes
    ends = [policy["sequence"][end] for policy in evaluation.policies for end in ("low", "high")]
    assert_allclose([line.get_xydata()[-1] for line in top.lines], [[600, end] for end in ends])
    a_less_b = evaluation.comparisons[0]
    lead = [line.get_ydata() for line in bottom.lines[:2]]
    assert_allclose([each[-1] for each in lead], [-a_less_b["high"], -a_less_b["low"]])
    assert bottom.get_title("left").startswith("always b minus each rival")
    assert top.get_title("left") == "the log: 95% at any time"
    assert bottom.get_xlim() == (0, 600)
    assert_framed(bottom.get_ylim(), np.append([each[len(each) // 2 :] for each in lead], 0))


def test_the_three_estimates_lie_around_their_policy_s_row(evaluation):
    ax = evaluation.plot("estimates").axes[0]
    for k, key in enumerate(("ips", "snips", "dr")):
        found = np.array([[each[key]["low"], each[key]["high"]] for each in evaluation.policies])
        assert_allclose(np.array(ax.collections[k].get_segments())[..., 0], found)
        assert_allclose(ax.lines[k].get_xdata(), found.mean(axis=1))
    heights = np.array([line.get_ydata() for line in ax.lines[:3]])
    assert_allclose(heights.mean(axis=0), ax.get_yticks(), atol=1e-12)
    assert (np.diff(heights.T.ravel()) > 0).all()
    assert ax.get_ylim() == (1.5, -0.5)


@pytest.fixture(scope="module")
def forecasts():
    table = pd.DataFrame(np.random.default_rng(0).normal(9, 1, (130, 3)), DAYS, ["a", "b", "load"])
    table.iloc[-3:, -1] = np.nan
    return table, ou.simulate(ou.envs.Experts(table, target="load"), ["boa", "mlpol"])


def test_forecasts_are_the_latest_rows_at_their_dates(forecasts):
    table, result = forecasts
    ax = result.plot("forecasts").axes[0]
    target, first, second = ax.lines
    assert_allclose(target.get_xydata(), np.c_[date2num(DAYS), table["load"]][-63:])
    assert_allclose(first.get_ydata(), result[0].forecasts[-63:])
    assert first.get_linewidth() > second.get_linewidth()
    waiting = ax.patches[0].get_bbox().intervalx
    assert_allclose(waiting, [date2num(DAYS[-3]) - 0.5, date2num(DAYS[-1])], rtol=1e-12)
    assert ax.get_xlabel() == "date (the latest 63 of 130 rows)"
    assert ax.get_ylabel() == "load"


def test_errors_are_summed_less_those_of_the_mean(forecasts):
    table, result = forecasts
    known = table[:-3]
    of_the_mean = (known[["a", "b"]].mean(axis=1) - known["load"]) ** 2
    lines = result.plot("errors", agents="boa").axes[0].lines
    assert_allclose(lines[0].get_xdata(orig=False), date2num(DAYS[:-3]), rtol=1e-12)
    ours = (result[0].forecasts[:-3] - known["load"]) ** 2
    assert_allclose(lines[0].get_ydata(), (ours - of_the_mean).cumsum(), atol=1e-9)
    _, best, *_ = linalg.lstsq((known["a"] - known["b"]).to_frame(), known["load"] - known["b"])
    assert lines[1].get_ydata()[-1] == pytest.approx(best - of_the_mean.sum(), abs=1e-6)


@pytest.mark.parametrize(("growth", "scale"), [(1.01, "linear"), (1.2, "log")])
def test_wealth_is_the_product_of_the_days(growth, scale):
    relatives = np.tile([growth, 1.0], (20, 1))
    result = ou.simulate(ou.envs.Portfolio(relatives, prices=False), "uniform")
    ax = result.plot("wealth").axes[0]
    assert_allclose(ax.lines[0].get_ydata(), relatives.mean(axis=1).cumprod())
    assert max(line.get_ydata()[-1] for line in ax.lines) == pytest.approx(growth**20)
    assert ax.get_yscale() == scale


def test_a_sweep_draws_final_regrets_in_the_order_of_the_values():
    settings = {"env": "bernoulli", "agents": "hedge", "replicates": 4}
    sweep = ou.run_experiment(settings | {"sweep": {"horizon": [40, 10, 20]}})
    finals = np.array([sweep[k][0].regret[:, -1] for k in (1, 2, 0)]).T
    figure = sweep.plot()
    ax = figure.axes[0]
    assert_allclose(ax.lines[0].get_xydata(), np.c_[[10, 20, 40], finals.mean(axis=0)])
    assert_allclose(ends_of(ax.collections[0], [10, 20, 40]), interval(finals))
    slope = stats.linregress(np.log([10, 20, 40]), np.log(finals.mean(axis=0))).slope
    assert legend(figure) == [f"hedge (exponent {slope:.2f})"]
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")


def test_a_sweep_over_words_puts_the_agents_on_either_side_of_each():
    settings = {"env": "bernoulli", "agents": ["hedge", "ogd"], "horizon": 20, "replicates": 3}
    sweep = ou.run_experiment(settings | {"sweep": {"rule": ["md", "da"]}})
    ax = sweep.plot().axes[0]
    offsets = np.array([line.get_xdata() for line in ax.lines]) - ax.get_xticks()
    assert_allclose(offsets[0], -offsets[1])
    assert ((offsets[1] > 0) & (offsets[1] < 0.3)).all()
    bars = np.array(ax.collections[0].get_segments())[..., 1]
    assert_allclose(bars, [interval(cell[0].regret[:, -1]) for cell in (sweep[0], sweep[1])])
    assert ax.get_xlim() == (-0.5, 1.5)


def test_each_worst_loss_is_a_cell_at_its_round_and_arm():
    worst = ou.worst_case("ftl", "simplex(3)", horizon=5, budget=30)
    top = worst.plot().axes[0]
    assert_allclose(top.images[0].get_array(), worst.losses.T)
    assert_allclose(top.images[0].get_extent(), [0.5, 5.5, 2.5, -0.5])
    assert top.get_ylabel() == "arm"
