"""A large, regular text table, cut at line ends into pieces that pandas parses side by side."""

import codecs
import itertools
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import numpy as np

from onlineumd._support.arguments import cores
from onlineumd.tables.formats.grid import Grid
from onlineumd.tables.table import NumericTable

_PIECE = 2**23  # Bytes parsed at a time. With fewer, the cost of each column outweighs the parsing.


def _cuts(content: bytes, first_line: int) -> Iterator[int]:
    """Where each piece starts, and where the last one ends."""
    tail = content[-99:]
    position = 0
    end = len(content) - len(tail) + len(tail.rstrip(b"\r\n "))
    for _ in range(first_line - 1):
        position = content.find(b"\n", position) + 1
    while position < end:
        yield position
        position = content.find(b"\n", position + _PIECE, end) + 1 or end
    yield end


def _count(text: bytes | memoryview, character: str) -> int:
    """Several times quicker than `bytes.count`, and without the GIL."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord(character)))


def read_bulk(
    grid: Grid, content: bytes, encoding: str, delimiter: str, decimal: str
) -> NumericTable | None:
    """None if anything at all is unusual: `Grid.read` then copes with it, or finds its place."""
    import pandas

    if codecs.lookup(encoding).name.startswith(("utf-16", "utf-32")):
        content = content.decode(encoding).encode()
        encoding = "utf-8"
    if b"\r" in content and content.count(b"\r") != content.count(b"\r\n"):
        return None  # Lines are counted by their line feeds.
    layout = grid.layout
    numbers = grid.selection.numbers
    wanted = grid.selection.texts
    pieces = list(itertools.pairwise(_cuts(content, layout.start)))
    counts = [_count(memoryview(content)[start : stop - 1], "\n") + 1 for start, stop in pieces]
    values = np.empty((sum(counts), len(numbers)))
    texts = dict.fromkeys(set(range(layout.width)).difference(numbers), object)
    # Before version 3.1, pandas rounds the last digit wrongly unless it is asked not to.
    old = tuple(map(int, pandas.__version__.split(".")[:2])) < (3, 1)
    exact = {"float_precision": "round_trip"} if old else {}

    def parse(piece: tuple[int, int], out: np.ndarray) -> list[list[str]]:
        text = content[slice(*piece)]
        frame = pandas.read_csv(
            BytesIO(text),
            sep=r"\s+" if delimiter == " " else delimiter,
            decimal=decimal,
            encoding=encoding,
            header=None,
            dtype=texts or None,
            na_values=["", "NA"],
            keep_default_na=False,
            low_memory=False,
            skipinitialspace=b'"' in text,
            **exact,
        )
        picked = frame[numbers]
        beyond = frame.iloc[:, layout.width :]
        numeric = all(dtype.kind in "if" for dtype in picked.dtypes)
        if not numeric or len(frame) != len(out) or not beyond.isna().all(axis=None):
            raise ValueError
        out[:] = picked.to_numpy(float)
        if not np.isfinite(out).all():  # pandas fills a short row with blanks.
            full = _count(text, delimiter) == len(frame) * (frame.shape[1] - 1)
            if not full or np.isinf(out).any() or np.isnan(out).all(axis=1).any():
                raise ValueError
        if frame[wanted].isna().any(axis=None):
            raise ValueError
        return [list(map(str.strip, frame[position].tolist())) for position in wanted]

    # Exact parsing in old versions takes the GIL for each number, and threads would fight for it.
    with ThreadPoolExecutor(1 if old else cores()) as pool:
        try:
            parts = list(pool.map(parse, pieces, np.split(values, np.cumsum(counts))))
        except (ValueError, KeyError):
            return None
    columns = (list(itertools.chain.from_iterable(each)) for each in zip(*parts, strict=True))
    lines = np.arange(layout.start, layout.start + len(values))
    return grid.finish(values, dict(zip(wanted, columns, strict=True)), lines)
