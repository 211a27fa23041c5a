"""The types in which users give numbers, and in which replicates get their seeds."""

from collections.abc import Sequence
from typing import Any, Protocol, SupportsFloat, TypeAlias

import numpy as np


class HasArray(Protocol):
    """A NumPy array, a pandas or Polars Series or DataFrame, or a tensor."""

    def __array__(self) -> Any: ...


VectorLike: TypeAlias = Sequence[SupportsFloat] | HasArray
"""A number for each coordinate. A pandas Series is matched to the coordinates by its labels."""

MatrixLike: TypeAlias = Sequence[VectorLike] | HasArray
"""Rows of numbers."""

NumbersLike: TypeAlias = Sequence[SupportsFloat | VectorLike] | HasArray
"""Either. With two kinds of sequence in one union, mypy could not infer `[[1, 2], [0.5, 3]]`."""

Seeds: TypeAlias = Sequence[np.random.SeedSequence]
"""One for each replicate."""
