"""`worst_case`: the losses that hurt an agent most, or that break its bound."""

import math
import warnings
from collections.abc import Sequence
from typing import Literal

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd.agents.base import Agent, AgentLike
from onlineumd.agents.catalogue import as_agent
from onlineumd.agents.setting import Losses, Setting
from onlineumd.agents.theorem import ON_AVERAGE
from onlineumd.engine.episode import compiled_agent_for, naming_the_fault
from onlineumd.engine.job import seeds
from onlineumd.errors import InputError
from onlineumd.geometry.base import DomainLike, dimension_of
from onlineumd.geometry.domains import as_domain
from onlineumd.results.records.agent_result import is_bounded_on_estimates
from onlineumd.results.records.bound_tests import tested_checkpoints
from onlineumd.results.run.result import Result
from onlineumd.simulation.planning import DEFAULT_CHECKPOINTS, DEFAULT_REPLICATES
from onlineumd.simulation.simulate import simulate, warn_of
from onlineumd.simulation.worst_case.annealing import anneal, patterns, scores_of, shrink
from onlineumd.simulation.worst_case.candidates import (
    Candidates,
    Scored,
    final_regret,
    nearness,
    on_any_path,
    on_average,
)
from onlineumd.simulation.worst_case.loss_class import DEFAULT_RANGE, LossClass
from onlineumd.simulation.worst_case.result import WorstCase

# The rounds that a search plays by default.
_ROUNDS_IN_LANES = 3 * 10**7
_ROUNDS_ALONE = 10**6
_FINALISTS = 4
_FINAL_DRAWS = 64
_CONFIRMING = 256  # The replicates that judge a bound which holds on average.


class _Search:
    """For the largest final regret. Its tables hold numbers in [0, 1], which `allowed` maps.

    The search draws from `seed + 1`, so that the result is judged on fresh draws from `seed`.
    """

    certified = False
    replicates: int | None = None

    def __init__(self, agent: Agent, setting: Setting, allowed: LossClass, seed: int) -> None:
        self.agent = agent
        self.setting = setting
        self.allowed = allowed
        self.seed = seed
        self.horizon = int(setting.horizon or 0)
        extent = setting.domain._largest_norm()
        self.unit = (allowed.high - allowed.low) * (extent if extent < math.inf else 1) or 1.0

    def candidates(self) -> Candidates:
        return self._playing(np.array([self.horizon]), self.seed + 1, DEFAULT_REPLICATES)

    def score(self, played: Scored) -> Array:
        return final_regret(played)

    def finish(self, table: Array, starts: list[Array]) -> Array:
        """The table to show, from the best that annealing found and those it started from."""
        return table

    def _playing(self, rounds: Array, seed: int, draws: int) -> Candidates:
        drawn = seeds(seed, range(draws))
        return Candidates(self.agent, self.setting, rounds, drawn, certified=self.certified)

    def replay(self, table: Array) -> Result:
        with warnings.catch_warnings(action="ignore"):
            return simulate(
                self.allowed.losses(table),
                self.agent,
                domain=self.setting.domain,
                replicates=self.replicates,
                seed=self.seed,
                checkpoints=max(len(table), DEFAULT_CHECKPOINTS),
                workers=1,
            )


class _AgainstPathwise(_Search):
    """One path refutes such a bound, so the search uses the very draws that replay it."""

    certified = True

    def candidates(self) -> Candidates:
        return self._playing(np.arange(1, self.horizon + 1), self.seed, DEFAULT_REPLICATES)

    def score(self, played: Scored) -> Array:
        return on_any_path(played, self.unit)

    def finish(self, table: Array, starts: list[Array]) -> Array:
        if self._fails_at(table):
            return shrink(table, self._fails_at)
        # End where it comes nearest, unless the agent plays otherwise for that shorter horizon.
        nearest = table[: self._nearness(table).argmax() + 1]
        return max(table, nearest, key=lambda each: self._nearness(each)[-1])

    def _fails_at(self, table: Array) -> int:
        firsts = np.asarray(self.replay(table)[0].first_violation)
        return int(firsts[firsts > 0].min()) if firsts.any() else 0

    def _nearness(self, table: Array) -> Array:
        """At each round."""
        found = self.replay(table)[0]
        regret = found.estimated_regret if is_bounded_on_estimates(found) else found.regret
        return nearness(np.asarray(regret), np.asarray(found.bound), self.unit).max(axis=0)


