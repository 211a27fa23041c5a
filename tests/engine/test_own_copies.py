"""Data on a class, and functions that read `self`, are each replicate's own."""

import functools
from typing import ClassVar

import numpy as np
import pytest
from helpers.replicates import (
    CONGESTED,
    Congestion,
    Soft,
    by_a_lambda,
    environment,
    quietly,
)
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou


class Memory:
    def __init__(self):
        self.rows = [np.zeros(3)]


class SoftWithAHelper(Soft):
    memory = Memory()

    def update(self, t, loss):
        self.memory.rows.append(loss)
        self.totals = np.sum(self.memory.rows, axis=0)


class SoftWithAList(Soft):
    rows: ClassVar = []

    def update(self, t, loss):
        self.rows.append(loss)
        self.totals = np.sum(self.rows, axis=0)


class CompiledSoft(Soft):
    jit = True


@pytest.mark.parametrize(
    "agent",
    [Soft, SoftWithAHelper, SoftWithAList, pytest.param(CompiledSoft, marks=pytest.mark.slow)],
)
def test_each_replicate_gets_its_own_copy_of_state_on_the_class(agent, caplog):
    mine, hedge = quietly("bernoulli(arms=3)", [agent, ou.Hedge(0.3)], replicates=10).agents
    assert_allclose(mine.regret, hedge.regret, atol=1e-9)
    assert not Soft.totals.any()
    assert caplog.text.count("is set on the class and changes") == 1
    with pytest.raises(ou.InputError, match=rf"{agent.__name__}\.(totals|memory|rows) changes"):
        ou.check_agent(agent, "simplex(3)")


def test_so_does_an_environment_whose_replicates_take_turns():
    def losses(self, t, rng):
        self.calls[0] += 1
        return np.full((len(t), 3), 1 / self.calls[0])

    found = quietly(environment(calls=[0], losses=losses), "uniform", replicates=9)[0]
    assert_allclose(found.loss[:, -1], 60)


class Pricing:
    def __init__(self, env):
        self.env = env

    def price(self):
        return 1 - np.exp(-self.env.load)


def by_a_default(self):
    return lambda env=self, *, sign=-1: 1 - np.exp(sign * env.load)


def by_a_helper(self):
    helper = Pricing(self)
    return lambda: helper.price()


def by_nested_functions(self):
    def arm(k):
        return lambda: 1 - np.exp(-self.load[k])

    self.arms = {"all": tuple(map(arm, range(3)))}
    return lambda: [each() for each in self.arms["all"]]


def by_a_method(self):
    return self.own_price


def by_a_partial(self):
    return functools.partial(Congestion.own_price, self)


@pytest.mark.parametrize(
    "make", [by_a_lambda, by_a_default, by_a_helper, by_nested_functions, by_a_method, by_a_partial]
)
def test_a_function_that_reads_self_reads_the_replicate_s_copy(make):
    env = Congestion(make)
    assert_allclose(quietly(env, "uniform")[0].loss[:, -1], CONGESTED)
    assert not env.load.any()
    ou.check_environment(env)


NAMED = Congestion(by_a_method)
NAMED.price = lambda: 1 - np.exp(-NAMED.load)


def test_so_does_one_that_names_the_original_as_a_global():
    assert_allclose(quietly(NAMED, "uniform")[0].loss[:, -1], CONGESTED)


def test_so_does_an_agent_s_and_a_bound_method_of_its_list():
    class Closing(Soft):
        def __init__(self):
            self.rows = [np.zeros(3)]
            self.remember = self.rows.append
            self.total = lambda: np.sum(self.rows, axis=0)

        def update(self, t, loss):
            self.remember(loss)
            self.totals = self.total()

    mine, hedge = quietly("bernoulli(arms=3)", [Closing(), ou.Hedge(0.3)]).agents
    assert_allclose(mine.regret, hedge.regret, atol=1e-9)


def test_a_copy_that_repeats_a_round_for_a_bandit_has_its_own_closures():
    class Chasing(ou.Environment):
        domain = ou.Ball(1)

        def __init__(self, closes):
            self.target = 0.0
            self.miss = (lambda x: x - self.target) if closes else self.own_miss

        def own_miss(self, x):
            return x - self.target

        def respond(self, t, x, rng):
            self.target += 0.01
            return self.miss(x) @ self.miss(x), 2 * self.miss(x)

    one, other = (quietly(Chasing(closes), "two_point", horizon=9)[0] for closes in (True, False))
    assert_array_equal(one.loss, other.loss)
