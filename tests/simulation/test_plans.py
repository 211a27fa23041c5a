"""What is settled before a run: its width, its memory, and whether a command can repeat it."""

import numpy as np
import pytest

import onlineumd as ou
from onlineumd._support import arguments
from onlineumd.simulation.catalogue import as_environment
from onlineumd.simulation.planning import describe, distinct, plan


class OwnTrap(ou.envs.FTLTrap):
    pass


class OwnHedge(ou.Hedge):
    pass


class Lazy(ou.Agent):
    def act(self, t):
        return np.array([0.5, 0.5])

    def update(self, t, loss):
        pass


def planned(env, agents="hedge", **options):
    return plan(as_environment(env, None), agents, **options)


@pytest.mark.parametrize(
    ("env", "agents", "calls"),
    [
        ("ftl_trap", ["hedge(step=2)", "ogd"], ["hedge(step=2)", "ogd"]),
        (OwnTrap(), "hedge", None),
        ("ftl_trap", ["hedge", OwnHedge()], None),
        ("ftl_trap", ou.Hedge(step=lambda t: 1 / t), None),
        (np.eye(2), "hedge", None),
    ],
)
def test_a_command_is_offered_only_if_it_can_repeat_the_run(env, agents, calls):
    assert describe(planned(env, agents))["_about"].get("calls") == calls


@pytest.mark.parametrize(
    ("env", "options", "in_lanes"),
    [
        ("bernoulli(arms=4)", {"horizon": 10**7, "replicates": 2}, True),
        ("bernoulli(arms=4)", {"horizon": 500_000, "replicates": 1}, True),
        ("bernoulli(arms=4)", {"horizon": 500_001, "replicates": 1}, False),
        ("bernoulli(arms=4)", {"horizon": 10, "replicates": 1, "history": True}, False),
        ("bernoulli(arms=1000)", {"horizon": 10, "replicates": 1}, False),
        ("ftl_trap", {"horizon": 10, "agents": ["hedge", Lazy()], "replicates": 1}, False),
    ],
)
def test_one_replicate_borrows_the_code_for_eight_only_if_short_and_plain(env, options, in_lanes):
    assert planned(env, **options).in_lanes is in_lanes


@pytest.mark.parametrize(
    ("arms", "options", "what", "numbers"),
    [
        # For each agent: 24 vectors in 8 lanes, and at most 1,000 weights at each checkpoint.
        (2000, {"replicates": 2}, "2 agents in dimension 2000", 2 * (24 * 2000 * 8 + 100 * 1000)),
        # For each run, twice: 9 curves and 3 vectors.
        (5, {"replicates": 40}, "the curves of 40 replicates", 80 * 2 * (9 * 100 + 3 * 5)),
        # Six copies, for the replicates and for the lanes at work.
        (50, {"replicates": 3, "history": True}, "the history of 3", 6 * 11 * 2 * 100 * 50),
        # Four vectors for each round under way, and for each switch.
        (50, {"replicates": 2, "delay": 60, "batch": 10}, "delay 60", 4 * 70 * 50 * 8 * 2),
        (50, {"replicates": 2, "switches": 49}, "switches 49", 4 * 50 * 50 * 8 * 2),
    ],
)
def test_a_run_may_take_half_of_the_memory(monkeypatch, arms, options, what, numbers):
    def plan_within(size):
        monkeypatch.setattr(arguments, "_memory", lambda: size)
        return planned(f"bernoulli(arms={arms})", ["hedge", "ogd"], horizon=100, **options)

    plan_within(2 * 8 * numbers)
    with pytest.raises(ou.InputError, match=f"^{what}.* more than half"):
        plan_within(2 * 8 * numbers - 1)


def test_repeated_names_are_numbered():
    assert distinct(["a", "b", "a", "a"]) == ["a", "b", "a #2", "a #3"]


@pytest.mark.parametrize("agents", ["hedge(step=1)", ["hedge", "ogd"], ou.Hedge(), Lazy])
def test_agents_in_the_environment_s_place_get_a_hint(agents):
    with pytest.raises(ou.InputError, match="the environment comes first"):
        ou.simulate(agents, "ftl_trap")
