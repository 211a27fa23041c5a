"""A replicate's own copy of a user's object.

`copy.deepcopy` leaves two things with the original: functions, which go on reading it through their
closures, and data that was written on the class. Both are copied here.
"""

import collections
import contextlib
import copy
import itertools
import types
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

import numpy as np

from onlineumd._support.calls import Named
from onlineumd._support.fingerprint import closure_of, names_in
from onlineumd._support.installed import is_users
from onlineumd._support.shared_state import LOGS, class_data, is_log

Thing = TypeVar("Thing")

_MOST_ITEMS = 1000  # Class data with more, or with more numbers in its arrays, is taken
_MOST_NUMBERS = 100_000  # to be a table that is only read.
_SEQUENCES = list, collections.deque
_CONTAINERS = dict, set, *_SEQUENCES
_MISSING = object()


def shallow_copy(thing: Thing) -> Thing:
    """`own_copy` of this is one of the original, to which a user's closures and helpers refer."""
    twin = copy.copy(thing)
    if not type(thing).__module__.startswith("onlineumd."):
        vars(twin).setdefault("_copied_from", thing)
    return twin


def original_of(thing: Any) -> Any:
    return vars(thing).get("_copied_from", thing)


def _is_users_function(value: Any) -> bool:
    return isinstance(value, types.FunctionType) and is_users(value.__module__)


def _is_object(value: Any) -> bool:
    """An instance of a user's class, or an agent or the like."""
    is_known = isinstance(value, Named) or is_users(type(value).__module__)
    return is_known and hasattr(value, "__dict__") and not isinstance(value, type)


def _contents(value: Any) -> Iterable[Any]:
    if isinstance(value, dict):
        return value.values()
    if isinstance(value, (*_CONTAINERS, tuple)):
        return value
    if isinstance(value, types.MethodType | types.BuiltinMethodType):
        return [value.__self__]
    if _is_users_function(value):
        return [*closure_of(value).values(), value.__defaults__, value.__kwdefaults__]
    return vars(value).values() if _is_object(value) else ()


def _within(value: Any) -> list[Any]:
    """The value and all that it holds, or else more than `_MOST_ITEMS` of those."""
    found = [value]
    entered = set[int]()
    for item in found:
        if id(item) not in entered and len(found) <= _MOST_ITEMS:
            entered.add(id(item))
            found += itertools.islice(_contents(item), _MOST_ITEMS)
    return found


def _may_be_state(cls: type, name: str, value: Any) -> bool:
    is_array = isinstance(value, np.ndarray) and value.flags.writeable
    if not (is_array or isinstance(value, _CONTAINERS) or _is_object(value)):
        return False
    items = _within(value)
    numbers = sum(item.size for item in items if isinstance(item, np.ndarray))
    is_small = len(items) <= _MOST_ITEMS and numbers <= _MOST_NUMBERS
    # Copies of a generator would all draw the same numbers.
    draws = any(hasattr(item, "bit_generator") or hasattr(item, "rvs") for item in items)
    return is_small and not draws and not (isinstance(value, LOGS) and is_log(name, cls))


