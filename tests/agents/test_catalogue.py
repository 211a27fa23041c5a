"""One battery of checks for every agent in the catalogue. A new agent gets it for nothing."""

import dataclasses
import inspect
from typing import Any, NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import onlineumd as ou
from onlineumd._kernel.jit import defines, kernels
from onlineumd._kernel.lanes import where
from onlineumd._kernel.random import streams, uniform
from onlineumd._kernel.vectors import assign, fill
from onlineumd._support.fingerprint import STORED_NAMES
from onlineumd.agents import contracts
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.catalogue import AGENTS, as_agent
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.engine.runner import run
from onlineumd.simulation.catalogue import ENVIRONMENTS, as_environment
from onlineumd.simulation.planning import plan

ROUNDS = 400
NEEDED = {"combine": "combine([hedge, ogd])"}  # The agents that have no default form.


def worlds(rng, cut=ROUNDS, sets=False):
    """Problems in which the last coordinate is the worst. From row `cut` on, they are others."""
    losses = rng.uniform(0, 0.2, (ROUNDS, 4)) + np.array([0, 0.1, 0.1, 0.8])
    losses[cut:] = losses[cut:, ::-1]
    for domain in ("simplex(cap=0.5)",) * sets + ("simplex", "ball"):
        yield ou.envs.Table(losses, loss_range=(0, 1), domain=domain)
    yield ou.envs.Portfolio(1.5 - losses)
    yield ou.envs.Experts(losses, losses[:, 0] + rng.normal(0, 0.01, ROUNDS))


def contextual(agent):
    return as_agent(agent)._uses_context


def world_for(agent, cut=ROUNDS):
    if contextual(agent):
        rows = np.random.default_rng(0).random((ROUNDS, 4))
        return ou.envs.Contextual(rows, (rows.argmax(axis=1) + (np.arange(ROUNDS) >= cut)) % 4)
    for env in worlds(np.random.default_rng(0), cut, agent == "semi_bandit"):
        try:
            plan(as_environment(env), agent)
        except ou.InputError:
            continue
        return env
    raise AssertionError(f"no problem here suits {agent}")


@pytest.fixture(params=[*AGENTS, "thompson(sigma=0.3)"])
def agent(request):
    return NEEDED.get(request.param, request.param)


def test_actions_are_in_the_domain_and_the_certificate_holds(agent):
    env = world_for(agent)
    result = ou.simulate(env, agent, replicates=2, history=True)
    assert result.violations == 0
    if not getattr(AGENTS.get(agent), "_is_improper", False):
        assert all(map(env.domain.contains, result[0].history.reshape(-1, env.domain.dimension)))


def test_no_look_ahead(agent):
    one, other = (
        ou.simulate(world_for(agent, cut), agent, replicates=2, history=True)[0]
        for cut in (ROUNDS, 200)
    )
    assert_array_equal(one.history[:, :200], other.history[:, :200])
    assert not np.array_equal(one.loss, other.loss) or agent == "uniform"


def test_an_agent_that_gets_one_replicate_plays_them_all_alike(agent):
    env = world_for(agent)
    if len(plan(as_environment(env), agent).replicates) > 1:
        pytest.skip("it says that it may be random")
    first, second = ou.simulate(env, agent, replicates=2, history=True)[0].history
    assert_array_equal(first, second)


@kernels
class RandomVertex(NamedTuple):
    rng: Any
    action: Any

    def begin(self):
        self.action[0] = where(uniform(self.rng) < 0.5, 1.0, 0.0)
        self.action[1] = 1.0 - self.action[0]

    def learn(self, loss, incurred):
        pass


class NewAndRandom(BuiltInAgent):
    """As a contributor would write it: with full information, and with no word on randomness."""

    def _compiled_agent(self, setting):
        part = RandomVertex(streams(setting.seeds, setting.width), setting.zeros())
        return CompiledAgent.of(part, {"action": part.action})


class Idle(ou.Agent):
    def act(self, t):
        return [0.5, 0.5]

    def update(self, t, loss):
        pass


@pytest.mark.parametrize("new", [NewAndRandom(), ou.Combine([NewAndRandom(), Idle()])])
def test_a_new_random_agent_gets_replicates_that_differ(new):
    result = ou.simulate([[0, 1]], new)
    assert result.replicates == 16
    assert len(set(result[0].regret[:, -1])) == 2


