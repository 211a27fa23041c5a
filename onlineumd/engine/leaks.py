"""What keeps replicates from being independent: state that they share, and draws that they repeat.

The checks look at a run's first few replicates, so their cost does not grow with the rest.
"""

import contextlib
import dataclasses
import random
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from onlineumd._kernel.snapshot import Snapshot
from onlineumd._support.copies import NewCopy, original_of, reporting_copies
from onlineumd._support.fingerprint import data_fingerprint, objects_in
from onlineumd._support.installed import is_users
from onlineumd._support.shared_state import LOGS, Place, is_log_in, shared_values
from onlineumd.agents.base import Agent
from onlineumd.agents.by_hand import ByHand
from onlineumd.engine.randomness import GlobalGenerators, is_seeded_by_the_system
from onlineumd.results.records.agent_result import AgentResult

_GENERATORS = np.random.Generator | np.random.RandomState | random.Random
_PLAYED = ("reset", "act", "update", "observe", "losses", "respond", "contexts", "loss_at")
_MAKE_A_GENERATOR = {"default_rng", "RandomState", "Random"}
_MOST_NAMED = 3
ON_SELF = "Create it in __init__ or reset, as an attribute of self"


def _use_rng(thing: Any, distributions: bool = False) -> str:
    rng = "the rng that reset gets" if isinstance(thing, Agent) else "the rng argument"
    return f"Draw from {rng}" + (", as in rvs(size, random_state=rng)" if distributions else "")


def _is_generator(value: Any) -> bool:
    """A built-in agent that was started by hand has one inside."""
    return isinstance(value, _GENERATORS) or (isinstance(value, ByHand) and value.returns_its_draws)


def _generators_in(value: Any) -> list[Any]:
    return list(filter(_is_generator, objects_in(value)))


def _has_distributions(value: Any) -> bool:
    return any(hasattr(each, "rvs") for each in objects_in(value))


def _state(rng: np.random.Generator) -> tuple[Any, Any]:
    spawned = getattr(rng.bit_generator.seed_seq, "n_children_spawned", 0)
    return rng.bit_generator.state, spawned


class _WatchedCopy:
    """One replicate's copy, from before its `reset`."""

    def __init__(self, new: NewCopy) -> None:
        self.original, self.twin, self.from_class, self.rngs = new
        self.label = type(self.twin).__name__
        self.rng_states = list(map(_state, self.rngs))
        self.class_hashes = {
            name: data_fingerprint(value) for name, value in self.from_class.items()
        }
        self.generators = [
            (name, generator, data_fingerprint(generator))
            for name, value in vars(self.twin).items()
            for generator in _generators_in(value)
        ]
        self.tied_to_original = [
            name
            for name, value in vars(self.twin).items()
            if name != "_copied_from" and any(each is self.original for each in objects_in(value))
        ]

    def changed_class_data(self) -> list[str]:
        changed = (
            k for k, v in self.from_class.items() if data_fingerprint(v) != self.class_hashes[k]
        )
        return [f"{self.label}.{name}" for name in changed]

    def is_unseeded(self) -> bool:
        """Whether it made itself a generator with no seed."""
        copied = [id(generator) for _, generator, _ in self.generators]
        made = (each for each in vars(self.twin).values() if id(each) not in copied)
        return any(is_seeded_by_the_system(each, self.rngs[0]) for each in made)

    def _has_used_rng(self) -> bool:
        return list(map(_state, self.rngs)) != self.rng_states

    def _reseeds_from_rng(self) -> bool:
        """As a wrapper of another library's simulator may, in its `reset`."""
        return self._has_used_rng() and "seed" in Snapshot(type(self.twin), ["reset"]).names

    def _makes_its_own_generator(self) -> bool:
        if self._has_used_rng() or self.is_unseeded():
            return False
        names = Snapshot(type(self.twin), _PLAYED).names
        return bool(names & _MAKE_A_GENERATOR) or {"random", "seed"} <= names

    def leak(self) -> str | None:
        for name, generator, before in self.generators:
            if data_fingerprint(generator) != before and not self._reseeds_from_rng():
                cure = _use_rng(self.twin, _has_distributions(vars(self.twin).get(name)))
                return (
                    f"{self.label} draws from self.{name}, which every replicate gets a copy of, "
                    f"so they all repeat the same numbers. {cure}."
                )
        if self.tied_to_original:
            return (
                f"In {self.label}, self.{self.tied_to_original[0]} still reads the original "
                "object, and not the replicate's copy. Make it a method."
            )
        if not self._makes_its_own_generator():
            return None
        for name, value in vars(self.twin).items():
            if any(each not in self.rngs for each in _generators_in(value)):
                return (
                    f"{self.label} seeds a generator of its own, self.{name}, so its replicates "
                    f"all repeat the same numbers. {_use_rng(self.twin)}."
                )
        return (
            f"{self.label} makes a generator of its own and never draws from rng. If that is "
            "unseeded, the same seed gives other numbers, and otherwise the replicates all repeat "
            f"the same ones. {_use_rng(self.twin)}."
        )


