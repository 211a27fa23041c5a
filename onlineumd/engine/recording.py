"""From a finished episode to its record, with the check of its certificate."""

import math
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.notes import note_once
from onlineumd._support.scales import SUPPORTED
from onlineumd.agents import contracts as curve
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import LINEAR, LOSS
from onlineumd.agents.theorem import ON_AVERAGE
from onlineumd.engine.episode import Episode
from onlineumd.engine.inequalities import any_claim, fails_on_losses, rounding
from onlineumd.engine.job import Job
from onlineumd.engine.means import Means
from onlineumd.engine.randomness import may_be_random
from onlineumd.envs.sources import Assessment, Outcome, Source
from onlineumd.errors import InputError
from onlineumd.geometry.points import largest_values
from onlineumd.results.records.agent_result import AgentResult
from onlineumd.results.records.bound_tests import tested_checkpoints
from onlineumd.results.records.evidence import Evidence


def worst_regret(episode: Episode, regret: Array, known: Array | float | None) -> Array:
    """For each replicate, the least and the most that it can be at the last round.

    `regret` is the agent's own. `known` is the exact value, if the environment has it at hand.
    """
    setting = episode.setting
    ends = np.full((len(regret), 2), math.inf)
    if known is not None:
        ends[:] = np.reshape(known, (-1, 1))
    elif setting.domain.bounded:
        totals = episode.lanes(episode.tracker.totals)
        gains = episode.lanes(episode.tracker.gains)
        # The worst fixed point loses at least what the tangents say.
        worst_fixed = largest_values(setting.domain._compiled_leader(), -gains)
        ends[:, 0] = regret + np.maximum(worst_fixed - totals[:, LINEAR], 0)
        if losses := setting.value_range():
            ends[:, 1] = regret + episode.played * losses[1] - totals[:, LOSS]
    return ends


def _failures(job: Job, episode: Episode, curves: Array, assessment: Assessment) -> Array:
    regret = None if assessment.moving else assessment.regret
    failed = any_claim(fails_on_losses, episode.compiled.theorem, curves, regret, job.rounds)
    return np.asarray(failed if assessment.failed is None else failed | assessment.failed)


def _evidence(
    job: Job,
    episode: Episode,
    curves: Array,
    regret: Array,
    pseudo_regret: Array | None,
    means: Means,
    found: Assessment,
) -> Evidence:
    compiled = episode.compiled
    known: Array | float | None = found.worst_regret
    if pseudo_regret is not None and compiled.theorem.claim in (*ON_AVERAGE, "estimates"):
        regret = pseudo_regret
        known = means.worst_regret()
    worst = worst_regret(episode, regret[:, -1], known)
    tested = tested_checkpoints(compiled.theorem.claim, job.rounds)
    regret = regret[:, tested]
    return Evidence(
        claim=compiled.theorem.claim,
        probability=compiled.theorem.probability,
        inherits=compiled.theorem.inherited is not None,
        rounds=job.rounds[tested].tolist(),
        regret=regret - rounding(curves[curve.LOSS][:, tested], regret),
        bound=curves[curve.BOUND][:, tested],
        worst_regret=worst,
        random_agent=may_be_random(
            episode.agent, compiled.hosts, reads_code=job.has_first_replicate
        ),
        random_losses=job.env._is_random,
        adaptive=episode.loop.loss.adaptive,
        kept_apart=True,
        adaptive_means=means.may_adapt,
    )


def _check_means(job: Job, episode: Episode, means: Means) -> None:
    losses = episode.setting.losses
    if not (job.has_first_replicate and losses.linear and losses.range):
        return
    low, high = losses.range
    if means.contradicted_by(-episode.lanes(episode.tracker.gains), high - low):
        note_once(
            f"{type(job.env).__name__}.mean_losses",
            "is too far from the losses to be their mean, so the pseudo-regret is wrong. If the "
            "means change within the rounds t, return a row for each",
        )


def _claim_applies(compiled: CompiledAgent, assessment: Assessment) -> bool:
    """A bound against a fixed point says nothing of the regret against each context's best arm."""
    if not assessment.moving or compiled.theorem.claim == "estimates":
        return True
    return compiled.theorem.claim in ON_AVERAGE and compiled.contextual


def _traces(episode: Episode) -> dict[str, Array] | None:
    trace = episode.compiled.trace
    if not (trace and trace.rows):
        return None
    return {name: np.array([[row[name] for row in trace.rows]]) for name in trace.rows[0]}


