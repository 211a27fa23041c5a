import numpy as np
import pytest
from helpers import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, sparse
from scipy.optimize import minimize

import onlineumd as ou
from onlineumd.methods import APDD, AUMD, IPDD, UMD, Auto, QuasiMonotone
from onlineumd.problems import Function, Hinge, LeastAbsolute, LeastSquares, Logistic, Quadratic

GEOMETRIES = [
    ("euclidean", "ball"),
    ("euclidean", "simplex"),
    ("entropy", "simplex"),
    ("tsallis", "simplex"),
]
geometries = pytest.mark.parametrize(
    ("regularizer", "domain"), [*GEOMETRIES, ("elastic_net", "ball")]
)
seeds, rules = st.integers(0, 10**6), st.sampled_from([0, 0.3, 1])


pytestmark = pytest.mark.filterwarnings("ignore::onlineumd.ConvergenceWarning")


def sample(seed, rows=12, columns=4):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(rows, columns)), 2 * rng.normal(size=rows)


def optimum(kind, a, b, domain):
    """The value at a feasible point from SLSQP, which is at least f* and within 1e-7 of it."""
    m, n = a.shape
    inside = (
        {"type": "ineq", "fun": lambda z: 1 - z[:n] @ z[:n]}
        if domain == "ball"
        else {"type": "eq", "fun": lambda z: z[:n].sum() - 1}
    )
    loss = {
        LeastSquares: lambda x: np.mean((a @ x - b) ** 2),
        LeastAbsolute: lambda x: np.mean(np.abs(a @ x - b)),
    }[kind]
    start, objective, constraints = np.full(n, 1 / n), loss, [inside]
    if kind is LeastAbsolute:
        start, objective = np.append(start, np.full(m, 20.0)), lambda z: z[n:].mean()
        constraints += [
            {"type": "ineq", "fun": lambda z, s=s: z[n:] - s * (a @ z[:n] - b)} for s in (1, -1)
        ]
    bounds = [(None if domain == "ball" else 0, None)] * n + [(None, None)] * (len(start) - n)
    found = optimize.minimize(
        objective, start, method="SLSQP", bounds=bounds, constraints=constraints, tol=1e-13
    )
    return loss(
        reference.project("euclidean", found.x[:n], ou.Ball() if domain == "ball" else ou.Simplex())
    )


def assert_certified(solution, best):
    errors = solution.trace["value"] - best
    assert (errors >= -1e-6).all()
    assert (errors <= solution.trace["gap"] + 1e-13).all()
    assert (errors <= solution.trace["bound"] + 1e-13).all()


@geometries
@settings(max_examples=8)
@given(seed=seeds, rule=rules, step=st.sampled_from(["tuned", "anytime", 0.05, 3]))
def test_both_subgradient_propositions(regularizer, domain, seed, rule, step):
    a, b = sample(seed)
    best, options = optimum(LeastAbsolute, a, b, domain), {"regularizer": regularizer}
    rule *= regularizer != "elastic_net"
    for method in (
        UMD(rule, step, "average", **options),
        UMD(rule, step, "best", **options),
        QuasiMonotone(rule, step, **options),
    ):
        solution = ou.solve(LeastAbsolute(a, b), domain, method, iterations=60)
        assert_certified(solution, best)
        assert (solution.nit, solution.stop, solution.success) == (60, "iterations", False)
        if (regularizer, domain, step) == ("euclidean", "ball", "tuned"):  # ΩM/√T, with Ω = 1
            assert solution.bound <= np.linalg.norm(a, axis=1).mean() / np.sqrt(60) + 1e-12


@geometries
@settings(max_examples=8)
@given(seed=seeds, rule=rules)
def test_the_smooth_and_the_accelerated_theorem(regularizer, domain, seed, rule):
    a, b = sample(seed)
    best, options = optimum(LeastSquares, a, b, domain), {"regularizer": regularizer}
    rule *= regularizer != "elastic_net"
    problem = LeastSquares(a, b)
    methods = [UMD(rule, **options), AUMD(rule, **options), UMD(rule, "backtracking", **options)]
    solutions = [ou.solve(problem, domain, method, iterations=60) for method in methods]
    solutions.append(
        ou.solve(problem.evaluate, f"{domain}(4)", AUMD(rule, **options), iterations=60)
    )
    for solution in solutions:
        assert_certified(solution, best)
    if (regularizer, domain) == ("euclidean", "ball"):
        smoothness = 2 * np.linalg.norm(a, 2) ** 2 / len(a)
        assert [each.bound for each in solutions[:2]] == pytest.approx(
            [smoothness / 120, 2 * smoothness / 61**2]
        )


