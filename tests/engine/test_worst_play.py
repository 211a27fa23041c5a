"""`vacuous`: whether even the worst play would have met a bound."""

import numpy as np
import pytest
from helpers import theorems

import onlineumd as ou

RNG = np.random.default_rng(0)
ROWS, TARGETS = RNG.uniform(0.5, 1.5, (20, 3)), RNG.uniform(0.5, 1.5, 20)
GAPS = np.where(RNG.random(ROWS.shape) < [0, 0.3, 0.3], np.nan, ROWS)


class Claims(ou.Agent):
    """It plays the centre, and claims a given bound."""

    def __init__(self, bound, kind="pathwise"):
        self.bound, self.regret_bound_kind = bound, kind

    def reset(self, domain, horizon, rng):
        self.centre = domain.project(np.zeros(domain.dimension))

    def update(self, t, loss): ...
    def act(self, t):
        return self.centre

    def regret_bound(self, t, comparator):
        return self.bound


def vacuous(env, bounds, kind="pathwise", **options):
    agents = [Claims(bound, kind) for bound in bounds]
    result = ou.simulate(env, agents, replicates=2, **options)
    return [agent["vacuous"] for agent in result.summary()["agents"]]


def sleeping_regret():
    losses = (GAPS - TARGETS[:, np.newaxis]) ** 2
    return np.nansum(np.nanmax(losses, axis=1, keepdims=True) - losses, axis=0).max()


LENGTHS = np.linalg.norm(ROWS, axis=1)
WORST_LOSSES = {
    "table": (ou.envs.Table(ROWS), ROWS.max(axis=1).sum()),
    "ball": (ou.envs.Table(ROWS, domain="ball"), LENGTHS.sum()),
    "experts": (ou.envs.Experts(ROWS, TARGETS), ((ROWS.T - TARGETS) ** 2).max(axis=0).sum()),
    "portfolio": (ou.envs.Portfolio(ROWS), -np.log(ROWS.min(axis=1)).sum()),
    "regression": (ou.envs.Regression(ROWS, TARGETS), ((LENGTHS + TARGETS) ** 2).sum()),
}


@pytest.mark.parametrize("name", WORST_LOSSES)
def test_on_data_it_is_exact(name):
    env, worst_loss = WORST_LOSSES[name]
    worst = worst_loss - ou.simulate(env, "ogd")[0].comparator_loss[0]
    assert vacuous(env, [worst - 1e-6, worst + 1e-6]) == [False, True]


def test_with_blanks_it_is_against_each_experts_own_rows():
    worst = sleeping_regret()
    assert vacuous(ou.envs.Experts(GAPS, TARGETS), [worst - 1e-6, worst + 1e-6]) == [False, True]


class Swinging(ou.Environment):
    domain = ou.Simplex(2)

    def mean_losses(self, t):
        return np.where(t[:, np.newaxis] <= 60, [0.2, 0.7], [0.7, 0.2])

    def losses(self, t, rng):
        return self.mean_losses(t) + rng.normal(size=(len(t), 2))


@pytest.mark.parametrize(("env", "worst"), [("bernoulli([0.3, 0.5, 0.6])", 30), (Swinging(), 30)])
def test_a_bound_in_expectation_is_measured_in_the_means(env, worst):
    assert vacuous(env, [worst - 1e-6, worst + 1e-6], "expectation", horizon=100) == [False, True]


def test_elsewhere_it_lies_between_the_worst_fixed_point_and_the_top_of_the_range():
    losses = ou.simulate("bernoulli([0.3, 0.6])", "ftl", horizon=200, replicates=2, history=True)
    totals = losses[0].losses.sum(axis=1)
    least, most = np.ptp(totals, axis=1).mean(), (200 - totals.min(axis=1)).mean()
    bounds = [least - 1e-6, least + 1e-6, most - 1e-6, most + 1e-6]
    assert vacuous("bernoulli([0.3, 0.6])", bounds, horizon=200) == [False, None, None, True]


def test_on_an_unbounded_domain_only_an_infinite_bound_is():
    for env in (ROWS, ou.envs.Regression(ROWS, TARGETS)):
        assert vacuous(env, [1e12, np.inf], domain="reals(radius=1)") == [False, True]


def test_the_table_marks_it_and_a_bandit_is_judged_by_its_guarantee():
    agents = ["exp3", "exp3_ix", "ucb", theorems.Hedge(100)]
    result = ou.simulate("bernoulli([0.3, 0.5, 0.6])", agents, horizon=400, replicates=2)
    assert [agent["vacuous"] for agent in result.summary()["agents"]] == [False, True, None, True]
    assert "held on estimates (vacuous guarantee)" in str(result)
    assert "held (vacuous bound)" in str(result)
    assert "even the worst play" in str(result)


def test_boa_on_flu_forecasts(data, cli):
    run = cli("forecast", data / "forecasts/flusight_us.csv", "--target", "target", "--json")
    assert run.json["agents"][0]["bound"] == pytest.approx(4.9e9, rel=0.02)
    assert run.json["agents"][0]["vacuous"] is True
