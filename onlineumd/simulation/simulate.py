"""`simulate`: plan a job, play it, and gather its result."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence

from onlineumd.agents.base import AgentLike
from onlineumd.envs.base import EnvironmentLike
from onlineumd.errors import CertificateWarning
from onlineumd.geometry.base import DomainLike
from onlineumd.results.folders.pieces import Pieces
from onlineumd.results.run.result import Result
from onlineumd.simulation.catalogue import as_environment, refuse_swapped
from onlineumd.simulation.cells import Cell, cell_result, missing_work, play_into
from onlineumd.simulation.planning import DEFAULT_CHECKPOINTS, describe, plan
from onlineumd.simulation.workers.executors import ClientLike


def warn_of(violations: int, why: str | None = None, others: Sequence[str] = ()) -> None:
    """Warn the caller of the public function that calls this."""
    for text in others:
        warnings.warn(text, UserWarning, stacklevel=3)
    if violations:
        message = f"the certificate failed at {violations} checkpoints: do not trust this run"
        warnings.warn(f"{message}. {why or ''}".strip(), CertificateWarning, stacklevel=3)


def simulate(
    env: EnvironmentLike,
    agents: AgentLike | Iterable[AgentLike] | None = None,
    *,
    horizon: int | None = None,
    replicates: int | None = None,
    seed: int = 0,
    domain: DomainLike | None = None,
    checkpoints: int = DEFAULT_CHECKPOINTS,
    history: bool = False,
    switches: int | None = None,
    delay: int = 0,
    batch: int = 1,
    workers: int | None = None,
    client: ClientLike | None = None,
    progress: bool = False,
) -> Result:
    """Play the agents on the same losses, and certify their regret.

    Args:
        env: an `Environment`, its call such as "bernoulli(arms=5)", or an array of losses with a
            row per round.
        agents: one or a list, as objects or as calls such as "hedge(step=0.1)". By default two that
            suit the domain.
        horizon: the number of rounds; by default all the rows of a table, or 10,000.
        replicates: the number of independent runs; by default 16, or 1 if nothing is random.
        seed: decides all that is random.
        domain: replaces the environment's own.
        checkpoints: at most so many rounds are recorded and certified.
        history: also keep every action, loss vector and dual point.
        switches: also compare with the best sequence of experts that has at most so many.
        delay: round t's loss arrives after round ⌈t/batch⌉·batch + delay.
        batch: the losses of so many rounds arrive together.
        workers: by default all cores. The numbers do not depend on it.
        client: a `distributed.Client`, or a scheduler's address, to run on a Dask cluster.
        progress: show a bar on standard error.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate(ou.envs.FTLTrap(), [ou.AdaHedge(), ou.FTL()], horizon=1000)
        >>> [round(agent["regret"], 2) for agent in result.summary()["agents"]]
        [13.17, 499.75]
    """
    refuse_swapped(env)
    job = plan(
        as_environment(env, domain),
        agents,
        horizon=horizon,
        replicates=replicates,
        seed=seed,
        checkpoints=checkpoints,
        history=history,
        switches=switches,
        delay=delay,
        batch=batch,
    )
    cell = Cell(job, keys=[str(place) for place in range(len(job.agents))], facts=describe(job))
    pieces = Pieces(None)
    play_into(pieces, missing_work([cell], pieces), workers, client, progress)
    result = cell_result(cell, pieces)
    warn_of(result.violations, result._failure(), result._warnings())
    return result
