"""The hand-written exp, log, sine and generator, in lanes and alone."""

import numpy as np
import pytest
from scipy import stats

from onlineumd._kernel import elementary, random
from onlineumd._kernel.jit import compiled
from onlineumd._kernel.lanes import allocate, polynomial, view
from onlineumd.geometry.projections.shortcuts import _SERIES, _SMALL


@compiled
def _apply(inputs, exps, logs, cosines, sines, series):
    x = view(inputs)
    for i in range(len(x)):
        view(exps)[i], view(logs)[i] = elementary.exp(x[i]), elementary.log(x[i])
        view(cosines)[i], view(sines)[i] = elementary.circle(x[i])
        view(series)[i] = polynomial(x[i], _SERIES)


def apply(x):
    """exp, log, cosine, sine and the short series, which must not depend on the width."""
    x = np.resize(np.asarray(x, float), -(-len(x) // 8) * 8)
    alone, together = np.empty((2, 5, len(x)))
    _apply(x, *alone)
    _apply(x.reshape(-1, 8), *together.reshape(5, -1, 8))
    np.testing.assert_array_equal(alone, together)
    return x, *alone


def ulps(found, exact):
    return float(np.max(np.abs(found - exact) / np.spacing(np.abs(exact).astype(float))))


def test_exp_is_within_three_ulp_down_through_the_subnormals():
    rng = np.random.default_rng(0)
    samples = [
        rng.uniform(-760, 350, 400_000),
        rng.uniform(-1, 1, 400_000),
        -np.geomspace(1e-300, 1, 999),
    ]
    x, exps, *_ = apply(np.concatenate(samples))
    assert ulps(exps, np.exp(x.astype(np.longdouble))) <= 3


def test_exp_at_its_edges():
    _, exps, *_ = apply([0, -np.inf, -1e308, -746, -745, np.nan])
    np.testing.assert_array_equal(exps[:6], [1, 0, 0, 0, 5e-324, np.nan])


def test_log_is_within_two_ulp_everywhere():
    rng = np.random.default_rng(0)
    everywhere = rng.integers(1, 0x7FF0 << 48, 400_000).view(float)
    near_one = 1 + rng.normal(size=1000) * 1e-9
    x, _, logs, *_ = apply(
        np.concatenate([everywhere, rng.uniform(0.5, 2, 400_000), near_one, [5e-324]])
    )
    assert ulps(logs, np.log(x.astype(np.longdouble))) <= 2


def test_log_at_its_edges():
    _, _, logs, *_ = apply([1, 0, np.inf, -1, np.nan])
    np.testing.assert_array_equal(logs[:5], [0, -np.inf, np.inf, np.nan, np.nan])


def test_circle_and_the_short_series():
    x, _, _, cosines, sines, _ = apply(np.linspace(0, 1, 100_000))
    np.testing.assert_allclose(cosines + 1j * sines, -np.exp(2j * np.pi * x), rtol=0, atol=3e-15)
    x, *_, series = apply(np.linspace(-_SMALL, _SMALL, 100_000))
    assert ulps(series, np.exp(x.astype(np.longdouble))) <= 4


@compiled
def _bits(rng, out):
    state = random.held(view(rng))
    for i in range(len(out)):
        view(out)[i], state = random.next_bits(state)


@compiled
def _draw(rng, uniforms, normals, betas, a, b):
    random.fill_normal(view(rng), view(normals))
    for i in range(len(uniforms)):
        value = view(uniforms)[i] = random.uniform(view(rng))
        view(betas)[i] = random.beta(view(rng), a + 0 * value, b + 0 * value)


def draw(seeds, width, a=1.0, b=1.0, count=100_001):
    rng = random.streams([np.random.SeedSequence(0, spawn_key=(i, 0)) for i in seeds], width)
    out = allocate(3, count, width=width)
    _draw(rng, *out, a, b)
    return out


def test_xoshiro256_plus_gives_its_published_outputs():
    # The outputs of the authors' C code from the state (1, 2, 3, 4).
    expected = [5, 211106232532999, 211106635186183, 9223759065350669058, 9250833439874351877]
    expected += [13862484359527728515, 2346507365006083650, 1168864526675804870]
    state, out = np.arange(1, 5, dtype=np.uint64), np.zeros((8, 8), np.uint64)
    _bits(np.repeat(state[:, np.newaxis], 8, axis=1), out)
    assert out.T.tolist() == [expected] * 8


def test_replicates_are_uniform_normal_and_independent():
    uniforms, normals, _ = draw(range(8), 8)
    assert stats.kstest(uniforms.ravel(), "uniform").pvalue > 1e-3
    assert stats.kstest(normals.ravel(), "norm").pvalue > 1e-3
    series = np.hstack([uniforms[1:], uniforms[:-1], normals[1:], normals[:-1]])
    assert np.abs(np.corrcoef(series.T) - np.eye(32)).max() < 4.5 / np.sqrt(len(series))
    cells = np.histogram2d(uniforms[:, 0], uniforms[:, 1], 20)[0]
    assert stats.chisquare(cells.ravel()).pvalue > 1e-3


@pytest.mark.parametrize(("a", "b"), [(1.0, 1.0), (1.0, 7.0), (3.0, 2.0), (400.0, 900.0)])
def test_beta_has_its_distribution_whatever_runs_beside_it(a, b):
    together = draw(range(8), 8, a, b)
    assert stats.kstest(together[2].ravel(), stats.beta(a, b).cdf).pvalue > 1e-3
    np.testing.assert_array_equal(draw([5], 1, a, b), together[..., 5])
