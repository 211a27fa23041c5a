"""The one loop. It decides what each learner sees, and measures its regret independently of it."""

from typing import Any, NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, Vectors, first, fma, subvector, where
from onlineumd._kernel.link import Link, call, present
from onlineumd._kernel.reductions import WIDE, dot
from onlineumd._kernel.vectors import combine
from onlineumd.agents.contracts import EXPECTED, LINEAR, LOSS, SHIFTING, Learner
from onlineumd.envs.contracts import LinkedLoss
from onlineumd.geometry.contracts import Comparator

BEGIN, PREPARE, REVEAL = -3, -2, -1  # Any other request is a number of rounds to play.


@kernels
class RegretTracker(NamedTuple):
    comparator: Comparator  # The best fixed point,
    sequence: Comparator  # and the best sequence of experts, if that is wanted.
    rounds: Vector  # The checkpoints, ending in one that is never reached.
    clock: Vector  # Rounds played, and checkpoints passed.
    totals: Vector  # LOSS, LINEAR and EXPECTED so far. Here LINEAR is Σ⟨g, x⟩ alone.
    gains: Vector  # Minus the sum of the loss vectors or subgradients.
    best_point: Vector
    pulls: Vector
    curves: Vectors
    actions: Vector  # The first replicate's at the checkpoints, end to end; or empty.

    def is_due(self) -> bool:
        """Whether the round under way is a checkpoint."""
        return self.clock[0] + 1 == self.rounds[self.clock[1]]

    def keep_action(self, action: Vector) -> None:
        start = self.clock[1] * len(action)
        for i in range(len(action)):
            self.actions[start + i] = first(action[i])

    def record(self, x: Vector, gradient: Vector, means: Vector, share: float) -> Number:
        """Enter a point that makes up this share of the round. Return ⟨gradient, x⟩."""
        gains = self.gains
        if len(means) > 0 and len(x) < WIDE:  # The sums below, in the same order but in one pass.
            product = expected = 0.0
            for i in range(len(x)):
                product = fma(x[i], gradient[i], product)
                expected = fma(means[i], x[i], expected)
                gains[i] = fma(-share, gradient[i], gains[i])
        else:
            product = dot(x, gradient)
            expected = dot(means, x)
            combine(gains, gains, -share, gradient)
        self.totals[EXPECTED] += share * expected
        return product

    def close_checkpoint(self, learner: Learner) -> None:
        """Record the regrets so far, and ask the learner for its bounds on them."""
        totals = self.totals
        curves = self.curves[self.clock[1]]
        curves[LOSS] = totals[LOSS]
        curves[EXPECTED] = totals[EXPECTED]
        curves[SHIFTING] = totals[LINEAR] + self.sequence.best(self.gains, self.best_point)
        curves[LINEAR] = totals[LINEAR] + self.comparator.best(self.gains, self.best_point)
        learner.write_bounds(self.best_point, curves)
        self.clock[1] += 1


@kernels
class Loop(NamedTuple):
    learner: Learner
    loss: LinkedLoss
    tracker: RegretTracker
    history: Link | None  # Is shown each round's action and loss vector.
    expected_loss: Link | None  # Is shown each point played, if replicates have their own means.
    points: Vectors  # What is played: the action, or a bandit's draw.
    values: Vector  # What a bandit is told. Empty with full information.
    itemised: bool  # Whether that is the loss of each arm that it pulled, not of each point.
    context_size: int  # So many entries at the start of a row are shown before the learner acts.
    ahead: bool  # With no context to wait for, the next action is prepared at once.
    data_start: int  # The loss function gets the rest of the row from here.

    def play(self, count: int, block: Vector, means: Vector) -> None:
        """`means` has no row, one row, or one per round."""
        n = len(self.tracker.gains)
        columns = len(block) // count
        start = self.data_start
        stride = n if len(means) > n else 0
        known = n if len(means) > 0 else 0
        for r in range(count):
            context = subvector(block, r * columns, self.context_size)
            if len(context) > 0:
                self.learner.prepare(context)
            row = subvector(block, r * columns + start, columns - start)
            self.play_round(row, subvector(means, r * stride, known))
            if self.ahead != 0:
                self.learner.prepare(context)

    def play_round(self, row: Vector, means: Vector) -> None:
        learner = self.learner
        tracker = self.tracker
        totals = self.tracker.totals
        due = tracker.is_due()
        is_bandit = len(self.values) > 0
        shown = due and len(tracker.actions) > 0
        if shown or self.loss.adaptive != 0 or present(self.history):
            learner.reveal()
        if shown:
            tracker.keep_action(learner.action)

        self.loss.choose(row, learner.action, means)
        gradient = row
        linear = totals[LINEAR]
        share = 1.0 / len(self.points)
        for k in range(len(self.points)):
            x = self.points[k]
            gradient = self.loss.subgradient(row, k, x)
            value, linear = self.loss.paid(tracker.record(x, gradient, means, share))
            totals[LOSS] += share * value
            totals[LINEAR] += share * linear
            call(self.expected_loss, 0, x)
            if is_bandit:
                self.note_pull(k, x, value, gradient)
        tracker.sequence.follow(gradient)
        call(self.history, 0, learner.action, gradient)

        if is_bandit:
            learner.observe(self.values)
        else:
            learner.learn(gradient, linear)
        tracker.clock[0] += 1
        if due:
            tracker.close_checkpoint(learner)

    def note_pull(self, k: int, x: Vector, value: Number, gradient: Vector) -> None:
        """Count a bandit's k-th point, and set aside what it may be told of it."""
        combine(self.tracker.pulls, self.tracker.pulls, 1.0, x)
        self.values[k] = value
        if self.itemised != 0:
            for i in range(len(x)):
                self.values[i] = where(x[i] > 0.0, gradient[i], 0.0)


def serve_loop(at: Any, request: int, block: Vector, unused: Vector, means: Vector) -> None:
    if request > 0:
        at[0].play(request, block, means)
    elif request == PREPARE:
        at[0].learner.prepare(block)
    elif request == REVEAL:
        at[0].learner.reveal()
    elif request == BEGIN:
        at[0].learner.begin()
