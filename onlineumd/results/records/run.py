"""The outcome of a simulation, as data."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any, Self

from onlineumd._kernel.lanes import Array
from onlineumd.results.records.agent_result import AgentResult
from onlineumd.results.records.task import TaskRecord


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RunRecord:
    """The data of a `Result`, whose docstring has the public fields."""

    environment: str
    domain: str
    horizon: int
    replicates: int
    seed: int
    rounds: Array
    agents: list[AgentResult]
    names: list[str] | None = None
    _task: TaskRecord | None = None
    _conditions: dict[str, int] = field(default_factory=dict)  # Any switches, delay and batch.
    _notes: list[str] = field(default_factory=list)  # What was assumed about the data.
    # For plots and reports, where known: "times" of the checkpoints in seconds, the constants
    # of "lai_robbins" and "minimax", the "command" that was typed, the agents' "calls", whether
    # the run is "bayesian", and whether the actions are the "mean_of_series", which were each
    # played by themselves.
    _about: dict[str, Any] = field(default_factory=dict)
    _memo: dict[str, Any] = field(default_factory=dict)  # For `outputs_of`.

    def _made_by(self, command: list[str], notes: list[str] | None = None) -> Self:
        """A copy that knows the command that made it, and perhaps other notes."""
        about = self._about | {"command": command}
        notes = self._notes if notes is None else notes
        return dataclasses.replace(self, _about=about, _notes=notes)


def is_bayesian(run: RunRecord) -> bool:
    """Whether each replicate drew its means from a prior."""
    return bool(run._about.get("bayesian"))


def pseudo_regret_name(run: RunRecord) -> str:
    """What its mean over the replicates is called."""
    return "Bayesian regret" if is_bayesian(run) else "pseudo-regret"


def column_names(run: RunRecord) -> list[str]:
    """Arms are numbered from 0, and the columns of a real task from 1."""
    count = run.agents[0].next_action.shape[1]
    return run.names or [f"column {k + 1}" if run._task else str(k) for k in range(count)]
