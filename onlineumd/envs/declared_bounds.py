"""Holding losses to what was declared of them, up to rounding."""

import math
import sys
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.errors import InputError

_SINGLE_ROUNDING = 2.0**-21  # That of a few operations in single precision.


class DeclaredBounds(NamedTuple):
    """What is declared of the losses, where there is no environment."""

    loss_range: tuple[float, float] | None
    lipschitz: float | None


def _name(env: Any) -> str:
    return "Live" if isinstance(env, DeclaredBounds) else type(env).__name__


def widened(ends: tuple[float, float] | None) -> tuple[float, float]:
    """A declared range with room for rounding, or else all finite numbers."""
    if ends is None:
        return -sys.float_info.max, sys.float_info.max
    low, high = map(float, ends)
    room = 1e-12 * (high - low)
    return low - room, high + room


def _is_single(values: Array) -> Array:
    """Whether each could be a float32, as it stays when it is converted."""
    with np.errstate(over="ignore"):
        return np.asarray(values.astype(np.float32) == values)


def outside(values: Array, ends: tuple[float, float] | None) -> Array:
    """Which are not in the range. A float32 may miss it by the rounding of that type."""
    low, high = widened(ends)
    misses = ~((values >= low) & (values <= high))
    if ends is None or not misses.any():
        return misses
    room = _SINGLE_ROUNDING * max(abs(low), abs(high))
    return misses & ~(_is_single(values) & (values >= low - room) & (values <= high + room))


def _told_apart(*numbers: float) -> list[str]:
    """As text, with all their digits if the first would look like one of the others."""
    first, *others = short = [f"{each:g}" for each in numbers]
    return [repr(float(each)) for each in numbers] if first in others else short


def _bad_loss(name: str, what: str, t: int, value: float, ends: Any) -> InputError:
    if not math.isfinite(value):
        return InputError(f"{name}: {what} in round {t} is {value:g}; losses must be finite")
    loss, low, high = _told_apart(value, *ends)
    return InputError(
        f"{name}: {what} in round {t} is {loss}; that is outside the declared loss_range, {low} "
        f"to {high}"
    )


def check_losses(env: Any, rows: Array, first: int, *, subgradients: bool = False) -> None:
    """Refuse loss vectors that are not finite or that break the environment's declared bounds."""
    name = _name(env)
    ends = None if subgradients else env.loss_range
    low, high = widened(ends)
    if not low <= rows.min() <= rows.max() <= high and (wrong := outside(rows, ends)).any():
        row, column = np.argwhere(wrong)[0]
        what = f"entry {column + 1} of the {'subgradient' if subgradients else 'loss'}"
        raise _bad_loss(name, what, first + row, rows[row, column], ends)
    if env.lipschitz is not None:
        norms = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        if (over := norms > env.lipschitz * (1 + 1e-9)).any():
            over &= (norms > env.lipschitz * (1 + _SINGLE_ROUNDING)) | ~_is_single(rows).all(axis=1)
        if over.any():
            norm, most = _told_apart(norms[over.argmax()], env.lipschitz)
            raise InputError(
                f"{name}: the loss of round {first + over.argmax()} has norm {norm}, above the "
                f"declared lipschitz, {most}"
            )


def check_values(env: Any, values: Array, t: int) -> None:
    """The same for the losses of the points played in round t."""
    wrong = values[outside(values, env.loss_range)]
    if len(wrong):
        raise _bad_loss(_name(env), "the loss", t, wrong[0], env.loss_range)
