"""The default solver on badly scaled tables, with penalties, against SciPy and NumPy."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import linprog, lsq_linear, nnls

import onlineumd as ou
from onlineumd.problems import Hinge, LeastAbsolute, LeastSquares, Logistic

pytestmark = pytest.mark.filterwarnings("error::onlineumd.ConvergenceWarning")


@st.composite
def tables(draw):
    """Correlated columns with their own offsets, scaled from 1e-3 to 1e5."""
    rng, n = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(1, 12))
    rows = rng.normal(size=(80, n)) + rng.normal(size=(80, 1)) + 2 * rng.normal(size=n)
    targets = rows @ rng.normal(size=n) + rng.normal(size=80)
    return rows * 10 ** rng.uniform(-3, 5, n), targets * 10 ** rng.uniform(-1, 3)


def with_ones(rows):
    return np.column_stack([rows, np.ones(len(rows))])


def lstsq(rows, targets):
    sizes = np.linalg.norm(rows, axis=0)
    return np.linalg.lstsq(rows / sizes, targets, rcond=None)[0] / sizes


def labels_of(targets):
    return np.where((targets > np.median(targets)) ^ (np.arange(len(targets)) % 5 == 0), 1.0, -1.0)


@given(tables())
def test_least_squares_is_lstsq(table):
    problem, exact = LeastSquares(*table, intercept=True), lstsq(with_ones(table[0]), table[1])
    assert_allclose(ou.solve(problem, "reals").x, exact, rtol=1e-7)
    for domain in ("reals", ou.Ball(radius=2 * np.linalg.norm(exact))):
        own = ou.solve(problem, domain)
        assert own.fun == pytest.approx(problem.evaluate(exact)[0], rel=1e-9)


@given(tables())
def test_a_user_s_own_function_too(table):
    rows, targets = table

    def f(x):
        return np.mean((rows @ x - targets) ** 2), 2 * rows.T @ (rows @ x - targets) / 80

    for low, exact in ((None, lstsq(rows, targets)), (0, nnls(rows, targets)[0])):
        found = ou.solve(f, ou.Box(rows.shape[1], low=low, high=None))
        assert found.fun == pytest.approx(f(exact)[0], rel=1e-9)


@given(tables())
def test_boxes_are_nnls_and_bounded_least_squares(table):
    found, exact = ou.solve(LeastSquares(*table), "box(low=0, high=inf)"), nnls(*table)[0]
    assert_allclose(found.x, exact, rtol=1e-6)
    found = ou.solve(LeastSquares(*table), "box(low=-2, high=3)")
    best = lsq_linear(*table, (-2, 3), "bvls", tol=1e-14).cost / 40
    assert found.fun - found.gap <= best * (1 + 1e-12)
    assert found.fun <= best * (1 + 1e-9)


@given(
    tables(),
    st.sampled_from(["ball", "simplex", "simplex(cap=0.6)", "full_simplex"]),
    st.sampled_from([0, 0.3]),
)
def test_every_domain_gets_a_proven_gap(table, domain, l1):
    for problem in (
        LeastSquares(*table, l1=l1, intercept=True),
        Logistic(table[0], labels_of(table[1]), l1=l1 / 10, intercept=True),
    ):
        found = ou.solve(problem, domain)
        region = ou.geometry.domains.as_domain(domain, len(found.x))
        assert region.contains(found.x)
        assert found.gap <= 1e-7 * found.fun
        others = (
            region.project(found.x + size * np.sin(np.arange(len(found.x)) + k))
            for k, size in enumerate(10.0 ** np.arange(-9, 1))
        )
        assert min(problem.evaluate(x)[0] for x in others) >= (found.fun - found.gap) * (1 - 1e-9)


@given(tables(), st.sampled_from([1e-3, 0.1, 10]), st.sampled_from([0, 0.5]), st.booleans())
def test_the_lasso_s_conditions(table, l1, l2, classify):
    rows, targets = with_ones(table[0]), labels_of(table[1]) if classify else table[1]
    found = ou.solve(
        (Logistic if classify else LeastSquares)(table[0], targets, l1=l1, l2=l2, intercept=True),
        "reals",
    )
    x, made = found.x[:-1], rows @ found.x
    slopes = -targets / (1 + np.exp(targets * made)) if classify else 2 * (made - targets)
    *pulls, level = rows.T @ slopes / 80
    pulls, slack = pulls + 2 * l2 * x, 1e-7 * np.abs(rows).mean(axis=0) * np.abs(slopes).mean()
    assert (
        np.where(x == 0, np.abs(pulls) - l1, np.abs(pulls + l1 * np.sign(x))) <= slack[:-1]
    ).all()
    assert abs(level) <= slack[-1]
    assert found.stop == "tolerance"
    assert 0 <= found.gap <= 1e-7 * found.fun


def linear_programme(rows, targets, hinge, l1):
    """Over x⁺, x⁻ and each row's loss."""
    count, sizes = len(rows), np.abs(rows).mean(axis=0)
    both, eye = np.hstack([rows / sizes, -rows / sizes]), np.eye(count)
    costs = np.concatenate([l1 / sizes, l1 / sizes, np.full(count, 1 / count)])
    if hinge:
        return linprog(costs, np.hstack([-targets[:, None] * both, -eye]), -np.ones(count)).fun
    return linprog(costs, np.block([[both, -eye], [-both, -eye]]), np.append(targets, -targets)).fun


