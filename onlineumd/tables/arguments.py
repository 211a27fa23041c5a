"""The types in which users give a table, and say how to read it."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypedDict

from onlineumd._support.array_types import NumbersLike
from onlineumd._support.files import PathLike


class LazyFrame(Protocol):
    """A frame of Polars or the like that has yet to be computed."""

    def collect(self) -> Any: ...


TableLike: TypeAlias = PathLike | NumbersLike | Mapping[Any, Any] | LazyFrame
"""The path of a file, an array, nested lists, any data frame, or a dict of columns."""

ColumnKey: TypeAlias = str | int
"""A column's name, or its position from 0."""


class Reading(TypedDict, total=False):
    """The keywords of `read_table`, which all that read a table take too."""

    columns: ColumnKey | Sequence[ColumnKey] | None
    member: str | None
    header: bool | None
    index: ColumnKey | Sequence[ColumnKey] | None
    order: Literal["time", "file"] | None
    dayfirst: bool | None
    delimiter: str | None
    decimal: Literal[".", ","] | None
    encoding: str | None
