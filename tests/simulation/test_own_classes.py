"""Users' own environments, agents and regularizers, and the checkers for them."""

import os
import threading
from typing import ClassVar

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou


def environment(domain=None, **members):
    return type("Mine", (ou.Environment,), {"domain": domain or ou.Simplex(2), **members})()


def waves(t):
    return np.column_stack([np.sin(t), np.cos(t / 3)])


def bowl(t, x):
    miss = x - [0.5, 0.1 * np.sin(t)]
    return miss @ miss, 2 * miss


def test_losses_and_respond_match_the_table():
    expected = ou.simulate(waves(np.arange(1, 301)), ["hedge", "ogd"])
    blocks = environment(losses=lambda self, t, rng: waves(t))
    rounds = environment(respond=lambda self, t, x, rng: tuple(waves(np.array([t]))[0]))
    for env in (blocks, rounds):
        result = ou.simulate(env, ["hedge", "ogd"], horizon=300, replicates=3)
        for found, agent in zip(result.agents, expected.agents, strict=True):
            assert_array_equal(found.sharp_bound[2], agent.sharp_bound[0])


class Counting(ou.Environment):
    domain = ou.Simplex(2)

    def __init__(self):
        self.seen = []

    def respond(self, t, x, rng):
        self.seen.append(x)
        assert len(self.seen) == t
        assert 0 < x[0] < 1 or t > 5  # The distribution, not the draw.
        return np.array([x[0], rng.random()])


def test_each_agent_and_replicate_meets_a_fresh_copy():
    env = Counting()
    result = ou.simulate(
        env, ["hedge(step=1)", "hedge(step=1)", "exp3", "thompson"], horizon=40, replicates=9
    )
    assert env.seen == []
    assert_array_equal(result[0].regret, result[1].regret)
    assert_array_equal(
        ou.simulate(env, "hedge(step=1)", horizon=40, replicates=1)[0].regret[0],
        result[0].regret[0],
    )


def test_convex_responses_with_and_without_the_optional_methods():
    plain = environment(
        ou.Ball(2), respond=lambda self, t, x, rng: bowl(t + rng.random(), x), loss_range=(0, 3)
    )

    def respond(self, t, x, rng):
        self.phase = t + rng.random()
        return bowl(self.phase, x)

    helped = environment(
        ou.Ball(2),
        respond=respond,
        loss_at=lambda self, t, x: bowl(self.phase, x),
        loss_range=(0, 3),
    )
    results = [
        ou.simulate(env, ["ogd", "one_point", "two_point"], horizon=150, replicates=2)
        for env in (plain, helped)
    ]
    for one, other in zip(*(result.agents for result in results), strict=True):
        assert_array_equal(one.loss, other.loss)
        assert (one.regret_kind, one.violations.sum()) == ("linearized", 0)
    assert_allclose(results[0]["two_point"].next_action, [[0.5, 0]] * 2, atol=0.15)


def test_a_wrong_subgradient_fails_the_certificate():
    def respond(self, t, x, rng):
        self.t = t
        return (x[0] - 1) ** 2, np.zeros(1)

    env = environment(ou.Ball(1), respond=respond, best_so_far=lambda self: ([1], 0))
    with pytest.warns(ou.CertificateWarning):
        assert ou.simulate(env, "ogd", horizon=9, replicates=1).violations == 9


def test_a_subclass_of_a_built_in_is_obeyed():
    class Flipped(ou.envs.Bernoulli):
        def losses(self, t, rng):
            return 1 - super().losses(t, rng)

    assert ou.simulate(Flipped([0, 1]), "hedge", horizon=50).summary()["comparator"]["action"] == [
        0,
        1,
    ]


class MyHedge(ou.Agent):
    def reset(self, domain, horizon, rng):
        self.weights = np.ones(domain.dimension)

    def act(self, t):
        return self.weights / self.weights.sum()

    def update(self, t, loss):
        self.weights *= np.exp(-0.3 * loss)
        loss[:] = np.nan  # This must not reach the other agents.


class MyEntropy(ou.Regularizer):
    norm = 1

    def value(self, x):
        return x @ np.log(np.maximum(x, 1e-300))

    def gradient(self, x):
        return np.log(x)

    def project(self, theta, domain):
        weights = np.exp(theta - theta.max())
        return weights / weights.sum()


def test_own_agent_and_regularizer_match_the_compiled_ones():
    agents = [
        MyHedge(),
        ou.Hedge(0.3),
        ou.UMD(MyEntropy(), "md"),
        ou.Hedge(),
        ou.Bandit(MyEntropy()),
        ou.Exp3(),
    ]
    result = ou.simulate("bernoulli(arms=3)", agents, horizon=200, replicates=3)
    assert result.violations == 0
    assert result[0].sharp_bound is None
    for mine, built_in in zip(result.agents[::2], result.agents[1::2], strict=True):
        assert_allclose(mine.regret, built_in.regret, atol=1e-9)
    assert_allclose(result[2].bound, result[3].bound, atol=1e-9)


