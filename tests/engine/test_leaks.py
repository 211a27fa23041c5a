"""What replicates still share is named, with its cure, and such a run names no winner."""

import functools
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest
import scipy.stats
from helpers.replicates import (
    CONGESTED,
    Congestion,
    Soft,
    ThreeArms,
    by_a_lambda,
    environment,
    quietly,
)
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou
from onlineumd._support import fingerprint

TABLE = np.random.default_rng(5).random((60, 3))
SHARED_RNG = np.random.default_rng(0)
COUNTS = {"rounds": 0}
SEEN = []


def own_generator(self):
    self.rng = np.random.default_rng(1)


def frozen(self):
    self.arms = [scipy.stats.beta(a, 3) for a in (2, 3, 4)]


def from_own(self, t, rng):
    return self.rng.random((len(t), 3))


def from_arms(self, t, rng):
    return np.column_stack([arm.rvs(len(t)) for arm in self.arms])


def counting(self, t, x, rng):
    COUNTS["rounds"] += 1
    return np.full(3, 1 / COUNTS["rounds"])


def on_the_type(self, t, x, rng):
    type(self).rounds += 1
    return np.full(3, 1 / self.rounds)


def in_a_large_array(self, t, x, rng):
    self.visits[t] += 1
    return np.full(3, 1 / self.visits[t])


def with_a_default(self, t, x, rng, past=[]):  # noqa: B006
    past.append(t)
    return np.full(3, 1 / len(past))


def with_a_closure():
    rounds = 0

    def respond(self, t, x, rng):
        nonlocal rounds
        rounds += 1
        return np.full(3, 1 / rounds)

    return respond


def cached(self):
    self.load = 0
    self.price = functools.lru_cache(lambda t: np.full(3, self.load))


LEAKS = {
    r"self\.rng, which every": {"__init__": own_generator, "losses": from_own},
    r"self\.rng, which": {
        "__init__": own_generator,
        "respond": lambda self, t, x, rng: self.rng.random(3),
    },
    r"self\.rng, ": {
        "__init__": own_generator,
        "contexts": from_own,
        "losses": lambda self, t, rng, contexts: contexts,
    },
    r"self\.arms.*random_state=rng": {"__init__": frozen, "losses": from_arms},
    r"Mine\.arms.*random_state=rng": {"arms": [scipy.stats.beta(2, 3)] * 3, "losses": from_arms},
    r"Mine\.rng.*Draw from the rng": {"rng": np.random.default_rng(1), "losses": from_own},
    "the global SHARED_RNG": {"losses": lambda self, t, rng: SHARED_RNG.random((len(t), 3))},
    "a generator of its own and": {
        "losses": lambda self, t, rng: np.random.default_rng(42).random((len(t), 3))
    },
    r"a generator of its own, self\.rng": {
        "reset": lambda self, rng: setattr(self, "rng", np.random.default_rng(1)),
        "losses": from_own,
    },
    "the global COUNTS.*attribute of self": {"respond": counting},
    r"Mine\.rounds.*attribute of self": {"rounds": 0, "respond": on_the_type},
    r"Mine\.numbers": {
        "numbers": (1 / k for k in range(1, 10**6)),
        "respond": lambda self, t, x, rng: np.full(3, next(self.numbers)),
    },
    r"Mine\.visits": {"visits": np.zeros(100_001), "respond": in_a_large_array},
    "the default of past in with_a_default": {"respond": with_a_default},
    "the outer variable rounds": {"respond": with_a_closure()},
    r"self\.price still reads the original": {
        "__init__": cached,
        "respond": lambda self, t, x, rng: self.price(t),
    },
}


@pytest.mark.filterwarnings("ignore:.*seed does not hold")
@pytest.mark.parametrize("cause", LEAKS)
def test_a_leak_is_named_by_the_run_and_by_the_checker_and_no_one_wins(cause):
    env = environment(**LEAKS[cause])
    with pytest.warns(UserWarning, match=cause):
        result = ou.simulate(env, ["hedge", "exp3"], horizon=30, replicates=9)
    assert "may not be independent, so no winner is claimed" in result._as_report().finding
    assert "95% interval" not in str(result)
    if "contexts" not in LEAKS[cause]:
        assert result.summary()["agents"][1]["guarantee_verdict"] == "undecided"
    with pytest.raises(ou.InputError, match=cause):
        ou.check_environment(env)


class Dithering(Soft):
    __init__ = own_generator

    def act(self, t):
        return self.rng.dirichlet(np.ones(3))

    def update(self, t, loss):
        pass


@pytest.mark.parametrize("agent", [Dithering(), ou.Combine(["hedge", Dithering()])])
def test_an_agent_s_generator_is_named_and_the_other_agents_are_not_blamed(agent):
    with pytest.warns(UserWarning, match="Dithering draws from self.rng.*that reset gets"):
        result = ou.simulate("bernoulli(arms=3)", [agent, "exp3"], horizon=200)
    assert result.summary()["agents"][1]["guarantee_verdict"] == "held in the mean"
    with pytest.raises(ou.InputError, match=r"self\.rng"):
        ou.check_agent(agent, "simplex(3)")


