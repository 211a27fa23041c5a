"""What a run keeps, beside its curves, so that its verdict can be reached from any replicates."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents.theorem import Claim

# The names in a piece's file, which are a stored format.
_FACTS = (
    *("claim", "probability", "rounds", "random_agent", "random_losses", "adaptive", "unseeded"),
    *("adaptive_means", "leaks", "inherits", "kept_apart"),
)
_ARRAYS = ("regret", "bound", "worst_regret")
_PREFIX = "evidence."


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    claim: Claim | None
    probability: float | None  # With which a bound of high probability is said to hold.
    rounds: list[int]  # Where a bound that holds on average is tested. For any other, none.
    regret: Array  # (replicates, rounds): the pseudo-regret if it is known, less its rounding.
    bound: Array  # (replicates, rounds)
    worst_regret: Array  # (replicates, 2): what the worst play's regret lies between.
    random_agent: bool
    random_losses: bool
    adaptive: bool  # Whether the losses depend on the actions.
    adaptive_means: bool = False  # Whether their means may, too.
    unseeded: str | None = None  # The class that drew numbers which the seed does not decide.
    inherits: bool = False  # Whether a built-in certificate was checked beside the user's claim.
    kept_apart: bool = False  # Whether each replicate was a world of its own, as since 0.4.0.
    leaks: Sequence[str] = ()  # Why the replicates may not be independent, as sentences.

    def head(self, replicates: int) -> Self:
        kept = {name: getattr(self, name)[:replicates] for name in _ARRAYS}
        return dataclasses.replace(self, **kept)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """The facts for a piece's header, and the arrays."""
        facts = {name: getattr(self, name) for name in _FACTS}
        return facts, {_PREFIX + name: getattr(self, name) for name in _ARRAYS}

    @classmethod
    def taken_from(cls, facts: dict[str, Any], arrays: dict[str, Array]) -> Self:
        """The reverse of `stored`. It removes its own arrays from those given."""
        own: dict[str, Any] = {name: arrays.pop(_PREFIX + name) for name in _ARRAYS}
        return cls(**facts, **own)


def join_evidence(parts: Sequence[Evidence | None]) -> Evidence | None:
    """Of consecutive ranges of replicates. Pieces from the first releases have none."""
    known = [part for part in parts if part is not None]
    if len(known) < len(parts):
        return None
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in known]) for name in _ARRAYS
    }
    for name in ("random_agent", "adaptive_means"):
        joined[name] = any(getattr(part, name) for part in known)
    joined["unseeded"] = next((part.unseeded for part in known if part.unseeded), None)
    joined["leaks"] = list(dict.fromkeys(leak for part in known for leak in part.leaks))
    return dataclasses.replace(known[0], **joined)
