"""A large, regular text table, cut at line ends into pieces that pandas parses side by side."""

import codecs
import itertools
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import numpy as np

from onlineumd._arguments import cores
from onlineumd.tables.columns import NumericTable
from onlineumd.tables.grid import Grid

_PIECE = 2**23  # Bytes parsed at a time. With fewer, the cost of each column outweighs the parsing.


def _cuts(content: bytes, first_line: int) -> Iterator[int]:
    """Where each piece starts, and where the last one ends."""
    tail = content[-99:]
    position, end = 0, len(content) - len(tail) + len(tail.rstrip(b"\r\n "))
    for _ in range(first_line - 1):
        position = content.find(b"\n", position) + 1
    while position < end:
        yield position
        position = content.find(b"\n", position + _PIECE, end) + 1 or end
    yield end


def read_bulk(
    grid: Grid, content: bytes, encoding: str, delimiter: str, decimal: str
) -> NumericTable | None:
    """None if anything at all is unusual: `Grid.read` then copes with it, or finds its place."""
    import pandas

    if codecs.lookup(encoding).name.startswith(("utf-16", "utf-32")):
        content, encoding = content.decode(encoding).encode(), "utf-8"
    if b"\r" in content and content.count(b"\r") != content.count(b"\r\n"):
        return None  # Lines are counted by their line feeds.
    layout, numbers, label = grid.layout, grid.selection.numbers, grid.selection.label
    pieces = list(itertools.pairwise(_cuts(content, layout.start)))
    counts = [content.count(b"\n", start, stop - 1) + 1 for start, stop in pieces]
    values = np.empty((sum(counts), len(numbers)))
    texts = dict.fromkeys(set(range(layout.width)).difference(numbers), object)

    def parse(piece: tuple[int, int], out: np.ndarray) -> list[str]:
        text = content[slice(*piece)]
        frame = pandas.read_csv(
            BytesIO(text),
            sep=r"\s+" if delimiter == " " else delimiter,
            decimal=decimal,
            encoding=encoding,
            header=None,
            dtype=texts or None,
            na_filter=False,
            low_memory=False,
            skipinitialspace=b'"' in text,
        )
        picked, beyond = frame[numbers], frame.iloc[:, layout.width :]
        numeric = all(dtype.kind in "if" for dtype in picked.dtypes)
        if not numeric or len(frame) != len(out) or (beyond != "").any(axis=None):
            raise ValueError
        out[:] = np.asarray_chkfinite(picked.to_numpy(float))
        return [] if label is None else [str(cell).strip() for cell in frame[label]]

    with ThreadPoolExecutor(cores()) as pool:
        parts = pool.map(parse, pieces, np.split(values, np.cumsum(counts)))
        try:
            labels = list(itertools.chain.from_iterable(parts))
        except (ValueError, KeyError):
            return None
    return grid.finish(values, labels, range(layout.start, layout.start + len(values)))
