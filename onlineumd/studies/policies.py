"""A policy's probability of each arm, in each row of a log."""

import os
import re
from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._files import read_bytes
from onlineumd._kernel.lanes import Array
from onlineumd.agents._ticket import Ticket
from onlineumd.agents.base import Agent
from onlineumd.agents.baselines import Uniform
from onlineumd.agents.catalogue import AGENTS, as_agent
from onlineumd.errors import InputError, brief
from onlineumd.live.agent import Live
from onlineumd.live.names import labelled
from onlineumd.live.replay import LoggedContexts
from onlineumd.tables.log_arms import ArmFinder
from onlineumd.tables.logs import Log
from onlineumd.tables.reader import options_from, read_as_is


def _place(log: Log, arm: Any) -> int:
    place = ArmFinder(log.names)(arm)
    if place < 0:
        raise check.unknown("arm", arm, log.names)
    return place


def _from_table(source: Any, log: Log) -> Array:
    names, origin = None, "the policy"
    if (given := labelled(source)) is not None:
        names, values = list(given), check.floats(origin, [list(given.values())])
    elif isinstance(source, list | tuple | np.ndarray):
        values = np.atleast_2d(check.floats(origin, source))
    else:
        options = options_from({"index": False, "header": _has_header(source, log)})
        table = read_as_is(source, options, origin)._require_complete()
        names, values, origin = table.names, table.values, table.origin
    if len(values) not in (1, len(log.arms)) or (
        names is None and values.shape[1] != len(log.names)
    ):
        raise InputError(
            f"{origin} must have a column for each of the {len(log.names)} arms, and 1 or "
            f"{len(log.arms)} rows; its shape is {values.shape}"
        )
    for row in np.flatnonzero(~((values >= 0).all(axis=1) & (abs(values.sum(axis=1) - 1) < 2e-3)))[
        :1
    ]:
        raise InputError(
            f"{origin}, row {row + 1}: probabilities must sum to 1, and none be negative"
        )
    chances = np.zeros((len(values), len(log.names)))
    chances[:, [_place(log, name) for name in names] if names else slice(None)] = values
    return chances / chances.sum(axis=1, keepdims=True)


def _has_header(source: Any, log: Log) -> bool | None:
    """Arms that are numbers make a header that looks like data."""
    if not isinstance(source, str | os.PathLike):
        return None
    top, _, rest = read_bytes(source).decode("utf-8-sig", "replace").strip().partition("\n")
    cells = re.split(r"[,;\s]+", top.replace('"', "").strip())
    named = len(set(cells)) == len(cells) and set(cells) <= set(log.names)
    return True if named and rest and rest.count("\n") + 1 in (1, len(log.arms)) else None


def _played(live: Live, log: Log, rng: np.random.Generator | None) -> tuple[Array, int]:
    """With `rng` it learns, from rows kept with probability w/max w; and says from how many."""
    service, n = live._service, live.domain.dimension
    names = list(map(str, service.arms.everyone))
    if not service.arms.known and not set(names) <= set(log.names):
        if n != len(log.names) or not all(name.isdigit() for name in log.names):
            raise InputError(
                f"{live.agent._label} has {n} arms with no names, which are not the log's"
            )
        names = log.names
    places = np.array([_place(log, name) for name in names])
    chances, kept = np.zeros((len(log.arms), len(log.names))), 0
    if not service.draw:
        chances[:, places] = live.act().point
        return chances, kept
    service.require_single_arms("evaluate")
    contexts, least = LoggedContexts(service, log)[:], log.propensities.min()
    losses = sum(live.loss_range or ()) - log.outcomes if log.measure == "reward" else log.outcomes
    episode, draw = service.stepper.episode, service.draw
    draw.pending[:] = 0
    for row, arm in enumerate(log.arms.tolist()):
        barred = service.arms.retired | ~log.offers.sets[log.offers.codes[row], places]
        if barred.all():
            continue
        draw.barred[:], draw.limited[0] = barred, barred.any()
        episode.prepare(contexts[row].copy())
        weights = draw.points[0] if episode.player.samples else episode.strategy()[0] * ~barred
        chances[row, places] = weights / weights.sum() if weights.any() else draw.points[0]
        if rng and rng.random() < chances[row, arm] * least / log.propensities[row]:
            service.teach(
                Ticket.of_pull(arm, chances[row, arm], barred, contexts[row]), losses[row]
            )
            kept += 1
    return chances, kept


def chances_under(policy: Any, log: Log, seed: int) -> tuple[str, Array, int | None]:
    """The policy's name, its probabilities, and the rows that it learnt from, if it learns."""
    shape, text = (len(log.arms), len(log.names)), policy.strip() if isinstance(policy, str) else ""
    quoted = re.fullmatch(r"""arm\(\s*["']?(.*?)["']?\s*\)""", text)
    if quoted or isinstance(policy, int | np.integer) or (text in log.names and text not in AGENTS):
        place = _place(log, quoted[1] if quoted else policy)
        return (
            f"always {brief(log.names[place])}",
            np.broadcast_to(np.arange(shape[1]) == place, shape),
            None,
        )
    file = isinstance(policy, os.PathLike) or os.path.isfile(os.path.expanduser(text))
    if isinstance(policy, Live) or (file and read_bytes(policy).lstrip()[:1] == b"{"):
        live = policy._detached() if isinstance(policy, Live) else Live.load(policy)
        return (
            os.fspath(policy) if file else f"{live.agent._label}, as it is",
            _played(live, log, None)[0],
            None,
        )
    if file or not isinstance(policy, str | Agent | type):
        return (
            os.fspath(policy) if file else "the policy",
            np.broadcast_to(_from_table(policy, log), shape),
            None,
        )
    if text.isidentifier() and text not in AGENTS:
        raise check.unknown(
            "policy",
            text,
            [
                "uniform",
                *log.names[:20],
                *(k for k, a in AGENTS.items() if getattr(a, "feedback", "") == "bandit"),
            ],
        )
    if re.fullmatch(r"[^():]*\.\w+|-?\d+", text):
        raise InputError(f"{brief(text)} is neither an arm of the log nor a file")
    agent = as_agent(policy)
    if isinstance(agent, Uniform):
        offered = log.offers[:]
        return agent._label, offered / offered.sum(axis=1, keepdims=True), None
    if not agent._is_bandit:
        raise InputError(
            f"{agent._label} needs every arm's loss, and a log has one: try exp3 or thompson"
        )
    ends = min(log.outcomes.min(), 0), max(log.outcomes.max(), 1)
    live = Live(agent, arms=log.names, loss_range=ends, seed=seed, horizon=len(log.arms))
    chances, kept = _played(live, log, np.random.default_rng(seed))
    return agent._label, chances, kept
