"""A user's domain, in the forms that compiled code calls."""

import copy
import functools
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Number, Vector
from onlineumd._kernel.link import Hook, invoke
from onlineumd._kernel.native import PYTHON_ROUNDS, Native, is_like, wants_jit, write
from onlineumd._kernel.reductions import dot, sup_norm
from onlineumd._kernel.vectors import assign, length, scale
from onlineumd._support import arguments as check
from onlineumd.errors import InputError, UserCodeError, blame


class DomainPorts(NamedTuple):
    """The arrays that compiled code and the hooks share."""

    given: Vector
    answer: Vector


@kernels
class UsersNearest(NamedTuple):
    """The Euclidean geometry, for one replicate."""

    on_project: Hook
    ports: DomainPorts

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        assign(self.ports.given, theta)
        invoke(self.on_project)
        assign(x, self.ports.answer)
        return dot(self.ports.given, x) - 0.5 * dot(x, x), warm_start

    def mirror(self, theta: Vector, x: Vector, warm_start: Number) -> None:
        scale(theta, 1.0, x)

    def dual_norm(self, loss: Vector) -> Number:
        return length(loss)


@kernels
class UsersLeader(NamedTuple):
    on_best_point: Hook
    on_project: Hook
    ports: DomainPorts

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        scale(self.ports.given, -1.0, theta)
        # With no losses any point is best, and a user's formula may well divide by their norm.
        invoke(self.on_best_point if sup_norm(theta) > 0.0 else self.on_project)
        assign(x, self.ports.answer)
        return -dot(self.ports.given, x), warm_start


@kernels
class UsersRegion(NamedTuple):
    on_contains: Hook
    ports: DomainPorts

    def holds(self, x: Vector) -> bool:
        assign(self.ports.given, x)
        invoke(self.on_contains)
        return self.ports.answer[0] != 0.0 and dot(x, x) < np.inf


# The compiled counterparts of the host's methods.


def _project(domain: Any, ports: DomainPorts) -> None:
    write(ports.answer, domain.project(ports.given.copy()))
    if not np.isfinite(ports.answer.sum()):
        raise ValueError("the domain's project returned a number that is not finite")


def _best_point(domain: Any, ports: DomainPorts) -> None:
    write(ports.answer, domain.best_point(ports.given.copy()))
    if not np.isfinite(ports.answer.sum()):
        raise ValueError("the domain's best_point returned a number that is not finite")


def _contains(domain: Any, ports: DomainPorts) -> None:
    ports.answer[0] = 1.0 if domain.contains(ports.given.copy()) else 0.0


_DRIVERS = {"project": _project, "best_point": _best_point, "contains": _contains}


def ask(domain: Any, method: str, vector: Array) -> Any:
    """Call one of a user's three methods, and refuse what it must not return."""
    source = f"{type(domain).__name__}.{method}"
    try:
        answer = getattr(domain, method)(vector.copy())
        if method == "contains":
            return bool(answer)
    except (InputError, UserCodeError):
        raise
    except Exception as error:
        raise blame(error, source) from error
    if is_like(answer, vector) and np.isfinite(answer).all():
        return answer
    return check.vector(f"what {source} returns", answer, len(vector))


class DomainHost:
    """Calls the `methods` that a user's domain has. It serves one thread."""

    def __init__(self, domain: Any, methods: tuple[str, ...]) -> None:
        self.compiles = wants_jit(domain)
        self.domain = copy.deepcopy(domain) if self.compiles else domain
        self.ports = DomainPorts(np.zeros(domain.dimension), np.zeros(domain.dimension))
        self.calls = 0
        self.hooks = {name: Hook(functools.partial(self._answer, name)) for name in methods}

    def _answer(self, method: str) -> None:
        self.ports.answer[:] = ask(self.domain, method, self.ports.given)
        self.calls += 1
        if self.compiles and self.calls > PYTHON_ROUNDS:
            # All at once, so that every host of this domain shares one compilation.
            drivers = {hook: _DRIVERS[name] for name, hook in self.hooks.items()}
            self.native = Native(self.domain, tuple(self.hooks), self.ports, drivers)

    def nearest(self) -> UsersNearest:
        return UsersNearest(self.hooks["project"], self.ports)

    def leader(self) -> UsersLeader:
        return UsersLeader(self.hooks["best_point"], self.hooks["project"], self.ports)

    def region(self) -> UsersRegion:
        return UsersRegion(self.hooks["contains"], self.ports)