class _AgainstAverage(_Search):
    """Annealing also picks a table for the luck of its draws, so others choose the one to show."""

    certified = True
    replicates = _CONFIRMING

    def candidates(self, seed_offset: int = 1, draws: int = DEFAULT_REPLICATES) -> Candidates:
        rounds = np.arange(1, self.horizon + 1)
        tested = rounds[tested_checkpoints(self.agent.regret_bound_kind, rounds)]
        return self._playing(tested, self.seed + seed_offset, draws)

    def score(self, played: Scored) -> Array:
        return on_average(played, self.unit, self.agent.regret_bound_probability)

    def finish(self, table: Array, starts: list[Array]) -> Array:
        finalists = [table, *self._ranked(starts, self.candidates())[: _FINALISTS - 1]]
        return self._ranked(finalists, self.candidates(2, _FINAL_DRAWS))[0]

    def _ranked(self, tables: list[Array], playing: Candidates) -> list[Array]:
        scores = scores_of(lambda some: self.score(playing.play(self.allowed.losses(some))), tables)
        return [tables[k] for k in np.argsort(-scores, kind="stable")]


def _search_for(against: str, agent: Agent, setting: Setting) -> type[_Search]:
    with naming_the_fault(agent, setting):
        claim = compiled_agent_for(agent, setting).theorem.claim
    if check.choice("against", against, ("regret", "bound")) == "regret":
        return _Search
    if claim in (None, "inequality", "members"):
        raise InputError(f"{agent._label} states no bound: define regret_bound(t, comparator)")
    return _AgainstAverage if claim in ON_AVERAGE else _AgainstPathwise


def _default_budget(playing: Candidates) -> int:
    """What takes some seconds."""
    rounds, n = playing.block.shape[:2]
    work = rounds * len(playing.draws) * (2 if playing.certified else 1) * (1 + n / 20)
    if playing.in_lanes:
        return int(np.clip(_ROUNDS_IN_LANES / work, 200, 100_000))
    return int(np.clip(_ROUNDS_ALONE / work, 200, 6000))


def worst_case(
    agent: AgentLike,
    domain: DomainLike = "simplex(2)",
    *,
    horizon: int = 50,
    loss_range: Sequence[float] | None = DEFAULT_RANGE,
    lipschitz: float | None = None,
    against: Literal["regret", "bound"] = "regret",
    budget: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> WorstCase:
    """Search a class of loss sequences for the one that hurts the agent most.

    The agent is told what a table tells it, so that the result replays from one.

    Args:
        agent: an `Agent`, or its call.
        domain: one that has a dimension.
        horizon: the length of the sequences.
        loss_range: (low, high) for each entry of a loss vector.
        lipschitz: a bound on its Euclidean norm. Without a `loss_range`, it may point in any
            direction. With neither, a simplex, a box and the reals get the range (0, 1), and others
            lipschitz=1.
        against: "regret" maximises the final regret, in the mean for a random agent. "bound"
            maximises regret as a share of the bound. A counterexample to a pathwise bound is
            shrunk, and one to a bound that holds on average is confirmed on fresh draws.
        budget: the number of sequences to try; by default what takes some seconds.
        seed: of the search, and of the run that is returned.
        progress: show a bar on standard error.

    Example:
        >>> import onlineumd as ou
        >>> ou.worst_case("ftl", horizon=9, budget=200).regret >= 4
        True
    """
    from tqdm.auto import tqdm

    built = as_agent(agent)
    region = as_domain(domain)
    if region.dimension is None:
        raise InputError(
            "the domain needs a dimension, as in simplex(3), or dimension = 3 in its class"
        )
    allowed = LossClass.checked(loss_range, lipschitz, region)
    rounds = check.integer("horizon", horizon)
    seed = check.integer("seed", seed, 0)
    check.fits_in_memory(f"a search over {rounds} rounds", 4000.0 * rounds * dimension_of(region))
    losses = Losses(range=(allowed.low, allowed.high), lipschitz=allowed.lipschitz, declared=False)
    setting = Setting(domain=region, horizon=rounds, losses=losses, seeds=seeds(seed, range(1)))
    search = _search_for(against, built, setting)(built, setting, allowed, seed)
    playing = search.candidates()
    budget = _default_budget(playing) if budget is None else check.integer("budget", budget)
    rng = np.random.default_rng(seed)
    starts = list(patterns(rounds, dimension_of(region), rng))[:budget]

    bar = tqdm(total=budget, unit=" sequences", leave=False, disable=not progress)
    with bar, np.errstate(invalid="ignore"):

        def score(tables: Array) -> Array:
            bar.update(len(tables))
            return search.score(playing.play(allowed.losses(tables)))

        table, tried = anneal(score, starts, budget, rng)
        table = search.finish(table, starts)
    result = search.replay(table)
    warn_of(0, others=result._warnings())
    return WorstCase(
        losses=allowed.losses(table), result=result, against=against, tried=tried, _searched=allowed
    )
