"""Random numbers inside kernels: one xoshiro256++ stream per replicate (Blackman and Vigna).

The generator needs only shifts, additions and exclusive ors, which every vector unit has.
"""

from collections.abc import Sequence

import numpy as np

from onlineumd._kernel.elementary import circle, log
from onlineumd._kernel.jit import compiled, kernel
from onlineumd._kernel.lanes import (
    Array,
    Number,
    Vector,
    allocate,
    anywhere,
    by_replicate,
    from_bits,
    minimum,
    sqrt,
    where,
)

_ONE = np.float64(1).view(np.uint64)


def streams(seeds: Sequence[np.random.SeedSequence], width: int) -> Array:
    """Generator states, one lane per seed. Spare lanes repeat the first."""
    state = allocate(4, width=width, dtype=np.uint64)
    lanes = by_replicate(state, width)
    lanes[:] = seeds[0].generate_state(4, np.uint64)
    for lane, seed in enumerate(seeds[1:], 1):
        lanes[lane] = seed.generate_state(4, np.uint64)
    return state


@compiled
def random_bits(state: Vector) -> Number:
    a, b, c, d = state[0], state[1], state[2], state[3]
    total = a + d
    c, d = c ^ a, d ^ b
    state[0], state[1], state[2], state[3] = a ^ d, b ^ c, c ^ (b << 17), (d << 45) | (d >> 19)
    return ((total << 23) | (total >> 41)) + a


@compiled
def uniform(state: Vector) -> Number:
    """A multiple of 2⁻⁵² in [0, 1)."""
    return from_bits((random_bits(state) >> 12) | _ONE) - 1.0


@compiled
def normal_pair(state: Vector) -> tuple[Number, Number]:
    """Two independent standard normals (Box and Muller)."""
    radius = sqrt(-2.0 * log(1.0 - uniform(state)))
    cosine, sine = circle(uniform(state))
    return radius * cosine, radius * sine


@compiled
def fill_normal(state: Vector, out: Vector) -> None:
    for i in range(0, len(out) - 1, 2):
        out[i], out[i + 1] = normal_pair(state)
    if len(out) % 2:
        out[len(out) - 1] = normal_pair(state)[0]


@kernel
def _gamma_proposal(shape: Number, normal: Number) -> tuple[Number, Number, Number]:
    """Marsaglia and Tsang's proposal d(1 + w)³, its w, and a bound on its chance of rejection."""
    d = shape - 1 / 3
    w = normal / sqrt(9.0 * d)
    root = 1.0 + w
    doubt = where(root > 0.0, 0.75 * d * (w * w) * (w * w) / minimum(root, 1.0), np.inf)
    return d * root * root * root, w, doubt


@kernel
def _log_acceptance(shape: Number, w: Number) -> Number:
    return (3.0 * shape - 1.0) * (log(1.0 + w) - w * (1.0 - w * (0.5 - w * (1 / 3))))


@compiled
def beta(state: Vector, a: Number, b: Number) -> Number:
    """A Beta(a, b) draw for a, b ≥ 1, from two gamma proposals that are accepted together."""
    result = 0.0 * a - 1.0
    while anywhere(result < 0.0):
        waiting = result < 0.0
        before = state[0], state[1], state[2], state[3]
        normals = normal_pair(state)
        x, v, doubt_x = _gamma_proposal(a, normals[0])
        y, w, doubt_y = _gamma_proposal(b, normals[1])
        chance = uniform(state)
        proposal = x / (x + y)
        unsure = chance < doubt_x + doubt_y
        if anywhere(unsure):
            accepted = log(1.0 - chance) < _log_acceptance(a, v) + _log_acceptance(b, w)
            proposal = where(unsure, where(accepted, proposal, -1.0), proposal)
        result = where(waiting, proposal, result)
        for k in range(4):  # A lane that was done gives its draws back.
            state[k] = where(waiting, state[k], before[k])
    return result
