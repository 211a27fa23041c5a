"""Whole simulations: environments, reproducibility and bad input."""

import threading
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import onlineumd as ou
from onlineumd._support import calls
from onlineumd.results.records.agent_result import CURVES

SIMPLEX = [
    "bernoulli",
    "gaussian",
    "beta",
    "switching(period=50)",
    "drifting",
    "piecewise(period=70)",
]
SIMPLEX += ["constrained_adversary", "random_signs", "ftl_trap", "spiteful"]


@pytest.mark.parametrize("env", [*SIMPLEX, "noisy_linear"])
@pytest.mark.parametrize("domain", ["simplex", "ball"])
def test_every_environment_on_both_domains(env, domain):
    agents = ["ogd", "ogd(rule=da)", "ogd(rule=0.1, step=tuned)"]
    result = ou.simulate(env, agents, horizon=300, replicates=3, domain=domain)
    assert result.violations == 0
    for agent in result.agents:
        assert agent.guarantee is None or agent.regret[:, -1].max() <= agent.guarantee
        assert (agent.guarantee is None) == (env == "gaussian")


@pytest.mark.parametrize(
    "env",
    [
        ou.envs.Bernoulli([0.1, 0.5, 1]),
        ou.envs.Gaussian([-1, 0, 2], sd=0.5),
        ou.envs.Beta([0.2, 0.7]),
        ou.envs.NoisyLinear([0.3, -0.2, 0]),
        ou.envs.Switching(3, 700),
        ou.envs.Drifting(),
        ou.envs.Piecewise([[0.1, 0.9], [0.8, 0.3]], changes=[900]),
        ou.envs.ConstrainedAdversary(),
    ],
    ids=repr,
)
def test_losses_have_their_declared_means_and_bounds(env):
    t = np.arange(1, 40_001)
    losses = env.losses(t, np.random.default_rng(0))
    for part in np.split(losses - env.mean_losses(t), 4):
        assert np.abs(part.mean(axis=0)).max() < 4 * 0.5 / 100
    low, high = env.loss_range or (-np.inf, np.inf)
    assert low <= losses.min() <= losses.max() <= high
    assert np.linalg.norm(losses, axis=1).max() <= (env.lipschitz or np.inf)


def test_gaussian_spread_and_the_adversarys_phases():
    losses = ou.envs.Gaussian([3], sd=0.5).losses(np.arange(1, 9999), np.random.default_rng(0))
    assert stats.kstest(losses[:, 0], stats.norm(3, 0.5).cdf).pvalue > 1e-3
    means = ou.envs.ConstrainedAdversary(2, 0.125).mean_losses(np.arange(1, 10**5))
    assert np.unique(means, axis=0).tolist() == [[0, 0.125], [0.875, 1]]
    lengths = np.diff(np.flatnonzero(np.diff(means[:, 0])))
    assert_allclose(lengths[-5:] / lengths[-6:-1], 1.6, rtol=1e-3)


def test_spiteful_hits_the_heaviest_weight():
    agent = ou.simulate("spiteful(3)", "hedge", horizon=50, history=True).agents[0]
    assert_allclose(agent.loss[0], agent.history[0].max(axis=1).cumsum())


@pytest.mark.parametrize(
    "env", [ou.envs.Bernoulli([0.3, 0.6]), ou.envs.Switching(2, 9000)], ids=repr
)
def test_pseudo_regret_from_the_history(env):
    result = ou.simulate(env, "hedge", horizon=40_000, replicates=2, history=True)
    means = np.broadcast_to(env.mean_losses(np.arange(1, 40_001)), (40_000, 2))
    expected = (result[0].history * means).sum(-1).cumsum(-1) - means.cumsum(0).min(-1)
    assert_allclose(result[0].pseudo_regret, expected[:, result.rounds - 1], atol=1e-6)


@pytest.mark.parametrize(
    ("env", "agents"),
    [
        ("bernoulli", ["hedge", "ogd"]),
        ("gaussian", ["hedge", "ogd(rule=0.5)"]),
        ("beta", ["hedge"]),
    ],
)
def test_a_replicate_depends_only_on_the_seed_and_its_index(env, agents):
    def run(team=agents, **options):
        return ou.simulate(env, team, horizon=7000, **{"replicates": 19, "workers": 1, **options})

    whole = run()
    for other in (run(workers=3), run(replicates=1), run(replicates=10), run(agents[-1:])):
        for agent in other.agents:
            for key in (*CURVES, "next_action"):
                if (found := getattr(agent, key)) is not None:
                    assert_array_equal(found, getattr(whole[agent.name], key)[: len(found)])
    assert len(set(whole[0].regret[:, -1])) == 19
    assert not set(run(seed=1)[0].regret[:, -1]) & set(whole[0].regret[:, -1])


