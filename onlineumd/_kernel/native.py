"""`jit = True`: a user's object as a Numba structure, with its methods compiled as they are.

A host plays the first rounds through Python hooks, which settles the attributes' types and shows
most mistakes with a traceback. It then points the same hooks at compiled *drivers*.
"""

import collections
import contextlib
import functools
import inspect
import linecache
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.experimental import structref
from numba.extending import intrinsic, overload, overload_attribute, overload_method

from onlineumd._kernel.guards import GuardedCompiler, public
from onlineumd._kernel.link import Hook, native_address
from onlineumd._kernel.snapshot import Snapshot
from onlineumd.errors import InputError, UserCodeError, brief

REHEARSED = 3  # Rounds played in Python first.
Driver = Callable[[Any, Any], None]
"""(the user's object, the host's tuple of arrays)"""


class CompileError(InputError, UserCodeError):
    pass


def wants_jit(thing: Any) -> bool:
    return getattr(thing, "jit", False) is True and not numba.config.DISABLE_JIT  # type: ignore[attr-defined]


def is_like(answer: Any, array: Any) -> bool:
    """Whether what a user's method returned can be copied into the array as it is."""
    return (
        type(answer) is np.ndarray and answer.dtype is array.dtype and answer.shape == array.shape
    )


@overload_method(types.NumPyRandomGeneratorType, "choice")
def _choice(rng: Any, a: Any, p: Any = None) -> Any:
    """One draw, as NumPy makes it. Numba has none."""

    def weighted(rng: Any, a: Any, p: Any = None) -> Any:
        if len(p) != a or not abs(p.sum() - 1) < 1e-7 or p.min() < 0:
            raise ValueError("p must hold a probability for each choice")
        sums = p.cumsum()
        return np.searchsorted(sums / sums[-1], rng.random(), "right")

    if isinstance(a, types.Array):
        return lambda rng, a, p=None: a[rng.choice(len(a), p)]
    return weighted if isinstance(p, types.Array) else lambda rng, a, p=None: rng.integers(0, a)


_OPTIONS = {"boundscheck": True, "error_model": "numpy", "pipeline_class": GuardedCompiler}


def _as_it_is(function: Callable[..., Any]) -> Callable[..., Any]:
    """For `overload`: whatever the types, compile this function."""
    return functools.wraps(function)(lambda *args, **keywords: function)


class _Class:
    """One version of a user's class, and what has been compiled for it."""

    def __init__(self, label: str, code: Snapshot) -> None:
        self.label, self.code = label, code
        self.built: dict[Any, Any] = {}
        wider: dict[str, Any] = {}  # The fields that are assigned a wider type than they have.
        self.wider = wider

        @structref.register
        class Struct(types.StructRef):
            def assigned(self, name: str, kind: Any) -> None:
                if (known := self.field_dict.get(name, kind)) != kind:
                    context = numba.core.registry.cpu_target.typing_context
                    wider[name] = context.unify_types(wider.get(name, known), kind) or known

        Struct.__name__ = f"{label}{id(self)}"
        structref.define_boxing(Struct, structref.StructRefProxy)
        self.struct = Struct
        for helper in code.helpers:
            overload(helper, _OPTIONS, strict=False)(_as_it_is(helper))
        for expose, members in (
            (overload_method, code.methods),
            (overload_attribute, code.properties),
        ):
            for name, member in members.items():
                expose(Struct, public(name), jit_options=_OPTIONS, strict=False)(_as_it_is(member))

    def build(self, fields: dict[str, Any], drivers: tuple[Driver, ...]) -> Any:
        """Functions to make and read a structure, and the drivers' addresses."""
        key = (*fields.items(), *drivers)
        while key not in self.built:
            self.wider.clear()
            struct = self.struct(list(fields.items()))
            try:
                compiled = [_driving(struct, driver) for driver in drivers]
            except Exception as error:
                if fields == fields | self.wider:
                    raise self._explained(error) from None
            if fields == (fields := fields | self.wider):
                self.built[key] = *_accessors(struct), compiled
        return self.built[key]

    def _explained(self, error: Exception) -> CompileError:
        text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
        places = [p for p in re.findall(r'File "(.*?)", line (\d+)', text) if self._is_own(p[0])]
        where = ""
        if places:
            file, line = self._is_own(places[0][0]), int(places[0][1])
            where = f"\n  {file}, line {line}: {brief(linecache.getline(file, line).strip(), 90)}"
        causes = re.findall(_CAUSES, text) or [text.strip().partition("\n")[0]]
        cause = re.sub(r"numba\.\S+\(\(.*", self.label, causes[-1])
        return CompileError(
            f"Numba cannot compile {self.label}:{where}\n  {brief(cause, 160)}\n"
            "Change that to plain NumPy on numbers and arrays, or drop jit = True"
        )

    def _is_own(self, path: str) -> str:
        """Numba names files relative to the current folder."""
        return next((file for file in self.code.files if file.endswith(path.lstrip("./"))), "")


_CAUSES = re.compile(
    r"(?:Use of unsupported|Untyped global|Unknown attribute|Cannot (?:unify|cast|resolve|infer)|"
    r"Can't unify|got an unexpected|too many positional|np\.\w+\(\) arguments|>>> ).*"
)


