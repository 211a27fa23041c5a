"""The one loop. It decides what each learner sees, and keeps accounts that none can touch."""

from typing import Any, NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Vector, Vectors, first, shortened, where
from onlineumd._kernel.link import Link, call, present
from onlineumd._kernel.vectors import combine, dot
from onlineumd.agents.contracts import EXPECTED, LINEAR, LOSS, SHIFTING, Learner
from onlineumd.envs.contracts import LinkedLoss
from onlineumd.geometry.contracts import Comparator

BEGIN, PREPARE, REVEAL = -3, -2, -1  # Any other request is a number of rounds to play.


@kernels
class Ledger(NamedTuple):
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


@kernels
class Loop(NamedTuple):
    learner: Learner
    loss: LinkedLoss
    ledger: Ledger
    history: Link | None  # Is shown each round's action and loss vector.
    points: Vectors  # What is played: the action, or a bandit's draw.
    values: Vector  # What a bandit is told. Empty with full information.
    itemised: bool  # Whether that is the loss of each arm that it pulled, not of each point.
    context_size: int  # So many entries at the start of a row are shown before the learner acts.
    ahead: bool  # With no context to wait for, the next action is prepared at once.
    data_start: int  # The loss function gets the rest of the row from here.

    def play(self, count: int, block: Vector, means: Vector) -> None:
        """`means` has no row, one row, or one per round."""
        n, columns, start = len(self.ledger.gains), len(block) // count, self.data_start
        stride, known = n * (len(means) > n), n * (len(means) > 0)
        for r in range(count):
            context = shortened(block, r * columns, self.context_size)
            if len(context) > 0:
                self.learner.prepare(context)
            row = shortened(block, r * columns + start, columns - start)
            self.play_round(row, shortened(means, r * stride, known))
            if self.ahead != 0:
                self.learner.prepare(context)

    def play_round(self, row: Vector, means: Vector) -> None:
        learner, ledger, totals = self.learner, self.ledger, self.ledger.totals
        n, checkpoint, share = len(ledger.gains), ledger.clock[1], 1.0 / len(self.points)
        due = ledger.clock[0] + 1 == ledger.rounds[checkpoint]
        shown = due & (len(ledger.actions) > 0)
        if shown | (self.loss.adaptive != 0) | present(self.history):
            learner.reveal()
        for i in range(n * shown):
            ledger.actions[checkpoint * n + i] = first(learner.action[i])

        self.loss.choose(row, learner.action, means)
        gradient, linear = row, totals[LINEAR]
        for k in range(len(self.points)):
            x = self.points[k]
            value, gradient, linear = self.loss.paid(row, k, x)
            totals[LOSS] += share * value
            totals[LINEAR] += share * linear
            totals[EXPECTED] += share * dot(means, x)
            combine(ledger.gains, ledger.gains, -share, gradient)
            if len(self.values) > 0:
                combine(ledger.pulls, ledger.pulls, 1.0, x)
                self.values[k] = value
                for i in range(n * self.itemised):
                    self.values[i] = where(x[i] > 0.0, gradient[i], 0.0)
        ledger.sequence.follow(gradient)
        call(self.history, 0, learner.action, gradient)

        if len(self.values) > 0:
            learner.observe(self.values)
        else:
            learner.learn(gradient, linear)
        ledger.clock[0] += 1

        if due:
            curves = ledger.curves[checkpoint]
            curves[LOSS], curves[EXPECTED] = totals[LOSS], totals[EXPECTED]
            curves[SHIFTING] = totals[LINEAR] + ledger.sequence.best(
                ledger.gains, ledger.best_point
            )
            curves[LINEAR] = totals[LINEAR] + ledger.comparator.best(
                ledger.gains, ledger.best_point
            )
            learner.certify(ledger.best_point, curves)
            ledger.clock[1] += 1


def serve_loop(at: Any, request: int, block: Vector, unused: Vector, means: Vector) -> None:
    if request > 0:
        at[0].play(request, block, means)
    elif request == PREPARE:
        at[0].learner.prepare(block)
    elif request == REVEAL:
        at[0].learner.reveal()
    elif request == BEGIN:
        at[0].learner.begin()
