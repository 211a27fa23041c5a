"""The call syntax of the command line, `ogd(rule=da, step=inverse_sqrt(1))`, in both directions.

Text is parsed and never evaluated. A bare name or an inner call reaches the constructor as a
string, and the constructor, which knows what kind of thing it expects, builds it in turn.
"""

import ast
import functools
import hashlib
import importlib
import inspect
import itertools
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from onlineumd._support.arguments import unknown
from onlineumd._support.user_classes import load_class, signature_of
from onlineumd.errors import InputError, UserCodeError, blame, brief

_DEEPEST = 20
_NESTING = {"(": 1, "[": 1, ")": -1, "]": -1}
_SYNTAX = ast.Call | ast.keyword | ast.Name | ast.Constant | ast.List | ast.Tuple | ast.Load
_CONSTANTS = {"true": True, "false": False, "none": None}
_USER_CLASS = re.compile(r"([^()'\"]+?\.py):(\w+(?:\(.*\))?)", re.DOTALL)
_OUTER_CLASS = re.compile(r"(.+?\.py):(\w+(?:\(.*\))?)", re.DOTALL)
_QUOTED = r"""(?:\b[rR])?(?P<quoted>"[^"]*"|'[^']*')"""
_INNER_CLASS = r"(?:\b[A-Za-z]:)?[\w./\\~-]+\.py:\w+(?:\([^()]*\))?"
_TEXT = re.compile(f"{_QUOTED}|{_INNER_CLASS}")


_signature: Callable[[Any], inspect.Signature] = functools.lru_cache(256)(signature_of)


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


class Named:
    """Keeps constructor arguments as attributes, and prints as the call that builds it again."""

    _called: str | None = None

    @classmethod
    def _call_name(cls) -> str:
        if not cls.__module__.startswith("onlineumd."):
            return cls.__name__
        return vars(cls).get("_called") or snake_case(cls.__name__)

    def _set_added(self, **arguments: Any) -> None:
        """Keep the arguments that came after format 1, whose defaults are class attributes.

        One at its default is not set, so hashes and saved recipes stay what they were.
        """
        vars(self).update({k: v for k, v in arguments.items() if v != getattr(type(self), k)})

    def _given(self) -> dict[str, Any]:
        """The arguments that differ from their defaults."""
        parameters = _signature(type(self)).parameters.values()
        pairs = [(p, getattr(self, p.name, p.default)) for p in parameters if p.name != "name"]
        return {p.name: value for p, value in pairs if spell(value) != spell(p.default)}

    def __repr__(self) -> str:
        arguments = ", ".join(f"{key}={spell(value)}" for key, value in self._given().items())
        return self._call_name() + (f"({arguments})" if arguments else "")


def spell(value: Any) -> str:
    """A value as it is typed in a call. Long arrays and functions are only named."""
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value))
    if isinstance(value, str):
        return value if value.isidentifier() else repr(value)
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, np.generic):
        return spell(value.item())
    if value is None or isinstance(value, int | Named):
        return repr(value)
    if isinstance(value, list | tuple | np.ndarray) and np.iterable(value):
        return f"[{', '.join(map(spell, value))}]" if len(value) <= 12 else f"<{len(value)} items>"
    return str(getattr(value, "__name__", type(value).__name__))


def spell_apart(value: Any) -> str:
    """Likewise, but a long list gets its start and a checksum, which tell it from others.

    >>> spell_apart([1, 2]), spell_apart(list(range(20)))
    ('[1, 2]', '[0, 1, 2, ... #8950]')
    """
    text = spell(value)
    if not isinstance(value, list) or "items>" not in text:
        return text
    checksum = hashlib.sha256(repr(value).encode()).hexdigest()[:4]
    return f"[{', '.join(map(spell, value[:3]))}, ... #{checksum}]"


def where(parameters: Mapping[str, Any]) -> str:
    """A cell of a sweep, in words."""
    return ", ".join(f"{name}={spell_apart(value)}" for name, value in parameters.items())


def _is_sign(node: ast.AST) -> bool:
    signed = isinstance(node, ast.UnaryOp) and isinstance(node.operand, ast.Constant | ast.Name)
    return signed or isinstance(node, ast.USub)


def _as_literal(text: re.Match[str]) -> str:
    """Python for a quoted string or a bare `file.py:Class`. A backslash escapes nothing."""
    return text["quoted"].replace("\\", "\\\\") if text["quoted"] else repr(text[0])


def _split(text: str) -> tuple[str | None, ast.Call]:
    """The user's file, if there is one, and the call."""
    text = text.strip()
    depths = itertools.accumulate(_NESTING.get(character, 0) for character in text)
    if max(depths, default=0) > _DEEPEST:
        raise InputError(f"cannot read {brief(text)!r}: it is nested too deeply")
    nested = re.match(r"\w+\(.*\)$", text, re.DOTALL) and not _USER_CLASS.fullmatch(text)
    match = None if nested else _OUTER_CLASS.fullmatch(text)
    path, call = (match[1].strip("'\""), match[2]) if match else (None, text)
    call = _TEXT.sub(_as_literal, call)
    node: ast.expr | None
    try:
        with warnings.catch_warnings(action="ignore"):
            node = ast.parse(call, mode="eval").body
        if (
            not all(isinstance(part, _SYNTAX) or _is_sign(part) for part in ast.walk(node))
            and len(call) > 300
        ):
            node = None  # A long sum, say, would overflow the stack when it is quoted.
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        node = None
    if isinstance(node, ast.Name):
        return path, ast.Call(node, [], [])
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        return path, node
    raise InputError(
        f"cannot read {brief(text, 200)!r}: write name, name(key=value, ...) or file.py:Class, "
        "and put a path in quotes"
    )


