"""The sizes of number that are supported.

Algorithms and their bounds multiply up to three such sizes, as in η‖ℓ‖², and a double holds no
more.
"""

from onlineumd.errors import InputError

_SMALLEST = 1e-100
_LARGEST = 1e100
SUPPORTED = f"the supported scales are {_SMALLEST:g} to {_LARGEST:g}"


def is_supported(size: float) -> bool:
    return size == 0 or _SMALLEST <= size <= _LARGEST


def require_supported(what: str, size: float) -> None:
    if not is_supported(size):
        raise InputError(f"{what} is about {size:.0e}, and {SUPPORTED}. Rescale it")
