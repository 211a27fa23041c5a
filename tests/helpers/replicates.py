"""Classes whose replicates would share state, if they were only deep copies."""

import warnings

import numpy as np

import onlineumd as ou


def quietly(env, agents, **options):
    with warnings.catch_warnings(action="error"):
        return ou.simulate(env, agents, **{"horizon": 60, "replicates": 3} | options)


class ThreeArms(ou.Environment):
    domain = ou.Simplex(3)
    loss_range = (0, 1)


def environment(**members):
    return type("Mine", (ThreeArms,), members)()


class Soft(ou.Agent):
    totals = np.zeros(3)

    def act(self, t):
        weights = np.exp(0.3 * (self.totals.min() - self.totals))
        return weights / weights.sum()

    def update(self, t, loss):
        self.totals += loss


def by_a_lambda(self):
    return lambda: 1 - np.exp(-self.load)


class Congestion(ThreeArms):
    def __init__(self, make_price):
        self.load = np.zeros(3)
        self.price = make_price(self)

    def own_price(self):
        return 1 - np.exp(-self.load)

    def respond(self, t, x, rng):
        self.load = self.load + x / 10
        return self.price()


CONGESTED = np.sum(1 - np.exp(-np.arange(1, 61) / 30))
