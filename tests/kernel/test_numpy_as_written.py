"""`jit = True` takes NumPy as people write it, and gives what NumPy gives."""

import collections

import numba
import numpy as np
import pytest
import scipy.special
from numpy.testing import assert_allclose
from scipy.special import logsumexp, softmax

import onlineumd as ou

pytestmark = pytest.mark.slow

TABLE = np.random.default_rng(0).random((9, 3))
CUBE = np.random.default_rng(1).normal(size=(2, 3, 4))
STEPS = [1, 0.5, 0.25]


class Recording(ou.Agent):
    """It traces what `compute` makes of each loss."""

    def reset(self, domain, horizon, rng):
        self.domain, self.rng, self.found = domain, rng, np.zeros(1)
        self.prior, self.arms, self.counts, self.seen = [0.2, 0.3, 0.5], [2, 0], [0, 0, 0], []
        self.beta = 2.0  # Also the name of a draw.

    def act(self, t):
        return np.full(3, 1 / 3)

    def update(self, t, loss):
        self.found = self.compute(t, loss)

    def trace(self):
        return {"found": self.found}


def traced(compute, jit, domain="simplex", **members):
    agent = type("Mine", (Recording,), {"compute": compute, "jit": jit, **members})()
    return ou.simulate(TABLE, agent, domain=domain, replicates=1)[0].trace["found"]


def agree(compute, **members):
    assert_allclose(*(traced(compute, jit, **members) for jit in (True, False)), rtol=1e-12)


def test_axes_and_keepdims():
    def compute(self, t, loss):
        cube = CUBE * loss[0]
        scaled = cube / cube.sum(axis=1, keepdims=True) - np.max(cube, axis=-1, keepdims=True)
        lengths = np.linalg.norm(cube[0], axis=0)
        parts = scaled.ravel(), cube.mean(1)[1], lengths, loss.max(keepdims=True)
        return np.append(np.concatenate(parts), loss.mean(axis=0))

    agree(compute)


def test_clip_softmax_and_logsumexp():
    def compute(self, t, loss):
        square = np.outer(loss, 1000 * loss)
        clipped = [np.clip(loss[0], 0.3, 0.6), np.clip(loss[1], None, 0.5), np.clip(t, 5, None)]
        whole = [logsumexp(square), scipy.special.logsumexp(loss - np.inf)]
        parts = softmax(1000 * loss), softmax(square, axis=1)[0], logsumexp(square, axis=0)
        return np.concatenate((np.array(clipped), np.array(whole), *parts))

    agree(compute)


def test_einsum():
    def compute(self, t, loss):
        rows = CUBE[0].T * loss
        widths = np.einsum("ij,jk,ik->i", rows, rows[:3], rows)
        return np.append(widths, np.einsum("ii", rows[1:, :]))

    agree(compute)


def test_lists_of_numbers():
    def compute(self, t, loss):
        if t > 5:  # Until it is compiled, these lists are whole or empty.
            self.counts[t % 3] += 0.5
            self.seen.append(loss[0])
        self.prior[0] = np.mean([loss[i] * STEPS[i] for i in range(3)])
        weighted = self.prior * loss + np.exp(self.counts) - loss * STEPS
        return np.append(weighted + loss[np.argmax(self.prior)], sum(self.seen))

    def picking(self, t, loss):
        self.arms = [i for i in self.arms if t < 7 or i > 0]
        return np.full(1, loss[self.arms].sum())

    agree(compute)
    agree(picking)


def test_static_and_class_methods_and_those_of_a_base_class():
    class Base:
        def project(self, x):  # Also the name of a domain's method.
            return x + self.beta

    def compute(self, t, loss):
        return (
            self._doubled(loss, by=3)
            + self.shifted(loss)
            + self.project(loss)
            + Base.project(self, loss)
        )

    agree(
        compute,
        _doubled=staticmethod(lambda x, by=2: by * x),
        shifted=classmethod(lambda cls, x: x + cls.shift),
        shift=0.5,
        project=Base.project,
    )


def test_draws_with_arrays_use_the_same_stream():
    def compute(self, t, loss):
        rng = self.rng
        parts = (
            rng.beta(1 + loss, self.beta),
            rng.normal(scale=loss, size=(2, 3))[1],
            1.0 * rng.binomial(4, loss),
            rng.exponential(loss),
        )
        return np.concatenate(parts) + rng.normal()

    agree(compute)


