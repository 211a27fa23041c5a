"""The loop, a round at a time. A round is played whole, or not at all."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.copies import copied_together
from onlineumd.agents.base import Agent
from onlineumd.agents.draw_record import DrawRecord
from onlineumd.agents.setting import Setting
from onlineumd.apps.common import state
from onlineumd.engine.episode import Episode


class Stepper:
    def __init__(self, agent: Agent, setting: Setting, loss: object) -> None:
        self.episode = episode = Episode(agent, setting, loss, np.ones(1), prepares=False)
        episode.begin()
        self.compiled = episode.compiled
        self.tracker = episode.tracker
        if draw := self.compiled.draw:
            self.drawn = draw.points[0]

    def play(self, row: Array, draw_record: DrawRecord | None = None) -> int:
        """One round, which is also a checkpoint. Returns 1 if the certificate failed."""
        episode = self.episode
        draw = self.compiled.draw
        before = self.to_bytes()
        objects = self.copy_objects() if self.compiled.hosts else []
        try:
            if draw and draw_record is not None:
                draw.draw_record[...] = draw_record.numbers
                np.subtract(draw.pending, self.drawn, draw.pending)
            return int(episode.play_and_check(row))
        except BaseException:
            self.from_bytes(before, self.layout)
            self.put_objects(objects)
            raise

    def copy_objects(self) -> list[Any]:
        """Users' agents with their generators, which the arrays leave out."""
        return [copied_together(host.agent, host.rng) for host in self.compiled.hosts]

    def put_objects(self, objects: list[Any]) -> None:
        for host, pair in zip(self.compiled.hosts, objects, strict=True):
            host.agent, host.rng = pair

    def take_over(self, old: "Stepper") -> None:
        """Copy the state of the same agent when it was smaller. Its `Growth` then adjusts that."""
        stored = old.arrays
        for name, array in self.arrays.items():
            array[tuple(map(slice, stored[name].shape))] = stored[name]

    @cached_property
    def arrays(self) -> dict[str, Array]:
        """All that changes from call to call, by its stored name, with the smallest first."""
        named = self.episode.state() | {"ledger.curves": self.tracker.curves}
        if draw := self.compiled.draw:
            named |= {"draw.pending": draw.pending, "draw.limited": draw.limited}
        return dict(sorted(named.items(), key=lambda item: item[1].size))

    @cached_property
    def layout(self) -> list[list[Any]]:
        """The name, type and shape of each array in `to_bytes`."""
        return [[name, array.dtype.str, list(array.shape)] for name, array in self.arrays.items()]

    @cached_property
    def _bytes(self) -> list[memoryview]:
        return [array.data.cast("B") for array in self.arrays.values() if array.size]

    def to_bytes(self) -> bytes:
        return b"".join(self._bytes)

    def from_bytes(self, content: bytes, layout: list[list[Any]]) -> None:
        """Arrays go by their names, unless the layout is this one's own."""
        source = memoryview(content)
        start = 0
        if layout == self.layout:
            for view in self._bytes:
                view[:] = source[start : start + len(view)]
                start += len(view)
            return
        stored = {}
        for name, dtype, shape in layout:
            stored[name] = np.frombuffer(content, dtype, math.prod(shape), start).reshape(shape)
            start += stored[name].nbytes
        for name, array in self.arrays.items():
            state.fill(name, array, stored[name])
