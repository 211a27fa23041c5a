"""From settings to cells: every point of the grid, checked before any work."""

import collections
import contextlib
import copy
import inspect
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from onlineumd._support import arguments as check
from onlineumd._support.calls import names_in, offer, spell, substitute, where
from onlineumd._support.fingerprint import fingerprint
from onlineumd._support.formats import FORMAT
from onlineumd._support.user_classes import signature_of
from onlineumd.agents.base import Agent
from onlineumd.agents.catalogue import AGENTS, as_agent
from onlineumd.engine.job import Job
from onlineumd.envs.base import Environment
from onlineumd.envs.table import Table
from onlineumd.errors import InputError
from onlineumd.geometry.base import Domain
from onlineumd.geometry.domains import as_domain
from onlineumd.results.folders.manifest import entry, manifest
from onlineumd.simulation.catalogue import ENVIRONMENTS, as_environment
from onlineumd.simulation.cells import Cell
from onlineumd.simulation.experiments.settings import NUMBERS, SOURCES, Settings
from onlineumd.simulation.planning import default_agents, describe, distinct, plan

_MOST_CELLS = 100_000
_IN_SWEEPS = ("lai_robbins", "minimax", "bayesian")  # What each cell keeps for its plots.
_DEMONSTRATION = {
    "env": "switching(arms=16, period=1000, gap=0.3)",
    "agents": ["ogd(rule=md)", "ogd(rule=0.002)", "ogd(rule=da)", "hedge"],
}


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _text(template: Any) -> str:
    return template if isinstance(template, str) else spell(template)


def _labels(templates: list[Any]) -> list[str]:
    """Those whose texts are alike, as those of tables in memory are, go by their places."""
    texts = list(map(_text, templates))
    counts = collections.Counter(texts)
    return [
        text if counts[text] == 1 else f"{'table' if text.startswith('<') else text} #{place}"
        for place, text in enumerate(texts, 1)
    ]


def _used(template: Any, variables: Iterable[str]) -> set[str]:
    if inspect.isfunction(template):
        return set(variables) & set(signature_of(template).parameters)
    return set(variables) & names_in(template) if isinstance(template, str) else set()


def _filled(template: Any, variables: dict[str, Any]) -> Any:
    """Text gets the values in place of their names. A function is called with those it names."""
    if inspect.isfunction(template):
        return template(**{name: variables[name] for name in _used(template, variables)})
    return substitute(template, variables) if isinstance(template, str) else template