@geometries
@settings(max_examples=5)
@given(seed=seeds)
def test_auto_and_its_gap(regularizer, domain, seed):
    a, b = sample(seed)
    # With no mirror map, kinks leave only subgradient steps, whose error falls as 1/√T.
    at_kinks = 1000**-0.5 if regularizer == "elastic_net" else 1e-2
    for kind, accuracy in ((LeastSquares, 1e-5), (LeastAbsolute, at_kinks)):
        solution = ou.solve(kind(a, b), domain, Auto(regularizer=regularizer), tolerance=1e-9)
        error = solution.fun - optimum(kind, a, b, domain)
        assert error <= min(solution.gap + 1e-13, accuracy)
        assert solution.success == (solution.gap <= 1e-9)
        if (kind, regularizer) == (LeastSquares, "euclidean"):
            assert solution.success


def test_aumd_follows_the_papers_recursion():
    a, b = sample(0)
    problem, smoothness = LeastSquares(a, b), 2 * np.linalg.norm(a, 2) ** 2 / len(a)
    x = z = theta = np.zeros(4)
    step = 1 / smoothness
    for _ in range(15):
        share = 1 / (smoothness * step)
        theta = theta - step * 2 * a.T @ (a @ ((1 - share) * z + share * x) - b) / len(a)
        x = theta / max(1, np.linalg.norm(theta))
        z = (1 - share) * z + share * x
        step = (1 + np.sqrt(1 + (2 * smoothness * step) ** 2)) / (2 * smoothness)
    assert_allclose(ou.solve(problem, "ball", AUMD("da"), iterations=15).x, z, atol=1e-12)


@pytest.mark.parametrize(
    "method", [UMD("md", 50), APDD(3, 2, 50), IPDD(0.5, 50), AUMD(smoothness=0.01)], ids=repr
)
def test_no_bound_when_its_condition_fails(method):
    solution = ou.solve(Quadratic(np.diag([1, 5.0]), [0.1, 0.2]), "ball", method, iterations=30)
    assert (solution.bound, solution.success) == (None, False)


@pytest.mark.parametrize("method", [APDD(), APDD(1), APDD(4, 3), IPDD()], ids=repr)
@pytest.mark.parametrize(("regularizer", "domain"), GEOMETRIES)
def test_primal_dual_methods_with_a_safe_step(method, regularizer, domain):
    a, b = sample(1)
    method.regularizer = regularizer
    assert_certified(
        ou.solve(LeastSquares(a, b), domain, method, iterations=80),
        optimum(LeastSquares, a, b, domain),
    )


@pytest.mark.parametrize("rows", [6, 60])
@pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.coo_matrix])
def test_losses_gradients_and_constants(rows, form):
    a, b = sample(0, rows)
    x = np.array([0.3, -0.2, 0.5, 0.1])
    signs = np.sign(b)
    top = np.linalg.norm(2 * a, 2) ** 2 / rows
    for problem, value, smoothness in [
        (LeastSquares(form(a), b, 2), np.mean((2 * a @ x - b) ** 2), 2 * top),
        (LeastAbsolute(form(a), b, 2), np.mean(np.abs(2 * a @ x - b)), None),
        (Logistic(form(a), b > 0, 2), np.mean(np.logaddexp(0, -2 * signs * (a @ x))), top / 4),
        (Hinge(form(a), signs, 2), np.mean(np.maximum(0, 1 - 2 * signs * (a @ x))), None),
        (Quadratic(form(a.T @ a), x), x @ a.T @ a @ x / 2 + x @ x, top * rows / 4),
    ]:
        assert problem.evaluate(x)[0] == pytest.approx(value, rel=1e-13)
        numeric = optimize.approx_fprime(x, lambda x, problem=problem: problem.evaluate(x)[0])
        assert_allclose(problem.evaluate(x)[1], numeric, atol=1e-5)
        assert problem._smoothness(2) == (smoothness and pytest.approx(smoothness))
        assert ou.solve(problem, "simplex", "umd", iterations=5).bound > 0


def test_logistic_at_large_margins():
    problem = Logistic([[1.0]], [1])
    assert problem.evaluate(np.array([-1e6])) == (1e6, -1)
    assert problem.evaluate(np.array([50.0]))[0] == pytest.approx(np.exp(-50), rel=1e-14, abs=0)


@pytest.mark.parametrize(
    "method", ["auto", "umd", "umd(step=9)", "aumd", "apdd(2, 3)", "ipdd(step=9)", "quasi_monotone"]
)
def test_each_point_is_evaluated_once(method):
    problem, seen = LeastSquares(*sample(0)), []
    solution = ou.solve(
        lambda x: seen.append(tuple(x)) or problem.evaluate(x), ou.Ball(4), method, iterations=50
    )
    assert solution.nfev == len(seen) == len(set(seen))


def test_stops():
    problem = LeastSquares(*sample(0))
    tight = ou.solve(problem, method="umd", tolerance=1e-6)
    assert tight.success
    assert tight.trace["gap"][-1] <= 1e-6 < tight.trace["gap"][-2]
    wild = ou.solve(problem, "reals", "umd(step=100)")
    assert (wild.stop, wild.success, wild.gap, wild.bound) == ("diverged", False, None, None)
    assert wild.fun <= problem.evaluate(np.zeros(4))[0]
    free = ou.solve(problem, "reals")
    assert free.stop == "gradient"
    assert_allclose(free.x, np.linalg.lstsq(*sample(0))[0], atol=1e-8)

    def callback(intermediate_result):
        if intermediate_result.nit == 3:
            raise StopIteration

    assert ou.solve(problem, method="umd", callback=callback).nit == 3
    assert ou.solve(problem, callback=lambda x: len(x) == 4).stop == "callback"


