"""Running an experiment: only what is missing, and keeping each piece as it ends."""

import contextlib
from collections.abc import Callable, Mapping
from typing import Any, Unpack

from onlineumd._support import arguments as check
from onlineumd._support.files import PathLike, recording_hashes
from onlineumd._support.formats import with_checksum, write_json
from onlineumd._support.notes import note, recording_notes
from onlineumd.engine.job import Job
from onlineumd.geometry.base import dimension_of
from onlineumd.results.folders import export
from onlineumd.results.folders.folder import claim, locked
from onlineumd.results.folders.manifest import MANIFEST
from onlineumd.results.folders.pieces import Pieces
from onlineumd.results.sweep.sweep import Sweep
from onlineumd.simulation.cells import cell_result, missing_work, play_into
from onlineumd.simulation.experiments.corrections import discard_corrected
from onlineumd.simulation.experiments.plan import Plan
from onlineumd.simulation.experiments.settings import Overrides, Settings, read_settings
from onlineumd.simulation.simulate import warn_of
from onlineumd.simulation.workers.executors import ClientLike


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
        jobs = [work.job for work in missing_work(self.plan.cells, Pieces(None))]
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
            failures = self._play(pieces, client or self.settings.values.get("scheduler"), progress)
            if self.plan.parameters:
                if self.out and failures:
                    write_json(
                        self.out / MANIFEST, with_checksum({**self.manifest, "failures": failures})
                    )
                outcome: Any = Sweep(self.manifest, pieces, failures)
            else:
                outcome = cell_result(self.plan.cells[0], pieces)
                if command := self.manifest.get("command"):
                    outcome = outcome._made_by(command)
            if self.out:
                export.write_all(self.out, outcome)
            if finish:
                finish(outcome)
        return outcome

    def _play(self, pieces: Pieces, client: Any, progress: bool) -> list[dict[str, Any]]:
        """Returns the failures of a sweep, which goes on without them."""
        resumes = any(pieces.spans.values())
        if resumes:
            discard_corrected(self.plan.cells, pieces)
        work = list(missing_work(self.plan.cells, pieces))
        if resumes:
            left = sum(len(each.job.agents) * len(each.job.replicates) for each in work)
            note(str(self.out), f"resuming, with {left} of {self.size()['runs']} runs left")
        is_sweep = bool(self.plan.parameters)
        return play_into(pieces, work, self.workers, client, progress, keep_going=is_sweep)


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
