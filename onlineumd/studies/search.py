"""`worst_case`: the losses that hurt an agent most, or that break its bound."""

import dataclasses
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._console import printable
from onlineumd._files import PathLike
from onlineumd._formats import FORMAT, figure, plain, write_csv
from onlineumd._kernel.lanes import Array, allocate
from onlineumd._kernel.simd import WIDTH
from onlineumd.agents import contracts as curve
from onlineumd.agents.base import Agent
from onlineumd.agents.catalogue import as_agent
from onlineumd.agents.setting import Setting
from onlineumd.engine.episode import Episode
from onlineumd.engine.job import seeds
from onlineumd.errors import CertificateWarning, InputError
from onlineumd.geometry.domains import as_domain
from onlineumd.simulation.result import Result
from onlineumd.simulation.simulate import DEFAULT_CHECKPOINTS, DEFAULT_REPLICATES, simulate
from onlineumd.studies.annealing import anneal, patterns, shrink

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROUNDS = {True: 3 * 10**7, False: 10**6}  # The default budget, for our agents and for users'.


class _Trials:
    """Plays candidates through the loop. A random agent meets each with the same few draws."""

    def __init__(self, agent: Agent, setting: Setting, against_bound: bool, seed: int) -> None:
        self.agent, self.against_bound = agent, against_bound
        self.setting = dataclasses.replace(setting, width=WIDTH if agent._in_lanes else 1)
        horizon = int(setting.horizon or 0)
        self.rounds = np.arange(1 if against_bound else horizon, horizon + 1)
        self.block = allocate(horizon, setting.n, width=self.setting.width)
        # A broken bound must replay on the same draws, and a mean must be judged on new ones.
        self.draws = seeds(seed if against_bound else seed + 1, range(DEFAULT_REPLICATES))
        episode = self._begin(self.draws[0])
        if against_bound and episode.player.claim in (None, "inequality"):
            raise InputError(f"{agent._label} states no bound: define regret_bound(t, comparator)")
        if not (agent._is_bandit or self._draws_randomly(episode)):
            self.draws = self.draws[:1]
        self.ready = [self._snapshot(self._begin(draw)) for draw in self.draws if agent._in_lanes]

    def _begin(self, draw: np.random.SeedSequence) -> Episode:
        lanes = [draw] * self.setting.width
        setting = dataclasses.replace(self.setting, seeds=lanes, clock=np.zeros(2, np.int64))
        episode = Episode(self.agent, setting, None, self.rounds)
        episode.begin()
        return episode

    def _draws_randomly(self, episode: Episode) -> bool:
        low, high = self.setting.loss_range or (0, 1)
        self.block[...] = np.random.default_rng(0).uniform(low, high, self.block.shape)
        episode.play(self.block)
        fresh = np.random.default_rng(self.draws[0]).bit_generator.state
        return any(host.rng.bit_generator.state != fresh for host in episode.player.hosts)

    def _snapshot(self, episode: Episode) -> tuple[Episode, list[tuple[Array, Array]]]:
        kept = (array for name, array in episode.state().items() if name != "ledger.curves")
        return episode, [(array, array.copy()) for array in kept]

    def _measure(self, episode: Episode) -> Array:
        episode.play(self.block)
        curves = episode.ledger.curves.swapaxes(0, 1)
        if not self.against_bound:
            return curves[curve.LINEAR, -1].copy()
        regret = curves[curve.ESTIMATED if episode.player.claim == "estimates" else curve.LINEAR]
        return np.where(episode.holds(curves), regret - curves[curve.BOUND], np.inf).max(axis=0)

    def _in_lanes(self, tables: Array) -> list[Array]:
        self.block[..., : len(tables)] = tables.transpose(1, 2, 0)
        for _, saved in self.ready:
            for array, before in saved:
                array[...] = before
        return [self._measure(episode)[: len(tables)] for episode, _ in self.ready]

    def _alone(self, table: Array) -> list[Array]:
        self.block[...] = table
        return [self._measure(self._begin(draw)) for draw in self.draws]

    def scores(self, tables: Array) -> Array:
        found = (
            self._in_lanes(tables) if self.ready else np.transpose(list(map(self._alone, tables)))
        )
        return np.asarray(np.max(found, axis=0) if self.against_bound else np.mean(found, axis=0))


