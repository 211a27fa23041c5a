"""The class that users extend, and the base of the built-in agents."""

from __future__ import annotations

import copy
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._kernel.native import wants_jit
from onlineumd._support import arguments as check
from onlineumd._support.array_types import NumbersLike, VectorLike
from onlineumd._support.calls import Named, spell
from onlineumd._support.labels import ByCoordinate, aligned_to, own_labels
from onlineumd._support.user_classes import signature_of
from onlineumd.agents.by_hand import ByHand, Steppable, setting_by_hand
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.custom import compiled_users_agent
from onlineumd.agents.setting import Setting
from onlineumd.agents.subclasses import has_users_hooks, with_users_hooks
from onlineumd.errors import InputError
from onlineumd.geometry.base import Domain
from onlineumd.geometry.domains import as_domain


class Agent(Named, ByCoordinate):
    """Subclass this to run an algorithm of your own. Each replicate gets a fresh copy.

    With full information, define `act` and `update`. For a bandit, define `act` and `observe`; on a
    simplex, the loop draws the arm from the weights that `act` returns. These methods are
    optional, and the last two also work on a subclass of a built-in agent::

        act(t, context)                for an environment that shows a context
        regret_bound(t, comparator)    your bound on the regret after round t, to be checked
        trace()                        a dict of numbers or vectors, to record at the checkpoints

    Attributes:
        feedback: "full" or "bandit".
        jit: True compiles `act`, `update`, `observe`, `regret_bound` and what they call.
        regret_bound_kind: "pathwise" if the bound holds on every run, or else "expectation" or
            "high_probability". Those two are tested across the replicates.
        regret_bound_probability: for "high_probability", the chance that the bound holds, such as
            0.95.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import numpy as np
        >>> import onlineumd as ou
        >>> class LastWinner(ou.Agent):
        ...     def reset(self, domain, horizon, rng):
        ...         self.domain = domain
        ...         self.loss = np.zeros(domain.dimension)
        ...     def act(self, t):
        ...         return self.domain.best_point(self.loss)
        ...     def update(self, t, loss):
        ...         self.loss = loss
        >>> ou.simulate([[0, 1], [1, 0]], LastWinner(), replicates=1)[0].regret
        array([[0.5, 0.5]])
    """

    feedback: ClassVar[str] = "full"
    jit: ClassVar[bool] = False
    regret_bound_kind: Literal["pathwise", "expectation", "high_probability"] = "pathwise"
    regret_bound_probability: float | None = None
    name: str | None = None
    _is_improper = False  # Whether it may play outside the domain.
    _squares_losses = False  # If not, it goes on beyond the supported scales while that works.

    def reset(self, domain: Domain, horizon: int | None, rng: np.random.Generator) -> None:
        """Get ready for round 1.

        Args:
            domain: the set in which it is to play.
            horizon: the number of rounds, or None if that is not known.
            rng: the source of any randomness, so that the seed decides the run.
        """

    def act(self, t: int) -> VectorLike:
        """Choose the point of the domain to play.

        Args:
            t: the round, counted from 1.
        """
        raise NotImplementedError(f"{type(self).__name__} must define act(t)")

    def update(self, t: int, loss: Array) -> None:
        """Learn from a round, with full information.

        Args:
            t: the round that the loss is for.
            loss: its loss vector, or a subgradient at the point played.
        """
        raise NotImplementedError(f"{type(self).__name__} must define update(t, loss)")

    def observe(self, t: int, played: Any, loss: float) -> None:
        """Learn from a round, as a bandit.

        Args:
            t: the round that the loss is for.
            played: the arm's index on a simplex, and otherwise the point.
            loss: the loss of what was played.
        """
        raise NotImplementedError(f"{type(self).__name__} must define observe(t, played, loss)")

    @property
    def _label(self) -> str:
        return repr(self) if self.name is None else str(self.name)

    @property
    def _is_bandit(self) -> bool:
        return check.choice("feedback", self.feedback, ("full", "bandit")) == "bandit"

    @property
    def _is_random(self) -> bool:
        """Whether it may draw random numbers. If nothing in a run does, it has one replicate.

        A built-in agent that draws none says so, and the tests of the catalogue hold it to that.
        """
        return True

    @property
    def _is_known_to_draw(self) -> bool:
        """Whether that is certain before the run. For a user's class, only the run can tell."""
        return self._is_bandit

    @property
    def _is_built_in(self) -> bool:
        """Whether it is free of users' classes."""
        return False

    @property
    def _runs_in_lanes(self) -> bool:
        """Whether it can play several replicates at once."""
        return self._is_built_in

    @property
    def _is_compiled(self) -> bool:
        return wants_jit(self)

    @property
    def _uses_context(self) -> bool:
        return "context" in signature_of(self.act).parameters

    @property
    def _needs_context(self) -> bool:
        context = signature_of(self.act).parameters.get("context")
        return context is not None and context.default is context.empty

    @property
    def _needs_range(self) -> bool:
        """Whether, as a live bandit on a simplex, it takes losses to be in [0, 1] unless told."""
        return True

    def _rule_as_text(self) -> str | None:
        return None

    def _revision(self, setting: Setting) -> int:
        """Raised when a correction changes its numbers, so that old results are not mixed in."""
        return 0

    def _advice(self, setting: Setting) -> str | None:
        """For the user, before the run."""
        return None

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        """Refuses a setting that does not suit the agent."""
        return compiled_users_agent(self, setting)

    def _with_users_hooks(
        self, compiled: CompiledAgent, setting: Setting, *, is_member: bool = False
    ) -> CompiledAgent:
        """With any `regret_bound` and `trace` that its learner does not call by itself."""
        return compiled


