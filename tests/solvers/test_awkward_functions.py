"""Functions that are not finite everywhere, have no gradient, have kinks, or have no minimiser."""

import warnings

import numpy as np
import pytest
from helpers import own_domains
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import linprog, minimize
from scipy.special import logsumexp, softmax

import onlineumd as ou
from onlineumd.solvers.differences import differences

RNG = np.random.default_rng(0)
COSTS = np.array([1.0, 4, 9, 30])
ROWS = RNG.uniform(0, 1, (60, 4))
COUNTS = RNG.poisson(ROWS @ [3, 0, 1, 5])
ORTHANT = ou.Box(4, low=0, high=np.inf)


def entropy(x):
    return x @ np.log(x) + COSTS @ x / 3, np.log(x) + 1 + COSTS / 3


def barrier(x):
    return COSTS @ x - np.log(x).sum(), COSTS - 1 / x


def poisson(x):
    return (ROWS @ x - COUNTS * np.log(ROWS @ x)).sum(), ROWS.T @ (1 - COUNTS / (ROWS @ x))


def test_entropy_on_the_simplex():
    solution = ou.solve(entropy, ou.Simplex(4))
    assert solution.success
    assert solution.fun == pytest.approx(-logsumexp(-COSTS / 3), abs=1e-9)
    assert_allclose(solution.x, softmax(-COSTS / 3), rtol=1e-5)


@pytest.mark.parametrize(
    ("method", "error"),
    [
        *((method, 1e-9) for method in ("auto", "auto(regularizer=euclidean)")),
        *((method, 1e-2) for method in ("umd", "aumd")),  # The condition number is 900.
        *((method, 0.3) for method in ("umd(output=best)", "quasi_monotone")),
        *(
            (method, 10) for method in ("apdd", "ipdd")
        ),  # It starts at 33, and their step is constant.
    ],
)
def test_a_log_barrier_under_every_method_that_chooses_its_steps(method, error):
    with warnings.catch_warnings(action="ignore", category=ou.ConvergenceWarning):
        solution = ou.solve(barrier, ou.Reals(4), method)
    assert -1e-12 < solution.trace["value"].min() - (4 + np.log(COSTS).sum()) < error


@pytest.mark.parametrize("has_gradient", [True, False])
def test_a_poisson_likelihood(has_gradient):
    options = {"ftol": 0, "gtol": 1e-10}
    best = minimize(poisson, np.ones(4), jac=True, bounds=[(0, None)] * 4, options=options)
    solution = ou.solve(poisson if has_gradient else lambda x: poisson(x)[0], ORTHANT)
    assert solution.success
    assert_allclose(solution.x, best.x, atol=1e-5)


def test_a_start_that_is_not_finite_is_named():
    with pytest.raises(ou.InputError, match="not finite at the start"):
        ou.solve(barrier, start=[1, 1, -1, 1])
    with pytest.raises(ou.InputError, match="give a start="):
        ou.solve(lambda x: barrier(x - 5), ou.Reals(4))


def test_a_run_that_ends_against_the_edge_of_the_function_says_so():
    with pytest.warns(ou.ConvergenceWarning, match="inf or NaN"):
        ou.solve(lambda x: ((x**1.5 + x).sum(), 1.5 * x**0.5 + 1), None, "umd", start=[1, 2])


@pytest.mark.parametrize("domain", ["ball(4)", "simplex(4)", "l1_ball(4)", "reals(4)"])
def test_without_a_gradient_it_finds_the_minimum_and_proves_nothing(domain, caplog):
    calls = []
    solution = ou.solve(lambda x: calls.append(x) or np.mean((ROWS @ x - COUNTS) ** 2), domain)
    best = ou.solve(ou.problems.LeastSquares(ROWS, COUNTS), domain)
    assert solution.fun == pytest.approx(best.fun, abs=2e-9)
    assert (solution.stop, solution.gap, solution.nfev) == ("gradient", None, len(calls))
    assert caplog.text.count("finite differences") == 1
    assert "finite differences" in solution.summary()["notes"][0]


