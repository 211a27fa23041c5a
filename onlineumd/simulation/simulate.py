"""`simulate`: check a request, run its jobs, and gather the result."""

import contextlib
import dataclasses
import re
import warnings
from collections.abc import Sequence
from typing import Any

from onlineumd._kernel.folds import WIDE
from onlineumd._kernel.simd import WIDTH
from onlineumd._support import arguments as check
from onlineumd._support.calls import Named
from onlineumd._support.notes import note
from onlineumd.agents.catalogue import AGENTS, as_agent
from onlineumd.engine.conditions import Conditions
from onlineumd.engine.episode import blaming, player_for
from onlineumd.engine.job import MOST_ACTIONS, Job
from onlineumd.envs.base import Environment
from onlineumd.envs.table import Rows
from onlineumd.errors import CertificateWarning, InputError
from onlineumd.execution.executors import execute
from onlineumd.geometry.domains import Simplex
from onlineumd.records.agent_result import AgentResult
from onlineumd.records.replicates import join
from onlineumd.records.task_report import Reporting
from onlineumd.simulation.catalogue import as_environment, environments, refuse_swapped
from onlineumd.simulation.result import Result

DEFAULT_REPLICATES = 16
DEFAULT_CHECKPOINTS = 1000
_SHORT = 2 * 10**6
_LONGEST = 2**53  # Rounds are counted in floats.


def default_agents(env: Environment) -> list[str]:
    return ["hedge", "ogd"] if isinstance(env.domain, Simplex) else ["ogd", "ogd(rule=da)"]


def plan(
    env: Environment,
    agents: Any,
    horizon: Any = None,
    replicates: Any = None,
    seed: Any = 0,
    checkpoints: Any = DEFAULT_CHECKPOINTS,
    history: Any = False,
    **conditions: Any,
) -> Job:
    """A whole simulation as one job, refused here if any part of it cannot run."""
    agents = default_agents(env) if agents is None else agents
    single = isinstance(agents, str | type | Named) or not hasattr(agents, "__iter__")
    names = env._coordinate_names() or env.domain._own_labels()
    team = tuple(as_agent(agent)._aligned(names) for agent in ([agents] if single else agents))
    if not team:
        raise InputError("give at least one agent")
    if replicates is None:
        random = env._is_random or any(agent._is_random for agent in team)
        replicates = DEFAULT_REPLICATES if random else 1
    count = check.integer("replicates", replicates)
    rounds = check.integer("horizon", check.number("horizon", env._rounds(horizon), 1, _LONGEST))
    seed = check.integer("seed", seed, 0)
    marks = check.integer("checkpoints", checkpoints)
    keep = check.flag("history", history)
    n = env.domain._n
    kept = min(marks, rounds)

    # A short run of one replicate borrows the code for eight, rather than compile its own.
    short = env._linear and n < WIDE and rounds * n <= _SHORT and not keep
    features = env._facts(rounds).get("features", 0) if env._linear else 0
    short = short and not features and env._in_lanes and all(agent._in_lanes for agent in team)
    in_lanes = (count > 1 or short) and features < WIDE  # Eight such models outgrow the cache.
    in_lanes = in_lanes and env.domain._is_ours
    width = WIDTH if in_lanes else 1
    state = 24 * n * width + kept * min(n, MOST_ACTIONS)
    check.fits_in_memory(f"{len(team)} agents in dimension {n}", len(team) * state)
    curves = 2 * count * len(team) * (9 * kept + 3 * n)
    check.fits_in_memory(f"the curves of {count} replicates at {kept} checkpoints", curves)
    if keep:
        actions = 6 * (count + width) * len(team) * rounds * n
        check.fits_in_memory(f"the history of {count} replicates with horizon {rounds}", actions)

    chosen = Conditions.checked(**conditions)
    job = Job(env, team, rounds, range(count), seed, marks, keep, in_lanes, chosen)
    rows = min(chosen.delay + chosen.batch, rounds) + min(chosen.switches or 0, rounds)
    what = ", ".join(f"{key} {value}" for key, value in chosen.given().items())
    check.fits_in_memory(what, 4.0 * rows * n * width * len(team))
    if chosen.switches is not None and not (
        env._linear or isinstance(env, Reporting) or env._overrides("respond")
    ):
        raise InputError(f"switches= needs each expert's own loss, which {env} does not have")
    trial = job.trial_setting()
    for agent in team:
        with blaming(agent, trial):
            advice = player_for(agent, trial).advice
        if advice:
            note(agent._label, advice)
    return job