class Plan:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        values = settings.values
        self.source = next((key for key in SOURCES if key in values), "env")
        given = values.get(self.source)
        self.envs = _listed(_DEMONSTRATION["env"] if given is None else given)
        if any(isinstance(row, list | tuple | int | float) for row in self.envs):
            self.envs = [given]  # One table, inline.
        bare = given is None and "domain" not in values
        agents = values.get("agents", _DEMONSTRATION["agents"] if bare else None)
        self.is_demonstration = bare and "agents" not in values
        self.agents = None if agents is None else _listed(agents)
        self.domain = values.get("domain")
        if not self.envs:
            raise InputError(f"{self.source} is an empty list")
        count = len(self.envs) * math.prod(map(len, settings.sweep.values()))
        if count > _MOST_CELLS:
            raise InputError(
                f"the sweep has {count:,} cells, more than the limit of {_MOST_CELLS:,}"
            )
        self._only_variables: set[str] = set()  # Settings' names that a call has taken for its own.
        self._connect_sweep()
        self.parameters = list(settings.sweep)
        if len(self.envs) > 1:
            self.parameters.insert(0, self.source)
        self._built: dict[Any, tuple[Any, str]] = {}
        self._facts: dict[Any, dict[str, Any]] = {}
        self.replaced: dict[str, str] = {}  # The keys from before a correction, and the new ones.
        planned = list(self._cells())
        self.cells = [cell for cell, _ in planned]
        self.entries = [listed for _, listed in planned]

    def _connect_sweep(self) -> None:
        """A swept name that no call mentions goes to every built-in call with such an argument."""
        for name in self.settings.sweep:
            envs = self.envs if self.source == "env" else []
            templates = [*envs, *(self.agents or []), self.domain]
            used = any(_used(each, [name]) for each in templates)
            if used and name in ("switches", "delay", "batch"):
                self._only_variables.add(name)
            if used or name in NUMBERS:
                continue
            before = (self.envs, self.agents)
            options = set(NUMBERS)
            if envs:
                self.envs = [offer(each, name, ENVIRONMENTS, options) for each in envs]
            if self.agents:
                self.agents = [offer(each, name, AGENTS, options) for each in self.agents]
            if all(map(_same, before, (self.envs, self.agents))):
                error = check.unknown("swept parameter", name, sorted(options))
                raise InputError(f"{error}; or use it in a call, as in ogd(rule={name})")

    def _build(self, key: str, token: Any, make: Callable[[], Any]) -> tuple[Any, str]:
        """Cells share what they have in common, so a table is read, hashed and sent once."""
        if (key, token) not in self._built:
            with contextlib.chdir(self.settings.folder(key)):
                built = make()
            self._built[key, token] = built, _hash_of(built)
        return self._built[key, token]

    def _domain(self, variables: dict[str, Any]) -> Domain:
        """Apart from the environment, since a user's file may be named from another folder."""
        token = _token(self.domain, _used(self.domain, variables), variables)
        return self._build("domain", token, lambda: as_domain(_filled(self.domain, variables)))[0]

    def _environment(self, template: Any, variables: dict[str, Any]) -> tuple[Environment, str]:
        in_call = self.source == "env"
        used = _used(self.domain, variables) | _used(template if in_call else None, variables)

        domain = self.domain and self._domain(variables)

        def make() -> Environment:
            rewards = self.source == "rewards"
            env = _filled(template, variables) if in_call else Table(template, rewards=rewards)
            return as_environment(env, domain)

        return self._build(self.source, _token(template, used, variables), make)

    def _agent(self, template: Any, variables: dict[str, Any]) -> tuple[Agent, str]:
        token = _token(template, _used(template, variables), variables)
        return self._build("agents", token, lambda: as_agent(_filled(template, variables)))

    def _cells(self) -> Iterator[tuple[Cell, dict[str, Any]]]:
        sweep = self.settings.sweep
        labelled = zip(self.envs, _labels(self.envs), strict=True)
        points = itertools.product(*sweep.values())
        for (template, label), point in itertools.product(labelled, points):
            variables = dict(zip(sweep, point, strict=True))
            parameters = {self.source: label} if len(self.envs) > 1 else {}
            parameters |= variables
            try:
                yield self._cell(template, variables, parameters)
            except InputError as error:
                place = f"{where(parameters)}: " if parameters else ""
                raise InputError(f"{place}{error}") from None

    def _cell(
        self, template: Any, variables: dict[str, Any], parameters: dict[str, Any]
    ) -> tuple[Cell, dict[str, Any]]:
        """The cell, and what the manifest says of it."""
        env, env_hash = self._environment(template, variables)
        templates = default_agents(env) if self.agents is None else self.agents
        members = [self._agent(each, variables) for each in templates]
        swept = {key: item for key, item in variables.items() if key not in self._only_variables}
        given = {
            key: item
            for key, item in (self.settings.values | swept).items()
            if key in (*NUMBERS, "history")
        }
        job = plan(env, [agent for agent, _ in members], **given)
        keys = self._keys(job, env_hash, members)
        cell = Cell(job, keys, self._facts_of(job), parameters)
        series = distinct(list(map(_series, templates, job.agents)))
        return cell, entry(parameters, cell.facts, keys, cell.names, series)

    def _keys(self, job: Job, env_hash: str, members: list[tuple[Agent, str]]) -> list[str]:
        """They name the stored pieces, so what is hashed here is a stored format."""
        terms = [FORMAT, env_hash, job.horizon, job.seed, job.checkpoints, job.history]
        terms += job.conditions.given().items()
        keys = []
        trial = job.trial_setting()
        for (as_given, its_hash), agent in zip(members, job.agents, strict=True):
            was_reordered = agent is not as_given  # To match the environment's labels.
            agent_hash = _hash_of(agent) if was_reordered else its_hash
            latest = agent._revision(trial)
            revisions = [[number] if number else [] for number in range(latest + 1)]
            *older, key = (fingerprint([*terms, agent_hash, *each])[:24] for each in revisions)
            keys.append(key)
            self.replaced |= dict.fromkeys(older, key)
        return keys

    def _facts_of(self, job: Job) -> dict[str, Any]:
        """What is known of a cell before it runs. Cells that differ only in agents share it."""
        token = (
            id(job.env),
            job.horizon,
            len(job.replicates),
            job.seed,
            job.conditions,
            job.checkpoints,
        )
        if token not in self._facts:
            facts = self._facts[token] = describe(job)
            if self.parameters:
                facts["_about"] = {k: v for k, v in facts["_about"].items() if k in _IN_SWEEPS}
            if self.parameters and facts["_task"]:  # Only a single run writes out its forecasts.
                facts["_task"] = facts["_task"].without_rows()
        return self._facts[token]

    def manifest(self, inputs: dict[str, str]) -> dict[str, Any]:
        resolved = {
            self.source: list(map(_text, self.envs)),
            "agents": [agent["series"] for agent in self.entries[0]["agents"]],
            "domain": self.domain and _text(self.domain),
            "checkpoints": self.cells[0].job.checkpoints,
            "history": self.cells[0].job.history,
            "sweep": self.settings.sweep,
        }
        return manifest(self.entries, self.parameters, resolved, inputs)


def _hash_of(built: Any) -> str:
    """An agent's name changes none of its numbers."""
    anonymous = copy.copy(built)
    if isinstance(built, Agent):
        vars(anonymous).pop("name", None)
    return fingerprint(anonymous)


def _series(template: Any, agent: Agent) -> str:
    """What an agent is called in every cell: its own name, or its call with the variables in it."""
    if isinstance(template, str) and "name=" not in template.replace(" ", ""):
        return template.strip()
    return agent._call_name() if inspect.isfunction(template) and not agent.name else agent._label


def _same(before: list[Any] | None, after: list[Any] | None) -> bool:
    return all(a is b for a, b in zip(before or [], after or [], strict=True))


def _token(template: Any, used: set[str], variables: dict[str, Any]) -> Any:
    identity = template if isinstance(template, str) else id(template)
    return identity, repr([variables[name] for name in sorted(used)])
