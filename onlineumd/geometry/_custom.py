"""A user's regularizer, in the form that the UMD round calls."""

import copy
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Number, Vector
from onlineumd._kernel.link import Hook, invoke
from onlineumd._kernel.native import REHEARSED, Native, is_like, wants_jit, write
from onlineumd._kernel.vectors import assign, dot, length, sup_norm
from onlineumd._support import arguments as check
from onlineumd.geometry.base import Domain
from onlineumd.geometry.contracts import Region


@kernels
class UsersGeometry(NamedTuple):
    """For one replicate. The hooks read and write `theta`, `x` and `value`."""

    on_project: Hook
    on_mirror: Hook
    on_doubt: Hook
    region: Region
    norm: int
    theta: Vector
    x: Vector
    value: Vector

    def project(self, theta: Vector, x: Vector, hint: Number) -> tuple[Number, Number]:
        assign(self.theta, theta)
        invoke(self.on_project)
        if not (self.region.holds(self.x) and self.value[0] - self.value[0] == 0.0):
            invoke(self.on_doubt)
        assign(x, self.x)
        return dot(theta, x) - self.value[0], hint

    def mirror(self, theta: Vector, x: Vector, hint: Number) -> None:
        assign(self.x, x)
        invoke(self.on_mirror)
        if dot(self.theta, x) * 0.0 != 0.0:
            invoke(self.on_doubt)
        assign(theta, self.theta)

    def dual_norm(self, loss: Vector) -> Number:
        return sup_norm(loss) if self.norm == 1 else length(loss)


class _Ports(NamedTuple):
    theta: Vector
    x: Vector
    value: Vector
    domain: Any


# The compiled counterparts of the host's methods.


def _project(regularizer: Any, ports: _Ports) -> None:
    write(ports.x, regularizer.project(ports.theta.copy(), ports.domain))
    ports.value[0] = regularizer.value(ports.x.copy())


def _mirror(regularizer: Any, ports: _Ports) -> None:
    write(ports.theta, regularizer.gradient(ports.x.copy()))


class RegularizerHost:
    """Calls the user's methods, and refuses what they must not return."""

    def __init__(self, regularizer: Any, domain: Domain) -> None:
        self.regularizer = regularizer
        self.domain = domain
        self.label = type(regularizer).__name__
        self.checks = True
        self.mirrored = False
        self.calls_left = -1
        self.theta = np.zeros(domain._n)
        self.x = np.zeros(domain._n)
        self.value = np.zeros(1)

    def geometry(self) -> UsersGeometry:
        self.hooks = hooks = Hook(self._project), Hook(self._mirror), Hook(self._doubt)
        if wants_jit(self.regularizer):
            self.regularizer = copy.deepcopy(self.regularizer)
            self.calls_left = 2 * REHEARSED
        self.checks = False  # The loop makes them.
        region = self.domain._region()
        norm = int(self.regularizer.norm)
        return UsersGeometry(*hooks, region, norm, self.theta, self.x, self.value)

    def _project(self) -> None:
        point = self.regularizer.project(self.theta.copy(), self.domain)
        if self.checks or not is_like(point, self.x):
            point = self.domain._admitted(f"{self.label}.project", point)
        self.x[...] = point
        value = self.regularizer.value(self.x.copy())
        if self.checks or not isinstance(value, float):
            value = check.number(f"what {self.label}.value returns", value)
        self.value[0] = value
        self.calls_left = self.calls_left - 1
        if not self.calls_left:
            drivers = {self.hooks[0]: _project} | (
                {self.hooks[1]: _mirror} if self.mirrored else {}
            )
            ports = _Ports(self.theta, self.x, self.value, self.domain)
            methods = ("project", "value", "gradient")[: 1 + len(drivers)]
            self.native = Native(self.regularizer, methods, ports, drivers)

    def _mirror(self) -> None:
        gradient = self.regularizer.gradient(self.x.copy())
        if self.checks or not is_like(gradient, self.x):
            gradient = check.vector(f"what {self.label}.gradient returns", gradient, len(self.x))
        self.theta[...] = gradient
        self.mirrored = True

    def _doubt(self) -> None:
        self.domain._admitted(f"{self.label}.project", self.x)
        check.number(f"what {self.label}.value returns", self.value[0])
        check.vector(f"what {self.label}.gradient returns", self.theta)

    def project(self, theta: Array) -> Array:
        self.theta[:] = theta
        self._project()
        return self.x.copy()

    def mirror(self, x: Array) -> Array:
        self.x[:] = x
        self._mirror()
        return self.theta.copy()