def same_at_either_width(env, agent, **options):
    job = dataclasses.replace(plan(as_environment(env), agent, **options), replicates=range(1, 4))
    (together,) = run(dataclasses.replace(job, in_lanes=True))
    (alone,) = run(dataclasses.replace(job, in_lanes=False, replicates=range(3, 4)))
    for key in ("loss", "regret", "sharp_bound", "bound", "next_action"):
        if getattr(alone, key) is not None:
            assert_array_equal(getattr(alone, key)[0], getattr(together, key)[2])


def test_the_same_bits_at_either_width(agent):
    same_at_either_width(world_for(agent), agent)


@pytest.mark.parametrize("n", [63, 64, 107])
@pytest.mark.parametrize("name", ["hedge", "exp3", "ogd"])
def test_the_same_bits_in_many_dimensions(name, n):
    same_at_either_width(f"gaussian(arms={n})", name, horizon=700)


def test_saving_and_loading_change_nothing(agent):
    env, rng = world_for(agent), np.random.default_rng(1)
    if isinstance(env, ou.envs.Experts):
        pytest.skip("forecasts are served by ou.Forecaster")

    def feed(live, rows):
        for row in rows:
            action = live.act(row[:2]) if contextual(agent) else live.act()
            points = [x for x in (action.point, action.second_point) if x is not None]
            told = [row[: len(x)] @ x for x in points] if live.agent.feedback != "full" else -row
            live.update(row[action.arms] if action.arms else told)
        return live.summary()

    rows = rng.uniform(0.1, 0.4, (40, 4))
    whole, half = (ou.Live(agent, env.domain, horizon=40) for _ in range(2))
    feed(half, rows[:20])
    half.save("half.json")
    assert feed(ou.Live.load("half.json"), rows[20:]) == feed(whole, rows)


@kernels
class Sabotaged(NamedTuple):
    """Whatever the learner works out, its action stays at one point, or it forgets its model."""

    learner: Any
    point: Any
    action: Any
    model: Any

    def begin(self):
        self.learner.begin()

    def prepare(self, context):
        self.learner.prepare(context)
        if not len(self.model):
            assign(self.action, self.point)

    def learn(self, loss, incurred):
        self.learner.learn(loss, incurred)
        assign(self.action, self.point)
        fill(self.model, 0.0)

    def write_bounds(self, comparator, bounds):
        self.learner.write_bounds(comparator, bounds)


def test_a_wrong_update_fails_the_certificate(agent, monkeypatch):
    env = world_for(agent)
    if not ou.simulate(env, agent, replicates=2)[0].certified:
        pytest.skip("it has no certificate")

    def linked(part):
        learner, point = contracts.linked(part), np.zeros(len(part.action))
        if not defines(part, "learn") or hasattr(part, "learner"):  # Only the innermost.
            return learner
        point[ends] = (0.5, 0.5) if getattr(env.domain, "cap", 1) < 1 else (0, 1)
        point *= 0.7 if isinstance(env.domain, ou.Ball) else 1
        model = part.model if hasattr(part, "best_mix") else part.action[:0]
        return contracts.linked(Sabotaged(learner, point, part.action, model))

    monkeypatch.setattr("onlineumd.agents.compiled_agent.linked", linked)
    ends = [1, 0] if agent == "ons" else [-2, -1]  # The worst point; ONS's own terms allow for it.
    with pytest.warns(ou.CertificateWarning):
        assert ou.simulate(env, agent, replicates=2)[0].violations.all()


def test_hashes_know_every_private_attribute():
    built = [make() for make in ENVIRONMENTS.values() if _needs_nothing(make)]
    built += [*worlds(np.random.default_rng(0)), ou.problems.LeastSquares(np.eye(9)[:, :2])]
    built += [make() for make in AGENTS.values() if _needs_nothing(make)]
    private = {key for thing in built for key in vars(thing) if key.startswith("_")}
    assert private <= {*STORED_NAMES, "_memo"}


def _needs_nothing(make):
    parameters = inspect.signature(make).parameters.values()
    return all(p.default is not p.empty or p.kind is p.VAR_KEYWORD for p in parameters)
