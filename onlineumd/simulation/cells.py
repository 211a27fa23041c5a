"""Playing cells, and gathering their results.

Every simulation takes this path. `ou.simulate` has one cell, whose pieces stay in memory. An
experiment or `onlineumd simulate` may have many, and a folder that holds some pieces already.
"""

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from onlineumd._kernel.simd import WIDTH
from onlineumd._support.calls import where
from onlineumd._support.notes import note
from onlineumd.engine.job import Job
from onlineumd.errors import InputError
from onlineumd.results.folders.pieces import Pieces
from onlineumd.results.run.result import Result
from onlineumd.simulation.planning import distinct
from onlineumd.simulation.workers.executors import execute


@dataclass(frozen=True)
class Cell:
    """Some agents on one environment, for all replicates."""

    job: Job
    keys: list[str]  # For each agent, the name of its pieces.
    facts: dict[str, Any]  # The fields of its `Result` that are known before the run.
    parameters: dict[str, Any] = dataclasses.field(default_factory=dict)  # Its place in a sweep.

    @property
    def names(self) -> list[str]:
        return distinct([agent._label for agent in self.job.agents])


class Work(NamedTuple):
    """A part of a cell that one worker plays."""

    job: Job
    cell: Cell
    keys: list[str]  # Those of the job's agents.


def missing_work(cells: list[Cell], pieces: Pieces) -> Iterator[Work]:
    """Agents that lack the same replicates play together. What cells share is played once."""
    planned: set[str] = set()
    for cell in sorted(cells, key=lambda cell: -len(cell.job.replicates)):
        agents_by_replicates: dict[range, list[int]] = {}
        for index, key in enumerate(cell.keys):
            if key in planned:
                continue
            planned.add(key)
            for gap in pieces.missing(key, len(cell.job.replicates)):
                for start in range(0, len(gap), WIDTH):
                    agents_by_replicates.setdefault(gap[start : start + WIDTH], []).append(index)
        for replicates, members in agents_by_replicates.items():
            agents = tuple(cell.job.agents[index] for index in members)
            job = dataclasses.replace(cell.job, agents=agents, replicates=replicates)
            yield Work(job, cell, [cell.keys[index] for index in members])


def play_into(
    pieces: Pieces,
    work: Iterable[Work],
    workers: int | None,
    client: Any,
    progress: bool,
    *,
    keep_going: bool = False,
) -> list[dict[str, Any]]:
    """Keep each piece as it ends. With `keep_going`, an agent's error is returned, not raised."""
    by_job = {id(each.job): each for each in work}
    jobs = [each.job for each in by_job.values()]
    failures: dict[str, dict[str, Any]] = {}
    with contextlib.closing(execute(jobs, workers, client, progress, keep_going)) as outcomes:
        for job, results in outcomes:
            _, cell, keys = by_job[id(job)]
            for key, agent, result in zip(keys, job.agents, results, strict=True):
                if not isinstance(result, Exception):
                    pieces.add(key, job.replicates, job.rounds, result)
                elif not keep_going:
                    raise result
                elif key not in failures:
                    label = agent._label
                    failures[key] = {
                        "parameters": cell.parameters,
                        "agent": label,
                        "error": str(result),
                    }
                    note(f"{label} failed at {where(cell.parameters)}", str(result))
    return list(failures.values())


def cell_result(cell: Cell, pieces: Pieces) -> Result:
    """Once all its pieces are there."""
    replicates = len(cell.job.replicates)
    joined = pieces.joined(cell.keys, cell.names, replicates)
    if joined is None or joined.replicates < replicates:
        raise InputError(f"{pieces.folder} lost results during the run: repeat it to resume")
    return Result(**cell.facts, rounds=joined.rounds, agents=joined.agents)