def test_choice_uses_the_same_stream():
    def compute(self, t, loss):
        rng = self.rng
        single = [rng.choice(5), rng.choice(3, p=self.prior), rng.choice(loss)]
        parts = (
            rng.choice(5, 2),
            rng.choice(5, 4, replace=False),
            rng.choice(10_001, 300, replace=False)[::100],
            rng.choice(3, 3, False, self.prior),
        )
        return np.append(np.concatenate(parts), np.array(single))

    agree(compute)


@pytest.mark.parametrize("domain", ["simplex(cap=0.5)", "own_domains.py:Chain"])
def test_a_domains_own_methods(domain, root):
    def compute(self, t, loss):
        return self.domain.project(3 * loss - 1) + self.domain.best_point(loss - 0.5)

    domain = domain.replace("own_", f"{root}/tests/helpers/own_")
    assert_allclose(*(traced(compute, jit, domain) for jit in (True, False)), atol=1e-15)


@pytest.mark.parametrize(
    ("compute", "message"),
    [
        (lambda self, t, loss: self.domain.project(loss[: 3 - t // 8]), "one for each dimension"),
        (lambda self, t, loss: loss[self.rng.choice(3, 1, p=[t // 8, 0.5, 0.5])], "probability"),
    ],
)
def test_what_numpy_would_refuse_is_refused(compute, message):
    with pytest.raises(ou.UserCodeError, match=message):
        traced(compute, True, trace=lambda self: {"found": 0})


def by_generator(self, t, loss):
    return loss + min(each for each in loss)


def by_import(self, t, loss):
    import math

    return loss + math.pi


def by_changing_a_global(self, t, loss):
    TABLE[0, 0] += 0
    return loss


@pytest.mark.parametrize(
    ("compute", "construct", "advice"),
    [
        (by_changing_a_global, "cannot change a global array", "on self"),
        (lambda self, t, loss: np.add(TABLE[0], 0.0, TABLE[0]), "a global array", "on self"),
        (lambda self, t, loss: np.sort(TABLE[0], kind="stable"), "np.sort .* kind=", "keywords"),
        (by_generator, "a generator expression", "square brackets"),
        (by_import, "an import", "top of the file"),
        (lambda self, t, loss: loss + min(self.arms, key=lambda i: loss[i]), "key=", "np.argmin"),
        (lambda self, t, loss: scipy.special.expit(loss), "scipy.special.expit is", "np.exp"),
        (lambda self, t, loss: self.rng.dirichlet(loss), "self.rng.dirichlet is", "rng.gamma"),
        (lambda self, t, loss: np.sort(loss, kind="stable"), "np.sort .* kind=", "keywords"),
        (lambda self, t, loss: loss + logsumexp(loss, b=loss), "logsumexp .* b=", "at most axis"),
        (lambda self, t, loss: np.eye(3, dtype=np.int64) @ loss, "@ does", "floats"),
        (lambda self, t, loss: loss if t else 0.0, "changes its kind", "every path"),
    ],
)
def test_what_does_not_compile_is_named_with_what_to_write(compute, construct, advice):
    with pytest.raises(ou.InputError, match=rf"py, line \d+: .*\n.*{construct}.*\n.*{advice}") as e:
        traced(compute, True)
    assert not any(raw in str(e.value) for raw in ("float64", ">>>", "Struct", "onlineumd_"))


def test_numba_is_left_as_it_was_for_other_code():
    ou.simulate(TABLE, "thompson")
    pair = collections.namedtuple("Pair", "best sample")(1.0, 2)  # Our kernels have such methods.
    assert numba.njit(lambda pair: pair.best + pair.sample)(pair) == 3
    context = numba.core.registry.cpu_target.typing_context
    for name in ("choice", "beta"):
        found = context.find_matching_getattr_template(numba.typeof(np.random.default_rng()), name)
        assert found is None or found["template"]._overload_func.__module__.startswith("numba.")
    for function in (lambda x: softmax(x), lambda x: np.einsum("i->", x)):
        with pytest.raises(numba.TypingError):
            numba.njit(function)(TABLE[0])
