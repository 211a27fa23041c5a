"""Files that are not plain text: gzip, zip, xlsx, .npy and .mat. Each is known by its content."""

import dataclasses
import functools
import gzip
import io
import math
import zipfile
from typing import Any

import numpy as np

from onlineumd._support.arguments import fits_in_memory, unknown
from onlineumd.errors import InputError, brief, first_few
from onlineumd.tables.formats.arrays import read_array
from onlineumd.tables.formats.grid import Grid
from onlineumd.tables.formats.text import read_text
from onlineumd.tables.formats.workbook import read_workbook
from onlineumd.tables.table import NumericTable, Options

SIZE_LIMIT = 4 * 2**30
_BEST_DEFLATE = 1032  # No gzip stream expands by more than this.
_MOST_LAYERS = 3
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook",
    b"MATLAB 7.3": "a MATLAB 7.3 file",
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF",
    b"\x80\x04\x95": "a pickle",
    b"\x80\x05\x95": "a pickle",
    b"BZh9": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
}


def _check_size(origin: str, size: float) -> None:
    if size > SIZE_LIMIT:
        raise InputError(f"{origin} unpacks to more than the limit of {SIZE_LIMIT / 2**30:g} GiB")
    fits_in_memory(f"unpacking {origin}", size / 8)


def _spellings(name: str) -> set[str]:
    """With or without its folder and its ending."""
    ends = name, name.rpartition("/")[2]
    return {*ends, *(end.rpartition(".")[0] for end in ends)}


def _pick(origin: str, kind: str, names: list[str], member: str | None) -> str:
    if member is None:
        if len(names) != 1:
            listed = first_few([brief(name) for name in names], 8)
            raise InputError(f"{origin} has {len(names)} {kind}s ({listed}): name one with member=")
        return names[0]
    close = [name for name in names if member.lower() in _spellings(name.lower())]
    if member not in names and len(close) != 1:
        raise unknown(f"{kind} in {origin},", member, names)
    return member if member in names else close[0]


def _gunzip(origin: str, content: bytes) -> bytes:
    if len(content) * _BEST_DEFLATE > SIZE_LIMIT:  # Count first, without keeping anything.
        with gzip.open(io.BytesIO(content)) as file:
            while file.read(2**22):
                _check_size(origin, file.tell())
    with gzip.open(io.BytesIO(content)) as file:
        return file.read()


def _matlab(origin: str, content: bytes, member: str | None) -> Any:
    from scipy.io import loadmat, whosmat

    listed = whosmat(io.BytesIO(content))
    shapes = {name: shape for name, shape, kind in listed if kind not in ("char", "cell", "struct")}
    tables = [name for name, shape in shapes.items() if member or math.prod(shape) > 1]
    name = _pick(origin, "variable", tables or list(shapes), member)
    _check_size(origin, 8 * math.prod(shapes[name]))
    value = loadmat(io.BytesIO(content), variable_names=[name])[name]
    return value.toarray() if hasattr(value, "toarray") else value


def _npy(content: bytes) -> Any:
    try:
        return np.load(io.BytesIO(content), allow_pickle=False)
    except MemoryError:
        raise ValueError("its header promises more numbers than fit in memory") from None


def _unpack(origin: str, content: bytes, options: Options) -> tuple[str, Any, Options]:
    """Take off one layer, to get bytes, an array or a grid; None if there was no layer."""
    if content.startswith(b"\x1f\x8b"):
        return origin, _gunzip(origin, content), options
    if content.startswith(b"\x93NUMPY"):
        return origin, _npy(content), options
    if content.startswith(b"MATLAB 5") or (
        origin.lower().endswith(".mat") and b"\0" in content[:20]
    ):
        return origin, _matlab(origin, content, options.member), options
    if not content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return origin, None, options
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" in archive.namelist():
            _check_size(origin, sum(info.file_size for info in archive.infolist()))
            pick = functools.partial(_pick, origin, "sheet", member=options.member)
            return origin, read_workbook(origin, content, options, pick), options
        names = [n for n in archive.namelist() if n.split("/")[-1][:1] not in ("", ".")]
        name = _pick(origin, "member", names, options.member)
        size = archive.getinfo(name).file_size
        _check_size(origin, size)
        with archive.open(name) as file:
            return f"{origin}[{name}]", file.read(size), dataclasses.replace(options, member=None)


def unpacked(origin: str, content: bytes, options: Options) -> tuple[str, Any, Options]:
    """Down to text as bytes, a grid, or an array."""
    for _ in range(_MOST_LAYERS):
        for magic, what in _UNSUPPORTED.items():
            if content.startswith(magic):
                raise InputError(
                    f"{origin} is {what}: save it as CSV, xlsx, .npy or a version 7 .mat"
                )
        try:
            origin, inner, options = _unpack(origin, content, options)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # Each library has its own ways of failing on a damaged file.
            raise InputError(f"{origin} is damaged or unsupported: {error}") from None
        if inner is None:
            fits_in_memory(f"reading {origin}", len(content) / 4)
        if not isinstance(inner, bytes):
            return origin, content if inner is None else inner, options
        content = inner
    raise InputError(f"{origin} is packed in too many layers")


def read_content(origin: str, content: bytes, options: Options) -> NumericTable:
    origin, inner, options = unpacked(origin, content, options)
    if isinstance(inner, Grid):
        return inner.read(options.decimal or inner.decimal_mark(None))
    return (read_text if isinstance(inner, bytes) else read_array)(origin, inner, options)
