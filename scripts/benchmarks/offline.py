"""The default solver against jaxopt and SciPy, and the table reader against pandas."""

import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas
from scipy import optimize, sparse, special

import onlineumd as ou
from benchmarks.timing import Bench, installed, missing, row

ACCURACY = 1e-8


def _jaxopt(
    rows: Any, labels: Any, best: float, smoothness: float
) -> tuple[Callable[[], Any], int]:
    """Accelerated projected gradient, told in advance how many iterations reach the accuracy.

    It gets the better of its line search and the step 1/L, and need not certify anything.
    """
    import jax

    jax.config.update("jax_enable_x64", True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import jaxopt

    data, start = jax.numpy.asarray(rows * labels[:, np.newaxis]), jax.numpy.zeros(rows.shape[1])

    def loss(x: Any, data: Any) -> Any:
        return jax.nn.softplus(-(data @ x)).mean()

    def tuned(step: float) -> tuple[Callable[[], Any], int]:
        make = partial(
            jaxopt.ProjectedGradient,
            loss,
            jaxopt.projection.projection_l2_ball,
            stepsize=step,
            tol=0,
        )
        method, value = make(), jax.jit(loss)
        x, state, count = start, method.init_state(start, 1.0, data), 0
        update = jax.jit(method.update)
        while value(x, data) - best > ACCURACY and count < 20_000:
            (x, state), count = update(x, state, 1.0, data), count + 1
        run = jax.jit(lambda data: make(maxiter=count).run(start, 1.0, data).params)
        return lambda: np.asarray(run(data)), count

    forms = [tuned(0.0), tuned(1 / smoothness)]
    seconds, _ = Bench(1, 1, None).race(*(run for run, _ in forms))
    return forms[int(np.argmin(seconds))]


def solver(bench: Bench) -> Iterator[str]:
    if not installed("jaxopt"):
        yield missing("jaxopt")
        return
    if bench.data:
        rows = 0.001 * np.loadtxt(bench.data / "madelon/madelon_train.data")
        labels = np.loadtxt(bench.data / "madelon/madelon_train.labels")
    else:
        rng = np.random.default_rng(0)
        rows, labels = rng.normal(0.49, 0.03, (2000, 500)), rng.choice([-1.0, 1.0], 2000)
    problem = ou.problems.Logistic(rows, labels)
    best = ou.solve(problem, "ball", tolerance=1e-13).fun
    peer, iterations = _jaxopt(rows, labels, best, np.linalg.norm(rows, 2) ** 2 / len(rows) / 4)
    (mine, theirs), (solution, x) = bench.race(
        partial(ou.solve, problem, "ball", tolerance=ACCURACY), peer
    )
    assert solution.success
    assert problem.evaluate(x)[0] - best < 1.01 * ACCURACY
    detail = (
        f"{mine * 1e3:.1f} ms ({solution.nfev} calls) and {theirs * 1e3:.0f} ms ({iterations}"
        " iterations)"
    )
    name = "Madelon" if bench.data else "a synthetic table"
    yield row(f"`auto` to 1e-8 on {name}: against jaxopt", theirs / mine, detail, least=30)


def _everyday(bench: Bench) -> Iterator[tuple[str, Any, Any, float]]:
    """Titles, rows, targets, and l2; with no l2 it is least squares."""
    from sklearn import datasets

    rng = np.random.default_rng(0)
    yield (
        "Unscaled least squares (diabetes)",
        *datasets.load_diabetes(return_X_y=True, scaled=False),
        0,
    )
    rows, labels = datasets.load_breast_cancer(return_X_y=True)
    yield "Ridge logistic, unscaled (breast cancer)", rows, 2.0 * labels - 1, 1e-3
    rows = rng.normal(size=(5000, 200))
    yield (
        "Ridge logistic, 5,000 × 200",
        rows,
        np.sign(rows[:, :9].sum(axis=1) + rng.logistic(size=5000)),
        1e-3,
    )
    rows = sparse.random(bench.rounds(20_000), 10**5, 5e-4, "csr", random_state=rng)
    noisy = rows @ rng.normal(size=10**5) + rng.logistic(size=rows.shape[0])
    yield "Sparse ridge logistic, 10⁵ features", rows, np.sign(noisy), 1e-5


def _lbfgsb(rows: Any, targets: Any, l2: float, enough: float) -> Any:
    """It is told the value at which to stop. Like ours, it fits an intercept with no penalty."""

    def objective(z: Any) -> tuple[float, Any]:
        x, made = z[:-1], rows @ z[:-1] + z[-1]
        losses = np.logaddexp(0, -targets * made) if l2 else (made - targets) ** 2
        slopes = -targets * special.expit(-targets * made) if l2 else 2 * (made - targets)
        gradient = np.append(rows.T @ slopes / len(made) + 2 * l2 * x, slopes.mean())
        return losses.mean() + l2 * x @ x, gradient

    def stop(intermediate_result: Any) -> None:
        if intermediate_result.fun <= enough:
            raise StopIteration

    options = {"ftol": 0, "gtol": 0, "maxiter": 10**5, "maxfun": 10**5}
    start = np.zeros(rows.shape[1] + 1)
    return optimize.minimize(
        objective, start, jac=True, method="L-BFGS-B", callback=stop, options=options
    )


def against_scipy(bench: Bench) -> Iterator[str]:
    if not installed("sklearn"):
        yield missing("scikit-learn")
        return
    for title, rows, targets, l2 in _everyday(bench):
        fit = ou.problems.Logistic if l2 else ou.problems.LeastSquares
        problem = fit(rows, targets, l2=l2, intercept=True)
        best = ou.solve(problem, "reals").fun
        runs = (
            partial(ou.solve, problem, "reals", tolerance=ACCURACY * best if l2 else None),
            partial(_lbfgsb, rows, targets, l2, best * (1 + ACCURACY)),
        )
        (mine, theirs), (solution, peer) = bench.race(*runs)
        assert solution.success
        detail = (
            f"{mine * 1e3:.1f} ms ({solution.nfev} calls) and {theirs * 1e3:.1f} ms ({peer.nfev})"
        )
        yield row(f"{title}: against L-BFGS-B", theirs / mine, detail, least=1 / 2)


def reader(bench: Bench) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "blogData_train.csv")
        if bench.data:
            with zipfile.ZipFile(bench.data / "blogfeedback/BlogFeedback.zip") as archive:
                archive.extract(path.name, folder)
        else:
            counts = np.random.default_rng(0).poisson(0.5, (bench.rounds(52397), 281))
            np.savetxt(path, counts, "%.1f", ",")
        runs = partial(ou.read_table, path), partial(pandas.read_csv, path, header=None)
        (mine, theirs), (table, frame) = bench.race(*runs)
    assert np.allclose(table.values, frame, rtol=1e-14, atol=0)
    name = "BlogFeedback" if bench.data else "a synthetic table"
    yield row(
        f"Reading {name}: against `pandas.read_csv`",
        theirs / mine,
        f"{mine:.2f} s and {theirs:.2f} s",
        least=1 / 2,
    )
