"""The projection onto the simplex in a full metric, by an active-set method, for one replicate."""

import math
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Vector, Vectors, subvector
from onlineumd._kernel.reductions import dot
from onlineumd._kernel.vectors import combine


@kernels
class SimplexProgram(NamedTuple):
    free: Vector  # The coordinates that are not held at 0.
    factor: Vectors  # Scratch, with two more columns for right-hand sides.
    goal: Vector

    def on_face(self, metric: Vectors, pull: Vector, size: int) -> float:
        """Write the minimiser over the free coordinates to `goal`. Return the sum's multiplier."""
        rows = self.factor
        free = self.free
        goal = self.goal
        for a in range(size):
            for b in range(a, size):
                rows[a][b] = metric[free[a]][free[b]]
            rows[a][size] = pull[free[a]]
            rows[a][size + 1] = 1.0
        both = ones = 0.0
        for a in range(size):  # Gaussian elimination, which needs no pivots here.
            inverse = 1.0 / rows[a][a]
            for b in range(a + 1, size):
                rest = subvector(rows[b], b, size + 2 - b)
                combine(rest, rest, -rows[a][b] * inverse, subvector(rows[a], b, size + 2 - b))
            both += rows[a][size] * rows[a][size + 1] * inverse
            ones += rows[a][size + 1] * rows[a][size + 1] * inverse
        level = (both - 1.0) / ones
        for back in range(size):
            a = size - 1 - back
            known = dot(subvector(rows[a], a + 1, back), subvector(goal, a + 1, back))
            goal[a] = (rows[a][size] - level * rows[a][size + 1] - known) / rows[a][a]
        return level

    def minimise(self, metric: Vectors, pull: Vector, x: Vector) -> None:
        """½xᵀ·metric·x − ⟨pull, x⟩, starting from the x given."""
        free = self.free
        goal = self.goal
        size = 0
        for i in range(len(x)):
            if x[i] > 0.0:
                free[size] = i
                size += 1
        for _ in range(10 * len(x) + 10):
            level = self.on_face(metric, pull, size)
            share = 1.0
            blocked = -1
            for a in range(size):
                if goal[a] < 0.0 and x[free[a]] < share * (x[free[a]] - goal[a]):
                    share = x[free[a]] / (x[free[a]] - goal[a])
                    blocked = a
            for a in range(size):
                x[free[a]] = max(x[free[a]] + share * (goal[a] - x[free[a]]), 0.0)
            if blocked >= 0:
                size -= 1
                x[free[blocked]] = 0.0
                free[blocked] = free[size]
                continue
            steepest = -1e-13 * (1.0 + math.fabs(level))
            entering = -1
            for i in range(len(x)):
                slope = dot(metric[i], x) - pull[i] + level if x[i] == 0.0 else 0.0
                if slope < steepest:
                    steepest = slope
                    entering = i
            for a in range(size):
                if free[a] == entering:  # Only rounding kept it at 0.
                    entering = -1
            if entering < 0:
                return
            free[size] = entering
            size += 1


def simplex_program(n: int) -> SimplexProgram:
    return SimplexProgram(
        free=np.zeros(n + 1, np.int64), factor=np.zeros((n, n + 2)), goal=np.zeros(n + 1)
    )
