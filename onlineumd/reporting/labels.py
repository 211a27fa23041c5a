"""What the plots of a run call things, and what they are drawn against."""

from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.errors import InputError
from onlineumd.records.agent_result import AgentResult
from onlineumd.records.run import Run
from onlineumd.reporting import style


def title(run: Run) -> str:
    name = style.without_folders(run.environment)
    if len(name) > 48:
        name = name.partition(",")[0] + ", …)" if "," in name[:43] else name.partition("(")[0]
    return name + f", {run.replicates} replicates" * (run.replicates > 1)


def arm_names(run: Run) -> list[str]:
    return run.names or list(map(str, range(run.agents[0].next_action.shape[1])))


def agent_name(run: Run, agent: AgentResult) -> str:
    name = style.shortened(style.without_folders(agent.name), 50)
    differ = len({each.rule for each in run.agents} - {None}) > 1
    return name + f", rule={agent.rule}" * bool(differ and agent.rule and "rule=" not in name)


def having(run: Run, field: str, need: str) -> list[tuple[int, AgentResult]]:
    found = [(i, agent) for i, agent in enumerate(run.agents) if getattr(agent, field) is not None]
    if not found:
        raise InputError(f"this result has no {field}: that needs {need}")
    return found


def abscissa(run: Run, scale: str = "linear", rounds: Any = None) -> tuple[Array, str]:
    """The dates of these rounds if the data has them, in order; by default of the checkpoints."""
    rounds, seconds = run.rounds if rounds is None else rounds, run._about.get("times")
    if run._task and run._task.times and rounds[-1] <= len(run._task.times):
        seconds = np.array(run._task.times)
        if run._task.issues:  # Windows may overlap.
            seconds = np.maximum.accumulate(seconds)
        seconds = seconds[rounds - 1]
    if seconds is None or len(seconds) != len(rounds) or scale in ("logx", "log"):
        return rounds, "round"
    if not (np.diff(seconds) >= 0).all() or seconds[0] == seconds[-1]:
        return rounds, "round"
    return (np.array(seconds) * 1e3).astype("datetime64[ms]"), "date"
