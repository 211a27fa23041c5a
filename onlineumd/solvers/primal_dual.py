"""The paper's section 5: methods that choose, as they go, between MD's dual point and DA's."""

from collections.abc import Iterator

from onlineumd._support import arguments as check
from onlineumd.geometry.regularizers import RegularizerLike
from onlineumd.solvers.iterates import Iterate, UMDStepper
from onlineumd.solvers.method import SMALLEST_STEP, Method
from onlineumd.solvers.oracle import NotFinite
from onlineumd.solvers.run import Answer


class _PrimalDual(Method):
    def _configure(
        self, step: float | None, regularizer: RegularizerLike | None, name: str | None
    ) -> None:
        self._choose(regularizer, "md", name)
        self.step = None if step is None else check.positive("step", step)

    def _dual_point(self, stepper: UMDStepper, t: int, step: float, lazy: Iterate) -> Iterate:
        """θ_t, given DA's."""
        raise NotImplementedError

    def _iterate(self, stepper: UMDStepper) -> Iterator[Answer]:
        here = stepper.first
        descended = True
        total = 0.0
        t = 1
        step = self.step or stepper.safe_step or stepper.long_step(stepper.oracle(here.x)) or 1.0
        while step > SMALLEST_STEP:
            try:
                chosen = self._dual_point(stepper, t, step, here) if t > 1 else here
                there = _lazy_step(stepper, step, chosen)
                reached = stepper.oracle(there.x)
            except NotFinite:
                if self.step:
                    raise
                step /= 2
                continue
            stepper.oracle.average_in(stepper.oracle(here.x), step)
            # Neither method ensures the 1/T theorem's condition, so it is checked.
            descended = descended and stepper.descends(step, there, chosen)
            here = there
            total += step
            t += 1
            yield Answer(reached, stepper.max_divergence / total if descended else None)


def _lazy_step(stepper: UMDStepper, step: float, here: Iterate) -> Iterate:
    return stepper.move(here, step, stepper.oracle(here.x).gradient, 0.0)


class APDD(_PrimalDual):
    """Every `k` steps, keep whichever of MD and DA has the lower value `lookahead` steps on.

    In between it is dual averaging: θ ← θ − γ·∇f(x), and x ← ∇h*(θ).

    Args:
        k: the steps from one choice to the next.
        lookahead: the steps that each candidate is tried for.
        step: constant. By default μ/L, or a guess from the first gradient where L is unknown.
        regularizer: by default the domain's natural one.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> problem = ou.problems.Quadratic([[2, 0], [0, 4]], [-1, -1.2])
        >>> ou.solve(problem, method=ou.methods.APDD(k=3)).x.round(1)
        array([0.5, 0.3])

    References:
        Juditsky, Kwon and Moulines, "Unifying mirror descent and dual averaging", section 5.
    """

    def __init__(
        self,
        k: int = 5,
        lookahead: int = 1,
        step: float | None = None,
        *,
        regularizer: RegularizerLike | None = None,
        name: str | None = None,
    ) -> None:
        self.k = check.integer("k", k)
        self.lookahead = check.integer("lookahead", lookahead)
        self._configure(step, regularizer, name)

    def _dual_point(self, stepper: UMDStepper, t: int, step: float, lazy: Iterate) -> Iterate:
        def outlook(candidate: Iterate) -> float:
            for _ in range(self.lookahead):
                candidate = _lazy_step(stepper, step, candidate)
            return stepper.oracle(candidate.x).value

        is_time_to_choose = (t - 2) % self.k == 0
        if not is_time_to_choose:
            return lazy
        return min(stepper.relax(lazy, 1.0), lazy, key=outlook)


class IPDD(_PrimalDual):
    """Interpolate towards MD by `alpha` whenever the step then descends, or else take DA's.

    The dual point that it tries is (1 − α)·θ + α·∇h(x).

    Args:
        alpha: in (0, 1].
        step: constant. By default μ/L, or a guess from the first gradient where L is unknown.
        regularizer: by default the domain's natural one.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> problem = ou.problems.Quadratic([[2, 0], [0, 4]], [-1, -1.2])
        >>> ou.solve(problem, method=ou.methods.IPDD(0.5)).x.round(1)
        array([0.5, 0.3])

    References:
        Juditsky, Kwon and Moulines, "Unifying mirror descent and dual averaging", section 5.
    """

    def __init__(
        self,
        alpha: float = 0.1,
        step: float | None = None,
        *,
        regularizer: RegularizerLike | None = None,
        name: str | None = None,
    ) -> None:
        self.alpha = check.number("alpha", check.positive("alpha", alpha), 0, 1)
        self._configure(step, regularizer, name)

    def _dual_point(self, stepper: UMDStepper, t: int, step: float, lazy: Iterate) -> Iterate:
        mixed = stepper.relax(lazy, self.alpha)
        return mixed if stepper.descends(step, _lazy_step(stepper, step, mixed), mixed) else lazy