def distinct(names: Sequence[str]) -> list[str]:
    """Number the repeats, so that every agent can be looked up by its name."""
    counts = [names[: index + 1].count(name) for index, name in enumerate(names)]
    return [name + f" #{count}" * (count > 1) for name, count in zip(names, counts, strict=True)]


def _calls(job: Job) -> dict[str, list[str]]:
    """The agents in call syntax, if the command line could build them and the environment."""
    texts = [repr(each) for each in (job.env, job.env.domain, *job.agents)]
    ours = (
        type(job.env) in environments().values()
        and not isinstance(job.env, Rows)
        and job.env.domain._is_ours
        and all(type(agent) in AGENTS.values() for agent in job.agents)
    )
    whole = not re.search(
        r"['\"<]|[(= ][A-Z]\w*[(),]", " ".join(texts)
    )  # No data, no user's class.
    return {"calls": texts[2:]} if ours and whole else {}


def describe(job: Job) -> dict[str, Any]:
    """The fields of a `Result` that are known before the run."""
    env = job.env
    names = job.env.names
    usable = isinstance(names, list | tuple) and len(names) == env.domain._n
    return {
        "environment": repr(env),
        "domain": repr(env.domain),
        "horizon": job.horizon,
        "replicates": len(job.replicates),
        "seed": job.seed,
        "names": list(map(str, names or [])) if usable else None,
        "_conditions": job.conditions.given(),
        "_notes": list(getattr(env, "_details", {}).get("notes", ())),
        "_about": env._about(job.rounds) | _calls(job),
        "_task": env._report(job.rounds) if isinstance(env, Reporting) else None,
    }


def warn_of(violations: int, why: str | None = None, others: Sequence[str] = ()) -> None:
    """Warn the caller of the public function that calls this."""
    for text in others:
        warnings.warn(text, UserWarning, stacklevel=3)
    if violations:
        message = f"the certificate failed at {violations} checkpoints: do not trust this run"
        warnings.warn(f"{message}. {why or ''}".strip(), CertificateWarning, stacklevel=3)


def simulate(
    env: Any,
    agents: Any = None,
    *,
    horizon: int | None = None,
    replicates: int | None = None,
    seed: int = 0,
    domain: Any = None,
    checkpoints: int = DEFAULT_CHECKPOINTS,
    history: bool = False,
    switches: int | None = None,
    delay: int = 0,
    batch: int = 1,
    workers: int | None = None,
    client: Any = None,
    progress: bool = False,
) -> Result:
    """Play the agents on the same losses, and certify their regret.

    env: an `Environment`, its name in call syntax, or an array of losses with a row per round.
    agents: one or a list, as objects or in call syntax.
    horizon: by default all the rows of a table, or 10,000.
    replicates: by default 16, or 1 if nothing is random.
    domain: replaces the environment's own.
    checkpoints: at most so many rounds are recorded and certified.
    history: also keep every action, loss vector and dual point.
    switches: also compare with the best sequence of experts that has at most so many.
    delay, batch: round t's loss arrives after round ⌈t/batch⌉·batch + delay.
    workers: by default all cores. The numbers do not depend on it.
    client: a `distributed.Client`, or a scheduler's address, to run on a Dask cluster.
    progress: show a bar on standard error.

    >>> import onlineumd as ou
    >>> result = ou.simulate(ou.envs.FTLTrap(), [ou.AdaHedge(), ou.FTL()], horizon=1000)
    >>> [round(agent["regret"], 2) for agent in result.summary()["agents"]]
    [13.17, 499.75]
    """
    refuse_swapped(env)
    sizes = horizon, replicates, seed, checkpoints, history
    job = plan(
        as_environment(env, domain), agents, *sizes, switches=switches, delay=delay, batch=batch
    )
    facts = describe(job)
    finished: dict[int, list[AgentResult]] = {}
    with contextlib.closing(execute(list(job.packs()), workers, client, progress)) as outcomes:
        for pack, results in outcomes:
            for failure in results:
                if isinstance(failure, Exception):
                    raise failure
            finished[pack.replicates.start] = results  # type: ignore[assignment]
    by_agent = zip(*(finished[start] for start in sorted(finished)), strict=True)
    names = distinct([agent._label for agent in job.agents])
    records = [dataclasses.replace(join(p), name=n) for p, n in zip(by_agent, names, strict=True)]
    result = Result(**facts, rounds=job.rounds.copy(), agents=records)
    warn_of(result.violations, result._failure(), result._warnings())
    return result
