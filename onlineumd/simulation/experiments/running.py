"""Running an experiment: only what is missing, and keeping each piece as it ends."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Unpack

from onlineumd._kernel.simd import WIDTH
from onlineumd._support import arguments as check
from onlineumd._support.calls import where
from onlineumd._support.files import PathLike, recording_hashes
from onlineumd._support.formats import sealed, write_json
from onlineumd._support.notes import note, recording_notes
from onlineumd.engine.job import Job
from onlineumd.geometry.base import dimension_of
from onlineumd.results.folders import export
from onlineumd.results.folders.folder import claim, locked
from onlineumd.results.folders.manifest import MANIFEST
from onlineumd.results.folders.pieces import Pieces
from onlineumd.results.sweep.sweep import Sweep
from onlineumd.simulation.experiments.plan import Cell, Plan
from onlineumd.simulation.experiments.settings import Overrides, Settings, read_settings
from onlineumd.simulation.loading import only_result
from onlineumd.simulation.simulate import warn_of
from onlineumd.simulation.workers.executors import ClientLike, execute


def _to_do(cells: list[Cell], pieces: Pieces) -> Iterator[tuple[Job, Cell, list[str]]]:
    """Agents that lack the same replicates play together. What cells share is played once."""
    planned: set[str] = set()
    for cell in sorted(cells, key=lambda cell: -len(cell.job.replicates)):
        teams: dict[range, list[int]] = {}
        for index, key in enumerate(cell.keys):
            if key in planned:
                continue
            planned.add(key)
            for gap in pieces.missing(key, len(cell.job.replicates)):
                for start in range(0, len(gap), WIDTH):
                    teams.setdefault(gap[start : start + WIDTH], []).append(index)
        for replicates, team in teams.items():
            agents = tuple(cell.job.agents[index] for index in team)
            job = dataclasses.replace(cell.job, agents=agents, replicates=replicates)
            yield job, cell, [cell.keys[index] for index in team]


def _numbers_kept(job: Job) -> int:
    """For one agent and replicate: six curves, two points, and any history."""
    points = 2 + job.horizon if job.history else 2
    return 6 * len(job.rounds) + points * dimension_of(job.env.domain)


class Experiment:
    """The constructor checks everything that can be checked before the work."""

    def __init__(self, experiment: Any, overrides: Mapping[str, Any]) -> None:
        with recording_hashes() as inputs, recording_notes():  # All cells share a note.
            self.settings: Settings = read_settings(experiment, overrides)
            inputs.clear()  # The experiment file counts through its settings, not its text.
            self.plan = Plan(self.settings)
        self.manifest = self.plan.manifest(inputs)
        self.out = self.settings.out
        workers = self.settings.values.get("workers")
        self.workers = None if workers is None else check.integer("workers", workers)

    def size(self) -> dict[str, int]:
        """The whole job, with what cells share counted once."""
        jobs = [job for job, _, _ in _to_do(self.plan.cells, Pieces(None))]
        runs = [len(job.agents) * len(job.replicates) for job in jobs]
        numbers = map(_numbers_kept, jobs)
        return {
            "cells": len(self.plan.cells),
            "runs": sum(runs),
            "rounds": sum(job.size for job in jobs),
            "bytes": 8 * sum(count * each for count, each in zip(runs, numbers, strict=True)),
        }

    def run(
        self,
        overwrite: bool,
        client: Any,
        progress: bool,
        finish: Callable[[Any], None] | None = None,
    ) -> Any:
        """`finish` gets the outcome while the folder is still ours."""
        if self.out is None:
            check.fits_in_memory("with no out folder, the curves", self.size()["bytes"] / 8)
        with locked(self.out) if self.out else contextlib.nullcontext():
            pieces = Pieces(None)
            if self.out:
                pieces = claim(self.out, self.manifest, overwrite, self.plan.replaced)
            failures = self._compute(
                pieces, client or self.settings.values.get("scheduler"), progress
            )
            if self.plan.parameters:
                if self.out and failures:
                    write_json(self.out / MANIFEST, sealed({**self.manifest, "failures": failures}))
                outcome: Any = Sweep(self.manifest, pieces, failures)
            else:
                outcome = only_result(self.manifest, pieces)
            if self.out:
                export.write_all(self.out, outcome)
            if finish:
                finish(outcome)
        return outcome

    def _compute(self, pieces: Pieces, client: Any, progress: bool) -> list[dict[str, Any]]:
        kept = any(pieces.spans.values())
        work = {id(job): (job, cell, keys) for job, cell, keys in _to_do(self.plan.cells, pieces)}
        jobs = [job for job, _, _ in work.values()]
        if kept:
            left = sum(len(job.agents) * len(job.replicates) for job in jobs)
            note(str(self.out), f"resuming, with {left} of {self.size()['runs']} runs left")
        failures: dict[str, dict[str, Any]] = {}
        patient = bool(self.plan.parameters)
        with contextlib.closing(execute(jobs, self.workers, client, progress, patient)) as outcomes:
            for job, results in outcomes:
                _, cell, keys = work[id(job)]
                for key, agent, result in zip(keys, job.agents, results, strict=True):
                    if not isinstance(result, Exception):
                        pieces.add(key, job.replicates, job.rounds, result)
                    elif not patient:
                        raise result
                    elif key not in failures:
                        failures[key] = {
                            "parameters": cell.parameters,
                            "agent": agent._label,
                            "error": str(result),
                        }
                        note(f"{agent._label} failed at {where(cell.parameters)}", str(result))
        return list(failures.values())


def run_experiment(
    experiment: PathLike | Mapping[str, object],
    *,
    overwrite: bool = False,
    dry_run: bool = False,
    client: ClientLike | None = None,
    progress: bool = False,
    **overrides: Unpack[Overrides],
) -> Any:
    """Run an experiment, and keep its finished work if it has an `out` folder.

    Work that is in that folder already is never computed twice.

    Args:
        experiment: a TOML file, or a dict with the same keys.
        overwrite: replace other results that are in the folder.
        dry_run: check everything, and run nothing.
        client: a `distributed.Client`, or a scheduler's address, to run on a Dask cluster.
        progress: show a bar on standard error.
        **overrides: settings that replace those of the experiment: `env`, `losses` or `rewards`;
            `agents`, `domain`, `horizon`, `replicates`, `seed`, `checkpoints`, `history`,
            `switches`, `delay`, `batch` and `workers`, as for `simulate`; `sweep`, `out` and
            `scheduler`.

    Returns:
        A `Sweep`, or a `Result` if nothing is swept. With `dry_run`, a dict that counts the
        `cells`, `runs`, `rounds` and `bytes`.

    Example:
        >>> import onlineumd as ou
        >>> experiment = {"env": "ftl_trap", "agents": "hedge", "sweep": {"step": [1, 9]}}
        >>> ou.run_experiment(experiment, horizon=100).table()["step"]
        [1, 9]
    """
    planned = Experiment(experiment, overrides)
    if dry_run:
        return planned.size()
    outcome = planned.run(overwrite, client, progress)
    violations = outcome.violations  # Each of these questions reads all of a sweep's cells.
    warn_of(violations, outcome._failure() if violations else None, outcome._warnings())
    return outcome
