"""Random numbers inside kernels: one xoshiro256+ stream per replicate (Blackman and Vigna).

The generator needs only shifts, additions and exclusive ors, which every vector unit has. Its
lowest bits are weak, and only the top 52 are used. A hot loop takes the state into registers with
`held`, draws with the `next_` functions, and ends with `put_back`.
"""

from collections.abc import Sequence

import numpy as np

from onlineumd._kernel.elementary import circle, log, log_ordinary
from onlineumd._kernel.jit import kernel
from onlineumd._kernel.lanes import (
    Array,
    Number,
    Vector,
    allocate,
    anywhere,
    by_replicate,
    from_bits,
    sqrt,
    where,
)

State = tuple[Number, Number, Number, Number]
_ONE = np.float64(1).view(np.uint64)


def streams(seeds: Sequence[np.random.SeedSequence], width: int) -> Array:
    """Generator states, one lane per seed. Spare lanes repeat the first."""
    state = allocate(4, width=width, dtype=np.uint64)
    lanes = by_replicate(state, width)
    lanes[:] = seeds[0].generate_state(4, np.uint64)
    for lane, seed in enumerate(seeds[1:], 1):
        lanes[lane] = seed.generate_state(4, np.uint64)
    return state


def spare_streams(seeds: Sequence[np.random.SeedSequence], width: int) -> Array:
    """Independent of `streams` for the same seeds."""
    children = [np.random.SeedSequence(s.entropy, spawn_key=(*s.spawn_key, 0)) for s in seeds]
    return streams(children, width)


@kernel
def held(stream: Vector) -> State:
    return stream[0], stream[1], stream[2], stream[3]


@kernel
def put_back(stream: Vector, state: State) -> None:
    stream[0], stream[1], stream[2], stream[3] = state


@kernel
def _put_back_where(condition: Number, stream: Vector, state: State) -> None:
    stream[0] = where(condition, state[0], stream[0])
    stream[1] = where(condition, state[1], stream[1])
    stream[2] = where(condition, state[2], stream[2])
    stream[3] = where(condition, state[3], stream[3])


@kernel
def next_bits(state: State) -> tuple[Number, State]:
    a, b, c, d = state
    e = c ^ a
    f = d ^ b
    return a + d, (a ^ f, b ^ e, e ^ (b << 17), (f << 45) | (f >> 19))


@kernel
def next_uniform(state: State) -> tuple[Number, State]:
    """A multiple of 2⁻⁵² in [0, 1)."""
    bits, state = next_bits(state)
    return from_bits((bits >> 12) | _ONE) - 1.0, state


@kernel
def next_normals(state: State) -> tuple[Number, Number, State]:
    """Two independent standard normals (Box and Muller)."""
    depth, state = next_uniform(state)
    turn, state = next_uniform(state)
    radius = sqrt(-2.0 * log_ordinary(1.0 - depth, 0.0))
    cosine, sine = circle(turn)
    return radius * cosine, radius * sine, state


@kernel
def uniform(stream: Vector) -> Number:
    value, state = next_uniform(held(stream))
    put_back(stream, state)
    return value


@kernel
def fill_normal(stream: Vector, out: Vector) -> None:
    state = held(stream)
    for i in range(0, len(out), 2):
        out[i], spare, state = next_normals(state)
        if i + 1 < len(out):
            out[i + 1] = spare
    put_back(stream, state)


@kernel
def _gamma_proposal(shape: Number, normal: Number) -> tuple[Number, Number, Number]:
    """Marsaglia and Tsang's proposal d(1 + w)³, its w, and a bound on its chance of rejection."""
    d = shape - 1 / 3
    w = normal / sqrt(9.0 * d)
    root = 1.0 + w
    doubt = where(root > 0.5, 1.5 * d * (w * w) * (w * w), np.inf)
    return d * root * root * root, w, doubt


@kernel
def _log_acceptance(shape: Number, w: Number) -> Number:
    return (3.0 * shape - 1.0) * (log(1.0 + w) - w * (1.0 - w * (0.5 - w * (1 / 3))))


@kernel
def beta(stream: Vector, a: Number, b: Number) -> Number:
    """A Beta(a, b) draw for a, b ≥ 1, from two gamma proposals that are accepted together."""
    result = 0.0 * a - 1.0
    while anywhere(result < 0.0):
        waiting = result < 0.0
        one, other, state = next_normals(held(stream))
        chance, state = next_uniform(state)
        _put_back_where(waiting, stream, state)  # A lane that is done draws nothing more.
        x, v, doubt_x = _gamma_proposal(a, one)
        y, w, doubt_y = _gamma_proposal(b, other)
        proposal = x / (x + y)
        unsure = chance < doubt_x + doubt_y
        if anywhere(unsure):
            accepted = log(1.0 - chance) < _log_acceptance(a, v) + _log_acceptance(b, w)
            proposal = where(unsure, where(accepted, proposal, -1.0), proposal)
        result = where(waiting, proposal, result)
    return result
