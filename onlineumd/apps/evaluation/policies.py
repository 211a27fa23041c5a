"""What a user means by a policy, as its probability of each arm in each row of a log."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.files import read_bytes
from onlineumd._support.notes import note
from onlineumd.agents.base import Agent
from onlineumd.agents.catalogue import AGENTS, as_agent
from onlineumd.agents.full_information.baselines import Uniform
from onlineumd.apps.evaluation.agent_policies import AgentOnLog, first_unseen, places_in
from onlineumd.apps.evaluation.policy_tables import chances_in, place_of
from onlineumd.apps.live.agent import Live
from onlineumd.apps.live.logs.reader import Log
from onlineumd.apps.live.stores.locations import is_store
from onlineumd.errors import InputError, brief

_QUOTED_ARM = re.compile(r"""arm\(\s*["']?(.*?)["']?\s*\)""", re.DOTALL)


@dataclass(frozen=True)
class Policy:
    name: str
    chances: Callable[[slice], Array]  # For each block in turn. All 0 where it has no choice.
    arm: int | None = None  # If it is always that one.
    is_uniform: bool = False
    replay: AgentOnLog | None = None
    first_unseen: int = 0  # It has learnt from earlier decisions, so those would flatter it.


def always(log: Log, arm: int) -> Policy:
    vertex = np.zeros(len(log.names))
    vertex[arm] = 1
    return Policy(f"always {brief(log.names[arm])}", lambda rows: vertex * log.offers[rows], arm)


def uniform(log: Log, name: str = "uniform") -> Policy:
    def chances(rows: slice) -> Array:
        offered = log.offers[rows]
        return offered / offered.sum(axis=1, keepdims=True)

    return Policy(name, chances, is_uniform=True)


def _as_it_is(name: str, live: Live, log: Log) -> Policy:
    service = live._service
    places = places_in(log, live)
    if service.draw:
        chances = AgentOnLog(service, log, places, None)
        return Policy(name, chances, first_unseen=first_unseen(service, log))
    weights = np.zeros(len(log.names))
    weights[places] = live.act().point
    return Policy(name, lambda rows: np.tile(weights, (len(log.arms[rows]), 1)))


def _by_replay(agent: Agent, log: Log, seed: int) -> Policy:
    if not agent._is_bandit:
        raise InputError(
            f"{agent._label} needs every arm's loss, and a log has one: try exp3 or thompson"
        )
    ends = min(np.nanmin(log.outcomes), 0), max(np.nanmax(log.outcomes), 1)
    count = len(log.names)
    horizon = len(log.answered)
    live = Live(agent, arms=count, loss_range=ends, seed=seed, horizon=horizon)
    played = AgentOnLog(live._service, log, list(range(count)), np.random.default_rng(seed))
    return Policy(agent._label, played, replay=played)


def _named_arm(given: Any, log: Log) -> int | None:
    if isinstance(given, int | np.integer):
        return place_of(log, given)
    if not isinstance(given, str):
        return None
    if given in log.names or given.strip() in log.names:
        if given.strip() in AGENTS:
            name = given.strip()
            note(name, f"took it for the arm of that name. For the agent, write {name}()")
        return place_of(log, given)
    quoted = _QUOTED_ARM.fullmatch(given.strip())
    return place_of(log, quoted[1]) if quoted else None


def _from_file(path: Any, log: Log) -> Policy:
    if read_bytes(path).lstrip()[:1] == b"{":
        return _as_it_is(os.fspath(path), Live.load(path), log)
    return Policy(os.fspath(path), chances_in(path, log))


def _named_agent(given: Any, log: Log) -> Agent:
    text = given.strip() if isinstance(given, str) else ""
    if text.isidentifier() and text not in AGENTS:
        bandits = [
            name for name, each in AGENTS.items() if getattr(each, "feedback", "") == "bandit"
        ]
        raise check.unknown("policy", text, ["uniform", *log.names[:20], *bandits])
    if re.fullmatch(r"[^():]*\.\w+|-?\d+", text):
        raise InputError(f"{brief(text)} is neither an arm of the log nor a file")
    return as_agent(given)


def as_policy(given: Any, log: Log, seed: int) -> Policy:
    if (arm := _named_arm(given, log)) is not None:
        return always(log, arm)
    if isinstance(given, Live):
        return _as_it_is(f"{given.agent._label}, as it is", given._detached(), log)
    if is_store(given):
        raise InputError(f"{given} is a store. To evaluate its agent, open it and save() it")
    is_text = isinstance(given, str)
    if isinstance(given, os.PathLike) or (is_text and os.path.isfile(os.path.expanduser(given))):
        return _from_file(given, log)
    if not isinstance(given, str | Agent | type):
        return Policy("the policy", chances_in(given, log))
    agent = _named_agent(given, log)
    if isinstance(agent, Uniform):
        return uniform(log, agent._label)
    return _by_replay(agent, log, seed)
