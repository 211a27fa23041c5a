"""What a method may ask of the function that it minimises."""

from onlineumd._kernel.lanes import Array
from onlineumd.geometry.domains import Domain


class Objective:
    smoothness: float | None = None
    lipschitz: float | None = None
    _smooth: bool | None = None  # None: unknown.
    _magnitude = 0.0  # The size of any terms that cancel in the value.

    def evaluate(self, x: Array) -> tuple[float, Array]:
        """f(x), and a subgradient there."""
        raise NotImplementedError(f"{type(self).__name__} must define evaluate(x)")

    def _smoothness(self, norm: int) -> float | None:
        """L for the ℓ₁ or ℓ₂ norm. A constant for ℓ₂ also holds for ℓ₁."""
        return self.smoothness

    def _gradient_bound(self, norm: int, domain: Domain) -> float | None:
        return self.lipschitz

    def _smoothed(self, width: float) -> "Smoothing | None":
        """A smooth stand-in, if the kinks are known."""
        return None


class Smoothing(Objective):
    width: float
    _smooth = True

    def advance(self, x: Array) -> tuple[float, Array]:
        """Move closer to the exact function. Return the offset and slope of a plane below that."""
        raise NotImplementedError
