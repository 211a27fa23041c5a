"""What is kept of one agent's run, and the verdict that follows from it."""

from dataclasses import dataclass

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents.theorem import ON_AVERAGE, Claim
from onlineumd.records.evidence import Evidence
from onlineumd.records.theorems import Trial, trial
from onlineumd.records.verdict import Certificate, Obstacle, Verdict

REGRETS = ("regret", "pseudo_regret", "estimated_regret", "shifting_regret", "dynamic_regret")
CURVES = ("loss", *REGRETS[:3], "sharp_bound", "bound")
LATER_CURVES = ("shifting_regret", "shifting_bound", "dynamic_regret", "duality_gap")
NAMED_ARRAYS = ("trace", "scores")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AgentResult:
    """One agent's curves, each of shape (replicates, checkpoints). What does not apply is None."""

    name: str
    loss: Array
    regret: Array
    pseudo_regret: Array | None = None
    estimated_regret: Array | None = None
    sharp_bound: Array | None = None
    bound: Array | None = None
    violations: Array  # (replicates,): the checkpoints at which a bound on that path failed.
    next_action: Array  # (replicates, n)
    comparator: Array  # (replicates, n)
    comparator_loss: Array  # (replicates,)
    pulls: Array | None = None  # (replicates, n)
    history: Array | None = None  # (replicates, horizon, n)
    actions: Array | None = None  # (checkpoints, n), of the first replicate
    weights: Array | None = None  # (horizon + 1, n), of the first replicate in a real task
    forecasts: Array | None = None  # (rows,), likewise
    regret_kind: str = "exact"  # Or "linearized" (an upper bound), "per_expert", "contextual".
    guarantee: float | None = None
    guarantee_kind: str | None = None
    guarantee_probability: float | None = None
    certified: bool | None = None  # Whether anything was checked. `violations` is 0 where not.
    first_violation: Array | None = None  # (replicates,): its round, or 0.
    shifting_regret: Array | None = None
    shifting_bound: Array | None = None
    dynamic_regret: Array | None = None
    duality_gap: Array | None = None
    average_action: Array | None = None  # (replicates, n), in a game
    opponent_average_action: Array | None = None
    losses: Array | None = None  # Like `history`: the loss vectors or subgradients,
    duals: Array | None = None  # and a UMD agent's dual points θ.
    trace: dict[str, Array] | None = None  # Each (replicates, checkpoints), or with a third axis.
    rule: str | None = None
    expert_regret: Array | None = None  # (replicates, n): against each, over its own rounds.
    net_loss: Array | None = None  # A portfolio's, with its costs.
    scores: dict[str, Array] | None = None  # Each (replicates,): wealth, turnover and the like.
    _evidence: Evidence | None = None

    def __post_init__(self) -> None:
        if self.certified is None:
            object.__setattr__(self, "certified", self.sharp_bound is not None)

    @property
    def certificate(self) -> Certificate:
        """The verdict on the agent's theorem, from all its replicates.

        It is "held", "held on estimates", "held in the mean", "held with high probability",
        "held, no bound", "undecided", "failed" or "none".

        >>> import onlineumd as ou
        >>> result = ou.simulate("bernoulli", ["hedge", "exp3", "ucb"], horizon=100)
        >>> [agent.certificate for agent in result.agents]
        ['held', 'held on estimates', 'none']
        """
        return verdict_on(self).certificate

    def __repr__(self) -> str:
        return f"<AgentResult {self.name}: regret {self.regret[:, -1].mean():.6g}>"


def net_losses(agent: AgentResult) -> Array:
    """Its total losses at the checkpoints, with any costs of trading."""
    return agent.loss if agent.net_loss is None else agent.net_loss


def _claim(agent: AgentResult) -> Claim | None:
    if not agent.certified:
        return None
    if agent._evidence:
        return agent._evidence.claim
    if agent.estimated_regret is not None:  # In the first releases' files, the curves tell.
        return "estimates"
    return "inequality" if agent.bound is None else "gradients"


def _obstacle(agent: AgentResult) -> Obstacle | None:
    if agent.regret_kind == "linearized":
        return "linearized"
    # A bound against each fixed point does not cover the best one, if that depends on the draws.
    may_adapt = agent._evidence is None or agent._evidence.adaptive
    return "adaptive" if may_adapt and agent.pseudo_regret is None else None


def _test_of_bound(agent: AgentResult) -> Trial | None:
    evidence = agent._evidence
    if not agent.certified or evidence is None or evidence.claim not in ON_AVERAGE:
        return None
    return trial(
        str(evidence.claim),
        evidence.probability,
        evidence.regret,
        evidence.bound,
        rounds=evidence.rounds,
        random=evidence.random_agent or evidence.random_losses,
        refutable=_obstacle(agent) is None,
    )


def _test_of_guarantee(agent: AgentResult) -> Trial | None:
    if agent.guarantee is None or agent.guarantee_kind is None:
        return None
    on_average = agent.guarantee_kind in ON_AVERAGE
    curves = agent.pseudo_regret if on_average and agent.pseudo_regret is not None else agent.regret
    regret = curves[:, -1:]
    rounding = 1e-9 * (np.abs(agent.loss[:, -1:]) + np.abs(regret))
    return trial(
        agent.guarantee_kind,
        agent.guarantee_probability,
        regret - rounding,
        np.full(regret.shape, agent.guarantee),
        refutable=not on_average or _obstacle(agent) is None,
    )


def vacuity(agent: AgentResult, bound: float) -> bool | None:
    """Whether even the worst play would have met this bound. None where that is not known."""
    if agent._evidence is None:
        return None
    least, most = agent._evidence.worst_regret.mean(axis=0)
    if bound >= most:
        return True
    return False if bound < least else None


def _is_vacuous(agent: AgentResult) -> bool | None:
    """Of its bound on the true regret, in the mean of the replicates: a bandit's guarantee."""
    bound = None if agent.bound is None else agent.bound[:, -1].mean()
    if agent.estimated_regret is not None:
        bound = agent.guarantee
    return vacuity(agent, bound) if bound is not None and agent.certified else None


def verdict_on(agent: AgentResult) -> Verdict:
    """It needs only the last checkpoint of the agent's curves."""
    return Verdict(
        claim=_claim(agent),
        broken=int(agent.violations.sum()),
        bound=_test_of_bound(agent),
        guarantee=_test_of_guarantee(agent),
        obstacle=_obstacle(agent),
        vacuous=_is_vacuous(agent),
    )
