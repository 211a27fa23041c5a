"""Late feedback: a learner gets each round's loss when `delay_queue.py` delivers it."""

from typing import NamedTuple

from onlineumd._kernel.elementary import EPSILON
from onlineumd._kernel.jit import kernel, kernels
from onlineumd._kernel.lanes import Number, Vector, absolute
from onlineumd._kernel.reductions import dot, sup_norm
from onlineumd._kernel.vectors import assign, combine, fill, l1_norm, length
from onlineumd._kernel.vectors import smallest as least
from onlineumd._support.arguments import Array
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import BOUND, SHARP_BOUND, SHIFTING_BOUND, SLACK, Learner
from onlineumd.agents.draws import Draw
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import ON_AVERAGE
from onlineumd.agents.wrappers.delay_queue import SENT, CalendarQueue, DelayQueue, delay_queue_for

# In `drift`: Σ⟨ℓ, played − now⟩, its bound by Hölder's inequality, and the size for rounding.
DRIFT, DRIFT_BOUND, SIZE = range(3)


def _begin(self: "Delayed") -> None:
    self.learner.begin()


def _prepare(self: "Delayed", context: Vector) -> None:
    self.learner.prepare(context)


def _reveal(self: "Delayed") -> None:
    self.learner.reveal()


@kernel
def _holder(norm: int, loss: Vector, move: Vector) -> Number:
    """‖ℓ‖*·‖move‖, for the ℓ₁ or the ℓ₂ norm."""
    return sup_norm(loss) * l1_norm(move) if norm == 1 else length(loss) * length(move)


@kernels
class Delayed(NamedTuple):
    """The bounds gain each late loss's product with the learner's move since it was played."""

    learner: Learner
    queue: DelayQueue | CalendarQueue
    norm: int  # 0 if the learner's own bound allows for the delay.
    pools: bool  # One update for a batch, from the points that were played.
    drift: Vector
    spare: Vector
    action: Vector

    begin, prepare, reveal = _begin, _prepare, _reveal  # type: ignore[misc]

    def learn(self, loss: Vector, incurred: Number) -> None:
        first, end = self.queue.enqueue(self.action, loss)
        pooled = 0.0 * incurred
        count = 0
        drift = self.drift
        if end > first:
            fill(self.spare, 0.0)
        for t in range(first, end):
            has_feedback, played, late = self.queue.arrival_at(t)
            if has_feedback and self.pools != 0:
                combine(self.spare, self.spare, 1.0, late)
                pooled = pooled + dot(late, played)
                count = count + 1
            elif has_feedback:
                self.learner.reveal()
                combine(self.spare, played, -1.0, self.action)
                drift[DRIFT] += dot(late, self.spare)
                drift[DRIFT_BOUND] += _holder(self.norm, late, self.spare)
                drift[SIZE] += drift[DRIFT_BOUND]
                self.learner.learn(late, dot(late, self.action))
        if count > 0:
            self.learner.learn(self.spare, pooled)

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        self.learner.write_bounds(comparator, bounds)
        if self.norm == 0:
            return
        sharp = self.drift[DRIFT]
        bound = self.drift[DRIFT_BOUND]
        shifting = sharp
        size = self.drift[SIZE]
        counts = self.queue.counts
        first, end = self.queue.in_flight()
        for t in range(first, end):
            has_feedback, played, late = self.queue.arrival_at(t)
            if has_feedback:
                combine(self.spare, played, -1.0, comparator)
                sharp += dot(late, self.spare)
                bound += _holder(self.norm, late, self.spare)
                shifting += dot(late, played) - least(late)
                size += counts[SENT] * (bound + absolute(dot(late, played)))
        bounds[SHARP_BOUND] += sharp
        bounds[BOUND] += bound
        bounds[SHIFTING_BOUND] += shifting
        bounds[SLACK] += 8 * EPSILON * size


@kernels
class DelayedBandit(NamedTuple):
    """Each loss meets the draw that caused it, and so that draw's probability."""

    learner: Learner
    queue: DelayQueue | CalendarQueue
    draw: Draw
    action: Vector

    begin, prepare, reveal = _begin, _prepare, _reveal  # type: ignore[misc]

    def observe(self, values: Vector) -> None:
        draw = self.draw
        combine(draw.pending, draw.pending, 1.0, draw.points[0])
        first, end = self.queue.enqueue(draw.draw_record, values)
        for t in range(first, end):
            has_feedback, draw_record, late = self.queue.arrival_at(t)
            assign(draw.draw_record, draw_record)
            combine(draw.pending, draw.pending, -1.0, draw.points[0])
            if has_feedback:
                self.learner.observe(late)

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        self.learner.write_bounds(comparator, bounds)


def _state_of(queue: DelayQueue | CalendarQueue) -> dict[str, Array]:
    return {
        "post.sent": queue.counts,
        "post.tickets": queue.draw_records,
        "post.feedback": queue.feedback,
    }


def with_delayed_feedback(compiled: CompiledAgent, setting: Setting) -> CompiledAgent:
    if setting.timing.is_immediate:
        return compiled
    if setting.timing.is_late:
        compiled = compiled.with_guarantee(None)
    learner = compiled.learner
    if draw := compiled.draw:
        queue = delay_queue_for(setting, len(draw.draw_record), compiled.feedback_size)
        bandit = DelayedBandit(learner=learner, queue=queue, draw=draw, action=learner.action)
        return compiled.wrapped_in(bandit, _state_of(queue))
    theorem = compiled.theorem
    allows_for_delay = theorem.claim in ("losses", *ON_AVERAGE)
    part = Delayed(
        learner=learner,
        queue=delay_queue_for(setting, setting.n, setting.n),
        norm=0 if allows_for_delay else theorem.norm or setting.natural_norm,
        pools=theorem.pools,
        drift=setting.zeros(3),
        spare=setting.zeros(),
        action=learner.action,
    )
    return compiled.wrapped_in(part, _state_of(part.queue) | {"post.drift": part.drift})
