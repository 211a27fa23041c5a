"""The workloads as a skilled JAX user writes them: one jitted scan over all replicates.

Each draws its losses inside the scan, keeps no certificate and no curve, and returns the final
regret of every replicate. `fastest` tries both array layouts, JAX's generators and loop unrolling.
"""

import itertools
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

jax.config.update("jax_enable_x64", True)
Array = Any


def _onto_simplex(point: Array, axis: int) -> Array:
    """Michelot's iteration, which on a CPU is several times as fast as XLA's sort."""

    def improve(state: tuple[Array, Array]) -> tuple[Array, Array]:
        level, _ = state
        inside = point > level
        total = jnp.where(inside, point, 0).sum(axis, keepdims=True)
        better = jnp.maximum(level, (total - 1) / inside.sum(axis, keepdims=True))
        return better, jnp.any(better > level)

    start = point.max(axis, keepdims=True) - 1
    level, _ = jax.lax.while_loop(lambda state: state[1], improve, (start, True))
    return jnp.maximum(point - level, 0)


def _tsallis(dual: Array, level: Array, axis: int) -> tuple[Array, Array]:
    """Newton's method from the last round's root, to full precision."""
    below = dual - dual.max(axis, keepdims=True)

    def improve(state: tuple[Array, Array]) -> tuple[Array, Array]:
        level, _ = state
        root = 1 / (level - below)
        mass = (root**2).sum(axis, keepdims=True)
        move = mass * (jnp.sqrt(mass) - 1) / (root**3).sum(axis, keepdims=True)
        return jnp.maximum(level + move, 1), jnp.abs(move).max()

    level, _ = jax.lax.while_loop(lambda state: state[1] > 1e-8, improve, (level, jnp.inf))
    return (level - below) ** -2, level


def _ader(state: Any, loss: Array, step: Array, fall: Array, axis: int) -> tuple[Array, Any]:
    """Gradient descents with doubling steps along the first axis, under AdaHedge."""
    points, totals, gap = state
    rate, own = np.log(len(points)) / gap, (points * loss).sum(axis, keepdims=True)
    weights, least = jax.nn.softmax(-rate * totals, 0), own.min(0)
    mixed = least - jnp.log((weights * jnp.exp(-rate * (own - least))).sum(0) + 1e-300) / rate
    gap += jnp.maximum((weights * own).sum(0) - mixed, 0)
    moved = fall * points - 2.0 ** jnp.arange(len(points))[:, None, None] * step * loss
    moved /= jnp.maximum(jnp.linalg.norm(moved, axis=axis, keepdims=True), 1)
    return (weights * points).sum(0), (moved, totals + own, gap)


def _run(
    name: str, means: Array, horizon: int, replicates: int, axis: int, unroll: int, key: Array
) -> Array:
    n = len(means)
    shape = (replicates, n) if axis == 1 else (n, replicates)
    means, arms = jnp.expand_dims(means, 1 - axis), jnp.expand_dims(jnp.arange(n), 1 - axis)
    bandit = name in ("exp3", "tsallis_inf")

    def length(vectors: Array) -> Array:
        return jnp.linalg.norm(vectors, axis=axis, keepdims=True)

    def play(state: tuple[Array, ...], t: Array) -> tuple[tuple[Array, ...], None]:
        fed, cumulative, total, extra = state
        now = jax.random.fold_in(key, t)
        if name.startswith("ogd"):
            loss = means + jax.random.normal(now, shape)
            extra = jnp.maximum(extra, length(loss))
            reach = 0.5 if name == "ogd_ball" else 0.5 - 0.5 / n
            action = fed
            moved = (fed - jnp.sqrt(reach / t) / extra * loss) * jnp.sqrt(t / (t + 1))
            if name == "ogd_ball":
                fed = moved / jnp.maximum(length(moved), 1)
            else:
                fed = _onto_simplex(moved, axis)
        elif name.startswith("fixed_share"):
            loss, action = (jax.random.uniform(now, shape) < means).astype(float), fed
            moved = fed * jnp.exp(-0.05 * loss)
            fed = 0.999 * moved / moved.sum(axis, keepdims=True) + 0.001 / n
        elif "hint" in name:
            loss = (jax.random.uniform(now, shape) < means).astype(float)
            action, fed = jax.nn.softmax(-0.05 * (cumulative + fed), axis), loss
        elif name == "ader":
            loss = means + jax.random.normal(now, shape)
            before, extra = extra, jnp.maximum(extra, length(loss))
            action, fed = _ader(fed, loss, 1 / (np.sqrt(horizon) * extra), before / extra, axis + 1)
        elif bandit:
            wider = tuple(size + (i == axis) for i, size in enumerate(shape))
            draws, choice = jnp.split(jax.random.uniform(now, wider), [n], axis)
            loss = (draws < means).astype(float)
            if name == "exp3":
                weights = jax.nn.softmax(-jnp.sqrt(np.log(n) / (n * t)) * fed, axis)
            else:
                weights, extra = _tsallis(-fed / jnp.sqrt(t), extra, axis)
            arm = (weights.cumsum(axis) < choice).sum(axis, keepdims=True)
            action = arms == jnp.minimum(arm, n - 1)
            fed = fed + jnp.where(action, loss / weights, 0)
        else:
            loss = (jax.random.uniform(now, shape) < means).astype(float)
            action = jax.nn.softmax(-jnp.sqrt(np.log(n) / t) * cumulative, axis)
        return (fed, cumulative + loss, total + (action * loss).sum(axis), extra), None

    zeros = jnp.zeros(shape)
    first = zeros + 1 / n if name.startswith(("ogd_simplex", "fixed_share")) else zeros
    if name == "ader":
        members = int(np.ceil(np.log2(horizon) / 2)) + 1
        one = zeros.sum(axis, keepdims=True)
        first = jnp.stack([zeros] * members), jnp.stack([one] * members), one + 1e-9
    start = (first, zeros, jnp.zeros(replicates), zeros.sum(axis, keepdims=True) + 1)
    (_, cumulative, total, _), _ = jax.lax.scan(
        play, start, jnp.arange(1.0, horizon + 1), unroll=unroll
    )
    return total + (
        length(cumulative).ravel() if name in ("ogd_ball", "ader") else -cumulative.min(axis)
    )


def fastest(name: str, means: Array, horizon: int, replicates: int) -> Callable[[], Array]:
    """A compiled run of one workload, in the form that wins a short trial."""

    def build(rounds: int, axis: int, generator: str, unroll: int) -> Callable[[], Array]:
        key = jax.random.key(0, impl=generator)
        run = jax.jit(partial(_run, name, means, rounds, replicates, axis, unroll))
        compiled = run.lower(key).compile()
        return lambda: np.asarray(compiled(key))

    def trial(form: tuple[int, str, int]) -> float:
        return min(timeit.repeat(build(max(horizon // 100, 50), *form), number=1, repeat=4))

    forms = itertools.product((0, 1), ("threefry2x32", "rbg", "unsafe_rbg"), (1, 4))
    return build(horizon, *min(forms, key=trial))
