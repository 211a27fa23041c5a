"""The base of the built-in environments."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, Self, TypeVar, cast

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.array_types import Seeds
from onlineumd._support.calls import spell
from onlineumd._support.notes import recording_notes
from onlineumd.envs.base import Environment
from onlineumd.envs.replicates import start_replicate
from onlineumd.envs.sources import Source
from onlineumd.errors import InputError
from onlineumd.geometry.base import dimension_of
from onlineumd.geometry.domains import as_domain
from onlineumd.tables.reader import KEYWORDS
from onlineumd.tables.table import IN_MEMORY

Init = TypeVar("Init", bound=Callable[..., None])


def keeping_notes(init: Init) -> Init:
    """For the constructor of an environment that reads files: its result repeats what was noted."""

    own = list(inspect.signature(init).parameters)
    known = [name for name in own if name not in ("self", "reading")]

    @functools.wraps(init)
    def read(self: Any, *args: Any, **keywords: Any) -> None:
        if "reading" in own:
            for key in keywords:
                check.choice(f"argument of {self._call_name()},", key, [*known, *KEYWORDS])
        with recording_notes() as notes:
            init(self, *args, **keywords)
        self._details = {**getattr(self, "_details", {}), "notes": notes}

    return cast(Init, read)


class BuiltInEnvironment(Environment):
    """Draws its losses in compiled code, unless a subclass overrides `losses` or `respond`."""

    def _place(self, domain: Any, dimension: int) -> None:
        self.domain = as_domain(domain, dimension)
        self.domain._require_supported_size()
        self._derive_bounds()

    def _given(self) -> dict[str, Any]:
        given = super()._given()
        return {k: v for k, v in given.items() if k != "domain" and spell(v) != spell(IN_MEMORY)}

    @property
    def _is_compiled(self) -> bool:
        return self._is_built_in or super()._is_compiled

    @property
    def _is_built_in(self) -> bool:
        return not (self._overrides("losses") or self._overrides("respond"))

    @property
    def _has_users_means(self) -> bool:
        """Whether a subclass decides them, or what else the losses are drawn from."""
        return self._overrides("mean_losses") or self._has_users_reset

    @property
    def _has_users_reset(self) -> bool:
        return self._overrides("reset") and self._has_reset

    @property
    def _resets_at_random(self) -> bool:
        return self._has_users_reset

    @property
    def _runs_in_lanes(self) -> bool:
        """Its compiled source is made from one copy, which serves all that `reset` leaves alike."""
        differs = self._is_built_in and self._has_users_means and self._resets_at_random
        return super()._runs_in_lanes and not differs

    def losses(self, t: Array, rng: np.random.Generator) -> Array:
        """The loss vectors of some rounds, which do not depend on what is played.

        Args:
            t: consecutive rounds, counted from 1.
            rng: the source of any randomness, so that the seed decides the run.

        Returns:
            A row for each round.
        """
        t = np.asarray(t)
        source = self._compiled_source([np.random.SeedSequence(rng.integers(2**63))], 1, t[:0])
        rows = source.table(t, self._means(t))
        if rows.shape[1] != dimension_of(self.domain) or not self._has_linear_losses:
            raise InputError(f"{self} has no table of loss vectors")
        return rows

    def _means(self, t: Array) -> Array:
        means = self.mean_losses(t)
        return np.zeros((1, 0)) if means is None else np.array(means, float, order="C", ndmin=2)

    def _loss_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        if not self._is_built_in:
            return super()._loss_source(seeds, width, rounds)
        if not self._has_users_means:
            return self._compiled_source(seeds, width, rounds)
        own: Self = start_replicate(self, seeds[0]).env
        source = own._compiled_source(seeds, width, rounds)
        source.env_copy = own
        return source

    def _compiled_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        raise NotImplementedError
