"""The record of one draw: all that a bandit needs to learn from its loss, however late."""

import math
from dataclasses import dataclass
from typing import Self

from onlineumd._kernel.lanes import Array, allocate


@dataclass(slots=True, eq=False)
class DrawRecord:
    """The properties are views of `numbers`, so that a whole draw is kept or put back in one copy.

    A bandit has use for one of `direction`, `unavailable` and `inclusion`, and they share their
    memory.
    """

    numbers: Array
    queries: int  # The points that are played at once.
    n: int

    @classmethod
    def blank(cls, queries: int, n: int, context: int, width: int = 1) -> Self:
        draw_record = cls(allocate((queries + 1) * n + 1 + context, width=width), queries, n)
        draw_record.chance[:] = math.nan
        return draw_record

    @classmethod
    def of_pull(cls, arm: int, chance: float, unavailable: Array, context: Array) -> Self:
        draw_record = cls.blank(1, len(unavailable), len(context))
        draw_record.points[0, arm] = 1.0
        draw_record.unavailable[:] = unavailable
        draw_record.chance[0] = chance
        draw_record.context[:] = context
        return draw_record

    @property
    def points(self) -> Array:
        """One or two points to play. An arm is a vertex."""
        points = self.numbers[: self.queries * self.n]
        return points.reshape(self.queries, self.n, *points.shape[1:])

    @property
    def point(self) -> Array:
        """The first of them."""
        return self.numbers[: self.n]

    @property
    def direction(self) -> Array:
        """On a ball: the estimate for a loss of 1."""
        return self.numbers[self.queries * self.n : (self.queries + 1) * self.n]

    @property
    def unavailable(self) -> Array:
        """With single arms: 1 for each that could not be pulled."""
        return self.direction

    @property
    def inclusion(self) -> Array:
        """With sets of arms: each one's chance of being in the set."""
        return self.direction

    @property
    def chance(self) -> Array:
        """One number: the probability of the draw, or NaN if that is not known."""
        start = (self.queries + 1) * self.n
        return self.numbers[start : start + 1]

    @property
    def context(self) -> Array:
        return self.numbers[(self.queries + 1) * self.n + 1 :]

    @property
    def probability(self) -> float | None:
        """The chance as a number, if it is known."""
        chance = self.numbers.item((self.queries + 1) * self.n)
        return None if math.isnan(chance) else chance

    def copy(self) -> "DrawRecord":
        return DrawRecord(self.numbers.copy(), self.queries, self.n)

    def fitted_to(self, model: "DrawRecord") -> "DrawRecord":
        """For an agent that has since gained arms (then unavailable) or features (then 0)."""
        if self.n == model.n and len(self.numbers) == len(model.numbers):
            return self
        wider = DrawRecord.blank(self.queries, model.n, len(model.context))
        wider.points[:, : self.n] = self.points
        wider.unavailable[: self.n] = self.unavailable
        wider.unavailable[self.n :] = 1.0
        wider.chance[:] = self.chance
        shared = min(len(self.context), len(wider.context))
        wider.context[:shared] = self.context[:shared]
        return wider
