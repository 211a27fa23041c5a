"""Checks of arguments. Each returns the clean value, or raises an error that names the argument."""

import contextlib
import difflib
import functools
import math
import numbers
import os
import reprlib
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from onlineumd.errors import InputError, brief

Array = np.ndarray[Any, Any]


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number in [low, high]."""
    if isinstance(value, np.ndarray) and value.ndim == 0:  # As `np.where` gives for one condition.
        value = value.item()
    real: bool = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and abs(value) < 1e308):
        raise InputError(f"{name} must be a finite number, not {reprlib.repr(value)}")
    if not low <= float(value) <= high:
        wanted = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise InputError(f"{name} must be {wanted}, not {value}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if number(name, value) <= 0:
        raise InputError(f"{name} must be positive, not {value}")
    return float(value)


def fraction(name: str, value: Any) -> float:
    """A number in (0, 1]."""
    return number(name, positive(name, value), 0, 1)


def integer(name: str, value: Any, low: int = 1) -> int:
    """A whole number, which may be written like 1e6."""
    if not number(name, value).is_integer() or value < low:
        raise InputError(f"{name} must be a whole number, at least {low}, not {value}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {reprlib.repr(value)}")
    return bool(value)


def _is_masked(value: Any) -> bool:
    return hasattr(value, "filled")


def _unmasked(value: Any) -> Any:
    """A masked value is missing, whatever number lies under the mask."""
    if isinstance(value, list | tuple):
        return list(map(_unmasked, value))
    return value.astype(float).filled(np.nan) if _is_masked(value) else value


def precision(value: Any) -> float:
    """The relative rounding error of the type in which the user's numbers came."""
    dtypes = getattr(value, "dtypes", None)
    dtypes = dtypes if np.iterable(dtypes) else [getattr(value, "dtype", None)]
    if isinstance(value, list | tuple) and value:
        return precision(value[0])
    names = {str(dtype).lower().rpartition(".")[2] for dtype in dtypes}  # type: ignore[union-attr]
    if "float16" in names:
        return 2.0**-10
    return 2.0**-23 if "float32" in names else 2.0**-52


def floats(name: str, value: Any) -> Array:
    """Real numbers of any shape, finite or not."""
    try:
        rows = value if isinstance(value, list | tuple) else ()
        if _is_masked(value) or any(map(_is_masked, rows)):
            value = _unmasked(value)
        array = np.asarray(value)
        if value is not None and array.dtype.kind in "biufO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError, RecursionError):
        pass
    raise InputError(f"{name} must be an array of real numbers, not {reprlib.repr(value)}")


def vector(name: str, value: Any, size: int | None = None) -> Array:
    """A fresh, finite, non-empty array with one axis."""
    array = floats(name, value)
    if array.ndim != 1 or not array.size or size not in (None, array.size):
        wanted = "one or more" if size is None else size
        raise InputError(f"{name} must be a vector of {wanted} numbers; its shape is {array.shape}")
    if not np.isfinite(array).all():
        at = int(np.argmin(np.isfinite(array)))
        raise InputError(f"{name} must be finite, but entry {at + 1} is {array[at]}")
    return array.copy()


def point(name: str, value: Any, size: int | None = None) -> Array:
    """A vector that keeps single precision, so that a domain can allow for its rounding."""
    array = vector(name, value, size)
    rounding = precision(value)
    return array.astype({2.0**-10: np.float16, 2.0**-23: np.float32}.get(rounding, np.float64))


def interval(name: str, value: Any) -> tuple[float, float] | None:
    if value is None:
        return None
    low, high = vector(name, value, 2)
    if low > high:
        raise InputError(f"{name} must be (low, high), not ({low:g}, {high:g})")
    return float(low), float(high)


def unknown(kind: str, name: Any, known: Iterable[str]) -> InputError:
    """The error for a mistyped name, with a suggestion."""
    spellings = {option.lower(): option for option in known}
    close = difflib.get_close_matches(brief(name).lower(), spellings, n=1)
    hint = f" Did you mean {brief(spellings[close[0]])!r}?" if close else ""
    options = ", ".join(brief(option, 30) for option in list(spellings.values())[:40]) or "none"
    return InputError(f"unknown {kind} {brief(repr(name))}.{hint} Choices: {options}")


def choice(kind: str, value: Any, known: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise unknown(kind, value, known)
    return value


def cores() -> int:
    """The number of workers where none is given."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _container_limits() -> Iterator[int]:
    """Those of this process's control groups, in either version."""
    with contextlib.suppress(OSError, ValueError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            for folder in (Path(group), *Path(group).parents):
                with contextlib.suppress(OSError, ValueError):  # No such file, or "max".
                    yield int(Path(f"/sys/fs/cgroup/{controllers}{folder}", name).read_text())


@functools.cache
def _machine_memory() -> int:
    try:
        installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        installed = 2**36
    return min([installed, *_container_limits()])


def _memory() -> int:
    """The bytes that this process may use."""
    if sys.platform == "win32":
        return _machine_memory()
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min([_machine_memory(), *(limit for limit in limits if limit > 0)])


def fits_in_memory(what: str, numbers_needed: float) -> None:
    """Refuse at once what would end in swapping or in the process being killed."""
    if 8 * numbers_needed > (available := _memory()) / 2:
        raise InputError(
            f"{what} would take {8 * numbers_needed / 2**30:,.1f} GiB of memory, more than half of "
            f"the {available / 2**30:.1f} GiB that this process may use"
        )
