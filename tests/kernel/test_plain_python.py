"""Kernels run as Python for one replicate, and mistakes in them get a short message."""

import math
import sys
from typing import NamedTuple

import numpy as np
import pytest

import onlineumd as ou
from onlineumd._kernel.compile_errors import KernelError
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Vector, allocate
from onlineumd._kernel.reductions import dot, largest, summed, sup_norm
from onlineumd.agents.catalogue import AGENTS
from onlineumd.agents.contracts import linked
from onlineumd.agents.debugging import plain_learner
from onlineumd.engine.episode import Episode
from onlineumd.engine.runner import run
from onlineumd.simulation.catalogue import as_environment
from onlineumd.simulation.planning import plan

RNG = np.random.default_rng(0)
TABLE = RNG.uniform(0.8, 1.2, (30, 4))


def test_the_folds():
    a = np.array([3.0, -4.0, 1.0])
    assert (summed(a), largest(a), sup_norm(a), dot(a[:2], a)) == (0, 3, 4, 25)
    assert largest(np.array([math.nan, -2.0])) == -2


def world_for(agent):
    if agent == "ridge":
        return ou.envs.Experts(TABLE, TABLE[:, 0] ** 2)
    if agent in ("adagrad", "ball_bandit", "one_point", "two_point"):
        return ou.envs.Table(TABLE - 1, domain="ball")
    return ou.envs.Table(TABLE - 0.8, domain="simplex(cap=0.5)" if "semi" in agent else "simplex")


def play_in_python(episode, block, means=()):
    episode.loop.play(len(block), block.ravel(), np.zeros(0))


@pytest.mark.parametrize(
    "agent",
    [
        *(name for name in AGENTS if name != "combine"),
        "combine([hedge, boa])",
        "hedge(hint=last, rule=md)",
    ],
)
def test_the_whole_loop_runs_as_python_and_agrees(agent, monkeypatch):
    settings = {"replicates": 2, "delay": 1 if "hint" in agent else 0}
    compiled = ou.simulate(world_for(agent), agent, **settings)[0]
    job = plan(
        as_environment(world_for(agent)), agent, history=True, **settings | {"replicates": 1}
    )
    monkeypatch.setattr(Episode, "play", play_in_python)
    monkeypatch.setattr(Episode, "begin", begin_in_python)
    monkeypatch.setattr(Episode, "prepare", lambda self, row: self.loop.learner.prepare(row))
    monkeypatch.setattr(Episode, "strategy", lambda self: self.lanes(self.compiled.learner.action))
    (plain,) = run(job)
    assert plain.loss[0] == pytest.approx(compiled.loss[0], rel=1e-9, abs=1e-12)
    if compiled.bound is not None:
        assert plain.bound[0] == pytest.approx(compiled.bound[0], rel=1e-8)


def begin_in_python(episode):
    episode.loop.learner.begin()
    if not episode.compiled.contextual:
        episode.loop.learner.prepare(np.zeros(0))


def test_a_debugger_sees_the_round_and_its_projection():
    learner = plain_learner("hedge(step=1, hint=last)", "simplex(2)")
    entered = set()
    sys.setprofile(lambda frame, event, arg: entered.add(frame.f_code.co_qualname))
    try:
        learner.learn(np.array([0.0, 1.0]), 0.5)
    finally:
        sys.setprofile(None)
    assert {"Optimistic.learn", "Round.learn", "Softmax.project"} <= entered
    assert learner.action[0] == pytest.approx(1 / (1 + math.exp(-2)))


@kernels
class CallsMath(NamedTuple):
    action: Vector

    def learn(self, loss, incurred):
        self.action[0] = math.exp(loss[0])


@kernels
class Branches(NamedTuple):
    action: Vector

    def learn(self, loss, incurred):
        if loss[0] > 0.0:
            self.action[0] = 1.0


@kernels
class CallsNumpy(NamedTuple):
    action: Vector

    def learn(self, loss, incurred):
        self.action[0] = loss.sum()


@pytest.mark.parametrize(
    ("part", "line", "advice"),
    [
        (CallsMath, "math.exp(loss[0])", "Use exp, from onlineumd._kernel.elementary"),
        (Branches, "if loss[0] > 0.0:", "Choose with where"),
        (CallsNumpy, "loss.sum()", "use summed"),
    ],
)
def test_a_mistake_in_a_kernel_says_what_to_use(part, line, advice, monkeypatch):
    from onlineumd._kernel import jit

    # A failure switches it off.
    monkeypatch.setattr(jit._Inner, "skips_machine_code", jit._Inner.skips_machine_code)
    with pytest.raises(KernelError) as raised:
        linked(part(allocate(3, width=8))).link.address  # noqa: B018
    _, place, cause = str(raised.value).splitlines()
    assert line in place
    assert advice in cause