def _finish(job: Job, episode: Episode, source: Source, last_row: Array) -> Array:
    """The next action. The source may then play rounds that only show what would be played."""
    if episode.compiled.contextual:
        episode.prepare(source.next_context(last_row)[: episode.loop.context_size])
    next_action = episode.strategy()
    if len(rows := source.rows_after_horizon(job.horizon)) and episode.history:
        episode.play(rows)
    return next_action


@np.errstate(invalid="ignore")
def record(
    job: Job, episode: Episode, means: Means, source: Source, last_row: Array
) -> AgentResult:
    tracker = episode.tracker
    compiled = episode.compiled
    history = episode.history
    curves = episode.curves()
    if not (finite := episode.is_sound(curves).all(axis=0)).all():
        raise InputError(
            f"{episode.agent._label}: the numbers overflowed by round "
            f"{job.rounds[finite.argmin()]}; use a smaller step or rescale the losses: {SUPPORTED}"
        )
    inherited = compiled.theorem.inherited
    if inherited is None:
        curves[curve.BOUND][np.isposinf(curves[curve.SHARP_BOUND])] = np.inf
    comparator = episode.lanes(tracker.best_point) + 0.0  # That turns −0 into 0.
    pulls = compiled.pulls.count * episode.lanes(tracker.pulls) if compiled.pulls.count else None
    next_action = _finish(job, episode, source, last_row)

    def kept(index: int) -> Array | None:
        """A copy, which lets go of the other curves."""
        return None if np.isnan(curves[index]).all() else curves[index].copy()

    def table(name: str) -> Array | None:
        found: Any = getattr(history, name) if job.history else ()
        return episode.lanes(found)[:, : job.horizon] if len(found) else None

    loss = curves[curve.LOSS].copy()
    linear = curves[curve.LINEAR].copy()
    played = episode.lanes(history.actions) if history else None
    outcome = Outcome(
        loss=loss,
        linear_regret=linear,
        next_action=next_action,
        actions=played,
        has_first_replicate=job.has_first_replicate,
        bandit=compiled.draw is not None,
        switches=job.conditions.switches,
        part=episode.loss,
    )
    found = source.assess(outcome)
    regret = linear if found.regret is None else found.regret
    if found.comparator is not None:
        comparator[:] = found.comparator
    failed = _failures(job, episode, curves, found)
    episode.check_scale(bool(failed.any()))
    _check_means(job, episode, means)
    pseudo_regret, dynamic_regret = means.regrets(curves[curve.EXPECTED])
    guarantee = None if found.moving else compiled.theorem.guarantee
    applies = _claim_applies(compiled, found)
    has_certificate = compiled.theorem.claim is not None and not np.isinf(curves[curve.SLACK]).any()
    bounds = applies and compiled.theorem.claim != "members"
    exact = episode.setting.losses.linear or found.regret is not None
    measured = {
        "pseudo_regret": pseudo_regret,
        "dynamic_regret": dynamic_regret,
        "shifting_regret": kept(curve.SHIFTING),
        "regret_kind": "exact" if exact else "linearized",
    }
    fields: dict[str, Any] = measured | found.fields
    return AgentResult(
        name=episode.agent._label,
        loss=loss,
        regret=regret,
        estimated_regret=kept(curve.ESTIMATED),
        sharp_bound=kept(curve.SHARP_BOUND) if bounds and inherited != "members" else None,
        bound=kept(curve.BOUND) if bounds else None,
        shifting_bound=kept(curve.SHIFTING_BOUND),
        violations=failed.sum(axis=1),
        first_violation=np.where(failed.any(axis=1), job.rounds[failed.argmax(axis=1)], 0),
        certified=applies and has_certificate,
        next_action=next_action,
        comparator=comparator,
        comparator_loss=loss[:, -1] - regret[:, -1],
        pulls=pulls,
        history=table("actions"),
        losses=table("losses"),
        duals=table("duals"),
        trace=_traces(episode),
        actions=tracker.actions.reshape(len(job.rounds), -1) if len(tracker.actions) else None,
        guarantee=guarantee.value if guarantee else None,
        guarantee_kind=guarantee.kind if guarantee else None,
        guarantee_probability=guarantee.probability if guarantee else None,
        rule=episode.agent._rule_as_text(),
        _evidence=_evidence(job, episode, curves, regret, pseudo_regret, means, found),
        **fields,
    )
