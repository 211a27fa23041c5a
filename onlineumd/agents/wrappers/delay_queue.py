"""The rounds whose feedback is under way, in a ring. Arrivals are numbered from 0, as they come."""

from typing import NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Vector, Vectors
from onlineumd._kernel.vectors import assign
from onlineumd.agents.setting import HAS_FEEDBACK, HELD, Setting

SENT, ARRIVED = range(2)


@kernels
class DelayQueue(NamedTuple):
    """Round t's feedback arrives after round ⌈t/batch⌉·batch + delay, and in order."""

    delay: int
    batch: int
    row_flags: Vector  # As in `Timing`.
    counts: Vector
    draw_records: Vectors  # What was played,
    feedback: Vectors  # and what is to be told of it.

    def enqueue(self, draw_record: Vector, feedback: Vector) -> tuple[int, int]:
        """Send this round's off, and return the range of those that arrive now."""
        sent = self.counts[SENT]
        arrived = self.counts[ARRIVED]
        assign(self.draw_records[sent % len(self.draw_records)], draw_record)
        assign(self.feedback[sent % len(self.draw_records)], feedback)
        self.counts[SENT] = sent + 1
        if len(self.row_flags) == 0 or self.row_flags[sent % len(self.row_flags)] & HELD == 0:
            self.counts[ARRIVED] = max(sent + 1 - self.delay, 0) // self.batch * self.batch
        return arrived, self.counts[ARRIVED]

    def arrival_at(self, arrival: int) -> tuple[bool, Vector, Vector]:
        """Whether that round has feedback, its draw record, and the feedback."""
        has_feedback = (
            len(self.row_flags) == 0
            or self.row_flags[arrival % len(self.row_flags)] & HAS_FEEDBACK != 0
        )
        slot = arrival % len(self.draw_records)
        return has_feedback, self.draw_records[slot], self.feedback[slot]

    def in_flight(self) -> tuple[int, int]:
        """A range of arrivals that holds all that were sent and have not come."""
        return self.counts[ARRIVED], self.counts[SENT]


@kernels
class CalendarQueue(NamedTuple):
    """The same by a calendar, on which one round's feedback may overtake another's."""

    order: Vector  # The round of each arrival.
    arrived_after: Vector  # For each round, how many have arrived when it is over,
    sent_within: Vector  # and within how many arrivals all rounds up to it come.
    row_flags: Vector
    counts: Vector
    draw_records: Vectors
    feedback: Vectors

    def enqueue(self, draw_record: Vector, feedback: Vector) -> tuple[int, int]:
        sent = self.counts[SENT]
        arrived = self.counts[ARRIVED]
        assign(self.draw_records[sent % len(self.draw_records)], draw_record)
        assign(self.feedback[sent % len(self.draw_records)], feedback)
        self.counts[SENT] = sent + 1
        self.counts[ARRIVED] = self.arrived_after[sent]
        return arrived, self.counts[ARRIVED]

    def arrival_at(self, arrival: int) -> tuple[bool, Vector, Vector]:
        t = self.order[arrival]
        has_feedback = t < self.counts[SENT] and (
            len(self.row_flags) == 0 or self.row_flags[t] & HAS_FEEDBACK != 0
        )
        slot = t % len(self.draw_records)
        return has_feedback, self.draw_records[slot], self.feedback[slot]

    def in_flight(self) -> tuple[int, int]:
        return self.counts[ARRIVED], self.sent_within[self.counts[SENT] - 1]


def delay_queue_for(
    setting: Setting, record_size: int, feedback_size: int
) -> DelayQueue | CalendarQueue:
    ring = {
        "row_flags": setting.timing.row_flags,
        "counts": np.zeros(2, np.int64),
        "draw_records": setting.zeros(setting.backlog, record_size),
        "feedback": setting.zeros(setting.backlog, feedback_size),
    }
    if setting.timing.arrivals is None:
        return DelayQueue(delay=setting.timing.delay, batch=setting.timing.batch, **ring)
    known_from = setting.timing.arrivals.known_from
    order = setting.timing.arrivals.order
    played = np.arange(1, len(order) + 1)
    return CalendarQueue(
        order=order,
        arrived_after=np.searchsorted(known_from[order], played, side="right"),
        sent_within=np.maximum.accumulate(np.argsort(order)) + 1,
        **ring,
    )