def test_worker_threads_parse_no_text(monkeypatch):
    parse, threads = calls.ast.parse, set()

    def watched(source, *arguments, **options):
        if source in ("entropy", "inverse_sqrt(0.123)"):
            threads.add(threading.current_thread())
        return parse(source, *arguments, **options)

    monkeypatch.setattr(calls.ast, "parse", watched)
    ou.simulate("bernoulli", "hedge(step=inverse_sqrt(0.123))", horizon=9, workers=2)
    assert threads == {threading.current_thread()}


def test_checkpoints_suit_both_axes():
    rounds = ou.simulate("bernoulli", "hedge", horizon=10**6, replicates=1).rounds
    assert rounds[:20].tolist() == list(range(1, 21))
    assert rounds[-1] == 10**6
    assert 800 < len(rounds) <= 1000
    assert np.diff(rounds).max() <= 2000
    assert (rounds[51:] / rounds[50:-1]).max() < 1.05


def test_memory_does_not_grow_with_the_horizon():
    def peak(horizon):
        tracemalloc.start()
        ou.simulate("switching", "hedge", horizon=horizon, replicates=8)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10)
    assert peak(4 * 10**6) < 1.1 * peak(4 * 10**5)  # Both are several blocks long.


def test_rounding_alone_never_fails_the_certificate():
    """Repeating decimals round the same way in every round, and here regret equals sharp_bound."""

    class Steady(ou.Environment):
        domain = ou.Simplex(2)

        def losses(self, t, rng):
            return np.tile([0.1, 0.1000001], (len(t), 1))

    result = ou.simulate(Steady(), ou.Hedge(0.3), horizon=10**8, replicates=1)
    assert result.violations == 0
    assert result[0].sharp_bound[0, -1] == pytest.approx(result[0].regret[0, -1], abs=0.1)


def test_summary_and_paired_differences():
    result = ou.simulate("bernoulli", ["hedge", "ogd", "hedge"], horizon=500, replicates=12)
    summary, (one, other, _) = result.summary(), (each.regret[:, -1] for each in result.agents)
    assert [agent["name"] for agent in summary["agents"]] == ["hedge", "ogd", "hedge #2"]
    assert summary["agents"][0]["regret_stderr"] == pytest.approx(stats.sem(one))
    assert summary["comparator"]["loss"] == pytest.approx((result[0].loss[:, -1] - one).mean())
    interval = stats.ttest_rel(one, other).confidence_interval()
    assert [summary["comparisons"][0][end] for end in ("low", "high")] == pytest.approx(interval)
    adaptive = ou.simulate("spiteful(3)", ["hedge", "uniform"], horizon=9, replicates=2).summary()
    assert adaptive["comparator"] == {"loss": None, "action": None}


def test_rewards_are_negated_losses():
    table = np.random.default_rng(0).random((30, 3))
    rewards = ou.simulate(ou.envs.Table(table, rewards=True), "hedge")
    assert_array_equal(rewards[0].regret, ou.simulate(-table, "hedge")[0].regret)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"env": [[0, 1], [1, np.nan]]}, "row 2, column 2"),
        ({"env": [[0, 1], [np.inf, 0]]}, "row 2, column 1"),
        ({"env": [[0, 1], [1]]}, "row 2"),
        ({"env": np.zeros((2, 2, 2))}, "shape"),
        ({"env": np.zeros((0, 2))}, "empty"),
        ({"env": [[0, 1]], "horizon": 2}, "1 rows"),
        ({"env": [[1e307, -1e307]] * 30}, "overflow"),
        ({"env": "bernouli"}, "Did you mean 'bernoulli'"),
        ({"env": "bernoulli(mean=[0.5])"}, "Did you mean 'means'"),
        ({"env": "bernoulli([0.5, 1.5])"}, "between 0 and 1"),
        ({"env": "bernoulli(arms=1e12)"}, "memory"),
        ({"agents": "hedge(step=0)"}, "step must be positive"),
        ({"agents": "hedge(step=-1)"}, "step must be positive"),
        ({"agents": "hedge(step=adaptiv)"}, "Did you mean 'adaptive'"),
        ({"agents": "ogd(rule=2)"}, "rule"),
        ({"agents": "hedge(step=__import__('os').getcwd())"}, "cannot read"),
        ({"agents": ou.Hedge(lambda t: 1 + (t > 40))}, "round 41"),
        ({"agents": ou.OGD(rule=lambda t: 2 * (t == 7))}, "round 7"),
        ({"agents": ou.Hedge(start=[1] + [0] * 9)}, "zero weight"),
        ({"agents": ou.Hedge(start=[1] * 10)}, "point of the domain"),
        ({"agents": []}, "at least one"),
        ({"domain": "ball"}, "sum to 1"),
        ({"domain": "reals", "agents": "ogd"}, "comparator"),
        ({"horizon": 0}, "horizon"),
        ({"horizon": 2.5}, "horizon"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"replicates": 10**12}, "replicates"),
        ({"horizon": 10**12, "history": True}, "history"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(ou.InputError, match=message):
        ou.simulate(**{"env": "bernoulli", "agents": "hedge", **options})