@given(tables(), st.sampled_from([0, 0.01]), st.booleans())
def test_kinked_fits_are_linprog(table, l1, hinge):
    rows, targets = table[0], labels_of(table[1]) if hinge else table[1]
    found = ou.solve(
        (Hinge if hinge else LeastAbsolute)(rows, targets, l1=l1, intercept=True), "reals"
    )
    weights = l1 * (np.arange(rows.shape[1] + 1) < rows.shape[1])
    assert found.fun == pytest.approx(
        linear_programme(with_ones(rows), targets, hinge, weights), rel=2e-7
    )


@pytest.mark.parametrize("fit", [Hinge, LeastAbsolute])
@pytest.mark.parametrize("domain", ["ball", "box", "simplex"])
def test_a_thousand_kinks_prove_eight_digits(fit, domain):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(1000, 50))
    targets = rows @ rng.normal(0, 0.2, 50) + rng.normal(size=1000)
    assert (
        ou.solve(
            fit(rows, np.sign(targets) if fit is Hinge else targets), domain, tolerance=1e-8
        ).gap
        <= 1e-8
    )


@pytest.mark.parametrize("offset", [1e4, 1e7, 1e9])
@pytest.mark.parametrize("intercept", [False, True])
def test_a_large_offset(offset, intercept):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(200, 4))
    rows, targets = rows + offset, rows @ [0.1, 0.2, 0.3, 0.1] + rng.normal(size=200) + offset
    full = with_ones(rows) if intercept else rows
    best = np.mean((full @ lstsq(full, targets) - targets) ** 2)
    for domain in ("reals", "ball")[: 2 - intercept]:
        found = ou.solve(LeastSquares(rows, targets, intercept=intercept), domain)
        assert np.mean((full @ found.x - targets) ** 2) == pytest.approx(best, rel=offset * 1e-14)

    def f(x):
        return np.mean((full @ x - targets) ** 2), 2 * full.T @ (full @ x - targets) / 200

    with warnings.catch_warnings(action="ignore", category=ou.ConvergenceWarning):
        blind = ou.solve(f, start=np.zeros(full.shape[1]))
    assert not blind.success or blind.fun == pytest.approx(best, rel=1e-5)


def test_repeated_columns_and_more_columns_than_rows():
    rng = np.random.default_rng(0)
    rows, targets = rng.normal(size=(30, 90)), rng.normal(size=30)
    twice = np.column_stack([rows[:, :3], rows[:, 0], np.zeros(30), np.ones(30)])
    found = ou.solve(LeastSquares(twice, targets, intercept=True), "reals")
    assert_allclose(
        with_ones(twice) @ found.x, twice @ np.linalg.lstsq(twice, targets, rcond=None)[0]
    )
    assert np.abs(found.x).max() < 1
    assert ou.solve(LeastSquares(rows, targets), "reals").fun < 1e-9
    lasso = ou.solve(LeastSquares(rows, targets, l1=0.05), "reals")
    assert 0 < np.count_nonzero(lasso.x) <= 30


@pytest.mark.parametrize("domain", ["reals", "ball", "box(low=0, high=inf)"])
@pytest.mark.parametrize("penalty", [{"l2": 1e-3}, {"l1": 1e-3, "intercept": True}])
def test_wide_and_sparse(domain, penalty):
    rng = np.random.default_rng(0)
    rows = sparse.random(600, 3000, 0.01, random_state=0, format="csr")
    found = ou.solve(
        Logistic(rows, np.sign(rows @ rng.normal(size=3000) + 0.01), **penalty),
        domain,
        tolerance=1e-7,
    )
    assert found.gap <= 1e-7
    assert ("l1" in penalty) <= (np.count_nonzero(found.x) < 1500)


def test_honest_endings(cli, caplog):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(50, 2)) * [1, 100]
    np.savetxt("t.csv", np.column_stack([rows, rows @ [8, 3] + rng.normal(size=50)]), delimiter=",")
    words = "solve", "--problem", "least_squares('t.csv')"
    assert "The domain binds: ‖x‖₂ is at the radius 1" in cli(*words).out
    assert "the default domain binds" in caplog.text
    assert "2 of 2 coordinates at the upper limit 1" in cli(*words, "--domain", "box(low=0)").out
    assert "binds" not in cli(*words, "--domain", "reals").out
    missed = cli(
        *words,
        "--domain",
        "reals",
        "--method",
        "umd",
        "--tolerance",
        1e-9,
        "--iterations",
        9,
        "--out",
        "out",
    )
    assert "tolerance missed" in missed.out
    assert "more iterations" in missed.err
    assert "is not solved" in Path("out/report.html").read_text()
    (axes,) = ou.load("out")[0].plot().axes
    assert axes.get_ylabel() == "norm of the gradient"
    assert axes.lines[0].get_ydata().min() > 1
    with pytest.warns(ou.ConvergenceWarning, match="missed its tolerance"):
        assert not ou.solve(LeastAbsolute("t.csv"), "reals", iterations=2).success
    ou.solve(LeastSquares("t.csv"), "ball", "auto(regularizer=elastic_net)", tolerance=1e9)
    assert "l1=" in caplog.text


def test_an_open_box_is_for_solvers_only():
    assert ou.Box(low=0, high=np.inf).project([-1, 9]).tolist() == [0, 9]
    for refused in (
        lambda: ou.simulate("gaussian", "ogd", domain="box(low=-inf)"),
        lambda: ou.Live("ogd", "box(2, high=inf)"),
    ):
        with pytest.raises(ou.InputError, match="solvers only"):
            refused()
    with pytest.raises(ou.InputError, match="low"):
        ou.Box(low=np.inf)


@pytest.mark.parametrize("n", [1, 2, 40])
def test_no_minimum_is_called_divergence(n):
    with pytest.warns(ou.ConvergenceWarning, match="may have no minimum"):
        assert ou.solve(lambda x: (x.sum(), np.ones(n)), ou.Reals(n)).stop == "diverged"
