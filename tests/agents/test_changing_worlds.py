"""Moving comparators, hints, shares, mixtures, late feedback and games."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from helpers import reference
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou
from onlineumd.geometry.domains import is_plain_simplex

WORKED = np.array([[0, 1]] * 6 + [[1, 0]] * 4 + [[0.25, 0.5]] * 2, float)
FALLING = "inverse_sqrt(1)"
PAYMENTS = [[0, 1, -2], [-1, 0, 1], [2, -1, 0]]
tables = arrays(
    float, st.tuples(st.integers(1, 14), st.just(3)), elements=st.floats(-2, 2, width=16)
)
steps = st.sampled_from([0.3, 4, FALLING, "tuned", "anytime", None])


def last(losses, agent, *keys, **options):
    result = ou.simulate(losses, agent, **options)
    assert result.violations == 0
    found = result.summary()["agents"][0]
    return [found["next_action"][0] if key == "next" else found[key] for key in keys]


@pytest.mark.parametrize(
    ("agent", "expected"),
    [
        (ou.Hedge(0.5), [5.227562826, 5.227562826]),
        (ou.OGD(0.5, rule="da"), [4.75, 4.75]),
        (ou.OGD(FALLING), [3.829876980, 4.242885161]),
    ],
    ids=str,
)
def test_worked_shifting_regret(agent, expected):
    assert_allclose(
        last(WORKED, agent, "shifting_regret", "shifting_bound", switches=2), expected, atol=1e-9
    )
    least = [
        np.subtract(*last(WORKED, agent, "loss", "shifting_regret", switches=k)) for k in range(3)
    ]
    assert_allclose(least, [4.5, 1, 0.5])


@given(losses=tables, switches=st.integers(0, 7))
def test_the_dynamic_programme_agrees_with_brute_force(losses, switches):
    losses = losses[:6]
    paths = itertools.product(range(3), repeat=len(losses))
    allowed = (path for path in paths if np.count_nonzero(np.diff(path)) <= switches)
    least = min(losses[np.arange(len(losses)), path].sum() for path in allowed)
    loss, regret = last(losses, "ftl", "loss", "shifting_regret", switches=switches)
    assert loss - regret == pytest.approx(least, abs=1e-12)


@pytest.mark.parametrize(
    ("agent", "domain", "expected"),
    [
        (
            ou.Hedge(FALLING, hint="last"),
            "simplex",
            [0.451467875, 0.955501085, 1.811308844, 0.681942416],
        ),
        (ou.OGD(0.5, hint="last"), "simplex", [-1.28125, -1.28125, -0.078125, 0.1875]),
        (
            ou.OGD(FALLING, rule=0.5, hint="last"),
            "ball",
            [0.303490547, 2.048703820, 2.669425303, -0.707730033],
        ),
    ],
    ids=str,
)
def test_worked_hints(agent, domain, expected):
    assert_allclose(
        last(WORKED, agent, "regret", "sharp_bound", "bound", "next", domain=domain),
        expected,
        atol=1e-9,
    )


def test_the_mean_as_a_hint():
    weights = np.exp(-0.5 * (WORKED.sum(axis=0) + WORKED.mean(axis=0)))
    assert last(WORKED, "hedge(0.5, hint=mean)", "next") == pytest.approx(
        [weights[0] / weights.sum()]
    )


@pytest.mark.parametrize(
    ("late", "regret"),
    [
        ({"delay": 2}, 2.085969570),
        ({"batch": 4}, 1.821195617),
        ({"delay": 1, "batch": 4}, 2.201992695),
    ],
)
def test_worked_delays(late, regret):
    assert_allclose(last(WORKED, "hedge(0.5)", "regret", "sharp_bound", **late), regret, atol=1e-9)


def test_worked_fixed_share_and_adagrad():
    keys = "loss", "next", "sharp_bound", "shifting_bound"
    stay, gap = -np.log(0.95), 0.489181660
    bounds = gap + 2 * (np.log(2) + 11 * stay), gap + 2 * (np.log(2) + 2 * np.log(20) + 9 * stay)
    found = last(WORKED, "fixed_share(0.5, 0.1)", *keys, switches=2)
    assert_allclose(found, [5.326941267, 0.4706897, *bounds], atol=1e-7)
    found = last(WORKED - 0.5, "adagrad", "regret", "bound", domain="box")
    assert_allclose(found, [-1.153617435, 9.054711650], atol=1e-9)


def test_fixed_share_without_parameters_matches_the_reference():
    losses = 70 * np.random.default_rng(0).random((50, 4))
    x, step, gap = np.full(4, 0.25), np.inf, 0
    for t, loss in enumerate(losses, 1):
        shifted = loss - loss.min()
        gap += x @ shifted + (np.log(x @ np.exp(-step * shifted)) / step if t > 1 else 0)
        x = x ** (np.log(4) / gap / step) * np.exp(-np.log(4) / gap * shifted)
        step = np.log(4) / gap
        x = (1 - 1 / (t + 1)) * x / x.sum() + 0.25 / (t + 1)
    assert_allclose(ou.simulate(losses, "fixed_share")[0].next_action[0], x, rtol=1e-10)


@pytest.mark.parametrize(("kind", "domain"), reference.GEOMETRIES, ids=str)
@given(
    losses=tables,
    alpha=st.sampled_from([0, 0.3, 1]),
    step=steps,
    hint=st.sampled_from([None, "last", "mean"]),
    delay=st.integers(0, 3),
    batch=st.integers(1, 3),
    switches=st.integers(0, 3),
)
def test_every_inequality_on_every_path(
    kind, domain, losses, alpha, step, hint, delay, batch, switches
):
    agent = ou.UMD(kind, alpha * (kind != "elastic_net"), step, hint=hint)
    switches = switches if is_plain_simplex(domain) else None
    result = ou.simulate(losses, agent, domain=domain, delay=delay, batch=batch, switches=switches)
    found = result[0]
    assert (result.violations, found.certified) == (0, True)
    assert (found.regret <= found.sharp_bound + 1e-7).all()
    assert (found.sharp_bound <= found.bound + 1e-7).all()
    assert switches is None or (found.shifting_regret <= found.shifting_bound + 1e-7).all()


@given(
    losses=tables,
    step=steps,
    share=st.sampled_from([None, 0, 0.01, 0.5, 1]),
    delay=st.integers(0, 2),
    switches=st.integers(0, 20),
)
def test_shares_and_mixtures_on_every_path(losses, step, share, delay, switches):
    share = ou.FixedShare(step, share)
    agents = [share, ou.Combine([share, "ogd(hint=last)", "ftl"]), "ader"]
    result = ou.simulate(losses, agents, delay=delay, switches=switches)
    assert result.violations == 0
    assert all((each.shifting_regret <= each.shifting_bound + 1e-7).all() for each in result.agents)
    for domain in ("ball(radius=2)", "box(low=[0, -1, 3], high=[1, 4, 3])"):
        agents = ["adagrad", "combine([adagrad, ader])"]
        assert ou.simulate(losses, agents, domain=domain, delay=delay).violations == 0


def test_who_tracks():
    agents = [
        "ogd(rule=da)",
        "ogd(step=0.05)",
        "fixed_share",
        "combine([ogd(rule=da), fixed_share])",
        "ader",
    ]
    result = ou.simulate("switching(gap=0.4)", agents, switches=9, replicates=4)
    lazy, *tracking = (each.shifting_regret[:, -1].mean() for each in result.agents)
    assert lazy > 2000 > 900 > max(tracking)
    assert (result[0].dynamic_regret[:, -1].mean(), result.violations) == (
        pytest.approx(lazy, rel=0.05),
        0,
    )
    for plain, forgetful in (
        ("exp3(0.02)", "exp3(0.02, share=0.001)"),
        ("kl_ucb", "kl_ucb(0.3, discount=0.998)"),
        ("thompson", "thompson(discount=0.997)"),
    ):
        env = "piecewise([[0.2, 0.6], [0.9, 0.6], [0.2, 0.6]], 4000)"
        result = ou.simulate(env, [plain, forgetful], horizon=12_000, replicates=8)
        assert (
            result[1].dynamic_regret[:, -1].mean() < result[0].dynamic_regret[:, -1].mean()
            or plain == "kl_ucb"
        )
        assert (result[1].dynamic_regret[:, -1].mean() < 600, result.violations) == (True, 0)


def test_dynamic_regret():
    found = last(
        "piecewise([[0, 1], [1, 0.5]], 5)", "uniform", "dynamic_regret", "pseudo_regret", horizon=10
    )
    assert_allclose(found, [3.75, 1.25])
    env = ou.envs.DriftingQuadratics(noise=0)
    assert_allclose(*last(env, "ader", "dynamic_regret", "loss", horizon=300))
    assert last(WORKED, "hedge", "dynamic_regret", "shifting_regret") == [None, None]


class Diary(ou.Agent):
    feedback = "bandit"

    def reset(self, domain, horizon, rng):
        self.now = 0

    def act(self, t):
        self.now = t
        return np.eye(2)[t % 2]

    def observe(self, t, played, loss):
        assert (self.now, played, loss) == (-(-t // 3) * 3 + 2, t % 2, WORKED[t - 1, t % 2])


def test_a_users_agent_gets_each_loss_when_it_is_due():
    assert ou.simulate(WORKED, Diary(), delay=2, batch=3, replicates=1)[0].pulls.tolist() == [
        [6, 6]
    ]


def test_a_late_bandit_loss_is_weighted_by_its_own_draw():
    losses = np.random.default_rng(0).random((40, 3))
    env = ou.envs.Table(losses, loss_range=(0, 1))
    found = ou.simulate(env, "exp3(0.3)", delay=5, replicates=1, history=True)[0]
    paid = np.diff(found.loss[0], prepend=0)
    arms = np.abs(losses - paid[:, np.newaxis]).argmin(axis=1)
    estimates = np.eye(3)[arms] * losses / found.history[0]
    weights = np.exp(-0.3 * estimates[:-5].sum(axis=0))
    assert_allclose(found.next_action[0], weights / weights.sum())


@pytest.mark.parametrize("agent", ["ucb", "kl_ucb"])
def test_index_policies_count_pulls_under_way(agent):
    live = ou.Live(agent, ou.Simplex(3))
    arms = [live.act().arm for _ in range(150)]
    live.save("state.json")
    live = ou.Live.load("state.json")
    assert np.bincount(arms + [live.act().arm for _ in range(150)]).tolist() == [100] * 3
    assert_array_equal(ou.simulate("bernoulli(arms=3)", agent, horizon=30, delay=99)[0].pulls, 10)


@pytest.mark.parametrize(("horizon", "gap"), [(1000, 0.006713697), (10_000, 0.000693147)])
def test_worked_game(horizon, gap):
    agent = "hedge(0.1, hint=last)"
    keys = "duality_gap", "average_action", "opponent_average_action"
    found, x, y = last(ou.envs.Game(PAYMENTS, agent), agent, *keys, horizon=horizon)
    assert found == pytest.approx(gap, abs=1e-9)
    assert found == pytest.approx((np.array(x) @ PAYMENTS).max() - (PAYMENTS @ np.array(y)).min())


class Stubborn(ou.Agent):
    def act(self, t):
        return [1, 0]

    def update(self, t, loss):
        pass


def test_any_opponent_and_a_file(cli):
    Path("a.csv").write_text("0,3\n1,1\n2,0\n3,3\n")
    run = cli("simulate", "--env", 'game("a.csv", exp3)', "--agent", "tsallis_inf", "--json")
    assert run.json["agents"][0]["duality_gap"] < 0.2
    (x,) = last(
        ou.envs.Game("a.csv", Stubborn()), "hedge", "average_action", horizon=500, replicates=2
    )
    assert x[0] > 0.9


def test_sweeps_and_folders():
    settings = {"env": "switching(period=50)", "agents": "hedge", "horizon": 200, "switches": 3}
    sweep = ou.run_experiment({**settings, "sweep": {"delay": [0, 9]}}, out="out")
    alone = ou.simulate(settings["env"], "hedge", horizon=200, switches=3, delay=9)
    assert ou.load("out")[1].summary() == alone.summary() != sweep[0].summary()


@pytest.mark.parametrize(
    ("env", "agent", "options", "message"),
    [
        ("noisy_linear", "ogd", {"switches": 1}, "needs experts"),
        ("bernoulli", "combine([exp3])", {}, "full information"),
        ("bernoulli", "adagrad", {}, "box or a ball"),
        ("bernoulli", "fixed_share", {"domain": "simplex(cap=0.5)"}, "no floor, cap"),
        ("bernoulli", "exp3(hint=last)", {}, "unknown argument"),
        ("bernoulli", "hedge", {"batch": 0}, "batch must be"),
        ("bernoulli", "hedge", {"delay": 1e11, "horizon": 1e12}, "memory"),
    ],
)
def test_pairings_that_make_no_sense(env, agent, options, message):
    with pytest.raises(ou.InputError, match=message):
        ou.simulate(env, agent, **options)
