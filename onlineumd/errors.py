"""What can go wrong, and how it is reported."""

import traceback
from pathlib import Path


class InputError(ValueError):
    """An argument, a file or a loss is unusable. The message names it."""


class UserCodeError(RuntimeError):
    """A user's class or function raised. The message has the round and the user's traceback."""


class CertificateWarning(RuntimeWarning):
    """A run broke regret ≤ sharp_bound ≤ bound by more than rounding explains."""


def blame(error: Exception, culprit: str, when: str = "") -> UserCodeError:
    """Wrap an exception from a user's code, leaving this package's frames out of its traceback."""
    report = traceback.TracebackException.from_exception(error)
    package = Path(__file__).parent
    report.stack[:] = [f for f in report.stack if package not in Path(f.filename).parents]
    return UserCodeError(f"{culprit} failed{when}:\n{''.join(report.format()).rstrip()}")