def test_nor_does_it_claim_the_papers_bound_and_scipy_may_leave_the_gradient_out():
    assert ou.solve(lambda x: x @ x + x[0], "ball(2)", "umd", iterations=5).bound is None
    found = minimize(lambda x: barrier(x)[0], np.ones(4), method=ou.methods.Auto())
    assert_allclose(found.x, 1 / COSTS, rtol=1e-5)


def test_differences_keep_within_the_limits_and_near_a_singular_one():
    low, high, seen = np.array([0, 0, 0, 2.0, 0]), np.array([1, 1, 1, 2.0, 1e-3]), []

    def value(x):
        seen.append(x)
        return np.exp(x[:2]).sum() + np.log(x[2]) + x[3] + np.sin(1000 * x[4])

    x = np.array([0, 1, 1e-6, 2, 5e-4])
    found = differences(value, x, value(x), (low, high))
    assert_allclose(found, [1, np.e, 1e6, 0, 1000 * np.cos(0.5)], rtol=1e-4)
    assert ((low <= seen) & (seen <= high)).all()


@pytest.mark.parametrize("domain", ["ball(4, radius=2)", "reals(4)"])
def test_umd_turns_to_subgradients_at_a_kink(domain):
    def tilted(x):  # Backtracking is stuck as soon as the two coordinates meet.
        side = 10 * np.sign(x[0] - x[1] - 0.01)
        return side * (x[0] - x[1] - 0.01) + np.abs(x - 0.5).sum(), np.sign(
            x - 0.5
        ) + side * np.array([1, -1, 0, 0])

    with pytest.warns(ou.ConvergenceWarning, match="kink.*went on as the subgradient method"):
        solution = ou.solve(tilted, domain, "umd", iterations=4000)
    assert solution.fun - 0.01 < min(0.3, solution.bound or 1)
    for method in ("umd(step=backtracking)", "umd(output=last)", "aumd"):
        with pytest.warns(ou.ConvergenceWarning, match=r"kink.*Use umd\(output=average\)"):
            assert ou.solve(tilted, domain, method, iterations=100).fun > 1


@pytest.mark.parametrize("method", ["umd", "aumd"])
def test_a_steep_smooth_function_is_no_kink(method):
    weights = np.array([1e-3, 1, 1e7])

    def steep(x):
        return weights @ np.cosh(x - [1, 1, 1e-9]), weights * np.sinh(x - [1, 1, 1e-9])

    assert ou.solve(steep, "ball(3)", method, iterations=200).warning is None


