"""The class that users extend to feed losses to agents."""

from __future__ import annotations

import math
from typing import Any, Self, TypeAlias

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._kernel.native import wants_jit
from onlineumd._support import arguments as check
from onlineumd._support.array_types import MatrixLike, NumbersLike, Seeds, VectorLike
from onlineumd._support.calls import Named
from onlineumd._support.copies import shallow_copy
from onlineumd._support.labels import Labels, aligned_to, merely_counts
from onlineumd._support.user_classes import has_hook, has_hook_named
from onlineumd.envs.contexts import ContextSource, users_contexts, users_replicate
from onlineumd.envs.replicates import trial_copy
from onlineumd.envs.responding import ResponseSource
from onlineumd.envs.sources import PythonSource, Source
from onlineumd.errors import InputError
from onlineumd.geometry.base import Domain, dimension_of
from onlineumd.geometry.domains import Simplex, as_domain


class Environment(Named):
    """A source of losses. Subclass this with a `domain`, and either `losses` or `respond`.

    Each replicate gets a fresh deep copy, and for `respond` so does each agent. The other methods,
    and all attributes but the domain, are optional.

    Attributes:
        domain: the set in which agents play, with its dimension.
        horizon: the number of rounds to play when none is given.
        loss_range: (low, high) for each entry of a loss vector, or for the value of a convex loss.
        lipschitz: a bound on the Euclidean norm of each loss vector or subgradient.
        names: one for each coordinate, for plots and tables, and to match whatever else has labels.
        jit: True compiles `respond`, the `loss_at` and `mean_losses` that go with it, and what they
            call.

    Example:
        >>> import numpy as np
        >>> import onlineumd as ou
        >>> class Weekends(ou.Environment):
        ...     domain = ou.Simplex(2)
        ...     names = ["road", "rail"]
        ...     def losses(self, t, rng):
        ...         weekend = t % 7 >= 5
        ...         return np.column_stack([~weekend, weekend])
        >>> ou.simulate(Weekends(), "hedge", horizon=70, replicates=1)[0].comparator
        array([[0., 1.]])
    """

    jit = False
    domain: Domain
    horizon: int | None = None
    loss_range: tuple[float, float] | None = None
    lipschitz: float | None = None
    names: list[str] | None = None

    def reset(self, rng: np.random.Generator) -> None:
        """Get ready for round 1, as by drawing the means. It is called once on each copy.

        Args:
            rng: a stream of the replicate's own, so all of its agents meet the same draw.

        Example:
            >>> import onlineumd as ou
            >>> class Drawn(ou.Environment):
            ...     domain = ou.Simplex(3)
            ...     def reset(self, rng):
            ...         self.means = rng.random(3)
            ...     def losses(self, t, rng):
            ...         return rng.random((len(t), 3)) < self.means
            ...     def mean_losses(self, t):
            ...         return self.means
            >>> result = ou.simulate(Drawn(), "uniform", horizon=20, replicates=400)
            >>> round(result.summary()["agents"][0]["pseudo_regret"])  # 20·(½ − ¼) on average
            5
        """

    def losses(self, t: Array, rng: np.random.Generator) -> MatrixLike:
        """The loss vectors of some rounds, which do not depend on what is played.

        Args:
            t: consecutive rounds, counted from 1.
            rng: the source of any randomness, so that the seed decides the run.

        Returns:
            A row for each round.
        """
        raise NotImplementedError(f"{type(self).__name__} has no losses(t, rng)")

    def respond(
        self, t: int, x: Array, rng: np.random.Generator
    ) -> VectorLike | tuple[float, VectorLike]:
        """One round's loss, which may depend on what is played.

        Args:
            t: the round, counted from 1.
            x: the action. Against a bandit it is the mean of what it may play, never its draw.
            rng: the source of any randomness, so that the seed decides the run.

        Returns:
            The loss vector, or for a convex loss the pair (value, subgradient).
        """
        raise NotImplementedError(f"{type(self).__name__} has no respond(t, x, rng)")

    def mean_losses(self, t: Array) -> NumbersLike | None:
        """The expected losses, which make pseudo-regret available.

        Each copy is asked right after its `losses` or `respond`, for the same rounds. So the means
        may be drawn, follow a Markov chain, or answer the agent.

        Args:
            t: those rounds, counted from 1. After `respond` it is an array of one.

        Returns:
            One vector for all those rounds, a row for each, or None if they are not known.
        """
        return None

    def contexts(self, t: Array, rng: np.random.Generator) -> NumbersLike:
        """With `losses`: what is shown before the agent acts.

        `losses` and `mean_losses` are called next for the same rounds. They get these rows if they
        have a parameter `contexts`.

        Args:
            t: consecutive rounds, counted from 1.
            rng: the source of any randomness, so that the seed decides the run.

        Returns:
            A context for each round, of any shape, such as (arms, features). Built-in agents see it
            flattened.
        """
        raise NotImplementedError

    def loss_at(self, t: int, x: Array) -> tuple[float, VectorLike]:
        """For bandits: the convex loss that `respond` just chose, at another point.

        Without this method, a copy of the environment repeats the round.

        Args:
            t: the round.
            x: the point.

        Returns:
            The pair (value, subgradient).
        """
        raise NotImplementedError

    def best_so_far(self) -> tuple[VectorLike, float]:
        """For a convex loss: the best fixed point for the rounds so far, and its total loss.

        Without this method, regret is that of the subgradients, which is an upper bound.
        """
        raise NotImplementedError

    # What follows is private: how the loop sees an environment.

    _has_linear_losses = True  # Whether each round has a loss vector, and not a convex function.
    _has_declared_bounds = (
        True  # Whether its bounds were known in advance, and not read from its losses.
    )
    _random = True
    _command_hint = ""  # Printed after `onlineumd simulate`, if another command suits it better.

    def _overrides(self, method: str) -> bool:
        """Whether a user's class defines the method."""
        module = getattr(getattr(type(self), method), "__module__", None) or ""
        return not module.startswith("onlineumd.")

    def _defines(self, method: str) -> bool:
        own = getattr(type(self), method) is not getattr(Environment, method)
        return own and (method != "contexts" or has_hook(self, method, "t", "rng"))

    @property
    def _is_random(self) -> bool:
        is_users = self._overrides("losses") or self._overrides("respond")
        return self._random or is_users or self._has_reset

    @property
    def _has_fixed_means(self) -> bool:
        """Whether it is certain that they are the same in every round."""
        return False

    @property
    def _has_users_code(self) -> bool:
        return not type(self).__module__.startswith("onlineumd.")

    @property
    def _has_reset(self) -> bool:
        return self._defines("reset") and has_hook_named(self, "reset", "rng")

    @property
    def _is_compiled(self) -> bool:
        return self._defines("respond") and wants_jit(self)

    @property
    def _runs_in_lanes(self) -> bool:
        """Whether several replicates and agents can share one source."""
        return not self._defines("respond")

    @property
    def _data_notes(self) -> list[str] | None:
        """What was assumed about its data, if it has any."""
        return getattr(self, "_details", {}).get("notes")

    def _facts_for_plots(self, rounds: Array) -> dict[str, Any]:
        """What a plot may want to know."""
        return {}

    def _context_shape(self, horizon: int) -> tuple[int, ...] | None:
        """That of what is shown before each round, if anything is."""
        if not self._defines("contexts"):
            return None
        if self._defines("respond") or not isinstance(self.domain, Simplex):
            raise InputError(f"{type(self).__name__}: contexts go with losses(t, rng) on a simplex")
        first_rounds = np.arange(1, 3)[:horizon]
        trial = trial_copy(self, np.random.SeedSequence(0))
        rows = users_contexts(trial, first_rounds, np.random.default_rng(0), None)
        return rows.shape[1:]

    def _placed_on(self, domain: Any = None) -> Self:
        """A checked copy on its own domain or the one given, with the dimension filled in."""
        name = type(self).__name__
        both = self._overrides("losses") and self._overrides("respond")
        if both or not (self._defines("losses") or self._defines("respond")):
            raise InputError(f"{name} must define one of losses(t, rng) and respond(t, x, rng)")
        own = getattr(self, "domain", None)
        if own is None and domain is None:
            raise InputError(f"{name} needs a domain, such as: domain = ou.Simplex(3)")
        dimension = None if own is None else as_domain(own).dimension
        chosen = as_domain(own if domain is None else domain, dimension)
        if chosen.dimension is None:
            raise InputError(f"the domain of {name} needs a dimension, such as ou.Simplex(3)")
        chosen = aligned_to(chosen, self._coordinate_names())
        chosen._require_supported_size()
        chosen._comparator_set()
        placed = shallow_copy(self)
        if chosen is not own:
            placed.domain = chosen
        placed._derive_bounds()
        check.interval(f"{name}.loss_range", placed.loss_range)
        if placed.lipschitz is not None:
            check.number(f"{name}.lipschitz", placed.lipschitz, 0)
        return placed

    def _coordinate_names(self) -> list[str] | None:
        """Its `names`, or else the labels of what it was built from."""
        names: Any = self.names
        if not (isinstance(names, list | tuple) or getattr(names, "ndim", 0) == 1):
            return getattr(self, "_details", {}).get("names")
        dimension = getattr(getattr(self, "domain", None), "dimension", None)
        return list(map(str, names)) if dimension in (None, len(names)) else None

    def _keep_names(self, labels: Labels | None) -> None:
        """They decide no number by themselves, so they are kept out of its hash."""
        if labels and not merely_counts(labels):
            self._details = {**getattr(self, "_details", {}), "names": list(map(str, labels))}

    def _derive_bounds(self) -> None:
        """Set the bounds that depend on the domain."""

    def _checked_horizon(self, horizon: Any) -> int:
        return check.integer("horizon", (self.horizon or 10_000) if horizon is None else horizon)

    def _loss_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        """The blocks of losses for these replicates. `rounds` are the checkpoints."""
        if self._defines("respond"):
            return ResponseSource(self, seeds, rounds)
        if self._defines("contexts") and (shape := self._context_shape(int(rounds[-1]))):
            replicate = users_replicate(self, shape)
            return ContextSource(
                replicate, math.prod(shape), dimension_of(self.domain), seeds, width, rounds
            )
        return PythonSource(self, seeds, width, int(rounds[-1]))


EnvironmentLike: TypeAlias = Environment | type[Environment] | str | MatrixLike
"""An environment, its class, its call such as "bernoulli(arms=5)", or a row of losses per round."""
