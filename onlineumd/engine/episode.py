"""One agent in the loop, for up to eight replicates: the Python side of `loop.py`."""

import contextlib
import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Vector, Vectors, by_replicate
from onlineumd._kernel.link import NOTHING, Link
from onlineumd._kernel.vectors import assign, combine
from onlineumd._support.notes import note_once
from onlineumd._support.scales import SUPPORTED, is_supported, require_supported
from onlineumd.agents.base import Agent
from onlineumd.agents.by_hand import RUNNING
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import (
    CURVES,
    ESTIMATED,
    SLACK,
)
from onlineumd.agents.setting import Setting
from onlineumd.agents.umd.bounds import STEP
from onlineumd.agents.wrappers.delayed import with_delayed_feedback
from onlineumd.agents.wrappers.sleeping import with_sleeping
from onlineumd.engine import inequalities, loop
from onlineumd.engine.means import ExpectedLoss, serve_expected_loss
from onlineumd.envs.contracts import linked_loss
from onlineumd.envs.means import MeansTable
from onlineumd.errors import InputError, UserCodeError, blame
from onlineumd.geometry.contracts import linked_comparator
from onlineumd.geometry.domains import is_plain_simplex
from onlineumd.geometry.sequences import sequences


@kernels
class History(NamedTuple):
    """A table that has no rows is not kept."""

    clock: Vector
    actions: Vectors
    losses: Vectors
    duals: Vectors  # θ = start + step·dual
    start: Vector
    totals: Vector
    dual: Vector

    def record_round(self, action: Vector, loss: Vector) -> None:
        t = self.clock[0]
        assign(self.actions[t], action)
        if len(self.losses) > 0:
            assign(self.losses[t], loss)
        if len(self.duals) > 0:
            combine(self.duals[t], self.start, self.totals[STEP], self.dual)


def serve_history(at: Any, request: int, action: Vector, loss: Vector, shared: Vector) -> None:
    at[0].record_round(action, loss)


def new_history(compiled: CompiledAgent, setting: Setting, rounds: int, whole: bool) -> History:
    """Of the actions, and if it is to be `whole` also of the losses and any dual points."""
    umd_round = compiled.umd_round
    nothing = setting.zeros(0)
    return History(
        clock=setting.clock,
        actions=setting.zeros(rounds, setting.n),
        losses=setting.zeros(rounds if whole else 0, setting.n),
        duals=setting.zeros(rounds if whole and umd_round else 0, setting.n),
        start=umd_round.start if umd_round else nothing.ravel(),
        totals=umd_round.totals if umd_round else nothing,
        dual=umd_round.dual if umd_round else nothing,
    )


def compiled_agent_for(agent: Agent, setting: Setting) -> CompiledAgent:
    """The agent's learner, inside the parts that the setting calls for."""
    if setting.hindsight.switches is not None and not is_plain_simplex(setting.domain):
        raise InputError(
            f"switches= needs experts: a simplex with no floor or cap, not {setting.domain}"
        )
    delayed = with_delayed_feedback(agent._compiled_agent(setting), setting)
    return agent._with_users_hooks(with_sleeping(agent, delayed, setting), setting)


@contextlib.contextmanager
def naming_the_fault(agent: Agent, setting: Setting, other: str | None = None) -> Iterator[None]:
    """An exception from a user's class gets the round, and the user's own traceback."""
    try:
        yield
    except (InputError, UserCodeError, MemoryError):
        raise
    except Exception as error:
        suspects = (
            None if agent._is_built_in else agent._label,
            None if setting.domain._is_built_in else type(setting.domain).__name__,
            other,
        )
        culprits = list(filter(None, suspects))
        if not culprits:
            raise
        raise blame(error, " or ".join(culprits), f" in round {setting.clock[0] + 1}") from error