def _all_shared(thing: Any) -> dict[Place, list[Any]]:
    """With the attributes of the original, which no replicate should reach."""
    shared = shared_values(thing)
    if is_users(type(thing).__module__):
        for name, value in vars(original_of(thing)).items():
            if name not in ("domain", "regularizer"):
                shared[Place(name, f"the original's self.{name}")] = [value]
    return shared


class _SharedState:
    def __init__(self, thing: Any) -> None:
        self.thing = thing
        self.before = {place: data_fingerprint(each) for place, each in _all_shared(thing).items()}

    def changes(self) -> tuple[list[str], list[str]]:
        """Sentences on what is read again, and on what is only ever appended to."""
        state: list[str] = []
        logs: list[str] = []
        for place, values in _all_shared(self.thing).items():
            if data_fingerprint(values) != self.before.get(place):
                is_log = isinstance(values[0], LOGS) and is_log_in(place.name, self.thing)
                (logs if is_log else state).append(self._sentence(place, values))
        return state, logs

    def _sentence(self, place: Place, values: list[Any]) -> str:
        label = type(self.thing).__name__
        if _generators_in(values):
            return (
                f"{label} draws from {place.text}, which is shared between replicates, so the seed "
                f"does not decide them. {_use_rng(self.thing, _has_distributions(values))}."
            )
        return (
            f"{label} changes {place.text}, which is shared between replicates, so they are not "
            f"independent. {ON_SELF}."
        )


class LeakCheck:
    """Of the users' environment and agents that play, in this thread, inside `watching`.

    Attributes:
        leaks: a sentence for each, with its cure.
        unseeded: who drew numbers that the seed does not decide.
        class_data: the attributes of a class that a replicate changed in its own copy of them.
        logs: sentences on what is shared, but is only ever appended to.
    """

    def __init__(self, things: Sequence[Any]) -> None:
        self.things = things
        self.leaks: list[str] = []
        self.unseeded: str | None = None
        self.class_data: list[str] = []
        self.logs: list[str] = []
        self._copies: dict[int, _WatchedCopy] = {}  # The first of each original.

    def _on_copy(self, new: NewCopy) -> None:
        if id(new.original) not in self._copies:
            self._copies[id(new.original)] = _WatchedCopy(new)

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        shared = list(map(_SharedState, self.things))
        generators = GlobalGenerators(self.things)
        with reporting_copies(self._on_copy):
            yield
        copies = list(self._copies.values())
        for state in shared:
            leaks, logs = state.changes()
            self.leaks += leaks[:_MOST_NAMED]
            self.logs += logs
        self.leaks += filter(None, (each.leak() for each in copies))
        self.class_data = [name for each in copies for name in each.changed_class_data()]
        suspects = [each for each in copies if each.is_unseeded()]
        if not suspects and generators.have_moved():
            suspects = sorted(copies, key=lambda each: not isinstance(each.twin, Agent))
        self.unseeded = " or ".join(each.label for each in suspects) or None

    def marked(self, result: AgentResult) -> AgentResult:
        """With what was found in its evidence."""
        evidence = result._evidence
        if evidence is None or not (self.leaks or self.unseeded):
            return result
        evidence = dataclasses.replace(
            evidence,
            leaks=self.leaks,
            unseeded=self.unseeded,
            random_agent=evidence.random_agent or self.unseeded is not None,
        )
        return dataclasses.replace(result, _evidence=evidence)
