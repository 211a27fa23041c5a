"""Checking a request for a simulation, and making a job of it."""

import dataclasses
import math
import re
from collections.abc import Sequence
from typing import Any

from onlineumd._kernel.reductions import WIDE
from onlineumd._support import arguments as check
from onlineumd._support.calls import Named
from onlineumd._support.labels import aligned_to, own_labels
from onlineumd._support.notes import note
from onlineumd.agents.base import Agent
from onlineumd.agents.catalogue import AGENTS, as_agent
from onlineumd.engine.episode import compiled_agent_for, naming_the_fault
from onlineumd.engine.job import MOST_ACTIONS, Conditions, Job
from onlineumd.envs.base import Environment
from onlineumd.envs.table import RowsInAdvance
from onlineumd.errors import InputError
from onlineumd.geometry.base import dimension_of
from onlineumd.geometry.domains import Simplex
from onlineumd.results.records.task import HasTaskRecord
from onlineumd.simulation.catalogue import ENVIRONMENTS

DEFAULT_REPLICATES = 16


DEFAULT_CHECKPOINTS = 1000


_SHORT = 2 * 10**6


_LONGEST = 2**53  # Rounds are counted in floats.


def default_agents(env: Environment) -> list[str]:
    return ["hedge", "ogd"] if isinstance(env.domain, Simplex) else ["ogd", "ogd(rule=da)"]


def _as_agents(env: Environment, agents: Any) -> tuple[Agent, ...]:
    agents = default_agents(env) if agents is None else agents
    if isinstance(agents, str | type | Named) or not hasattr(agents, "__iter__"):
        agents = [agents]
    names = env._coordinate_names() or own_labels(env.domain)
    members = tuple(aligned_to(as_agent(agent), names) for agent in agents)
    if not members:
        raise InputError("give at least one agent")
    return members


def _suits_lanes(job: Job) -> bool:
    """Whether to play eight replicates at once. The numbers are the same either way."""
    env = job.env
    n = dimension_of(env.domain)
    shape = env._context_shape(job.horizon) if env._has_linear_losses else None
    # Eight models of so many features outgrow the cache.
    if not env.domain._is_built_in or (shape and math.prod(shape) >= WIDE):
        return False
    if job.replicates.stop > 1:
        return True
    # A short run of one replicate borrows the code for eight, rather than compile its own.
    is_short = n < WIDE and job.horizon * n <= _SHORT
    is_plain = env._has_linear_losses and not shape and not job.history
    return (
        is_short
        and is_plain
        and env._runs_in_lanes
        and all(agent._runs_in_lanes for agent in job.agents)
    )


def _require_memory(job: Job) -> None:
    n = dimension_of(job.env.domain)
    agents = len(job.agents)
    count = job.replicates.stop  # It may be too large for len().
    kept = min(job.checkpoints, job.horizon)
    state = 24 * n * job.width + kept * min(n, MOST_ACTIONS)
    check.fits_in_memory(f"{agents} agents in dimension {n}", agents * state)
    curves = 2 * count * agents * (9 * kept + 3 * n)
    check.fits_in_memory(f"the curves of {count} replicates at {kept} checkpoints", curves)
    if job.history:
        what = f"the history of {count} replicates with horizon {job.horizon}"
        check.fits_in_memory(what, 6 * (count + job.width) * agents * job.horizon * n)
    conditions = job.conditions
    under_way = min(conditions.delay + conditions.batch, job.horizon)
    rows = under_way + min(conditions.switches or 0, job.horizon)
    what = ", ".join(f"{key} {value}" for key, value in conditions.given().items())
    check.fits_in_memory(what, 4.0 * rows * n * job.width * agents)


def _try_agents(job: Job) -> None:
    """Each one refuses a setting that does not suit it, and may have advice."""
    trial = job.trial_setting()
    for agent in job.agents:
        with naming_the_fault(agent, trial):
            compiled_agent_for(agent, trial)
        if advice := agent._advice(trial):
            note(agent._label, advice)


def _checked_horizon(horizon: Any) -> int:
    return check.integer("horizon", check.number("horizon", horizon, 1, _LONGEST))


def plan(
    env: Environment,
    agents: Any,
    *,
    horizon: Any = None,
    replicates: Any = None,
    seed: Any = 0,
    checkpoints: Any = DEFAULT_CHECKPOINTS,
    history: Any = False,
    switches: Any = None,
    delay: Any = 0,
    batch: Any = 1,
) -> Job:
    """A whole simulation as one job, refused here if any part of it cannot run."""
    members = _as_agents(env, agents)
    if replicates is None:
        varies = env._is_random or any(agent._is_random for agent in members)
        replicates = DEFAULT_REPLICATES if varies else 1
    job = Job(
        env=env,
        agents=members,
        replicates=range(check.integer("replicates", replicates)),
        horizon=_checked_horizon(env._checked_horizon(horizon)),
        seed=check.integer("seed", seed, 0),
        checkpoints=check.integer("checkpoints", checkpoints),
        history=check.flag("history", history),
        conditions=Conditions.checked(switches, delay, batch),
        in_lanes=False,
    )
    job = dataclasses.replace(job, in_lanes=_suits_lanes(job))
    _require_memory(job)
    has_experts_losses = (
        env._has_linear_losses or isinstance(env, HasTaskRecord) or env._overrides("respond")
    )
    if switches is not None and not has_experts_losses:
        raise InputError(f"switches= needs each expert's own loss, which {env} does not have")
    _try_agents(job)
    return job


def distinct(names: Sequence[str]) -> list[str]:
    """Number the repeats, so that every agent can be looked up by its name."""
    counts = [names[: index + 1].count(name) for index, name in enumerate(names)]
    numbered = zip(names, counts, strict=True)
    return [f"{name} #{count}" if count > 1 else name for name, count in numbered]


def _calls(job: Job) -> dict[str, list[str]]:
    """The agents in call syntax, if the command line could build them and the environment."""
    texts = [repr(each) for each in (job.env, job.env.domain, *job.agents)]
    ours = (
        ENVIRONMENTS.has_class_of(job.env)
        and not isinstance(job.env, RowsInAdvance)
        and job.env.domain._is_built_in
        and all(map(AGENTS.has_class_of, job.agents))
    )
    has_data_or_own_class = re.search(r"['\"<]|[(= ][A-Z]\w*[(),]", " ".join(texts))
    return {"calls": texts[2:]} if ours and not has_data_or_own_class else {}


def describe(job: Job) -> dict[str, Any]:
    """The fields of a `Result` that are known before the run."""
    env = job.env
    names = job.env.names
    usable = isinstance(names, list | tuple) and len(names) == dimension_of(env.domain)
    return {
        "environment": repr(env),
        "domain": repr(env.domain),
        "horizon": job.horizon,
        "replicates": len(job.replicates),
        "seed": job.seed,
        "names": list(map(str, names or [])) if usable else None,
        "_conditions": job.conditions.given(),
        "_notes": list(env._data_notes or ()),
        "_about": env._facts_for_plots(job.rounds) | _calls(job),
        "_task": env._task_record(job.rounds) if isinstance(env, HasTaskRecord) else None,
    }
