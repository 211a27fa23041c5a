"""A user's regularizer, in the form that the loop calls."""

from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._kernel.lanes import Array
from onlineumd._kernel.vectors import length, sup_norm
from onlineumd.errors import InputError


class PythonGeometry:
    """Its presence makes the loop run interpreted, one replicate at a time."""

    def __init__(self, regularizer: Any, domain: Any) -> None:
        self.regularizer, self.domain = regularizer, domain
        self.label = type(regularizer).__name__

    def project(self, theta: Array, x: Array, hint: float) -> tuple[float, float]:
        point = self.regularizer.project(theta.copy(), self.domain)
        x[:] = check.vector(f"what {self.label}.project returns", point, len(x))
        if not self.domain.contains(x):
            raise InputError(f"{self.label}.project returned {x}, outside the domain {self.domain}")
        value = check.number(f"what {self.label}.value returns", self.regularizer.value(x.copy()))
        return np.dot(theta, x) - value, hint

    def mirror(self, theta: Array, x: Array, hint: float) -> None:
        gradient = self.regularizer.gradient(x.copy())
        theta[:] = check.vector(f"what {self.label}.gradient returns", gradient, len(x))

    def dual_norm(self, loss: Array) -> Any:
        return np.float64((sup_norm if self.regularizer.norm == 1 else length)(loss))