# For callers that do not change the tree. Planning a run fills it, so that worker threads parse
# nothing: on Python 3.11, `ast.parse` can fail when two threads are in it.
_split_once = functools.cache(_split)


def _unparse(node: ast.AST) -> str:
    return ast.unparse(node).replace("\\\\", "\\")  # Backslashes are literal, for Windows paths.


def _value(node: ast.expr) -> Any:
    match node:
        case ast.Constant(value=int() | float() | str() | None as constant):
            return constant
        case ast.Name(id=name):
            return _CONSTANTS.get(name, name)
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_value(item) for item in items]
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int() | float() as size)):
            return -size
        case ast.UnaryOp(op=ast.USub(), operand=ast.Name(id="inf")):
            return -float("inf")
        case ast.BinOp(ast.Constant(int() as top), ast.Div(), ast.Constant(int() as bottom)) if (
            bottom > 0 and top < 2**53
        ):
            return top / bottom
        case ast.Call(func=ast.Name()):
            return _unparse(node)
    raise InputError(
        f"cannot read {brief(ast.unparse(node))!r}: an argument is a number, a name, a list, a "
        "call or a quoted string, such as a path"
    )


@functools.cache
def names_in(text: str) -> frozenset[str]:
    """The bare names that `substitute` may replace."""
    nodes = list(ast.walk(_split_once(text)[1]))
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    return frozenset(node.id for node in nodes if isinstance(node, ast.Name) and node not in called)


def substitute(text: str, variables: Mapping[str, Any]) -> str:
    """Put values in place of the bare names of variables."""
    if not names_in(text) & variables.keys():
        return text.strip()
    path, call = _split(text)

    def replace(node: Any) -> Any:
        if isinstance(node, ast.Name) and node.id in variables:
            value = variables[node.id]
            return ast.Name(repr(value) if isinstance(value, list) else spell(value))
        if isinstance(node, ast.List | ast.Tuple):
            node.elts = [replace(item) for item in node.elts]
        if isinstance(node, ast.Call):
            node.args = [replace(item) for item in node.args]
            for keyword in node.keywords:
                keyword.value = replace(keyword.value)
        return node

    filled = _unparse(replace(call))
    return f"{path}:{filled}" if path else filled


def offer(text: Any, name: str, known: Mapping[str, Callable[..., Any]], seen: set[str]) -> Any:
    """Add `name=name` to a built-in call that takes it and lacks it. `seen` gains what it takes."""
    if not isinstance(text, str):
        return text
    path, call = _split(text)
    if path or ast.unparse(call.func) not in known:
        return text
    parameters = list(inspect.signature(known[ast.unparse(call.func)]).parameters)
    free = set(parameters[len(call.args) :]) - {keyword.arg for keyword in call.keywords}
    seen |= free - {"reading", "name"}
    if name not in free:
        return text
    call.keywords.append(ast.keyword(name, ast.Name(name)))
    return _unparse(call)


def catalogue(*classes: type[Named]) -> dict[str, Callable[..., Any]]:
    return {cls._call_name(): cls for cls in classes}


class Catalogue(Mapping[str, Callable[..., Any]]):
    """A package's public classes, by their names in call syntax. Each is imported on first use.

    Such a name is that of the class in lower case, with any underscores: `kl_ucb` is `KLUCB`.
    """

    def __init__(self, package: str, class_names: Iterable[str]) -> None:
        self._package = importlib.import_module(package)
        self._class_names = {name.lower(): name for name in class_names}

    def __getitem__(self, name: str) -> Callable[..., Any]:
        class_name = self._class_names.get(str(name).replace("_", ""))
        cls = class_name and getattr(self._package, class_name)
        if not cls or cls._call_name() != name:
            raise KeyError(name)
        return cls

    def __iter__(self) -> Iterator[str]:
        return (getattr(self._package, name)._call_name() for name in self._class_names.values())

    def __len__(self) -> int:
        return len(self._class_names)

    def has_class_of(self, part: Named) -> bool:
        """False for a user's subclass."""
        return self.get(part._call_name()) is type(part)


def build(kind: str, thing: Any, base: type, known: Mapping[str, Callable[..., Any]]) -> Any:
    """An instance of `base`, from one, from its class, or from its text."""
    args: list[Any] = []
    kwargs: dict[str, Any] = {}
    if isinstance(thing, base):
        return thing
    if isinstance(thing, str):
        path, call = _split_once(thing)
        name = ast.unparse(call.func)
        if path is None and name not in known:
            raise unknown(kind, name, known)
        maker = known[name] if path is None else load_class(path, name, base)
        args = [_value(item) for item in call.args]
        kwargs = {str(keyword.arg): _value(keyword.value) for keyword in call.keywords}
        if len(kwargs) < len(call.keywords):
            raise InputError(f"{thing}: an argument is given twice")
    elif isinstance(thing, type) and issubclass(thing, base):
        maker = thing
        name = thing.__name__
    else:
        raise InputError(
            f"the {kind} must be a name or an ou.{base.__name__}, not {brief(repr(thing))}"
        )
    signature = _signature(maker)
    try:
        signature.bind(*args, **kwargs)
    except TypeError as error:
        if strangers := [key for key in kwargs if key not in signature.parameters]:
            raise unknown(f"argument of {name},", strangers[0], signature.parameters) from None
        listed = len(args) > 1 and all(isinstance(each, int | float) for each in args)
        hint = f". For one list, write {name}({spell(args)})" if listed else ""
        raise InputError(f"{name}: {error}{hint}") from None
    try:
        return maker(*args, **kwargs)
    except (InputError, UserCodeError, MemoryError):
        raise
    except Exception as error:
        if maker in known.values():
            raise
        raise blame(error, f"{name}.__init__") from error
