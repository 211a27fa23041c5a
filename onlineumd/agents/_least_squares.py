"""Recursive least squares in square-root form (Potter), at O(d²) a step.

A model keeps M with A⁻¹ = MMᵀ, row after row. That product cannot lose its definiteness, and
rounding meets only the square root of A's condition number.
"""

from onlineumd._kernel.jit import kernel
from onlineumd._kernel.lanes import Number, Vector, absolute, anywhere, shortened, sqrt
from onlineumd._kernel.vectors import combine, dot, fill


@kernel
def leverage(root: Vector, x: Vector, image: Vector) -> Number:
    """Write Mᵀx to `image`, and return xᵀA⁻¹x."""
    fill(image, 0.0)
    for i in range(len(x)):
        if anywhere(absolute(x[i]) > 0.0):
            combine(image, image, x[i], shortened(root, i * len(x), len(x)))
    return dot(image, image)


@kernel
def absorb(root: Vector, model: Vector, image: Vector, error: Number, weight: Number) -> None:
    """After `leverage`, take in that x, whose target the model missed by `error`.

    `weight` is 1, or 0 in a lane that must not change.
    """
    spread = 1.0 + dot(image, image)
    gain, shrink = weight * error / spread, -weight / (spread + sqrt(spread))
    for i in range(len(image)):
        row = shortened(root, i * len(image), len(image))
        along = dot(row, image)
        model[i] += gain * along
        combine(row, row, shrink * along, image)
