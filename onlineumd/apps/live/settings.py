"""What a live agent is told when it is made."""

import datetime
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from onlineumd._support import arguments as check
from onlineumd.agents.base import Agent
from onlineumd.engine.job import Conditions
from onlineumd.errors import InputError


@dataclass(frozen=True)
class LiveSettings:
    horizon: int | None
    loss_range: tuple[float, float] | None
    lipschitz: float | None
    expire: int | None
    wait: float | None
    default_reward: float | None
    conditions: Conditions

    @classmethod
    def checked(
        cls, agent: Agent, on_simplex: bool, given: dict[str, Any], conditions: Conditions
    ) -> "LiveSettings":
        """`given` has a value or None for every other field."""

        def optional(name: str, checked: Any, *limits: float) -> Any:
            return None if given[name] is None else checked(name, given[name], *limits)

        if isinstance(given["wait"], datetime.timedelta):
            given = given | {"wait": given["wait"].total_seconds()}
        if isinstance(given["default_reward"], bool):
            given = given | {"default_reward": float(given["default_reward"])}
        ends = check.interval("loss_range", given["loss_range"])
        if ends is None and on_simplex and agent._is_bandit and agent._needs_range:
            ends = 0.0, 1.0
        settings = cls(
            horizon=optional("horizon", check.integer),
            loss_range=ends,
            lipschitz=optional("lipschitz", check.number, 0),
            expire=optional("expire", check.integer),
            wait=optional("wait", check.positive),
            default_reward=optional("default_reward", check.number, *(ends or ())),
            conditions=conditions,
        )
        if conditions.given() and agent._is_bandit:
            raise InputError(
                "a live bandit takes no switches, delay or batch: report each loss when it comes"
            )
        if settings.wait is not None and not agent._is_bandit:
            raise InputError(f"wait= is for a bandit, which {agent} is not")
        if settings.default_reward is not None and not settings.has_deadline:
            raise InputError("say when the default_reward is due: give wait= (seconds) or expire=")
        return settings

    @cached_property
    def has_deadline(self) -> bool:
        return self.expire is not None or self.wait is not None

    def is_overdue(self, later_actions: int, age: float) -> bool:
        """Whether an action has waited for its outcome long enough."""
        return later_actions >= (self.expire or math.inf) or age >= (self.wait or math.inf)

    def stored(self) -> dict[str, Any]:
        """Under the names of `Live`'s keywords."""
        return {
            "horizon": self.horizon,
            "loss_range": None if self.loss_range is None else list(self.loss_range),
            "lipschitz": self.lipschitz,
            "expire": self.expire,
            "wait": self.wait,
            "default_reward": self.default_reward,
            **self.conditions.given(),
        }
