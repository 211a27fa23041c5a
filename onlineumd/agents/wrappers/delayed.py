"""Late feedback: a learner gets each round's loss when `post.py` delivers it."""

from typing import NamedTuple

from onlineumd._kernel.elementary import EPSILON
from onlineumd._kernel.jit import kernel, kernels
from onlineumd._kernel.lanes import Number, Vector, absolute
from onlineumd._kernel.reductions import dot, sup_norm
from onlineumd._kernel.vectors import assign, combine, fill, length, taxicab
from onlineumd._kernel.vectors import smallest as least
from onlineumd._support.arguments import Array
from onlineumd.agents.compiled_agent import Player
from onlineumd.agents.contracts import BOUND, SHARP_BOUND, SHIFTING_BOUND, SLACK, Learner
from onlineumd.agents.draws import Draw
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import ON_AVERAGE
from onlineumd.agents.wrappers.delay_queue import SENT, DatedPost, Post, post_for

# In `drift`: Σ⟨ℓ, played − now⟩, its bound by Hölder's inequality, and the size for rounding.
DRIFT, DRIFT_BOUND, SIZE = range(3)


def _begin(self: "Late") -> None:
    self.learner.begin()


def _prepare(self: "Late", context: Vector) -> None:
    self.learner.prepare(context)


def _reveal(self: "Late") -> None:
    self.learner.reveal()


@kernel
def _holder(norm: int, loss: Vector, move: Vector) -> Number:
    """‖ℓ‖*·‖move‖, for the ℓ₁ or the ℓ₂ norm."""
    return sup_norm(loss) * taxicab(move) if norm == 1 else length(loss) * length(move)


@kernels
class Late(NamedTuple):
    """The bounds gain each late loss's product with the learner's move since it was played."""

    learner: Learner
    post: Post | DatedPost
    norm: int  # 0 if the learner's own bound allows for the delay.
    pools: bool  # One update for a batch, from the points that were played.
    drift: Vector
    spare: Vector
    action: Vector

    begin, prepare, reveal = _begin, _prepare, _reveal  # type: ignore[misc]

    def learn(self, loss: Vector, incurred: Number) -> None:
        first, end = self.post.dispatch(self.action, loss)
        pooled = 0.0 * incurred
        count = 0
        drift = self.drift
        if end > first:
            fill(self.spare, 0.0)
        for t in range(first, end):
            teaches, played, late = self.post.letter(t)
            if teaches and self.pools != 0:
                combine(self.spare, self.spare, 1.0, late)
                pooled = pooled + dot(late, played)
                count = count + 1
            elif teaches:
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
        counts = self.post.counts
        first, end = self.post.under_way()
        for t in range(first, end):
            teaches, played, late = self.post.letter(t)
            if teaches:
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
class LateBandit(NamedTuple):
    """Each loss meets the draw that caused it, and so that draw's probability."""

    learner: Learner
    post: Post | DatedPost
    draw: Draw
    action: Vector

    begin, prepare, reveal = _begin, _prepare, _reveal  # type: ignore[misc]

    def observe(self, values: Vector) -> None:
        draw = self.draw
        combine(draw.pending, draw.pending, 1.0, draw.points[0])
        first, end = self.post.dispatch(draw.ticket, values)
        for t in range(first, end):
            teaches, ticket, late = self.post.letter(t)
            assign(draw.ticket, ticket)
            combine(draw.pending, draw.pending, -1.0, draw.points[0])
            if teaches:
                self.learner.observe(late)

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        self.learner.write_bounds(comparator, bounds)


def _state_of(post: Post | DatedPost) -> dict[str, Array]:
    return {"post.sent": post.counts, "post.tickets": post.tickets, "post.feedback": post.feedback}


def with_late_feedback(player: Player, setting: Setting) -> Player:
    if setting.timing.is_immediate:
        return player
    if setting.timing.is_late:
        player = player.with_guarantee(None)
    learner = player.learner
    if draw := player.draw:
        post = post_for(setting, len(draw.ticket), player.values_told)
        bandit = LateBandit(learner=learner, post=post, draw=draw, action=learner.action)
        return player.inside(bandit, _state_of(post))
    theorem = player.theorem
    allows_for_delay = theorem.claim in ("losses", *ON_AVERAGE)
    part = Late(
        learner=learner,
        post=post_for(setting, setting.n, setting.n),
        norm=0 if allows_for_delay else theorem.norm or setting.natural_norm,
        pools=theorem.pools,
        drift=setting.zeros(3),
        spare=setting.zeros(),
        action=learner.action,
    )
    return player.inside(part, _state_of(part.post) | {"post.drift": part.drift})
