"""Arms whose means each replicate draws, and their Bayesian regret."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou


def final(agent):
    regrets = agent.pseudo_regret[:, -1]
    return regrets.mean(), regrets.std() / len(regrets) ** 0.5


def test_the_published_regrets_on_ten_uniform_means():
    agents = ["thompson", "ucb", "uniform"]
    result = ou.simulate(
        "bernoulli(prior=[1, 1])", agents, horizon=1000, replicates=1000, checkpoints=2
    )
    known = [(28.1, 0.4), (130.2, 0.5), (1000 * (10 / 11 - 1 / 2), 0)]
    for agent, (value, error) in zip(result.agents, known, strict=True):
        mean, own_error = final(agent)
        assert abs(mean - value) < 4 * np.hypot(error, own_error)


@pytest.mark.parametrize(
    ("env", "mean_loss", "regret"),
    [
        ("gaussian(arms=2, prior=[3, 2])", 3, 2 / np.pi**0.5),  # E max of two normals is σ/√π.
        ("bernoulli(arms=2, prior=[2, 1])", 2 / 3, 2 / 3 - 8 / 15),
    ],
)
def test_the_prior_s_parameters(env, mean_loss, regret):
    uniform = ou.simulate(env, "uniform", horizon=1, replicates=2000)[0]
    mean, error = final(uniform)
    assert abs(mean - regret) < 4 * error
    assert abs(uniform.loss.mean() - mean_loss) < 4 * uniform.loss.std() / 2000**0.5


@pytest.mark.parametrize("base", [ou.envs.Bernoulli, ou.envs.Gaussian])
def test_eight_at_once_play_as_each_would_by_itself(base):
    class OneByOne(base):
        def reset(self, rng):
            super().reset(rng)

    together, alone = (
        ou.simulate(env(arms=3, prior=[1, 2]), ["hedge", "exp3"], horizon=60, replicates=11)
        for env in (base, OneByOne)
    )
    for one, other in zip(together.agents, alone.agents, strict=True):
        assert_array_equal(one.loss, other.loss)
        assert_array_equal(one.pseudo_regret, other.pseudo_regret)
        assert_allclose(one.dynamic_regret, one.pseudo_regret)
        assert_array_equal(one._evidence.worst_regret, other._evidence.worst_regret)


def test_outputs_say_bayesian_regret_and_assume_no_fixed_means(cli):
    env = "bernoulli(arms=3, prior=[1, 1])"
    run = cli("simulate", "--env", env, "--agent", "ucb", "--horizon", 50, "--out", "out")
    result = ou.load("out")
    assert f"The Bayesian regret of ucb is {final(result[0])[0]:.4g}" in " ".join(run.out.split())
    for text in (str(result), result.to_latex(), Path("out/report.html").read_text()):
        assert "Bayesian regret" in text
        assert "pseudo-regret" not in text
    figure = result.plot("pseudo_regret")
    assert figure.axes[0].get_ylabel().startswith("Bayesian regret")
    assert len(figure.axes[0].lines) == 1  # No Lai–Robbins line.
    assert not Path("out/pulls.png").exists()
    assert "plot: pseudo_regret.png" in cli("simulate", "--env", env, "--horizon", 9).out


def test_so_does_a_sweep():
    experiment = {"env": "bernoulli", "agents": "ucb", "horizon": 20}
    sweep = ou.run_experiment(experiment, sweep={"prior": [[1, 1], [2, 5]]})
    assert "Bayesian regret" in str(sweep)
    assert "Bayesian regret" in sweep.plot(kind="pseudo_regret").axes[0].get_ylabel()
    assert "Bayesian" not in str(ou.run_experiment(experiment, sweep={"arms": [2, 3]}))


@pytest.mark.parametrize(
    ("env", "message"),
    [
        ("bernoulli([0.1, 0.2], prior=[1, 1])", "not means or gap"),
        ("gaussian(gap=1, prior=[1, 1])", "not means or gap"),
        ("bernoulli(prior=[1, 0])", "must be positive"),
        ("bernoulli(prior=1)", "vector of 2"),
        ("gaussian(prior=[1, -1])", "sd of the prior"),
    ],
)
def test_a_bad_prior_is_refused(env, message):
    with pytest.raises(ou.InputError, match=message):
        ou.simulate(env)


def test_by_hand_there_are_no_means_before_reset():
    with pytest.raises(ou.InputError, match="until its reset"):
        ou.envs.Bernoulli(prior=[1, 1]).losses(np.arange(1, 3), np.random.default_rng(0))


def test_a_subclass_may_move_the_means_that_the_prior_drew():
    class Halved(ou.envs.Bernoulli):
        def mean_losses(self, t):
            return super().mean_losses(t) / 2

    halved, whole = (
        ou.simulate(env(prior=[1, 1]), "uniform", horizon=5)[0]
        for env in (Halved, ou.envs.Bernoulli)
    )
    assert_allclose(halved.pseudo_regret, whole.pseudo_regret / 2)
