"""Finding the stored runs of users' classes that an earlier release got wrong.

Before 0.4.0, replicates shared their means, their closures and the data on their class, and a
subclass's `regret_bound` was ignored. No hash tells whether a class minded, so the first two
replicates of one that may have are played again.
"""

import dataclasses

import numpy as np

from onlineumd._support.copies import needs_more_than_deepcopy
from onlineumd._support.fingerprint import objects_in
from onlineumd._support.notes import note
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.subclasses import has_users_hooks
from onlineumd.engine.job import Job
from onlineumd.results.folders.pieces import Pieces
from onlineumd.results.records.agent_result import AgentResult
from onlineumd.simulation.cells import Cell
from onlineumd.simulation.workers.remote import attempt


def _may_be_touched(job: Job) -> bool:
    env = job.env
    parts = [each for part in job.users_parts for each in objects_in(part)]
    return (
        (env._has_users_code and (env._overrides("mean_losses") or env._overrides("reset")))
        or any(isinstance(each, BuiltInAgent) and has_users_hooks(each) for each in parts)
        or any(map(needs_more_than_deepcopy, parts))
    )


def _replayed(job: Job) -> AgentResult | None:
    (outcome,) = attempt(dataclasses.replace(job, repeated={}), isolate=False)
    return None if isinstance(outcome, Exception) else outcome


def _agree(one: AgentResult, other: AgentResult) -> bool:
    for name in ("loss", "pseudo_regret", "bound"):
        first, second = getattr(one, name), getattr(other, name)
        if (first is None) != (second is None):
            return False
        if first is not None and not np.allclose(first, second, equal_nan=True):
            return False
    return (one.trace is None) == (other.trace is None)


def _was_wrong(job: Job, stored: AgentResult) -> bool:
    """A class that cannot repeat its own numbers keeps those that it has."""
    first = _replayed(job)
    if first is None or _agree(first, stored):
        return False
    second = _replayed(job)
    return second is not None and _agree(first, second)


def discard_corrected(cells: list[Cell], pieces: Pieces) -> None:
    runs = {
        key: dataclasses.replace(cell.job, agents=(agent,))
        for cell in cells
        for key, agent in zip(cell.keys, cell.job.agents, strict=True)
    }
    for key, job in runs.items():
        stored = pieces.joined([key], [key], 2) if job.users_parts else None
        if stored is None:
            continue
        (result,) = stored.agents
        if (result._evidence and result._evidence.kept_apart) or not _may_be_touched(job):
            continue
        if _was_wrong(dataclasses.replace(job, replicates=range(stored.replicates)), result):
            note(job.agents[0]._label, "has been corrected since these results, so it runs again")
            pieces.discard(key)
