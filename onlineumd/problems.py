"""Convex problems for `ou.solve`. Each is also an environment whose loss never changes."""

from onlineumd.solvers.data_fits import Hinge, LeastAbsolute, LeastSquares, Logistic
from onlineumd.solvers.problem import Function, Problem, Quadratic

__all__ = ["Function", "Hinge", "LeastAbsolute", "LeastSquares", "Logistic", "Problem", "Quadratic"]
