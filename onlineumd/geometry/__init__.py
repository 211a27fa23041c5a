"""Domains and regularizers: projections, divergences, the best point in hindsight.

The public classes hand the loop a small compiled counterpart, with these kernels:

project(theta, x, hint)
    Write x = ∇h*(θ), and return h*(θ) and a hint that warms the next call. It may overwrite θ.
mirror(theta, x, hint)
    Straight after `project`, with what that left in its arguments: overwrite θ with ∇F(x).
dual_norm(loss)
    The norm in the Corollary.

A domain's *leader* is the projection with no regularizer: it maximises ⟨θ, x⟩.
"""