class _Copier:
    def __init__(self, original: Any) -> None:
        self.original = original
        self.memo: dict[int, Any] = {}  # By an object's id, its copy.
        self.cells: dict[int, types.CellType] = {}
        self.twin = copy.deepcopy(original, self.memo)

    def deep(self, value: Any) -> Any:
        return self._rebound(copy.deepcopy(value, self.memo))

    def rebind_functions(self) -> None:
        """In all that has been copied, and in what that leads to."""
        done = {id(self.memo)}  # There `deepcopy` keeps the originals alive.
        while waiting := self.memo.keys() - done:
            done |= waiting
            for key in waiting:
                self._rebind_in(self.memo[key])

    def _rebind_in(self, holder: Any) -> None:
        if isinstance(holder, _SEQUENCES):
            entries: Iterable[tuple[Any, Any]] = enumerate(holder)
        elif isinstance(holder, dict) or type(getattr(holder, "__dict__", None)) is dict:
            holder = holder if isinstance(holder, dict) else vars(holder)
            entries = holder.items()
        else:
            return
        for key, item in [pair for pair in entries if callable(pair[1]) or type(pair[1]) is tuple]:
            if (rebound := self._rebound(item)) is not item:
                holder[key] = rebound

    def _rebound(self, value: Any) -> Any:
        """For what `deepcopy` returns as it is."""
        if type(value) is tuple:
            items = tuple(map(self._rebound, value))
            return value if all(a is b for a, b in zip(items, value, strict=True)) else items
        if isinstance(value, types.BuiltinMethodType) and id(value.__self__) in self.memo:
            return getattr(self.memo[id(value.__self__)], value.__name__)
        return self._function(value) if _is_users_function(value) else value

    def _leads_to_a_copy(self, value: Any) -> bool:
        return any(id(item) in self.memo for item in _within(value))

    def _if_it_leads_to_a_copy(self, value: Any) -> Any:
        return self.deep(value) if self._leads_to_a_copy(value) else value

    def _function(self, old: types.FunctionType) -> Any:
        if id(old) in self.memo:
            return self.memo[id(old)]
        scope = old.__globals__
        names = [name for name in names_in(old.__code__) if scope.get(name) is self.original]
        if not (names or self._leads_to_a_copy(old)):
            return old
        variables = closure_of(old)
        cells = dict(zip(old.__code__.co_freevars, old.__closure__ or (), strict=True))
        moved = [name for name, value in variables.items() if self._leads_to_a_copy(value)]
        for name in moved:  # Functions that shared a variable still do.
            cells[name] = self.cells.setdefault(id(cells[name]), types.CellType())
        scope = scope | dict.fromkeys(names, self.twin) if names else scope
        new = types.FunctionType(old.__code__, scope, old.__name__, None, tuple(cells.values()))
        self.memo[id(old)] = new  # It may call itself.
        vars(new).update(vars(old))
        for name in moved:
            cells[name].cell_contents = self.deep(variables[name])
        new.__defaults__ = tuple(map(self._if_it_leads_to_a_copy, old.__defaults__ or ())) or None
        keywords = (old.__kwdefaults__ or {}).items()
        new.__kwdefaults__ = {k: self._if_it_leads_to_a_copy(v) for k, v in keywords} or None
        return new


class NewCopy(NamedTuple):
    original: Any
    twin: Any
    from_class: dict[str, Any]  # What it got of its class's data.
    rngs: Sequence[np.random.Generator]  # Those that it is to draw from.


_listener: ContextVar[Callable[[NewCopy], None] | None] = ContextVar("listener", default=None)


@contextlib.contextmanager
def reporting_copies(listener: Callable[[NewCopy], None]) -> Iterator[None]:
    """It hears of each copy that is made to be played, before anything is asked of that."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def own_copy(
    thing: Thing, rngs: Sequence[np.random.Generator] = (), *, with_class_data: bool = True
) -> Thing:
    """`rngs` are given for a copy that is to be played."""
    original = original_of(thing)
    copier = _Copier(original)
    twin: Thing = copier.twin
    from_class = {}
    if twin is original:  # Its own `__deepcopy__` says so.
        twin = thing
    else:
        for name, value in vars(thing).items():
            if name != "_copied_from" and vars(original).get(name, _MISSING) is not value:
                vars(twin)[name] = copier.deep(value)
        for name, value in class_data(type(thing)).items() if with_class_data else ():
            if name not in vars(twin) and _may_be_state(type(thing), name, value):
                with contextlib.suppress(Exception):  # Then it stays shared, and is watched.
                    from_class[name] = vars(twin)[name] = copier.deep(value)
        copier.rebind_functions()
    if rngs and (listener := _listener.get()):
        listener(NewCopy(original, twin, from_class, rngs))
    return twin


def copied_together(*things: Any) -> list[Any]:
    """Copies of objects that are being played, which share among them what these do."""
    copier = _Copier(list(things))
    copier.rebind_functions()
    return list(copier.twin)


def needs_more_than_deepcopy(thing: Any) -> bool:
    """Whether it is a user's object with data on its class, or a function or itself inside it."""
    if not (_is_object(thing) and is_users(type(thing).__module__)):
        return False
    original = original_of(thing)
    if any(_may_be_state(type(thing), *pair) for pair in class_data(type(thing)).items()):
        return True
    held = (item for value in vars(original).values() for item in _within(value))
    return any(item is original or callable(item) for item in held)
