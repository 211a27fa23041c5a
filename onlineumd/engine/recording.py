"""From a finished episode to its record, with the check of its certificate."""

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents import contracts as curve
from onlineumd.engine.episode import Episode, within
from onlineumd.engine.job import Job
from onlineumd.engine.means import Means
from onlineumd.envs.assessment import Assessment, Assessor, Outcome
from onlineumd.errors import InputError
from onlineumd.records.agent_result import AgentResult


def _failures(job: Job, episode: Episode, curves: Array, assessment: Assessment) -> Array:
    claim, failed = episode.player.claim, ~episode.holds(curves)
    regret = assessment.regret
    if claim == "gradients" and regret is not None:  # A wrong subgradient shows here.
        rounding = 1e-9 * (np.abs(curves[curve.LOSS]) + np.abs(regret) + job.rounds)
        bounds = curves[curve.SHARP_BOUND], curves[curve.BOUND]
        failed |= ~within(regret, *bounds, curves[curve.SLACK] + rounding)
    return np.asarray(failed)


def record(job: Job, episode: Episode, means: Means, assessor: Assessor) -> AgentResult:
    ledger, player, history = episode.ledger, episode.player, episode.history
    curves = np.ascontiguousarray(np.moveaxis(episode.lanes(ledger.curves), 2, 0))
    with np.errstate(invalid="ignore"):
        finite = episode.is_sound(curves).all(axis=0)
    if not finite.all():
        raise InputError(
            f"{episode.agent._label}: the numbers overflowed by round "
            f"{job.rounds[finite.argmin()]}; use a smaller step or rescale the losses"
        )
    curves[curve.BOUND][np.isposinf(curves[curve.SHARP_BOUND])] = np.inf

    def kept(index: int, wanted: object = True) -> Array | None:
        """A copy, which lets go of the other curves."""
        return curves[index].copy() if wanted and not np.isnan(curves[index]).all() else None

    def table(name: str) -> Array | None:
        found = getattr(history, name, ()) if job.history else ()
        return episode.lanes(found)[:, : job.horizon] if len(found) else None  # type: ignore[arg-type]

    loss, linear = curves[curve.LOSS].copy(), curves[curve.LINEAR].copy()
    next_action, leads = episode.strategy(), job.replicates.start == 0
    played = episode.lanes(history.actions)[0] if history and leads else None
    assessment = assessor.assess(Outcome(loss, linear, next_action, played))
    regret = linear if assessment.regret is None else assessment.regret
    comparator = episode.lanes(ledger.best_point) + 0.0
    if assessment.comparator is not None:
        comparator[:] = assessment.comparator
    failed = _failures(job, episode, curves, assessment)
    best_expected, promise = means.best_losses(), player.guarantee
    return AgentResult(
        name=episode.agent._label,
        loss=loss,
        regret=regret,
        pseudo_regret=None if best_expected is None else curves[curve.EXPECTED] - best_expected,
        estimated_regret=kept(curve.ESTIMATED),
        sharp_bound=kept(curve.SHARP_BOUND),
        bound=kept(curve.BOUND),
        violations=failed.sum(axis=1),
        next_action=next_action,
        comparator=comparator,
        comparator_loss=loss[:, -1] - regret[:, -1],
        pulls=player.pulls * episode.lanes(ledger.pulls) if player.pulls else None,
        history=table("actions"),
        actions=ledger.actions.reshape(len(job.rounds), -1) if len(ledger.actions) else None,
        weights=assessment.weights,
        forecasts=assessment.forecasts,
        regret_kind="exact" if episode.setting.linear or regret is not linear else "linearized",
        guarantee=promise.value if promise else None,
        guarantee_kind=promise.kind if promise else None,
        guarantee_probability=promise.probability if promise else None,
        certified=player.claim is not None and not np.isinf(curves[curve.SLACK]).any(),
    )