def test_the_folder_and_the_page_keep_the_warning_and_a_sweep_names_no_winner():
    env = environment(__init__=own_generator, losses=from_own)
    experiment = {"env": env, "agents": ["hedge", "exp3"], "sweep": {"horizon": [200, 300]}}
    with pytest.warns(UserWarning, match="self.rng"):
        ou.run_experiment(experiment, out="out")
    sweep = ou.load("out")
    sweep.report("page.html")
    assert "wins" not in Path("page.html").read_text()
    assert "self.rng" in str(sweep)
    assert "self.rng" in str(sweep[0])


def test_replicates_that_are_all_the_same_name_no_winner():
    result = quietly(TABLE, ["hedge", "ftl"], replicates=16)
    assert "all 16 replicates came out the same, so no winner" in result._as_report().finding
    assert "wins" in quietly(TABLE * [0, 1, 1], ["ftl", "exp3"], replicates=16)._as_report().finding


def test_nor_does_an_agent_that_seeds_numpy_for_itself():
    class Seeding(Dithering):
        def reset(self, domain, horizon, rng):
            np.random.seed(0)  # noqa: NPY002

        def act(self, t):
            return np.random.dirichlet([1, 9, 9])  # noqa: NPY002

    for _ in range(2):  # The second run leaves NumPy's generator as it found it.
        with pytest.warns(UserWarning, match="Seeding"):
            result = ou.simulate(TABLE * [0, 1, 1], [Seeding(), "exp3"])
        assert "no winner is claimed" in result._as_report().finding


def test_an_environment_that_draws_from_numpy_is_warned_beside_built_in_agents():
    env = environment(losses=lambda self, t, rng: np.random.rand(len(t), 3))  # noqa: NPY002
    with pytest.warns(UserWarning, match="^Mine draws from np.random"):
        ou.simulate(env, "hedge", horizon=5)


def test_sound_habits_get_no_warning():
    class Careful(ThreeArms):
        scales = np.array([1, 0.5, 0.2])
        calls: ClassVar = []

        def __init__(self):
            self.me = lambda: self
            self.rng = np.random.default_rng(3)
            self.arms = [scipy.stats.beta(a, 3) for a in 1 + self.rng.random(3)]

        def losses(self, t, rng):
            self.calls.append(len(t))
            SEEN.append(len(t))
            draws = [arm.rvs(len(t), random_state=rng) for arm in self.arms]
            return np.column_stack(draws) * self.scales

    class Reseeding(Dithering):
        def reset(self, domain, horizon, rng):
            self.rng = np.random.default_rng(rng.integers(2**32))

    class Spawning(Dithering):
        def reset(self, domain, horizon, rng):
            self.rng = np.random.default_rng(rng.spawn(1)[0])

    class InPlace(Dithering):
        def __init__(self):
            self.rng = np.random.RandomState()

        def reset(self, domain, horizon, rng):
            self.rng.seed(rng.integers(2**32))

    result = quietly(Careful(), ["hedge", Reseeding(), Spawning(), InPlace()], replicates=8)
    assert "hedge wins" in result._as_report().finding
    assert Careful.calls == SEEN[-32:] == [60] * 32


def test_the_guards_read_a_large_table_as_often_for_many_replicates_as_for_few(monkeypatch):
    class Reading(Soft):
        table = np.zeros(200_000)

        def update(self, t, loss):
            assert self.table is Reading.table

    read = []
    contiguous = np.ascontiguousarray

    def counted(array, *others):
        read.append(array is Reading.table)
        return contiguous(array, *others)

    monkeypatch.setattr(fingerprint.np, "ascontiguousarray", counted)
    counts = []
    for replicates in (8, 40):
        read.clear()
        quietly("bernoulli(arms=3)", Reading(), horizon=2, replicates=replicates)
        counts.append(sum(read))
    assert 0 < counts[0] == counts[1]


@pytest.mark.slow
@pytest.mark.parametrize("where", ["processes", "dask"])
def test_the_same_holds_in_other_processes(where):
    def run(env, agents):
        return ou.simulate(env, agents, horizon=60, replicates=20, **options)

    def all_cases():
        mine, hedge = run("bernoulli(arms=3)", [Soft, ou.Hedge(0.3)]).agents
        assert_allclose(mine.regret, hedge.regret, atol=1e-9)
        assert_allclose(run(Congestion(by_a_lambda), "uniform")[0].loss[:, -1], CONGESTED)
        drawn = environment(
            reset=lambda self, rng: setattr(self, "means", rng.random(3)),
            losses=lambda self, t, rng: np.tile(self.means, (len(t), 1)),
            mean_losses=lambda self, t: self.means,
        )
        here = ou.simulate(drawn, "hedge", horizon=60, replicates=20, workers=1)
        assert_array_equal(run(drawn, "hedge")[0].pseudo_regret, here[0].pseudo_regret)
        for cause in (r"self\.arms.*random_state=rng", "the global COUNTS.*attribute of self"):
            with pytest.warns(UserWarning, match=cause):
                run(environment(**LEAKS[cause]), "hedge")

    if where == "processes":
        options = {"workers": 2}
        return all_cases()
    distributed = pytest.importorskip("distributed")
    cluster = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.Client(**cluster, host="127.0.0.1") as client:
        options = {"client": client}
        all_cases()