def fit(rows, labels, domain="reals", **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        solution = ou.solve(ou.problems.Logistic(rows, labels, intercept=True, **options), domain)
    assert len(caught) == (not solution.success)
    return solution


def test_labels_that_a_column_separates_on_some_rows(cli):
    flag, labels = np.arange(60) % 6 == 0, (RNG.random(60) < 0.4) | (np.arange(60) % 6 == 0)
    rows = np.column_stack([ROWS[:, 0], flag])
    np.savetxt("t.csv", np.c_[rows, labels], delimiter=",", header="z,flag,y", comments="")
    problem = 'logistic("t.csv", intercept=true)'
    run = cli("solve", "--problem", problem, "--domain", "reals", "--json")
    (found,) = run.json["methods"]
    assert (found["success"], found["stop"]) == (False, "no minimiser")
    assert "flag separates the labels" in run.err
    assert "column 2 separates" in fit(sparse.csr_matrix(rows), labels).warning
    assert not fit(rows, labels, ou.Box(low=-5, high=np.inf)).success
    assert fit(rows, labels, ou.Box(low=-np.inf, high=50)).success
    assert fit(rows, labels, l2=1e-3).success
    assert fit(rows, labels, "ball(radius=50)").success


def test_labels_that_several_columns_separate_and_those_that_none_does():
    labels = ROWS[:, 0] > ROWS[:, 1]
    assert "column 1, column 2" in fit(ROWS[:, :2], labels).warning
    assert "intercept separates" in fit(ROWS, np.ones(60), l2=1).warning
    labels[np.argsort(np.abs(ROWS[:, 0] - ROWS[:, 1]))[[4, 5, 6]]] ^= True
    doubled = fit(ROWS[:, [0, 0, 1]], labels)  # Many rows are sure, and a direction is flat.
    assert doubled.success


@pytest.mark.parametrize("domain", [ou.L1Ball(12), own_domains.Chain()], ids=repr)
def test_on_a_polytope_bad_scaling_costs_no_accuracy(domain):
    rows = RNG.normal(size=(80, 12)) * np.logspace(-3, 3, 12)
    targets = rows @ np.logspace(3, -3, 12) + RNG.normal(size=80)
    corners = np.vstack(
        [np.eye(12), -np.eye(12)] if domain._is_built_in else [np.tri(13, 12, -1)[:, ::-1]]
    )
    mixed = ou.solve(ou.problems.LeastSquares(rows @ corners.T, targets), "simplex")
    solution = ou.solve(ou.problems.LeastSquares(rows, targets), domain)
    assert solution.success
    assert solution.fun == pytest.approx(mixed.fun, abs=2e-9)


def test_a_lasso_and_absolute_errors_on_the_l1_ball():
    eye, free = np.eye(60), np.zeros(60)
    conditions = np.block([[ROWS, -ROWS, -eye], [-ROWS, ROWS, -eye], [np.ones(8), free]])
    for l1 in (0, 0.3):
        costs = np.r_[np.full(8, l1), np.full(60, 1 / 60)]
        best = linprog(costs, conditions, np.r_[COUNTS, -COUNTS, 6])
        solution = ou.solve(ou.problems.LeastAbsolute(ROWS, COUNTS, l1=l1), "l1_ball(radius=6)")
        assert solution.fun == pytest.approx(best.fun, abs=1e-7)


@pytest.mark.parametrize("domain", ["reals(2)", "box(2, low=0, high=9)"])
@pytest.mark.parametrize("rounded", [lambda v: 1e12 + v, lambda v: np.float32(1e4 + v)])
@pytest.mark.filterwarnings("ignore::onlineumd.ConvergenceWarning")
def test_a_change_that_rounding_hides_is_no_stationary_point(rounded, domain):
    solution = ou.solve(lambda x: rounded(((x - 3) ** 2).sum()), domain)
    assert_allclose(solution.x, 3, atol=0.3)


def test_an_ordinary_fit_with_some_sure_rows_needs_no_linear_programme(monkeypatch):
    monkeypatch.setattr("scipy.optimize.linprog", pytest.fail)
    rows = np.r_[np.linspace(-1, 1, 40), 60, -60][:, np.newaxis]
    assert fit(rows, rows[:, 0] + np.sin(np.arange(42)) > 0).success


def test_differences_come_closer_where_the_function_itself_ends():
    x, ends = np.array([2e-6]), (np.array([-np.inf]), np.array([np.inf]))
    with np.errstate(invalid="ignore"):
        assert differences(lambda z: np.log(z[0]), x, np.log(x[0]), ends) == pytest.approx(
            5e5, 1e-3
        )


def test_a_kink_is_noticed_without_a_gradient_too():
    with pytest.warns(ou.ConvergenceWarning, match="kink"):
        ou.solve(
            lambda x: 10 * abs(x[0] - x[1] - 0.1) + x[1], None, "umd", start=[5, 5], iterations=200
        )


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_separation_is_found_in_any_units(unit):
    flag = np.arange(60) % 6 == 0
    rows = np.column_stack([ROWS[:, 0], unit * flag])
    assert "column 2 separates" in fit(rows, (COUNTS % 2 == 0) | flag).warning


def test_umd_says_nothing_of_kinks_where_it_met_none():
    with warnings.catch_warnings(action="error"):
        solution = ou.solve(lambda x: (x @ x, 2 * x), "box(2, low=1, high=2)", "umd", iterations=30)
    assert solution.warning is None
