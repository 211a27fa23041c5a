"""A long column of text, held in about the memory that it takes in a file."""

import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd.tables import cells

_PLAIN_NUMBERS = re.compile(r"[-+\d.eE]*", re.ASCII)


class _Piece(NamedTuple):
    """Some rows, as their distinct texts and the place of each row's text among those."""

    joined: str
    ends: Array  # Of each distinct text in `joined`.
    codes: Array
    typed: Array  # The places of a workbook's numbers.

    def texts(self) -> list[str]:
        spans = itertools.pairwise([0, *self.ends.tolist()])
        texts = [self.joined[start:end] for start, end in spans]
        for place in self.typed.tolist():
            texts[place] = cells.Typed(texts[place])
        return texts

    def plain_numbers(self) -> Array | None:
        """Of the distinct texts, if each is blank or a finite number with no dressing."""
        if not _PLAIN_NUMBERS.fullmatch(self.joined):
            return None
        try:
            numbers = np.array([float(text) if text else math.nan for text in self.texts()])
        except ValueError:
            return None
        return None if np.isinf(numbers).any() else numbers


class TextColumn:
    def __init__(self) -> None:
        self._pieces: list[_Piece] = []

    def __len__(self) -> int:
        return sum(len(piece.codes) for piece in self._pieces)

    def extend(self, texts: Sequence[str]) -> None:
        places = {text: place for place, text in enumerate(dict.fromkeys(texts))}
        codes = np.fromiter(map(places.__getitem__, texts), np.min_scalar_type(len(places)))
        ends = np.fromiter(map(len, places), np.uint32).cumsum(dtype=np.uint32)
        typed = [place for text, place in places.items() if isinstance(text, cells.Typed)]
        self._pieces.append(_Piece("".join(places), ends, codes, np.array(typed, np.uint32)))

    def __getitem__(self, row: int) -> str:
        for piece in self._pieces:
            if row < len(piece.codes):
                return piece.texts()[piece.codes[row]]
            row -= len(piece.codes)
        raise IndexError(row)

    def blocks(self) -> Iterator[list[str]]:
        """All the cells, some rows at a time."""
        for piece in self._pieces:
            yield list(map(piece.texts().__getitem__, piece.codes.tolist()))

    def distinct(self) -> Iterator[str]:
        """Every text at least once, and seldom much more."""
        return itertools.chain.from_iterable(piece.texts() for piece in self._pieces)

    def cells_with_units(self) -> Iterator[str]:
        """The same, less long stretches of plain numbers."""
        others = (piece for piece in self._pieces if piece.plain_numbers() is None)
        return itertools.chain.from_iterable(piece.texts() for piece in others)

    def _spread(self, convert: Callable[[_Piece], Array], dtype: Any) -> Array:
        values = np.empty(len(self), dtype)
        start = 0
        for piece in self._pieces:
            values[start : start + len(piece.codes)] = convert(piece)[piece.codes]
            start += len(piece.codes)
        return values

    def mapped(self, function: Callable[[str], Any], dtype: Any) -> Array:
        """The function's value for each row. It is called only on the distinct texts."""
        return self._spread(lambda piece: np.array(list(map(function, piece.texts()))), dtype)

    def decimal_mark(self) -> str:
        """A comma, if some cell needs that and it explains more cells than a point does."""
        if not any(
            "," in text and cells.parse(text, ".") is None for text in self.cells_with_units()
        ):
            return "."
        return max(".,", key=lambda mark: np.isfinite(self.numbers(mark)).sum())

    def numbers(self, decimal: str) -> Array:
        """NaN where a cell is no number."""

        def convert(piece: _Piece) -> Array:
            plain = piece.plain_numbers() if decimal == "." else None
            if plain is not None:
                return plain
            return np.array([cells.parse(text, decimal) for text in piece.texts()], float)

        return self._spread(convert, float)


Text = TypeVar("Text", str, bytes)


def numbered(texts: Sequence[Text]) -> tuple[list[Text], Array]:
    """The distinct texts as they first come, and each text's place among them."""
    places = {text: k for k, text in enumerate(dict.fromkeys(texts))}
    return list(places), np.fromiter(map(places.__getitem__, texts), np.int64, len(texts))
