"""The one loop. It decides what each player sees, and keeps accounts that none can touch."""

import math
from typing import Any, NamedTuple

from onlineumd._kernel.jit import compiled, kernel, kernels
from onlineumd._kernel.lanes import Array, Number, Vector, first, fma, view
from onlineumd._kernel.vectors import combine, scale
from onlineumd.agents._round import Now

# The curves. The first three are also running totals, in which LINEAR is Σ⟨g, x⟩ alone.
LOSS, LINEAR, EXPECTED, ESTIMATED, SHARP_BOUND, BOUND, SLACK = range(7)
CURVES = 7


@kernels
class Ledger(NamedTuple):
    leader: Any
    rounds: Array  # The checkpoints, ending in one that is never reached.
    clock: Array  # Rounds played, and checkpoints passed.
    totals: Array
    gains: Array  # Minus the sum of the loss vectors or subgradients.
    comparator: Array
    pulls: Array
    curves: Array
    actions: Array  # The first replicate's, at the checkpoints; or empty.
    history: Array  # Everyone's, in every round; or empty.

    def charge(self, share: float, x: Vector, outcome: Any, means: Vector) -> None:
        value, gradient, linear = outcome
        totals, gains = view(self.totals), view(self.gains)
        totals[LOSS] += share * value
        totals[LINEAR] += share * linear
        expected = 0.0
        for i in range(len(x)):
            gains[i] = fma(-share, gradient[i], gains[i])
            if len(means):
                expected = fma(means[i], x[i], expected)
        totals[EXPECTED] += share * expected

    def witness(self, x: Vector, due: bool) -> None:
        if len(self.history):
            scale(view(self.history[self.clock[0]]), 1.0, x)
        if due and len(self.actions):
            for i in range(len(x)):
                self.actions[self.clock[1], i] = first(x[i])

    def settle(self, feedback: Any, t: float) -> None:
        """Record a checkpoint, against the best point so far."""
        totals, comparator = view(self.totals), view(self.comparator)
        best = self.leader.project(view(self.gains), comparator, totals[LOSS])[0]
        curves = view(self.curves[self.clock[1]])
        curves[LOSS], curves[EXPECTED] = totals[LOSS], totals[EXPECTED]
        curves[LINEAR] = totals[LINEAR] + best
        verdict = feedback.verdict(comparator, t)
        curves[ESTIMATED], curves[SHARP_BOUND], curves[BOUND], curves[SLACK] = verdict
        self.clock[1] += 1


@kernels
class FullFeedback(NamedTuple):
    """The player is shown the loss vector, or a subgradient at its action."""

    player: Any

    def prepare(self) -> None:
        """There is nothing to draw."""

    def exchange(self, loss: Any, row: Vector, means: Vector, ledger: Ledger, now: Now) -> None:
        x = self.player.strategy()
        outcome = loss.evaluate(row, 0, x)
        ledger.charge(1.0, x, outcome, means)
        self.player.learn(outcome[1], outcome[2], now)

    def verdict(self, comparator: Vector, t: float) -> tuple[Number, Number, Number, Number]:
        sharp_bound, bound, slack = self.player.certify(comparator, t)
        return math.nan, sharp_bound, bound, slack


@kernels
class BanditFeedback(NamedTuple):
    """The player is told the loss of each point that it played, and nothing else."""

    player: Any

    def prepare(self) -> None:
        self.player.explore()

    def exchange(self, loss: Any, row: Vector, means: Vector, ledger: Ledger, now: Now) -> None:
        points, pulls = self.player.draw.points, view(ledger.pulls)
        value = other = 0.0
        for k in range(len(points)):
            x = view(points[k])
            outcome = loss.evaluate(row, k, x)
            ledger.charge(1 / len(points), x, outcome, means)
            combine(pulls, pulls, 1.0, x)
            other = outcome[0]
            if k == 0:
                value = other
        self.player.observe(value, other, now)

    def verdict(self, comparator: Vector, t: float) -> Any:
        return self.player.audit(t)


@kernel
def _now(timetable: Array, r: int, t: float) -> Now:
    this, following = min(r, len(timetable) - 1), min(r + 1, len(timetable) - 1)
    rate, next_rate = timetable[this, 0], timetable[following, 0]
    if timetable[this, 2]:
        rate, next_rate = rate / math.sqrt(t), next_rate / math.sqrt(t + 1.0)
    return Now(t, rate, next_rate, timetable[this, 1])


@compiled
def play(
    feedback: Any,
    ledger: Ledger,
    loss: Any,
    block: Array,
    means: Array,
    timetable: Array,
    begin: bool,
) -> None:
    """Play a block of rounds, and leave the player ready for the next.

    `means` has one row, or one per round, and no columns if they are unknown. With an empty block,
    a bandit only draws again.
    """
    if begin:
        feedback.player.begin()
    for r in range(-1 if len(block) == 0 else 0, len(block)):
        if r >= 0:
            t = ledger.clock[0] + 1
            due = t == ledger.rounds[ledger.clock[1]]
            expected = view(means[min(r, len(means) - 1)])
            row = loss.choose(view(block[r]), expected, feedback.player)
            if len(ledger.history) or (due and len(ledger.actions)):
                ledger.witness(feedback.player.strategy(), due)
            now = _now(timetable, r, float(t))
            feedback.exchange(loss, row, expected, ledger, now)
            ledger.clock[0] = t
            if due:
                ledger.settle(feedback, now.t)
        feedback.prepare()


@compiled
def reveal(player: Any, out: Array) -> None:
    """Copy out the player's strategy."""
    scale(view(out), 1.0, player.strategy())
