"""Which bounds a plot of the regret draws."""

import numpy as np
import pytest

import onlineumd as ou


def texts(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_minimax_rate_is_that_of_losses_from_minus_1_to_1():
    result = ou.simulate("random_signs(1000)", "uniform", horizon=400, replicates=8)
    figure = result.plot()
    assert texts(figure) == ["uniform", "minimax rate (asymptotic)"]
    rate = figure.axes[0].lines[-1].get_ydata()
    assert rate == pytest.approx(2 * np.sqrt(result.rounds * np.log(1000) / 2))
    # The largest of 1,000 standard normals has the mean 3.2414, and √(2 ln 1000) is 3.7169.
    assert result[0].regret[:, -1].mean() / rate[-1] == pytest.approx(3.2414 / 3.7169, abs=0.1)
    assert texts(result.plot(bounds="none")) == ["uniform"]


@pytest.mark.parametrize("domain", ["ball", "simplex(cap=0.5)"])
def test_other_domains_have_other_rates(domain):
    assert texts(ou.simulate("random_signs", "uniform", domain=domain, horizon=9).plot()) == [
        "uniform"
    ]


def test_a_cell_of_a_sweep_has_the_rate():
    settings = {"env": "random_signs", "agents": "uniform", "sweep": {"horizon": [9, 20]}}
    assert "minimax rate (asymptotic)" in texts(ou.run_experiment(settings)[1].plot())


def test_a_vacuous_bound_is_drawn_only_if_asked_for():
    losses = np.array([[0.0, 1], [1, 0], [0, 1]])
    worst = losses.max(axis=1).sum() - losses.sum(axis=0).min()
    result = ou.simulate(losses, ["hedge(0.3)", "hedge(20)", "ogd(50)"])
    bounds = np.array([[each.bound[0, -1], each.sharp_bound[0, -1]] for each in result.agents])
    assert (bounds > worst).tolist() == [[False, False], [True, False], [True, True]]
    for k, drawn in enumerate([[bounds[0, 0]], [bounds[1, 1]], []]):
        assert [line.get_ydata()[-1] for line in result.plot(agents=k).axes[0].lines[1:]] == drawn
    assert result.plot(agents=2, bounds="corollary").axes[0].lines[1].get_ydata()[-1] > worst


def test_shifting_regret_has_its_own_bound_and_all_of_a_negative_regret_is_in_view():
    result = ou.simulate("switching(4, 50, 0.9)", "fixed_share", horizon=400, switches=7)
    agent = result[0]
    for kind, bound in ("shifting_regret", agent.shifting_bound), ("regret", agent.bound):
        (ax,) = result.plot(kind, bounds="corollary").axes
        assert ax.lines[1].get_ydata() == pytest.approx(bound.mean(axis=0))
    assert ax.get_ylim()[0] < agent.regret.mean(axis=0).min() < 0


def test_a_log_axis_is_plain_for_a_regret_that_starts_at_0():
    result = ou.simulate([[0, 0], [0, 1], [0, 1]], "uniform")
    assert result.plot(scale="logy").axes[0].get_yscale() == "log"
