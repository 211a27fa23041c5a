"""The optional methods of a user's agent, `regret_bound` and `trace`, and the checks on them."""

import math
from collections.abc import Mapping
from typing import Any

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.user_classes import has_hook
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import ON_AVERAGE, Theorem
from onlineumd.errors import InputError


def theorem_of(agent: Any, setting: Setting) -> Theorem:
    """What the agent's `regret_bound` claims, and with which probability."""
    regret_is_unknown = agent._is_bandit and setting.live
    if regret_is_unknown or not has_hook(agent, "regret_bound", "t", "comparator"):
        return Theorem()
    label = type(agent).__name__
    probability = agent.regret_bound_probability
    kinds = ("pathwise", *ON_AVERAGE)
    kind = check.choice(f"{label}.regret_bound_kind", agent.regret_bound_kind, kinds)
    if kind != "high_probability":
        if probability is not None:
            raise InputError(
                f"{label}: regret_bound_probability goes with regret_bound_kind = "
                '"high_probability"'
            )
        return Theorem("losses" if kind == "pathwise" else "expectation")
    if probability is None:
        raise InputError(
            f"{label} needs regret_bound_probability, the chance that its bound holds, such as "
            "0.95. Set it on the class or in __init__"
        )
    name = f"{label}.regret_bound_probability, the chance 1 − δ that the bound holds,"
    return Theorem("high_probability", check.number(name, probability, 0.5, 1))


def bound_of(agent: Any, t: int, comparator: Array) -> float:
    """It may be infinite."""
    bound = agent.regret_bound(t, comparator.copy())
    if not isinstance(bound, float):
        return check.number(f"what {type(agent).__name__}.regret_bound returns", bound)
    if math.isnan(bound):
        raise no_bound(agent, t)
    return bound


def no_bound(agent: Any, t: int) -> InputError:
    return InputError(f"{type(agent).__name__}.regret_bound({t}) returned nan")


def _shapes(trace: dict[str, Array]) -> dict[str, tuple[int, ...]]:
    return {name: value.shape for name, value in trace.items()}


class Trace:
    """What an agent's `trace` returned, at each checkpoint of one replicate."""

    def __init__(self) -> None:
        self.rows: list[dict[str, Array]] = []

    @classmethod
    def of(cls, agent: Any, setting: Setting) -> "Trace | None":
        return cls() if has_hook(agent, "trace") and not setting.live else None

    def record(self, agent: Any) -> None:
        answer = agent.trace()
        source = f"{type(agent).__name__}.trace"
        if not isinstance(answer, Mapping):
            raise InputError(f"{source} must return a dict of numbers or vectors")
        found = {str(k): check.floats(f"{source}()[{k!r}]", v).copy() for k, v in answer.items()}
        if not self.rows:
            size = sum(each.size for each in found.values())
            check.fits_in_memory(f"what {source} returns", 16_000 * size)
        has_changed = self.rows and _shapes(found) != _shapes(self.rows[0])
        if has_changed or any(each.ndim > 1 for each in found.values()):
            raise InputError(f"{source} must always return the same names, of numbers or vectors")
        self.rows.append(found)