def _driving(struct: Any, driver: Driver) -> tuple[Any, int]:
    @intrinsic
    def borrowed(typing_context: Any, address: Any) -> Any:
        def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            proxy = cgutils.create_struct_proxy(struct)(context, builder)
            proxy.meminfo = builder.inttoptr(args[0], proxy.meminfo.type)
            context.nrt.incref(builder, struct, proxy._getvalue())
            return proxy._getvalue()

        return struct(types.int64), emit

    body = numba.njit(inline="always")(driver)

    def entry(address: int) -> None:
        thing = borrowed(address)
        body(thing, thing.onlineumd_ports)

    dispatcher = numba.njit(no_cfunc_wrapper=True, no_cpython_wrapper=True)(entry)  # type: ignore[call-overload]
    return dispatcher, native_address(dispatcher, (types.int64,))


def _accessors(struct: Any) -> tuple[Any, Any]:
    names, kinds = list(struct.field_dict), list(struct.field_dict.values())

    def payload(context: Any, builder: Any, value: Any) -> Any:
        return structref._Utils(context, builder, struct).get_data_struct(value)

    @intrinsic
    def store(typing_context: Any, thing: Any, values: Any) -> Any:
        def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            data = payload(context, builder, args[0])
            for k, item in enumerate(cgutils.unpack_tuple(builder, args[1])):
                item = context.cast(builder, item, values[k], kinds[k])
                context.nrt.incref(builder, kinds[k], item)
                setattr(data, names[k], item)
            return builder.ptrtoint(builder.extract_value(args[0], 0), cgutils.intp_t)

        return types.intp(thing, values), emit

    @intrinsic
    def load(typing_context: Any, thing: Any) -> Any:
        result = types.Tuple(kinds[1:])

        def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            data = payload(context, builder, args[0])
            items = context.make_tuple(builder, result, [getattr(data, n) for n in names[1:]])
            context.nrt.incref(builder, result, items)
            return items

        return result(thing), emit

    def make(values: Any) -> Any:
        thing = structref.new(struct)
        return thing, store(thing, values)

    return numba.njit(make), numba.njit(lambda thing: load(thing))


_CLASSES: dict[Any, _Class] = {}
_record = functools.cache(collections.namedtuple)


def as_record(thing: Any) -> Any:
    """A domain, as compiled code sees it."""
    known = {key: item for key, item in vars(thing).items() if item is not None}
    return _record(type(thing).__name__, tuple(known))(*known.values())


def _is_plain(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_plain, value))
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "biufc"
    return value is None or isinstance(value, int | float | str | np.generic | np.random.Generator)


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    with global_compiler_lock, warnings.catch_warnings(action="ignore"):
        yield


_running: ContextVar[list["Native"]] = ContextVar("running")


@contextlib.contextmanager
def unchanged_globals() -> Iterator[None]:
    """Around a run: refuse its result if a global changed under code that was compiled for it."""
    natives: list[Native] = []
    token = _running.set(natives)
    try:
        yield
    finally:
        _running.reset(token)
    for native in natives:
        native.require_unchanged()


class Native:
    """From now on the hooks run compiled, and the Python object is stale until `sync`."""

    def __init__(
        self, thing: Any, methods: tuple[str, ...], ports: Any, drivers: Mapping[Hook, Driver]
    ) -> None:
        self.thing, self._methods, values = thing, methods, {}
        with _compiling():
            code = Snapshot(type(thing), methods)
            if code.key not in _CLASSES:
                _CLASSES[code.key] = _Class(type(thing).__name__, code)
            cls = self._class = _CLASSES[code.key]
            for name in sorted(code.names):
                value = inspect.getattr_static(thing, name, len)
                if hasattr(value, "best_point"):
                    values[name] = as_record(value)
                elif _is_plain(value):
                    values[name] = value
                elif name in vars(thing):
                    raise CompileError(
                        f"Numba cannot compile {cls.label}: self.{name} is a "
                        f"{type(value).__name__}. Use numbers and arrays, or drop jit = True"
                    )
            fields = {"onlineumd_ports": numba.typeof(ports)}
            fields |= {public(name): numba.typeof(value) for name, value in values.items()}
            make, self._read, compiled = cls.build(fields, tuple(drivers.values()))
            self._struct, address = make((ports, *values.values()))
        self._kept, self._names = values, list(values)
        for hook, (_, native) in zip(drivers, compiled, strict=True):
            hook.redirect(native, address)
        _running.get([]).append(self)

    def require_unchanged(self) -> None:
        with _compiling():
            now = Snapshot(type(self.thing), self._methods)
        if now.key != self._class.code.key:
            raise InputError(
                f"{self._class.label} reads a global that changed during the run, and compiled "
                "code does not see that. Keep the value on self, or drop jit = True"
            )

    def sync(self) -> None:
        for name, value in zip(self._names, self._read(self._struct), strict=True):
            if not hasattr(value, "_fields"):
                vars(self.thing)[name] = value


@numba.extending.register_jitable
def write(out: Any, answer: Any) -> None:
    """For drivers: what the user's method returned, into the host's array."""
    vector = np.asarray(answer)
    if vector.ndim != 1 or len(vector) != len(out):
        raise ValueError("it returned a vector of the wrong length")
    for i in range(len(out)):
        out[i] = vector[i]