AgentLike: TypeAlias = Agent | type[Agent] | str
"""An agent, its class, or its call as on the command line, such as "hedge(step=0.1)"."""


class BuiltInAgent(Agent):
    """The loop plays its compiled learner. The four methods below play the same one by hand."""

    _uses_context = _needs_context = False
    _loss_name: str | None = None  # The loss that it is made for, if it suits only one.
    _by_hand: Steppable | None = None

    def __init_subclass__(cls) -> None:
        if vars(cls).keys() & {"reset", "act", "update", "observe"}:
            raise InputError(
                f"{cls.__name__} overrides methods that compiled agents never call: "
                "subclass ou.Agent instead, and call those of a built-in agent that it holds"
            )

    def reset(self, domain: Domain, horizon: int | None, rng: np.random.Generator) -> None:
        """Get ready to be played by hand, as inside an agent of your own.

        Given the domain that your agent's `reset` got, it knows the bounds that the environment
        declares. Otherwise it knows none, and a bandit takes its arms' losses to be in [0, 1].

        Args:
            domain: the set in which it is to play, with its dimension.
            horizon: the number of rounds, or None if that is not known.
            rng: the source of any randomness.

        Example:
            >>> import numpy as np
            >>> import onlineumd as ou
            >>> hedge = ou.Hedge(step=1)
            >>> hedge.reset(ou.Simplex(2), 10, np.random.default_rng(0))
            >>> hedge.update(1, [0, 1])
            >>> hedge.act(2).round(3)
            array([0.731, 0.269])
        """
        region = as_domain(domain)
        if region.dimension is None:
            raise InputError("the domain needs a dimension, such as ou.Simplex(3)")
        unstarted = copy.copy(aligned_to(self, own_labels(region)))
        vars(unstarted).pop("_by_hand", None)
        self._by_hand = ByHand(unstarted, setting_by_hand(self, region, horizon, rng))

    def act(self, t: int | None = None, context: NumbersLike | None = None) -> Array:
        """The point to play. In a subclass's `regret_bound` or `trace`, the point as it stands.

        A bandit on a simplex returns the arms' chances. If those are not known, as for `Thompson`,
        or it pulls several arms, it returns the vertex that it drew. Any other bandit returns the
        point that it drew, and `TwoPoint` a row for each of two.

        Args:
            t: names the round for `observe`. The agent counts its rounds by itself.
            context: for an agent that takes one.
        """
        return self._started().act(t, context)

    def update(self, t: int, loss: VectorLike) -> None:
        """Learn from a round, with full information.

        Args:
            t: the round that the loss is for.
            loss: its loss vector, or a subgradient at the point played.
        """
        self._started().update(loss)

    def observe(self, t: int, played: int | NumbersLike, loss: float | VectorLike) -> None:
        """Learn from a round, as a bandit. Other rounds may have been played since.

        Args:
            t: the round that the loss is for.
            played: the index of the arm, or those of a set of arms; off the simplex, what `act`
                returned.
            loss: the loss of what was played, or one for each arm or point.
        """
        self._started().observe(t, played, loss)

    def _started(self) -> Steppable:
        if self._by_hand is None:
            raise InputError(f"to play {self} by hand, first call its reset(domain, horizon, rng)")
        return self._by_hand

    @property
    def _is_known_to_draw(self) -> bool:
        return self._is_random

    @property
    def _has_built_in_parts(self) -> bool:
        """Whether its members and its regularizer are free of users' classes."""
        return True

    @property
    def _is_built_in(self) -> bool:
        return self._has_built_in_parts and not has_users_hooks(self)

    @property
    def _is_compiled(self) -> bool:
        return self._has_built_in_parts

    def _rule_as_text(self) -> str | None:
        return spell(self.rule) if hasattr(self, "rule") else None

    def _with_users_hooks(
        self, compiled: CompiledAgent, setting: Setting, *, is_member: bool = False
    ) -> CompiledAgent:
        return with_users_hooks(self, compiled, setting, is_member=is_member)
