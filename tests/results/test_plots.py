import io

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import onlineumd as ou


def test_regret_plot_has_means_bands_and_bounds_that_do_not_flatten_it():
    result = ou.simulate(
        "bernoulli(gap=0.5)", ["hedge", "hedge(step=5)"], horizon=3000, replicates=8
    )
    ax = Figure().subplots()
    assert result.plot(ax=ax) is ax.figure
    curve, bound = ax.lines[:2]
    assert curve.get_ydata() == pytest.approx(result[0].regret.mean(axis=0))
    assert bound.get_ydata() == pytest.approx(result[0].bound.mean(axis=0))
    assert (bound.get_linestyle(), bound.get_color()) == ("--", curve.get_color())
    assert len(ax.collections) == 2
    highest = max(agent.regret.mean(axis=0).max() for agent in result.agents)
    assert highest < ax.get_ylim()[1] < 4 * highest < result[1].bound.max() / 10
    assert ax.lines[-1].get_ydata() == pytest.approx(result[1].sharp_bound.mean(axis=0))


def test_negative_regret_stays_visible_on_a_log_axis():
    result = ou.simulate("switching", "ogd", replicates=2)
    assert result.plot(scale="log").axes[0].get_ylim()[0] < result[0].regret.mean(axis=0).min() < 0


@pytest.mark.parametrize("kind", ["regret", "estimated_regret", "actions", "pulls", "spread"])
def test_users_text_is_shown_as_typed(kind):
    frame = pd.DataFrame(np.random.default_rng(0).random((9, 2)), columns=["_hidden", r"$\oops$"])
    result, svg = ou.simulate(frame, ou.Exp3(name=r"_$\mine$"), replicates=2), io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        result.plot(kind).savefig(svg, format="svg")
    for text in [r"_$\mine$", *(frame.columns if kind in ("actions", "pulls") else ())]:
        assert text in svg.getvalue()


@pytest.mark.parametrize(
    "losses", [[[0.0]], np.zeros((5, 12)), 1e200 * np.eye(3)], ids=["one", "zeros", "huge"]
)
@pytest.mark.parametrize("scale", ["linear", "log"])
def test_degenerate_results_draw_without_warnings(losses, scale, recwarn):
    result = ou.simulate(losses, ["hedge", "ftl"])
    for kind in ("regret", "actions", "spread"):
        result.plot(kind, scale=scale).savefig(io.BytesIO(), dpi=30)
    assert [str(warning) for warning in recwarn] == []


def test_a_plot_that_does_not_apply_says_why():
    with pytest.raises(ou.InputError, match="needs a bandit"):
        ou.simulate([[0, 1]], "hedge").plot("pulls")