@dataclass(frozen=True, eq=False, repr=False)
class WorstCase:
    """`losses` has a row per round. `result` is the run on them, with its `regret` and `bound`."""

    losses: Array
    result: Result
    against: str
    tried: int

    @property
    def regret(self) -> float:
        return float(self.result[0].regret[:, -1].mean())

    @property
    def bound(self) -> float | None:
        bounds = self.result[0].bound
        return None if bounds is None else float(bounds[:, -1].mean())

    @property
    def violations(self) -> int:
        return self.result.violations

    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        run = self.result.summary()
        kept = (
            "name",
            "regret",
            "regret_stderr",
            "bound",
            "certified",
            "violations",
            "first_violation",
        )
        about = {key: run[key] for key in ("domain", "horizon", "replicates", "seed")}
        found = {key: run["agents"][0][key] for key in kept} | {"against": self.against}
        return dict(
            plain({"format": FORMAT, **found, **about, "tried": self.tried, "losses": self.losses})
        )

    def save(self, path: PathLike) -> None:
        """Write the losses as a table that `simulate --losses` replays."""
        write_csv(path, [f"x{i}" for i in range(self.losses.shape[1])], self.losses.tolist())

    def plot(self) -> "Figure":
        """The losses, above the regret and the bound."""
        from onlineumd.reporting.study_plots import plot_worst_case

        return plot_worst_case(self.result, self.losses)

    def __repr__(self) -> str:
        run, name = self.result, self.result[0].name
        mean = f" in the mean of {run.replicates} replicates" * bool(np.ptp(run[0].regret[:, -1]))
        text = (
            f"{name} on {run.domain}: regret {figure(self.regret)}{mean} after {run.horizon} rounds"
        )
        on_estimates = run[0].estimated_regret is not None
        text += (
            "" if self.bound is None or on_estimates else f", with a bound of {figure(self.bound)}"
        )
        if self.violations:
            return printable(f"{text}.\nCOUNTEREXAMPLE: the bound fails on these losses.")
        found = "No counterexample" if self.against == "bound" else "Nothing worse"
        return printable(
            f"{text}.\n{found} was found in {self.tried:,} sequences. That proves nothing: the "
            "search is not exhaustive."
        )


def worst_case(
    agent: Any,
    domain: Any = "simplex(2)",
    *,
    horizon: int = 50,
    loss_range: Any = (0, 1),
    against: str = "regret",
    budget: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> WorstCase:
    """Search the sequences of losses in a range for the one that hurts the agent most.

    against: "regret" maximises the final regret, in the mean for a random agent. "bound" maximises
        the regret less the bound, at any round, and shrinks a counterexample if it finds one.
    budget: the number of sequences to try; by default what takes some seconds.

    The agent is told what a table tells it, so that the result replays from one.

    >>> import onlineumd as ou
    >>> ou.worst_case("ftl", horizon=9, budget=200).regret >= 4
    True
    """
    from tqdm.auto import tqdm

    built, region = as_agent(agent), as_domain(domain)
    if region.dimension is None:
        raise InputError("the domain needs a dimension, such as simplex(3)")
    low, high = check.interval("loss_range", loss_range) or (0, 1)
    rounds, seed = check.integer("horizon", horizon), check.integer("seed", seed, 0)
    check.fits_in_memory(f"a search over {rounds} rounds", 4000.0 * rounds * region._n)
    against_bound = check.choice("against", against, ("regret", "bound")) == "bound"
    trials = _Trials(
        built, Setting(region, rounds, (low, high), declared=False), against_bound, seed
    )
    if budget is None:
        work = rounds * len(trials.draws) * (1 + against_bound) * (1 + region._n / 20)
        budget = int(
            np.clip(_ROUNDS[built._in_lanes] / work, 200, 100_000 if built._in_lanes else 6000)
        )
    budget, rng = check.integer("budget", budget), np.random.default_rng(seed)

    def losses(table: Array) -> Array:
        return (1 - table) * low + table * high

    def replay(table: Array) -> Result:
        checkpoints = max(len(table), DEFAULT_CHECKPOINTS)
        with warnings.catch_warnings(action="ignore", category=CertificateWarning):
            return simulate(
                losses(table), built, domain=region, seed=seed, checkpoints=checkpoints, workers=1
            )

    def fails_at(table: Array) -> int:
        firsts = np.asarray(replay(table)[0].first_violation)
        return int(firsts[firsts > 0].min()) if firsts.any() else 0

    with tqdm(total=budget, unit=" sequences", leave=False, disable=not progress) as bar:

        def score(tables: Array) -> Array:
            bar.update(len(tables))
            return trials.scores(losses(tables))

        with np.errstate(invalid="ignore"):
            table, tried = anneal(
                score, list(patterns(rounds, region._n, rng))[:budget], budget, rng
            )
    if against_bound and fails_at(table):
        table = shrink(table, fails_at)
    return WorstCase(losses(table), replay(table), against, tried)
