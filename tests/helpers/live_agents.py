"""Agents to serve, and losses to feed them."""

import numpy as np

import onlineumd as ou

TABLE = np.random.default_rng(0).random((1000, 3)) * [1, 0.8, 1]


class Restless(ou.Agent):
    feedback = "bandit"

    def reset(self, domain, horizon, rng):
        self.rng, self.scores, self.log = rng, np.zeros(3), {0: (1, np.inf)}

    def act(self, t):
        return self.rng.dirichlet(1 + self.scores)

    def observe(self, t, played, loss):
        self.scores[played] += 1 - loss
        if loss == 1:
            raise ArithmeticError


CASES = [
    *(
        (agent, ou.Simplex(3))
        for agent in ["hedge", "ogd(rule=0.5)", "ftl", "exp3_ix", "tsallis_inf"]
    ),
    *((agent, ou.Simplex(3)) for agent in ["ucb", "thompson", Restless()]),
    (
        ou.UMD(ou.ElasticNet(0.1), step=ou.InverseSqrt(2), start=[0.1, 0, 0], name="mine"),
        ou.Ball(3, radius=0.7),
    ),
    *((agent, ou.Ball(3)) for agent in ["ball_bandit", "one_point", "two_point"]),
]


def feed(live, rows):
    played = []
    for row in rows:
        action = live.act()
        points = [point for point in (action.point, action.second_point) if point is not None]
        live.update([row @ point for point in points] if live.agent.feedback == "bandit" else row)
        played.append(action.point)
    return played