class Episode:
    """`loss` is a part with the `Loss` contract, or None if the rows are the loss vectors."""

    def __init__(
        self,
        agent: Agent,
        setting: Setting,
        loss: Any,
        rounds: Array,
        *,
        actions: bool = False,
        history: int = 0,  # The rounds whose actions are kept,
        whole: bool = False,  # and whether their losses and dual points are too.
        data_start: int = 0,
        own_means: MeansTable | None = None,
        prepares: bool = True,  # False if the caller shows each context, through `prepare`.
        at_fault: str | None = None,  # A user's class in the loss function.
    ) -> None:
        self.agent = agent
        self.setting = setting
        self.count = max(len(setting.seeds), 1)
        self.loss = loss
        self.at_fault = at_fault
        self.plain = agent._is_built_in and setting.domain._is_built_in and not at_fault
        width = setting.width
        n = setting.n
        with naming_the_fault(agent, setting):
            self.compiled = compiled = compiled_agent_for(agent, setting)
        self.history = new_history(compiled, setting, history, whole) if history else None
        switches = setting.hindsight.switches
        self.paths = None if switches is None else sequences(switches, n, width)
        self.tracker = loop.RegretTracker(
            comparator=setting.domain._compiled_comparator(width),
            sequence=linked_comparator(self.paths, width),
            rounds=np.append(rounds, -1).astype(np.int64),
            clock=setting.clock,
            totals=setting.zeros(3),
            gains=setting.zeros(),
            best_point=setting.zeros(),
            pulls=setting.zeros(),
            curves=setting.zeros(len(rounds), CURVES),
            actions=np.zeros(len(rounds) * n if actions else 0),
        )
        self.tracker.curves[:, ESTIMATED:] = math.nan
        self.points = compiled.draw.points if compiled.draw else compiled.learner.action[np.newaxis]
        self.loop = loop.Loop(
            learner=compiled.learner,
            loss=linked_loss(loss, width),
            tracker=self.tracker,
            history=self.history and Link(self.history, serve_history, width),
            expected_loss=own_means and self._expected_loss(own_means),
            points=self.points,
            values=setting.zeros(compiled.feedback_size),
            itemised=compiled.pulls.itemised,
            context_size=setting.contexts.size if compiled.contextual and prepares else 0,
            ahead=not compiled.contextual,
            data_start=data_start,
        )
        self.link = Link(self.loop, loop.serve_loop, width)

    def _expected_loss(self, means: MeansTable) -> Link:
        tracker = self.tracker
        part = ExpectedLoss(means, tracker.clock, tracker.totals, share=1 / len(self.points))
        return Link(part, serve_expected_loss, self.setting.width)

    @property
    def played(self) -> int:
        return int(self.setting.clock.item(0))

    def begin(self) -> None:
        self._send(loop.BEGIN)
        if not self.compiled.contextual:
            self.prepare()

    def prepare(self, context: Array = NOTHING) -> None:
        """Decide the next action for this context. A bandit draws again."""
        self._send(loop.PREPARE, context)

    def play(self, block: Array, means: Array = NOTHING) -> None:
        self._send(len(block), block, means)

    def play_and_check(self, row: Array) -> bool:
        """One more round, as the only checkpoint. Returns whether the certificate failed."""
        next_checkpoint, clock, record = self._only_checkpoint
        next_checkpoint[0] = clock[0] + 1
        clock[1] = 0
        self.play(row)
        curves = record.tolist()
        if not self.is_sound(curves):
            raise InputError(f"the loss of round {self.played} makes the numbers overflow")
        if failed := bool(self.fails(curves)):
            self.check_scale(failed)
        return failed

    def check_scale(self, failed: bool) -> None:
        """Beyond the supported scales, rounding may be what `failed` a certificate."""
        totals = np.abs(self.lanes(self.tracker.gains)).max()
        largest = max(totals, np.abs(self.lanes(self.tracker.totals)).max()) / max(self.played, 1)
        # Small losses may be the agent's own doing, but small loss vectors cannot.
        size = largest if largest > 1 else totals
        if is_supported(size):
            return
        label = self.agent._label
        if failed or self.agent._squares_losses:
            require_supported(f"{label}: the size of the losses or their gradients", size)
        note_once(label, f"its numbers may be wrong on losses of this size, since {SUPPORTED}")

    @functools.cached_property
    def _only_checkpoint(self) -> tuple[Any, Any, Array]:
        """Views that are quick to reach, since a live agent pays for them in every call."""
        return self.tracker.rounds.data, self.tracker.clock.data, self.tracker.curves[0]

    def strategy(self) -> Array:
        """What each replicate plays next, on average."""
        self._send(loop.REVEAL)
        return self.lanes(self.compiled.learner.action)

    def lanes(self, array: Array) -> Array:
        """A copy with the replicates as its first axis."""
        return by_replicate(array, self.setting.width)[: self.count].copy()

    def curves(self) -> Array:
        """A copy of the regret tracker's, by curve, replicate and checkpoint."""
        by_lane = by_replicate(self.tracker.curves, self.setting.width)[: self.count]
        return np.moveaxis(by_lane, 2, 0).copy()

    def state(self) -> dict[str, Array]:
        """Every array that a saved agent needs, under the name that it has in the file."""
        tracker = self.tracker
        paths = {"ledger.paths": self.paths.costs} if self.paths else {}
        return self.compiled.state_under("player") | {
            **paths,
            "ledger.clock": tracker.clock,
            "ledger.totals": tracker.totals,
            "ledger.gains": tracker.gains,
            "ledger.comparator": tracker.best_point,
            "ledger.pulls": tracker.pulls,
            "ledger.curves": tracker.curves[:, : SLACK + 1],
        }

    def is_sound(self, curves: Any) -> Any:
        theorem = self.compiled.theorem
        return inequalities.is_sound(theorem.inherited or theorem.claim, curves)

    def fails(self, curves: Any, true_regret: Any = None) -> Any:
        return inequalities.any_claim(
            inequalities.fails, self.compiled.theorem, curves, true_regret
        )

    def _send(self, request: int, block: Array = NOTHING, means: Array = NOTHING) -> None:
        if self.plain:
            return self.link.send(request, block, means)
        token = RUNNING.set(self.setting)
        try:
            with (
                np.errstate(all="ignore"),
                naming_the_fault(self.agent, self.setting, self.at_fault),
            ):
                self.link.send(request, block, means)
        except InputError as error:
            ours = self.agent._is_built_in and self.setting.domain._is_built_in
            if ours or isinstance(error, UserCodeError):
                raise
            raise InputError(f"round {self.played + 1}: {error}") from None
        finally:
            RUNNING.reset(token)
