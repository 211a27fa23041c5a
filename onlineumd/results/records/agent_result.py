"""What is kept of one agent's run, the verdict on it, and joining and cutting its replicates."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents.theorem import ON_AVERAGE, Claim
from onlineumd.results.records.bound_tests import BoundTest, bound_test
from onlineumd.results.records.evidence import Evidence, join_evidence
from onlineumd.results.records.verdict import Certificate, Obstacle, Verdict

REGRETS = ("regret", "pseudo_regret", "estimated_regret", "shifting_regret", "dynamic_regret")
CURVES = ("loss", *REGRETS[:3], "sharp_bound", "bound")
LATER_CURVES = ("shifting_regret", "shifting_bound", "dynamic_regret", "duality_gap")
NAMED_ARRAYS = ("trace", "scores")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AgentResult:
    """One agent's part of a `Result`. What does not apply is None.

    A curve has the shape (replicates, checkpoints), and holds totals up to each of `Result.rounds`.
    Below, n is the dimension of the domain.

    Attributes:
        name: what tables and plots call it.
        loss: a curve; the loss that it incurred.
        regret: a curve; that loss less the loss of the best fixed point so far.
        regret_kind: "exact", "linearized" (an upper bound), "per_expert" or "contextual".
        pseudo_regret: a curve; the regret on the mean losses, where the environment knows them.
        estimated_regret: a curve; a bandit's regret on its own estimates of the losses.
        shifting_regret: a curve; against the best sequence of experts with at most `switches`
            changes.
        dynamic_regret: a curve; against the best point of each round.
        duality_gap: a curve; in a game, how far the two average actions are from an equilibrium.
        expert_regret: (replicates, n); against each expert, over the rounds in which it was awake.
        bound: a curve; the theorem's bound on the regret.
        sharp_bound: a curve; the tighter inequality from which that bound follows.
        shifting_bound: a curve; the bound on `shifting_regret`.
        guarantee: a bound on the final regret that was known before the run.
        guarantee_kind: "pathwise", "expectation" or "high_probability".
        guarantee_probability: with which one of the last kind holds.
        certified: whether anything was checked. For the verdict, see `certificate`.
        violations: (replicates,); the checkpoints at which a bound on that path failed.
        first_violation: (replicates,); the round of the first one, or 0.
        next_action: (replicates, n); what it would play after the last round.
        comparator: (replicates, n); the best fixed point in hindsight.
        comparator_loss: (replicates,); the total loss of that point.
        pulls: (replicates, n); how often a bandit pulled each arm.
        actions: (checkpoints, n); what the first replicate played.
        average_action: (replicates, n); its own, in a game.
        opponent_average_action: likewise, the other player's.
        history: (replicates, horizon, n); every action, with `history=True`.
        losses: likewise, every loss vector or subgradient.
        duals: likewise, a UMD agent's dual points θ.
        rule: a UMD agent's rule, as text.
        trace: by name, the curves that your own agent recorded. A vector adds a third axis.
        weights: (horizon + 1, n); in a real task, the weights of the first replicate.
        forecasts: (rows,); likewise, its combined forecasts.
        net_loss: a curve; a portfolio's loss with its costs of trading.
        scores: by name, each (replicates,); a portfolio's wealth, turnover and the like.

    Example:
        >>> import onlineumd as ou
        >>> hedge = ou.simulate("bernoulli(arms=3)", "hedge", horizon=50, replicates=4)[0]
        >>> hedge.regret.shape, hedge.next_action.shape, hedge.certificate
        ((4, 50), (4, 3), 'held')
    """

    name: str
    loss: Array
    regret: Array
    pseudo_regret: Array | None = None
    estimated_regret: Array | None = None
    sharp_bound: Array | None = None
    bound: Array | None = None
    violations: Array
    next_action: Array
    comparator: Array
    comparator_loss: Array
    pulls: Array | None = None
    history: Array | None = None
    actions: Array | None = None
    weights: Array | None = None
    forecasts: Array | None = None
    regret_kind: str = "exact"
    guarantee: float | None = None
    guarantee_kind: str | None = None
    guarantee_probability: float | None = None
    certified: bool | None = None
    first_violation: Array | None = None
    shifting_regret: Array | None = None
    shifting_bound: Array | None = None
    dynamic_regret: Array | None = None
    duality_gap: Array | None = None
    average_action: Array | None = None
    opponent_average_action: Array | None = None
    losses: Array | None = None
    duals: Array | None = None
    trace: dict[str, Array] | None = None
    rule: str | None = None
    expert_regret: Array | None = None
    net_loss: Array | None = None
    scores: dict[str, Array] | None = None
    _evidence: Evidence | None = None

    def __post_init__(self) -> None:
        if self.certified is None:
            object.__setattr__(self, "certified", self.sharp_bound is not None)

    @property
    def certificate(self) -> Certificate:
        """The verdict on the agent's theorem, from all its replicates.

        It is "held", "held on estimates", "held in the mean", "held with high probability",
        "held, no bound", "undecided", "failed" or "none".

        Example:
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


