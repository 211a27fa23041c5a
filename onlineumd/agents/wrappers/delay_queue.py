"""The rounds whose feedback is under way, in a ring. Arrivals are numbered from 0, as they come."""

from typing import NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Vector, Vectors
from onlineumd._kernel.vectors import assign
from onlineumd.agents.setting import HELD, TEACHES, Setting

SENT, ARRIVED = range(2)


@kernels
class Post(NamedTuple):
    """Round t's feedback arrives after round ⌈t/batch⌉·batch + delay, and in order."""

    delay: int
    batch: int
    taught: Vector  # As in `Timing`.
    counts: Vector
    tickets: Vectors  # What was played,
    feedback: Vectors  # and what is to be told of it.

    def dispatch(self, ticket: Vector, feedback: Vector) -> tuple[int, int]:
        """Send this round's off, and return the range of those that arrive now."""
        sent = self.counts[SENT]
        arrived = self.counts[ARRIVED]
        assign(self.tickets[sent % len(self.tickets)], ticket)
        assign(self.feedback[sent % len(self.tickets)], feedback)
        self.counts[SENT] = sent + 1
        if len(self.taught) == 0 or self.taught[sent % len(self.taught)] & HELD == 0:
            self.counts[ARRIVED] = max(sent + 1 - self.delay, 0) // self.batch * self.batch
        return arrived, self.counts[ARRIVED]

    def letter(self, arrival: int) -> tuple[bool, Vector, Vector]:
        """Whether it teaches anything, its ticket, and its feedback."""
        teaches = len(self.taught) == 0 or self.taught[arrival % len(self.taught)] & TEACHES != 0
        slot = arrival % len(self.tickets)
        return teaches, self.tickets[slot], self.feedback[slot]

    def under_way(self) -> tuple[int, int]:
        """A range of arrivals that holds all that were sent and have not come."""
        return self.counts[ARRIVED], self.counts[SENT]


@kernels
class DatedPost(NamedTuple):
    """The same by a calendar, on which one round's feedback may overtake another's."""

    order: Vector  # The round of each arrival.
    arrived_after: Vector  # For each round, how many have arrived when it is over,
    sent_within: Vector  # and within how many arrivals all rounds up to it come.
    taught: Vector
    counts: Vector
    tickets: Vectors
    feedback: Vectors

    def dispatch(self, ticket: Vector, feedback: Vector) -> tuple[int, int]:
        sent = self.counts[SENT]
        arrived = self.counts[ARRIVED]
        assign(self.tickets[sent % len(self.tickets)], ticket)
        assign(self.feedback[sent % len(self.tickets)], feedback)
        self.counts[SENT] = sent + 1
        self.counts[ARRIVED] = self.arrived_after[sent]
        return arrived, self.counts[ARRIVED]

    def letter(self, arrival: int) -> tuple[bool, Vector, Vector]:
        t = self.order[arrival]
        teaches = t < self.counts[SENT] and (len(self.taught) == 0 or self.taught[t] & TEACHES != 0)
        slot = t % len(self.tickets)
        return teaches, self.tickets[slot], self.feedback[slot]

    def under_way(self) -> tuple[int, int]:
        return self.counts[ARRIVED], self.sent_within[self.counts[SENT] - 1]


def post_for(setting: Setting, ticket_size: int, feedback_size: int) -> Post | DatedPost:
    ring = {
        "taught": setting.timing.taught,
        "counts": np.zeros(2, np.int64),
        "tickets": setting.zeros(setting.backlog, ticket_size),
        "feedback": setting.zeros(setting.backlog, feedback_size),
    }
    if setting.timing.arrivals is None:
        return Post(delay=setting.timing.delay, batch=setting.timing.batch, **ring)
    known_from = setting.timing.arrivals.known_from
    order = setting.timing.arrivals.order
    played = np.arange(1, len(order) + 1)
    return DatedPost(
        order=order,
        arrived_after=np.searchsorted(known_from[order], played, side="right"),
        sent_within=np.maximum.accumulate(np.argsort(order)) + 1,
        **ring,
    )
