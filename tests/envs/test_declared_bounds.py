"""An answer beyond what an environment declared is refused, and a lower bound needs its setting."""

import numpy as np
import pytest
from scipy.special import rel_entr

import onlineumd as ou


class Answering(ou.Environment):
    """Its third answer is the given one."""

    domain = ou.Ball(2)

    def __init__(self, third, **declared):
        self.third = third
        vars(self).update(declared)

    def respond(self, t, x, rng):
        return np.array(self.third if t == 3 else [0.5, 0.5])


@pytest.mark.parametrize(
    ("declared", "within", "beyond"),
    [
        ({"lipschitz": 1}, [0.6, -0.8], [0.8, -0.8]),
        ({"loss_range": (-1, 2)}, [-1, -1], [-1.5, -1.5]),
        ({"loss_range": (-1, 2)}, [2, 2], [2.5, 2.5]),
    ],
)
def test_a_response_may_reach_its_bounds_but_not_pass_them(declared, within, beyond):
    assert ou.simulate(Answering(within, **declared), "ogd", horizon=4).violations == 0
    with pytest.raises(ou.InputError, match="round 3"):
        ou.simulate(Answering(beyond, **declared), "ogd", horizon=4)


def lai_robbins(means, domain="simplex"):
    result = ou.simulate(ou.envs.Bernoulli(means), "ogd", domain=domain, horizon=2, replicates=2)
    return result._about.get("lai_robbins")


def test_the_constant_of_lai_and_robbins():
    worse = np.array([0.5, 0.9, 1.0])
    divergences = rel_entr(worse, 0.2) + rel_entr(1 - worse, 0.8)
    assert lai_robbins([0.2, 0.2, *worse]) == pytest.approx(((worse - 0.2) / divergences).sum())


@pytest.mark.parametrize(
    ("means", "domain"),
    [([0, 0.5], "simplex"), ([0.2, 0.5], "ball"), ([0.2, 0.5], "simplex(floor=0.1)")],
)
def test_it_needs_the_whole_simplex_and_a_best_arm_that_may_lose(means, domain):
    assert lai_robbins(means, domain) is None


TENTHS = np.full((5, 2), 0.1, np.float32)


def declaring(**members):
    return type("Single", (ou.Environment,), {"domain": ou.Simplex(2), **members})()


@pytest.mark.parametrize(
    "env",
    [
        declaring(loss_range=(0, 0.1), losses=lambda self, t, rng: TENTHS),
        declaring(loss_range=(0, 0.1), respond=lambda self, t, x, rng: TENTHS[0]),
        declaring(loss_range=(0, 0.1), respond=lambda self, t, x, rng: (TENTHS[0, 0], 0 * x)),
        declaring(lipschitz=0.02**0.5, losses=lambda self, t, rng: TENTHS.astype(float)),
        ou.envs.Table(TENTHS, loss_range=(0, 0.1)),
    ],
)
def test_single_precision_may_miss_a_bound_by_its_rounding(env):
    result = ou.simulate(env, "hedge", horizon=5, replicates=1)
    assert result[0].loss[0, -1] == pytest.approx(0.5, rel=1e-7)
    assert result.violations == 0


def test_so_it_may_for_a_live_agent_and_its_log():
    live = ou.Live("exp3", arms=2, loss_range=(0, 0.1), log="log.csv")
    for outcome in ({"reward": TENTHS[0, 0]}, {"reward": 0.05}):
        live.act()
        live.update(**outcome)
    assert ou.evaluate("log.csv", reward_range=(0, 0.1)).summary()["range"] == [0, 0.1]
    ou.Live("exp3", arms=2, loss_range=(0, 0.1)).warm_start("log.csv")


@pytest.mark.parametrize(
    ("loss", "message"),
    [(0.1 + 1e-9, r"is 0\.100000001; .* 0\.0 to 0\.1$"), (np.float32(0.10001), "is 0.10001; ")],
)
def test_a_double_may_not_and_the_error_shows_the_difference(loss, message):
    with pytest.raises(ou.InputError, match=message):
        ou.envs.Table(np.full((1, 2), loss), loss_range=(0, 0.1))


def test_a_double_may_miss_either_end_by_its_own_rounding():
    env = ou.envs.Table([[0.1 + 0.2, -0.1 - 0.2]], loss_range=(-0.3, 0.3))
    assert ou.simulate(env, "hedge").violations == 0


def test_a_vector_with_one_double_in_it_is_held_to_that_precision():
    with pytest.raises(ou.InputError, match=r"norm 1\.00000001, above the declared lipschitz, 1"):
        ou.simulate(Answering([0, 1.00000001], lipschitz=1), "ogd", horizon=4)