def regret_bounded_by(agent: AgentResult, kind: str | None) -> str:
    """The curve that a bound on its true regret is about, for a bound of this kind."""
    return "pseudo_regret" if kind in ON_AVERAGE and agent.pseudo_regret is not None else "regret"


def is_bounded_on_estimates(agent: AgentResult) -> bool:
    """Whether its `bound` is on its estimates. Any `sharp_bound` of a bandit always is."""
    if agent._evidence:
        return agent._evidence.claim == "estimates"
    return agent.estimated_regret is not None


def leaks_of(agent: AgentResult) -> Sequence[str]:
    """Why its replicates may not be independent."""
    return agent._evidence.leaks if agent._evidence else ()


def _obstacle(agent: AgentResult) -> Obstacle | None:
    if leaks_of(agent):
        return "leaks"
    if agent.regret_kind == "linearized":
        return "linearized"
    # A bound against each fixed point does not cover the best one, if that depends on the draws.
    evidence = agent._evidence
    if agent.pseudo_regret is not None:
        return "adaptive_means" if evidence and evidence.adaptive_means else None
    return "adaptive" if evidence is None or evidence.adaptive else None


def _test_of_bound(agent: AgentResult) -> BoundTest | None:
    evidence = agent._evidence
    if not agent.certified or evidence is None or evidence.claim not in ON_AVERAGE:
        return None
    return bound_test(
        str(evidence.claim),
        evidence.probability,
        evidence.regret,
        evidence.bound,
        rounds=evidence.rounds,
        random=evidence.random_agent or evidence.random_losses,
        refutable=_obstacle(agent) is None,
        independent=not leaks_of(agent),
    )


def _test_of_guarantee(agent: AgentResult) -> BoundTest | None:
    if agent.guarantee is None or agent.guarantee_kind is None:
        return None
    on_average = agent.guarantee_kind in ON_AVERAGE
    regret = getattr(agent, regret_bounded_by(agent, agent.guarantee_kind))[:, -1:]
    rounding = 1e-9 * (np.abs(agent.loss[:, -1:]) + np.abs(regret))
    rounding += 1e-130  # The square of a smaller loss may underflow, and the guarantee with it.
    return bound_test(
        agent.guarantee_kind,
        agent.guarantee_probability,
        regret - rounding,
        np.full(regret.shape, agent.guarantee),
        refutable=not on_average or _obstacle(agent) is None,
        independent=not leaks_of(agent),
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
    if is_bounded_on_estimates(agent):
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


_OF_FIRST_REPLICATE = ("actions", "weights", "forecasts")


def _by_replicate(result: AgentResult) -> list[str]:
    arrays = (key for key, value in vars(result).items() if isinstance(value, np.ndarray))
    return [key for key in arrays if key not in _OF_FIRST_REPLICATE]


def join(parts: Sequence[AgentResult]) -> AgentResult:
    """Consecutive ranges of replicates as one."""
    joined: dict[str, Any] = {"certified": all(part.certified for part in parts)}
    joined["_evidence"] = join_evidence([part._evidence for part in parts])
    for key in _by_replicate(parts[0]):  # A piece from an earlier release lacks the later curves.
        arrays = [getattr(part, key) for part in parts]
        joined[key] = None if any(each is None for each in arrays) else np.concatenate(arrays)
    for key in NAMED_ARRAYS:
        named = [getattr(part, key) for part in parts]
        shared = [k for k in named[0] if all(k in each for each in named)] if all(named) else []
        joined[key] = {k: np.concatenate([each[k] for each in named]) for k in shared} or None
    return dataclasses.replace(parts[0], **joined)


def as_later_replicate(result: AgentResult) -> AgentResult:
    dropped: dict[str, Any] = dict.fromkeys(_OF_FIRST_REPLICATE)
    return dataclasses.replace(result, **dropped)


def head(result: AgentResult, replicates: int) -> AgentResult:
    kept = {key: getattr(result, key)[:replicates] for key in _by_replicate(result)}
    kept["_evidence"] = result._evidence and result._evidence.head(replicates)
    for key in NAMED_ARRAYS:
        if named := getattr(result, key):
            kept[key] = {name: array[:replicates] for name, array in named.items()}
    return dataclasses.replace(result, **kept)


def ending(result: AgentResult) -> AgentResult:
    """Only the last checkpoint, which is all that a summary needs."""
    curves = {key: getattr(result, key) for key in CURVES + LATER_CURVES}
    last = {key: curve[:, -1:].copy() for key, curve in curves.items() if curve is not None}
    dropped: dict[str, Any] = dict.fromkeys(
        ("history", "losses", "duals", "trace", "net_loss", *_OF_FIRST_REPLICATE)
    )
    return dataclasses.replace(result, **last, **dropped)