def test_users_classes_give_the_same_numbers_in_other_processes():
    def losses(self, t, rng):
        return np.column_stack(
            [rng.random(len(t)), np.full(len(t), float(os.getpid() == self.parent))]
        )

    def run(env, workers):
        return ou.simulate(env, ["hedge", MyHedge()], horizon=50, replicates=10, workers=workers)

    away = run(environment(losses=losses, parent=os.getpid()), 2)
    here = run(environment(losses=losses, parent=0), 1)
    for one, other in zip(away.agents, here.agents, strict=True):
        assert_array_equal(one.regret, other.regret)
    stuck = environment(losses=losses, parent=0, lock=threading.Lock())  # It cannot be sent.
    assert_array_equal(run(stuck, 2)[0].regret, here[0].regret)


def fails_in_round_7(t):
    if np.any(np.equal(t, 7)):
        raise KeyError("my own mistake")


@pytest.mark.parametrize(
    ("env", "agent"),
    [
        (environment(losses=lambda self, t, rng: fails_in_round_7(t) or waves(t)), "hedge"),
        (environment(respond=lambda self, t, x, rng: fails_in_round_7(t) or x), "hedge"),
        (
            "ftl_trap",
            type("Agent", (MyHedge,), {"update": lambda self, t, loss: fails_in_round_7(t)})(),
        ),
        ("ftl_trap", ou.Hedge(lambda t: fails_in_round_7(t) or 1)),
    ],
)
def test_an_exception_shows_the_round_and_only_the_users_traceback(env, agent):
    with pytest.raises(
        ou.UserCodeError, match=r"(?s)in round 7\b.*fails_in_round_7.*my own mistake"
    ) as caught:
        ou.simulate(env, agent, horizon=99, replicates=2)
    assert os.path.dirname(ou.__file__) + os.sep not in str(caught.value)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({}, "one of losses"),
        ({"losses": lambda self, t, rng: waves(t).T}, r"shape \(2, 50\)"),
        ({"losses": lambda self, t, rng: None}, "real numbers"),
        (
            {"losses": lambda self, t, rng: np.where(t[:, None] == 9, np.nan, waves(t))},
            "round 9 is nan",
        ),
        ({"losses": lambda self, t, rng: waves(t), "loss_range": (0, 1)}, "round 4 .* loss_range"),
        ({"losses": lambda self, t, rng: waves(t), "lipschitz": 1}, "round 1 .* lipschitz"),
        ({"respond": lambda self, t, x, rng: [1, 2, 3]}, "vector of 2"),
        ({"respond": lambda self, t, x, rng: 1.0}, "vector of 2"),
        ({"respond": lambda self, t, x, rng: [0, np.inf if t == 3 else 0]}, "round 3 is inf"),
        ({"respond": lambda self, t, x, rng: (np.nan if t == 3 else 0, x)}, "round 3 is nan"),
        ({"respond": lambda self, t, x, rng: (0, x) if t < 3 else x}, "round 3"),
        ({"losses": lambda self, t, rng: np.random.rand(len(t), 2)}, "np.random"),  # noqa: NPY002
        ({"losses": lambda self, t, rng: np.random.default_rng().random((len(t), 2))}, "unseeded"),
        ({"losses": lambda self, t, rng: waves(np.arange(len(t)))}, "blocks"),
        (
            {
                "__init__": lambda self: setattr(self, "rng", np.random.default_rng(0)),
                "losses": lambda self, t, rng: self.rng.random((len(t), 2)),
            },
            "self.rng",
        ),
        (
            {
                "respond": lambda self, t, x, rng: self.loss_at(t, x),
                "loss_at": lambda self, t, x: (x @ x, -x),
            },
            "subgradient",
        ),
    ],
)
def test_check_environment_finds_the_mistake(members, message):
    with pytest.raises(ou.InputError, match=message):
        ou.check_environment(environment(**members))


def test_check_environment_finds_shared_state():
    class Shared(ou.Environment):
        domain = ou.Simplex(2)
        seen: ClassVar = []

        def respond(self, t, x, rng):
            self.seen.append(x)
            return np.mean(self.seen, axis=0) * len(self.seen)

    with pytest.raises(ou.InputError, match=r"shared between replicates.*__init__"):
        ou.check_environment(Shared())
    ou.check_environment(environment(losses=lambda self, t, rng: rng.random((len(t), 2))))


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"modulus": 2}, "at most 1"),
        ({"project": lambda self, theta, domain: np.exp(theta)}, "outside the domain"),
        ({"project": lambda self, theta, domain: theta[:2]}, "vector of 4"),
        ({"project": lambda self, theta, domain: domain.project(theta)}, "does not maximise"),
        ({"gradient": lambda self, x: 2 * np.log(x)}, "derivative"),
        ({"norm": "sup"}, "1 or 2"),
    ],
)
def test_check_regularizer_finds_the_mistake(members, message):
    ou.check_regularizer(MyEntropy())
    with pytest.raises(ou.InputError, match=message):
        ou.check_regularizer(type("Wrong", (MyEntropy,), members)())


def test_an_action_outside_the_domain_is_refused():
    greedy = type("Greedy", (MyHedge,), {"act": lambda self, t: [1, t == 3]})()
    with pytest.raises(ou.InputError, match=r"act\(3\).*outside"):
        ou.simulate("ftl_trap", greedy, horizon=5)
