"""Drawing losses around their means in compiled code: coin tosses, and normal noise."""

from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.elementary import ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Vector, aligned_copy, allocate, subvector
from onlineumd._kernel.link import Link
from onlineumd._kernel.random import fill_normal, streams
from onlineumd._kernel.vectors import assign, combine, length
from onlineumd._support.array_types import Seeds
from onlineumd.envs.losses import CoinLoss, OwnCoinLoss
from onlineumd.envs.means import OwnMeans
from onlineumd.envs.sources import Fill, Source


@kernels
class _Noise(NamedTuple):
    rng: Vector
    size: float
    on_sphere: bool

    def scatter(self, row: Vector, means: Vector) -> None:
        fill_normal(self.rng, row)
        factor = ratio(self.size, length(row)) if self.on_sphere != 0 else self.size
        combine(row, means, factor, row)


class _NoiseAndMeans(NamedTuple):
    noise: _Noise
    means: Vector  # Each replicate's own.


def _serve_noise(at: Any, n: int, block: Vector, unused: Vector, means: Vector) -> None:
    stride = n if len(means) > n else 0  # One row of means may serve all rounds.
    for r in range(len(block) // n):
        at[0].scatter(subvector(block, r * n, n), subvector(means, r * stride, n))


def _serve_own_noise(at: Any, n: int, block: Vector, unused: Vector, shared: Vector) -> None:
    for r in range(len(block) // n):
        at[0].noise.scatter(subvector(block, r * n, n), at[0].means)


def scattering(seeds: Seeds, width: int, size: float, *, on_sphere: bool) -> Fill:
    """The means plus normal noise of deviation `size`, or noise on the sphere of that radius."""
    link = Link(
        _Noise(rng=streams(seeds, width), size=float(size), on_sphere=on_sphere),
        _serve_noise,
        width,
    )
    return lambda block, t, means: link.send(block.shape[1], block, means)


class OwnNormals(Source):
    """Normal noise around means that are fixed, but are each replicate's own."""

    def __init__(self, seeds: Seeds, width: int, sd: float, own_means: OwnMeans) -> None:
        means = own_means.table.rows[0]
        noise = _Noise(rng=streams(seeds, width), size=float(sd), on_sphere=False)
        link = Link(_NoiseAndMeans(noise, means), _serve_own_noise, width)
        super().__init__(lambda block, t, shared: link.send(len(means), block), len(means))
        self.own_means = own_means


def _serve_tosses(at: Any, n: int, block: Vector, unused: Vector, means: Vector) -> None:
    stride = n if len(means) > n else 0
    known = n if len(means) > 0 else 0
    for r in range(len(block) // n):
        at[0].choose(block, block, subvector(means, r * stride, known))
        assign(subvector(block, r * n, n), at[0].gradient)


class Coins(Source):
    """Its blocks are empty: the coins are tossed inside the loop."""

    def __init__(self, seeds: Seeds, width: int, n: int, heads: float, tails: float) -> None:
        loss = CoinLoss(
            heads=heads, tails=tails, rng=streams(seeds, width), gradient=allocate(n, width=width)
        )
        super().__init__(lambda block, t, means: None, 0, loss)

    def new_loss(self) -> CoinLoss:
        return self.loss._replace(rng=aligned_copy(self.loss.rng))

    def table(self, t: Array, means: Array) -> Array:
        block = np.empty((len(t), len(self.loss.gradient)))
        Link(self.loss, _serve_tosses, 1).send(block.shape[1], block, means)
        return block


class OwnCoins(Source):
    """Losses of 0 or 1, with means that are fixed, but are each replicate's own."""

    def __init__(self, seeds: Seeds, width: int, own_means: OwnMeans) -> None:
        super().__init__(lambda block, t, means: None, 0)
        self.means = own_means.table.rows[0]
        self.coins = Coins(seeds, width, len(self.means), heads=1.0, tails=0.0)
        self.own_means = own_means

    def new_loss(self) -> OwnCoinLoss:
        coins = self.coins.new_loss()
        return OwnCoinLoss(coins=coins, means=self.means, gradient=coins.gradient)
