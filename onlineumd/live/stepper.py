"""The loop, a round at a time. A round is played whole, or not at all."""

import copy

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents._ticket import Ticket
from onlineumd.agents.base import Agent
from onlineumd.agents.setting import Setting
from onlineumd.engine.episode import Episode
from onlineumd.errors import InputError


class Stepper:
    def __init__(self, agent: Agent, setting: Setting, loss: object) -> None:
        self.episode = episode = Episode(agent, setting, loss, np.ones(1), prepares=False)
        episode.begin()
        self.player, self.ledger = episode.player, episode.ledger
        self._curves = self.ledger.curves[0]
        self._next, self._clock = self.ledger.rounds.data, self.ledger.clock.data
        self._arrays = list(episode.state().values())
        if draw := self.player.draw:  # The ticket holds three of those.
            self._arrays = [a for a in self._arrays if not np.shares_memory(a, draw.ticket)]
            self._arrays += [draw.ticket, draw.pending]
            self.drawn = draw.points[0]
        self._views = [array.data for array in self._arrays]  # They copy several times as fast.

    def play(self, row: Array, ticket: Ticket | None = None) -> int:
        """One round, which is also a checkpoint. Returns 1 if the certificate failed."""
        episode, draw, hosts = self.episode, self.player.draw, self.player.hosts
        before = list(map(memoryview.tobytes, self._views))
        objects = [copy.deepcopy((host.agent, host.rng)) for host in hosts] if hosts else []
        try:
            if draw and ticket is not None:
                draw.ticket[...] = ticket.numbers
                np.subtract(draw.pending, self.drawn, draw.pending)
            self._next[0], self._clock[1] = self._clock[0] + 1, 0
            episode.play(row)
            curves = self._curves.tolist()
            if not episode.is_sound(curves):
                raise InputError(f"the loss of round {episode.played} makes the numbers overflow")
        except BaseException:
            for array, saved in zip(self._arrays, before, strict=True):
                array[...] = np.frombuffer(saved, array.dtype).reshape(array.shape)
            for host, pair in zip(hosts, objects, strict=True):
                host.agent, host.rng = pair
            raise
        return int(episode.fails(curves))

    def take_over(self, old: "Stepper") -> None:
        """Go on from the state of the same agent with one arm fewer."""
        stored = old.episode.state()
        for name, array in self.episode.state().items():
            array[tuple(map(slice, stored[name].shape))] = stored[name]
        if self.player.draw and old.player.draw and self.player.on_new_arm:
            self.player.draw.pending[:-1] = old.player.draw.pending
            self.player.draw.limited[0] = 1
            self.player.on_new_arm(old.player)