@pytest.mark.parametrize(
    ("bad", "message"),
    [((np.nan, [0, 0]), "finite"), ((0.0, [1, 2, 3]), "vector of 2"), (1.0, "gradient")],
)
def test_a_failing_objective_keeps_the_best_point(bad, message):
    def objective(x):
        return bad if x[0] > 0.25 else (-x[0], np.array([-1.0, 0]))

    with pytest.raises(ou.InputError, match=f"iteration 3: .*{message}") as caught:
        ou.solve(objective, ou.Ball(2), UMD(step=0.1))
    assert_allclose(caught.value.solution.x, [0.2, 0])
    assert not caught.value.solution.success


@pytest.mark.parametrize("method", ["auto", "umd(step=50)"])
@pytest.mark.parametrize(("sign", "factor"), [(1, -2), (1, 0.01), (-1, -2)])
def test_a_gap_that_the_run_disproves_is_never_reported(sign, factor, method):
    def objective(x):
        return sign * (x - 0.3) @ (x - 0.3), factor * (x - 0.3)

    with pytest.raises(ou.InputError, match="not convex, or its gradient is wrong") as caught:
        ou.solve(objective, ou.Ball(2), method, iterations=50)
    assert (caught.value.solution.gap, caught.value.solution.success) == (None, False)


def test_single_precision_is_not_taken_for_a_mistake():
    def objective(x):
        x = (x - 0.3).astype(np.float32)
        return np.cosh(x).sum() - 2, np.sinh(x)

    for start in ([0, 0], [0.3001, 0.2999]):
        assert ou.solve(objective, ou.Ball(2), UMD(step=0.3), start=start).fun < 1e-6

    # At the minimum, a value that rounds up by 1e-7 stands above one nearby that rounded down.
    def rounded(x):
        return x @ x + 1e-7 * (x @ x < 1e-20), 2 * x

    solution = ou.solve(rounded, ou.Ball(2), UMD(step=0.5), start=[1e-5, 0], iterations=3)
    assert solution.x.tolist() == [0, 0]


@pytest.mark.parametrize(
    "method", [Auto(), UMD(), AUMD(), APDD(step=0.1), IPDD(step=0.1)], ids=repr
)
def test_as_a_method_of_scipy_minimize(method):
    a, b = sample(3)

    def objective(x, scale):
        return scale * np.mean((a @ x - b) ** 2), scale * 2 * a.T @ (a @ x - b) / len(a)

    def run(**options):
        return optimize.minimize(
            objective, np.ones(4), (0.5,), method, jac=True, tol=1e-9, **options
        )

    assert isinstance(run(), optimize.OptimizeResult)
    assert_allclose(run(bounds=[(0, None)] * 4).x, optimize.nnls(a, b)[0], atol=1e-5)
    assert_allclose(
        run(bounds=optimize.Bounds(-0.1, 0.3)).x,
        optimize.lsq_linear(a, b, (-0.1, 0.3), "bvls").x,
        atol=1e-4,
    )
    assert run(options={"domain": "ball"}).fun == pytest.approx(
        optimum(LeastSquares, a, b, "ball") / 2
    )


def test_online_agents_play_an_offline_problem():
    a, b = sample(0)
    result = ou.simulate(LeastSquares(a, b), ["ogd", "ogd(rule=da)"], horizon=300)
    assert (result.violations, result.replicates) == (0, 1)
    assert result.summary()["comparator"]["loss"] == pytest.approx(
        300 * optimum(LeastSquares, a, b, "ball")
    )


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Logistic([[1], [2]], [1, 2]), "row 2.*labels"),
        (lambda: LeastSquares([[1], [2]], [1, 2, 3]), "2 rows"),
        (lambda: Quadratic([[1, 0], [0, -1]]), "not convex"),
        (lambda: ou.solve(Function(sum, abs)), "dimension"),
        (lambda: ou.solve(Quadratic([[1]]), method="ipd"), "Did you mean 'ipdd'"),
        (lambda: ou.solve(Quadratic([[1]]), method="ipdd(regularizer=elastic_net)"), "mirror"),
        (lambda: optimize.minimize(abs, [0, 1, 2], method=Auto()), "a number or"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(ou.InputError, match=message):
        attempt()


def test_scipys_calling_convention():
    options = {"jac": lambda x: 2 * (x - 2), "method": ou.methods.Auto()}
    bounds = zip([0, 0], [1, 3], strict=True)
    assert minimize(
        lambda x: (x - 2) @ (x - 2), [0, 0], bounds=bounds, **options
    ).x == pytest.approx([1, 2])
    assert ou.methods.Auto()(lambda x: x @ x, [1.0], jac=lambda x: 2 * x, workers=None).success
