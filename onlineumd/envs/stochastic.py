"""Independent losses with known means, which make pseudo-regret available."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array, by_replicate
from onlineumd._support import arguments as check
from onlineumd._support.array_types import Seeds, VectorLike
from onlineumd._support.labels import labels_of
from onlineumd.envs.built_in import BuiltInEnvironment
from onlineumd.envs.means import OwnMeans
from onlineumd.envs.noise import Coins, OwnCoins, OwnNormals, scattering
from onlineumd.envs.replicates import reset_rng
from onlineumd.envs.sources import Source
from onlineumd.errors import InputError
from onlineumd.geometry.base import DomainLike, dimension_of
from onlineumd.geometry.domains import Simplex, is_plain_simplex


class CoinTosses(BuiltInEnvironment):
    """Losses of 0 or 1, with the probabilities in `mean_losses`."""

    loss_range = (0.0, 1.0)

    def _compiled_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        return Coins(seeds, width, dimension_of(self.domain), heads=1.0, tails=0.0)


class _FixedMeans(BuiltInEnvironment):
    @property
    def _has_fixed_means(self) -> bool:
        return not self._overrides("mean_losses")


class _Arms(_FixedMeans):
    def _set_means(self, means: Any, arms: int | None, gap: float | None, domain: Any) -> None:
        """Either the means, or so many arms around ½ of which the first is better by `gap`."""
        self.means = means
        self.arms = arms
        self.gap = gap
        if isinstance(means, int | float):
            name = self._call_name()
            raise InputError(f"the means go in one list, as in {name}([0.4, 0.5]), or give arms=")
        if means is None:
            self._place(domain, check.integer("arms", 10 if arms is None else arms))
            widest = 1 if self.loss_range else math.inf
            size = check.number("gap", 0.1 if gap is None else gap, 0, widest)
            self._mean = np.where(
                np.arange(dimension_of(self.domain)), 0.5 + size / 2, 0.5 - size / 2
            )
        elif arms is None and gap is None:
            self.means = self._mean = check.vector("means", means)
            self._keep_names(labels_of(means))
            self._place(domain, len(self.means))
        else:
            raise InputError("give either means, or arms and gap")
        if self.loss_range:
            check.number("each of the means", self._mean[np.abs(self._mean - 0.5).argmax()], 0, 1)

    def mean_losses(self, t: Array) -> Array:
        """The expected loss vector, which is the same in every round.

        Args:
            t: the rounds, counted from 1.
        """
        return self._mean if self.means is None else np.asarray(self.means)


class _ArmsWithPrior(_Arms):
    """Each replicate may draw its means, independently for each arm."""

    prior: list[float] | None = None

    def _set_prior(self, prior: VectorLike | None) -> None:
        if prior is None:
            return
        if self.means is not None or self.gap is not None:
            raise InputError("the prior draws the means, so give it with arms=, not means or gap")
        self.prior = check.vector("prior", prior, 2).tolist()
        self._mean = np.zeros(0)

    def _drawn_means(self, prior: list[float], rng: np.random.Generator) -> Array:
        raise NotImplementedError

    def _source_around(self, own_means: OwnMeans, seeds: Seeds, width: int) -> Source:
        raise NotImplementedError

    def reset(self, rng: np.random.Generator) -> None:
        """Draw the means, if there is a prior. `simulate` does so for each replicate.

        Args:
            rng: the source of the draw.

        Example:
            >>> import numpy as np
            >>> import onlineumd as ou
            >>> env = ou.envs.Gaussian(arms=2, prior=[5, 0.01])
            >>> env.reset(np.random.default_rng(0))
            >>> env.mean_losses(np.array([1])).round(1)
            array([5., 5.])
        """
        if self.prior:
            self._mean = self._drawn_means(self.prior, rng)

    def mean_losses(self, t: Array) -> Array:
        """The expected loss vector, which is the same in every round.

        Args:
            t: the rounds, counted from 1.
        """
        means = super().mean_losses(t)
        if not len(means):
            raise InputError(f"{self} has no means until its reset(rng) has drawn them")
        return means

    @property
    def _resets_at_random(self) -> bool:
        return bool(self.prior) or super()._resets_at_random

    def _facts_for_plots(self, rounds: Array) -> dict[str, Any]:
        return {"bayesian": True} if self.prior else {}

    def _loss_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        if not (self.prior and self._is_built_in) or self._has_users_means:
            return super()._loss_source(seeds, width, rounds)
        means = np.array([self._drawn_means(self.prior, reset_rng(seed)) for seed in seeds])
        return self._source_around(OwnMeans.fixed_at(means, width), seeds, width)


class Bernoulli(_ArmsWithPrior, CoinTosses):
    """Losses of 0 or 1 with these means; by default 10 arms, the first better by 0.1.

    Args:
        means: the mean loss of each arm.
        arms: without `means`, so many arms around ½; by default 10.
        gap: how much better the first of those is; by default 0.1.
        prior: [a, b], for each replicate to draw its mean losses from Beta(a, b). [1, 1] is
            uniform. The mean pseudo-regret is then the Bayesian regret.
        domain: where the agents play; its dimension is filled in.

    Example:
        >>> import numpy as np
        >>> import onlineumd as ou
        >>> env = ou.envs.Bernoulli([0, 1])
        >>> env.losses(np.arange(1, 3), np.random.default_rng(0)).round(2)
        array([[0., 1.],
               [0., 1.]])
    """

    def __init__(
        self,
        means: VectorLike | None = None,
        *,
        arms: int | None = None,
        gap: float | None = None,
        prior: VectorLike | None = None,
        domain: DomainLike = "simplex",
    ) -> None:
        self._set_means(means, arms, gap, domain)
        self._set_prior(prior)
        if self.prior:
            check.positive("each parameter of the Beta prior", min(self.prior))

    def _drawn_means(self, prior: list[float], rng: np.random.Generator) -> Array:
        a, b = prior
        return rng.beta(a, b, dimension_of(self.domain))

    def _source_around(self, own_means: OwnMeans, seeds: Seeds, width: int) -> Source:
        return OwnCoins(seeds, width, own_means)

    def _facts_for_plots(self, rounds: Array) -> dict[str, Any]:
        """Lai and Robbins (1985): regret/ln t tends to at least Σ gap/KL(mean, the best mean)."""
        if self.prior or self._has_users_means or not self._is_built_in:
            return super()._facts_for_plots(rounds)
        means = self.mean_losses(rounds)
        best = means.min()
        worse = means[means > best]
        if not (isinstance(self.domain, Simplex) and is_plain_simplex(self.domain) and best > 0):
            return {}
        rest = (1 - worse) * np.log((1 - worse).clip(1e-300) / (1 - best or 1))
        with np.errstate(divide="ignore"):
            divergences = worse * np.log(worse / best) + rest
            return {"lai_robbins": float(np.sum((worse - best) / divergences))}


class Gaussian(_ArmsWithPrior):
    """Normal losses with these means and standard deviation. They have no range.

    Args:
        means: the mean loss of each arm.
        sd: the standard deviation of every loss.
        arms: without `means`, so many arms around ½; by default 10.
        gap: how much better the first of those is; by default 0.1.
        prior: [mean, sd], for each replicate to draw its mean losses from that normal
            distribution. The mean pseudo-regret is then the Bayesian regret.
        domain: where the agents play; its dimension is filled in.

    Example:
        >>> import numpy as np
        >>> import onlineumd as ou
        >>> ou.envs.Gaussian(arms=3, gap=1).mean_losses(np.array([1])).round(2)
        array([0., 1., 1.])
    """

    def __init__(
        self,
        means: VectorLike | None = None,
        sd: float = 1,
        *,
        arms: int | None = None,
        gap: float | None = None,
        prior: VectorLike | None = None,
        domain: DomainLike = "simplex",
    ) -> None:
        self.sd = check.number("sd", sd, 0)
        self._set_means(means, arms, gap, domain)
        self._set_prior(prior)
        if self.prior:
            check.number("the sd of the prior", self.prior[1], 0)

    def _drawn_means(self, prior: list[float], rng: np.random.Generator) -> Array:
        mean, sd = prior
        return rng.normal(mean, sd, dimension_of(self.domain))

    def _source_around(self, own_means: OwnMeans, seeds: Seeds, width: int) -> Source:
        return OwnNormals(seeds, width, self.sd, own_means)

    def _compiled_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        return Source(scattering(seeds, width, self.sd, on_sphere=False), dimension_of(self.domain))


class Beta(_Arms):
    """Losses in [0, 1] from Beta(c·mean, c·(1 − mean)), where c is the concentration.

    Args:
        means: the mean loss of each arm.
        concentration: c. A larger one keeps the losses nearer to their means.
        arms: without `means`, so many arms around ½; by default 10.
        gap: how much better the first of those is; by default 0.1.
        domain: where the agents play; its dimension is filled in.

    Example:
        >>> import numpy as np
        >>> import onlineumd as ou
        >>> env = ou.envs.Beta([0.2, 0.7], concentration=1e9)
        >>> env.losses(np.arange(1, 3), np.random.default_rng(0)).round(2)
        array([[0.2, 0.7],
               [0.2, 0.7]])
    """

    loss_range = (0.0, 1.0)

    def __init__(
        self,
        means: VectorLike | None = None,
        concentration: float = 4,
        *,
        arms: int | None = None,
        gap: float | None = None,
        domain: DomainLike = "simplex",
    ) -> None:
        self.concentration = check.positive("concentration", concentration)
        self._set_means(means, arms, gap, domain)
        if not 0 < self._mean.min() <= self._mean.max() < 1:
            raise InputError("the means of beta must be strictly between 0 and 1")

    def _compiled_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        generators = [np.random.default_rng(seed) for seed in seeds]
        own = _Arms.mean_losses(self, rounds)
        a = self.concentration * own
        b = self.concentration * (1 - own)

        def fill(block: Array, t: Array, means: Array) -> None:
            for rows, rng in zip(by_replicate(block, width), generators, strict=False):
                rows[:] = rng.beta(a, b, rows.shape)

        return Source(fill, dimension_of(self.domain))


class NoisyLinear(_FixedMeans):
    """On the ball: a fixed loss vector plus noise of length `noise` in a uniform direction.

    Args:
        mean: the fixed vector; by default of length ½, with equal entries.
        noise: the length of the noise.
        dimension: without `mean`; by default 5.
        domain: where the agents play; its dimension is filled in.

    Example:
        >>> import numpy as np
        >>> import onlineumd as ou
        >>> env = ou.envs.NoisyLinear([0.3, -0.4], noise=0)
        >>> env.losses(np.arange(1, 3), np.random.default_rng(0)).round(2)
        array([[ 0.3, -0.4],
               [ 0.3, -0.4]])
    """

    def __init__(
        self,
        mean: VectorLike | None = None,
        noise: float = 0.5,
        *,
        dimension: int | None = None,
        domain: DomainLike = "ball",
    ) -> None:
        self.dimension = None if dimension is None else check.integer("dimension", dimension)
        self.mean = None if mean is None else check.vector("mean", mean, self.dimension)
        self._keep_names(labels_of(mean))
        self.noise = check.number("noise", noise, 0)
        n = (self.dimension or 5) if self.mean is None else len(self.mean)
        self._place(domain, n)
        self._mean = np.full(n, 0.5 / math.sqrt(n)) if self.mean is None else self.mean
        self.lipschitz = float(np.linalg.norm(self._mean)) + self.noise

    def mean_losses(self, t: Array) -> Array:
        """The expected loss vector, which is the same in every round.

        Args:
            t: the rounds, counted from 1.
        """
        return self._mean if self.mean is None else np.asarray(self.mean)

    def _compiled_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        return Source(
            scattering(seeds, width, self.noise, on_sphere=True), dimension_of(self.domain)
        )
