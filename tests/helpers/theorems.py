"""A true and a false theorem of each kind, as a researcher writes them."""

import numpy as np

import onlineumd as ou


class Hedge(ou.Agent):
    """Its bound holds on every path. Each class here claims `share` times its true bound."""

    def __init__(self, share=1.0):
        self.share = share

    def reset(self, domain, horizon, rng):
        self.k, self.totals = domain.dimension, np.zeros(domain.dimension)
        self.step = np.sqrt(8 * np.log(self.k) / horizon)

    def act(self, t):
        weights = np.exp(self.step * (self.totals.min() - self.totals))
        self.weights = weights / weights.sum()
        return self.weights

    def update(self, t, loss):
        self.totals += loss

    def regret_bound(self, t, comparator):
        return self.share * (np.log(self.k) / self.step + self.step * t / 8)


class Exp3(Hedge):
    feedback = "bandit"
    regret_bound_kind = "expectation"

    def reset(self, domain, horizon, rng):
        super().reset(domain, horizon, rng)
        self.step = np.sqrt(2 * np.log(self.k) / (self.k * horizon))

    def observe(self, t, played, loss):
        self.totals[played] += loss / self.weights[played]

    def regret_bound(self, t, comparator):
        return self.share * (np.log(self.k) / self.step + self.step * self.k * t / 2)


class DrawingHedge(Hedge):
    """It plays one expert, drawn from Hedge's weights. Azuma's inequality pays for the draws."""

    regret_bound_kind = "high_probability"
    regret_bound_probability = 0.9

    def reset(self, domain, horizon, rng):
        super().reset(domain, horizon, rng)
        self.rng = rng

    def act(self, t):
        weights = np.exp(self.step * (self.totals.min() - self.totals)).cumsum()
        return np.eye(self.k)[np.searchsorted(weights, self.rng.random() * weights[-1])]

    def regret_bound(self, t, comparator):
        expected = np.log(self.k) / self.step + self.step * t / 8
        return self.share * (expected + np.sqrt(t * np.log(10) / 2))


class PathwiseExp3(Exp3):
    """The theorem in expectation, misread."""

    regret_bound_kind = "pathwise"
