"""What can go wrong, and how it is reported."""

import re
import traceback
from collections.abc import Sequence
from pathlib import Path

_PASSWORD_OPTION = re.compile(r"(password\s*=\s*)('[^']*'|[^&\s]+)", re.IGNORECASE)
_PASSWORD_IN_URL = re.compile(r"([a-z0-9]{2}://?[^:/\s]{0,200}:)\S{0,2000}@", re.IGNORECASE)


def masked(text: str) -> str:
    """Without the password of any URL in it.

    >>> masked("cannot read postgresql://ann:s3@cret@db/shop?sslpassword=other")
    'cannot read postgresql://ann:***@db/shop?sslpassword=***'
    """
    return _PASSWORD_IN_URL.sub(r"\1***@", _PASSWORD_OPTION.sub(r"\1***", text))


def brief(value: object, longest: int = 60) -> str:
    """The start of a user's text, on one line."""
    text = masked(str(value)[: longest + 4096])
    line = text[: longest + 1].replace("\r", "\n").partition("\n")[0]
    return line if line == text else line[:longest] + "..."


def listed(names: Sequence[object], most: int = 5) -> str:
    """The first few of a user's names.

    >>> listed("abcdefg"), listed("ab")
    ('a, b, c, d, e and 2 more', 'a, b')
    """
    shown = ", ".join(map(brief, names[:most]))
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def first_few(names: Sequence[str], most: int) -> str:
    """Like `listed`, where the number left out does not matter.

    >>> first_few("abc", 2), first_few("ab", 2)
    ('a, b, ...', 'a, b')
    """
    shown = ", ".join(names[:most])
    return f"{shown}, ..." if len(names) > most else shown


def one_line(message: str, longest: int = 640) -> str:
    """A message that cannot flood the terminal, whatever input it quotes."""
    message = masked(message)
    half = longest // 2
    return message if len(message) <= longest else f"{message[:half]} ... {message[-half:]}"


class InputError(ValueError):
    """An argument, a file or a loss is unusable. The message names it.

    Example:
        >>> import onlineumd as ou
        >>> ou.Ball(radius=-1)
        Traceback (most recent call last):
        onlineumd.errors.InputError: radius must be positive, not -1
    """

    def __init__(self, *args: object) -> None:
        super().__init__(*(one_line(arg) if isinstance(arg, str) else arg for arg in args))


class StoreError(InputError):
    """A live agent's database or log file cannot be used just now. The call can be tried again.

    Example:
        >>> import onlineumd as ou
        >>> ou.Live("thompson", arms=2, store="no/such/folder.db")
        Traceback (most recent call last):
        onlineumd.errors.StoreError: cannot use the store no/such/folder.db: there is no such folder
    """


class UserCodeError(RuntimeError):
    """A user's class or function raised. The message has the round and the user's traceback.

    Example:
        >>> import onlineumd as ou
        >>> try:
        ...     ou.solve(lambda x: 1 / 0, ou.Ball(2))
        ... except ou.UserCodeError as error:
        ...     print(str(error).splitlines()[-1])
        ZeroDivisionError: division by zero
    """


class CertificateWarning(RuntimeWarning):
    """A run broke a bound on its regret by more than rounding or chance explains.

    Example:
        >>> import onlineumd as ou
        >>> import warnings
        >>> with warnings.catch_warnings(action="error", category=ou.CertificateWarning):
        ...     result = ou.simulate("ftl_trap", "hedge", horizon=100)  # Raises if a bound fails.
    """


class ConvergenceWarning(UserWarning):
    """A solver missed its tolerance, is stuck at a kink, or has no minimiser to find.

    Example:
        >>> import onlineumd as ou
        >>> import warnings
        >>> with warnings.catch_warnings(action="error", category=ou.ConvergenceWarning):
        ...     solution = ou.solve(ou.problems.Quadratic([[2]]))  # Raises if it falls short.
    """


def blame(error: Exception, culprit: str, when: str = "") -> UserCodeError:
    """Wrap an exception from a user's code, leaving this package's frames out of its traceback."""
    report = traceback.TracebackException.from_exception(error)
    package = Path(__file__).parent
    report.stack[:] = [f for f in report.stack if package not in Path(f.filename).parents]
    report.stack[:] = [f for f in report.stack if Path(f.filename).name != "contextlib.py"]
    called = report.stack or isinstance(error, TypeError)  # A wrong signature has no frame.
    hint = "" if called else "\nCompiled code has no traceback: drop jit = True to see the line"
    return UserCodeError(f"{culprit} failed{when}:\n{''.join(report.format()).rstrip()}{hint}")
