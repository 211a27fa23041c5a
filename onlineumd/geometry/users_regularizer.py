"""A user's regularizer, in the form that the UMD round calls."""

import copy
import math
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Number, Vector
from onlineumd._kernel.link import Hook, invoke
from onlineumd._kernel.native import PYTHON_ROUNDS, Native, is_like, wants_jit, write
from onlineumd._kernel.reductions import dot, sup_norm
from onlineumd._kernel.vectors import assign, length
from onlineumd._support import arguments as check
from onlineumd.geometry.base import Domain, dimension_of
from onlineumd.geometry.contracts import Region


@kernels
class UsersGeometry(NamedTuple):
    """For one replicate. The hooks read and write `theta`, `x` and `value`."""

    on_project: Hook
    on_mirror: Hook
    on_check_failed: Hook
    region: Region
    norm: int
    theta: Vector
    x: Vector
    value: Vector

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        assign(self.theta, theta)
        invoke(self.on_project)
        if not (self.region.holds(self.x) and math.isfinite(self.value[0])):
            invoke(self.on_check_failed)
        assign(x, self.x)
        return dot(theta, x) - self.value[0], warm_start

    def mirror(self, theta: Vector, x: Vector, warm_start: Number) -> None:
        assign(self.x, x)
        invoke(self.on_mirror)
        if not math.isfinite(dot(self.theta, x)):
            invoke(self.on_check_failed)
        assign(theta, self.theta)

    def dual_norm(self, loss: Vector) -> Number:
        return sup_norm(loss) if self.norm == 1 else length(loss)


class RegularizerPorts(NamedTuple):
    theta: Vector
    x: Vector
    value: Vector
    domain: Any


# The compiled counterparts of the host's methods.


def _project(regularizer: Any, ports: RegularizerPorts) -> None:
    write(ports.x, regularizer.project(ports.theta.copy(), ports.domain))
    ports.value[0] = regularizer.value(ports.x.copy())


def _mirror(regularizer: Any, ports: RegularizerPorts) -> None:
    write(ports.theta, regularizer.gradient(ports.x.copy()))


class RegularizerHost:
    """Calls the user's methods, and refuses what they must not return."""

    def __init__(self, regularizer: Any, domain: Domain) -> None:
        self.regularizer = regularizer
        self.domain = domain
        self.label = type(regularizer).__name__
        self.checks = True
        self.mirrored = False
        self.compiles = False
        self.calls = 0
        self.theta = np.zeros(dimension_of(domain))
        self.x = np.zeros(dimension_of(domain))
        self.value = np.zeros(1)

    def geometry(self) -> UsersGeometry:
        self.on_project = Hook(self._project)
        self.on_mirror = Hook(self._mirror)
        if wants_jit(self.regularizer):
            self.regularizer = copy.deepcopy(self.regularizer)
            self.compiles = True
        self.checks = False  # The loop makes them.
        return UsersGeometry(
            on_project=self.on_project,
            on_mirror=self.on_mirror,
            on_check_failed=Hook(self._check_failed),
            region=self.domain._compiled_region(),
            norm=int(self.regularizer.norm),
            theta=self.theta,
            x=self.x,
            value=self.value,
        )

    def _project(self) -> None:
        point = self.regularizer.project(self.theta.copy(), self.domain)
        if self.checks or not is_like(point, self.x):
            point = self.domain._checked_point(f"{self.label}.project", point)
        self.x[...] = point
        value = self.regularizer.value(self.x.copy())
        if self.checks or not isinstance(value, float):
            value = check.number(f"what {self.label}.value returns", value)
        self.value[0] = value
        self.calls += 1
        if self.compiles and self.calls == 2 * PYTHON_ROUNDS:  # A round may project twice.
            self._compile()

    def _compile(self) -> None:
        drivers = {self.on_project: _project}
        methods = ["project", "value"]
        if self.mirrored:
            drivers[self.on_mirror] = _mirror
            methods.append("gradient")
        ports = RegularizerPorts(theta=self.theta, x=self.x, value=self.value, domain=self.domain)
        self.native = Native(self.regularizer, tuple(methods), ports, drivers)

    def _mirror(self) -> None:
        gradient = self.regularizer.gradient(self.x.copy())
        if self.checks or not is_like(gradient, self.x):
            gradient = check.vector(f"what {self.label}.gradient returns", gradient, len(self.x))
        self.theta[...] = gradient
        self.mirrored = True

    def _check_failed(self) -> None:
        self.domain._checked_point(f"{self.label}.project", self.x)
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
