"""A bound is drawn only with the regret that it bounds."""

from pathlib import Path

import numpy as np
import pytest

import onlineumd as ou


class OnAverage(ou.Agent):
    regret_bound_kind = "expectation"

    def act(self, t):
        return [0.5, 0.5]

    def update(self, t, loss):
        pass

    def regret_bound(self, t, comparator):
        return 0.051 * t


@pytest.fixture(scope="module")
def result():
    return ou.simulate("bernoulli(arms=2)", ["hedge", "exp3", OnAverage()], horizon=200)


def has_curve(figure, rows):
    return any(np.array_equal(line.get_ydata(), rows.mean(axis=0)) for line in figure.axes[0].lines)


@pytest.mark.parametrize("bounds", [True, "corollary", "sharp"])
@pytest.mark.parametrize("kind", ["regret", "pseudo_regret", "estimated_regret", "dynamic_regret"])
def test_each_kind_of_regret_has_its_own_bounds_alone(result, kind, bounds):
    figure = result.plot(kind, bounds=bounds)
    homes = ["regret", "estimated_regret", "pseudo_regret"]
    for agent, home in zip(result.agents, homes, strict=True):
        curves = [rows for rows in (agent.bound, agent.sharp_bound) if rows is not None]
        exists = bounds != "sharp" or agent.sharp_bound is not None
        assert any(has_curve(figure, rows) for rows in curves) == (kind == home and exists)


def test_asking_for_a_bound_in_the_wrong_plot_names_the_right_one(result, caplog):
    result.plot(bounds="sharp")
    assert caplog.messages == [
        'exp3: that bound is drawn with the regret that it is about: plot("estimated_regret")'
    ]


def test_a_page_has_the_plot_of_each_theorem(result):
    result.report("page.html")
    page = Path("page.html").read_text()
    assert "estimates of the losses.<" in page
    assert "Regret in the losses&#39; means." in page
