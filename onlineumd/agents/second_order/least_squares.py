"""Recursive least squares in square-root form (Potter), at O(d²) a step.

A model keeps M with A⁻¹ = MMᵀ, row after row. That product cannot lose its definiteness, and
rounding meets only the square root of A's condition number.
"""

from onlineumd._kernel.elementary import ratio
from onlineumd._kernel.jit import kernel
from onlineumd._kernel.lanes import Number, Vector, absolute, anywhere, fma, sqrt, subvector, where
from onlineumd._kernel.reductions import dot
from onlineumd._kernel.vectors import combine, fill, scale


@kernel
def leverage(root: Vector, x: Vector, image: Vector) -> Number:
    """Write Mᵀx to `image`, and return xᵀA⁻¹x."""
    n = len(x)
    waiting = 0  # How many rows await the next pass,
    a = b = c = 0  # and the last three of them.
    fill(image, 0.0)
    for i in range(n):  # Rows of zeros are skipped, and the others go four to a pass over `image`.
        if anywhere(absolute(x[i]) > 0.0):
            if waiting == 3:
                p = x[a]
                q = x[b]
                r = x[c]
                s = x[i]
                rows = (
                    subvector(root, a * n, n),
                    subvector(root, b * n, n),
                    subvector(root, c * n, n),
                    subvector(root, i * n, n),
                )
                for j in range(n):
                    total = fma(q, rows[1][j], fma(p, rows[0][j], image[j]))
                    image[j] = fma(s, rows[3][j], fma(r, rows[2][j], total))
            a = b
            b = c
            c = i
            waiting = (waiting + 1) % 4
    for k in range(3 - waiting, 3):
        i = a if k == 0 else b if k == 1 else c
        combine(image, image, x[i], subvector(root, i * n, n))
    return dot(image, image)


@kernel
def rank_one_update(
    root: Vector, model: Vector, image: Vector, error: Number, weight: Number
) -> None:
    """After `leverage`, take in that x, whose target the model missed by `error`.

    `weight` is 1, or 0 in a lane that must not change.
    """
    spread = 1.0 + dot(image, image)
    gain = weight * error / spread
    shrink = -weight / (spread + sqrt(spread))
    for i in range(len(image)):
        row = subvector(root, i * len(image), len(image))
        along = dot(row, image)
        model[i] += gain * along
        combine(row, row, shrink * along, image)


@kernel
def reset_feature(
    root: Vector, model: Vector, image: Vector, i: int, old_scale: Number, prior: Number
) -> None:
    """As if feature i had been 0 so far, and had a penalty of 1/prior².

    Fixing θᵢ at 0 projects row i out of every row of M, which frees its direction for the new
    prior. A lane whose `prior` is 0 does not change.
    """
    n = len(image)
    changes = prior > 0.0
    own = subvector(root, i * n, n)
    coefficient = model[i]
    scale(image, old_scale, own)  # In units where its square cannot underflow.
    inverse = where(changes, ratio(1.0, sqrt(dot(image, image))), 0.0)
    scale(image, inverse, image)
    for j in range(n):
        row = subvector(root, j * n, n)
        along = dot(row, image)
        model[j] -= along * (inverse * old_scale) * coefficient
        combine(row, row, -along, image)
    model[i] = where(changes, 0.0, model[i])
    for j in range(n):
        own[j] = where(changes, prior * image[j], own[j])
