"""What a run shows about an agent's theorem. Every output takes its words from `Verdict`."""

from dataclasses import dataclass
from typing import Any, Literal

from onlineumd.agents.theorem import ON_AVERAGE, Claim
from onlineumd.results.records.bound_tests import BoundTest

Certificate = Literal[
    "held",
    "held on estimates",
    "held in the mean",
    "held with high probability",
    "held, no bound",
    "undecided",
    "failed",
    "none",
]
Obstacle = Literal["adaptive", "adaptive_means", "linearized", "leaks"]
"""Why the regret that was measured may be larger than the one that a theorem is about, or else
why its replicates are no sample of it."""

_HELD: dict[str, Certificate] = {  # By the claim, or by the kind of a guarantee.
    "gradients": "held",
    "losses": "held",
    "pathwise": "held",
    "estimates": "held on estimates",
    "members": "held, no bound",
    "inequality": "held, no bound",
    "expectation": "held in the mean",
    "high_probability": "held with high probability",
}


@dataclass(frozen=True)
class Verdict:
    claim: Claim | None  # None if nothing was checked.
    broken: int  # The checkpoints, over all replicates, where an inequality of the path failed.
    bound: BoundTest | None = None  # The test of a bound that holds on average.
    guarantee: BoundTest | None = None
    obstacle: Obstacle | None = None
    vacuous: bool | None = None  # Whether the worst play would have met the bound, if known.

    @property
    def violations(self) -> int:
        """The checks that failed, on a path or across the replicates."""
        return self.broken + sum(each.failures for each in (self.bound, self.guarantee) if each)

    @property
    def certificate(self) -> Certificate:
        if self.violations:
            return "failed"
        if self.claim is None:
            return "none"
        if self.claim in ON_AVERAGE:
            return words_for(self.bound) if self.bound else "undecided"
        return _HELD[self.claim]

    @property
    def bound_kind(self) -> str:
        return self.claim if self.claim in ON_AVERAGE else "pathwise"

    def summary(self) -> dict[str, Any]:
        """Its keys in every JSON object."""
        return {
            "certificate": self.certificate,
            "vacuous": self.vacuous,
            "certified": self.claim is not None,
            "violations": self.violations,
        }


def words_for(test: BoundTest) -> Certificate:
    return _HELD[test.kind] if test.outcome == "held" else test.outcome
