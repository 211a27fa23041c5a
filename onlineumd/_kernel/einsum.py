"""`np.einsum` for users' compiled code: one plain loop over all the letters, in floats."""

import re
from typing import Any

import numpy as np
from numba import types
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import register_jitable

from onlineumd._kernel.numpy_extras import compiled_by


@compiled_by
def _shapes(operands: Any) -> Any:
    """End to end."""
    if len(operands) == 1:
        return lambda operands: operands[0].shape
    return lambda operands: operands[0].shape + _shapes(operands[1:])


@compiled_by
def _flattened(operands: Any) -> Any:
    if len(operands) == 1:
        return lambda operands: (operands[0].astype(np.float64).flatten(),)
    return lambda operands: _flattened(operands[:1]) + _flattened(operands[1:])


@register_jitable
def _contract(flat: Any, shapes: Any, letters: Any, owners: Any) -> Any:
    """Each axis has a letter, and an owner: its operand, or after those the result.

    Returns the flat result, and each letter's size.
    """
    sizes = np.full(letters.max() + 1, -1)
    for axis in range(len(shapes)):
        if sizes[letters[axis]] not in (-1, shapes[axis]):
            raise ValueError("einsum: axes with the same letter differ in length")
        sizes[letters[axis]] = shapes[axis]
    strides = np.zeros((len(sizes), len(flat) + 1), np.int64)
    lengths = np.ones(len(flat) + 1, np.int64)
    for axis in range(len(letters) - 1, -1, -1):
        strides[letters[axis], owners[axis]] += lengths[owners[axis]]
        lengths[owners[axis]] *= sizes[letters[axis]]
    result = np.zeros(lengths[-1])
    places = np.zeros(len(flat) + 1, np.int64)
    for count in range(sizes.prod()):
        places[:] = 0
        rest = count
        for letter in range(len(sizes)):
            rest, index = divmod(rest, sizes[letter])
            for k in range(len(places)):
                places[k] += index * strides[letter, k]
        term = 1.0
        for k in range(len(flat)):
            term *= flat[k][places[k]]
        result[places[-1]] += term
    return result, sizes


def _parsed(subscripts: str, operands: Any) -> list[str] | None:
    """The letters of each operand and of the result; None for a form that is not covered."""
    match = re.fullmatch(r"([a-zA-Z,]+)(?:->([a-zA-Z]*))?", subscripts.replace(" ", ""))
    if not match or not all(isinstance(each, types.Array) for each in operands):
        return None
    given = match[1].split(",")
    result = match[2]
    if result is None:
        result = "".join(sorted(c for c in match[1] if c != "," and match[1].count(c) == 1))
    fits = list(map(len, given)) == [each.ndim for each in operands]
    is_real = any(isinstance(each.dtype, types.Float) for each in operands)
    is_real = is_real and not any(isinstance(each.dtype, types.Complex) for each in operands)
    return [*given, result] if fits and is_real and set(result) <= set(match[1]) else None


@compiled_by
def einsum(subscripts: Any, operands: Any) -> Any:
    """The operands come as one tuple."""
    terms = _parsed(getattr(subscripts, "literal_value", ""), operands)
    if terms is None:
        return None
    alphabet = sorted(set("".join(terms)))
    letters = np.array([alphabet.index(letter) for term in terms for letter in term])
    owners = np.array([k for k, term in enumerate(terms) for _ in term])
    kept = tuple(map(alphabet.index, terms[-1]))

    def number(subscripts: Any, operands: Any) -> Any:
        return _contract(_flattened(operands), _shapes(operands), letters, owners)[0][0]

    def array(subscripts: Any, operands: Any) -> Any:
        result, sizes = _contract(_flattened(operands), _shapes(operands), letters, owners)
        shape = kept
        for k in range(len(kept)):
            shape = tuple_setitem(shape, k, sizes[kept[k]])
        return result.reshape(shape)

    return array if kept else number
