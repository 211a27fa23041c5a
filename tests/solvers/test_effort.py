"""`auto` proves its answer in few evaluations. A wrong guess inside it shows here, as more work.

The budgets are 15 to 35% above the counts, which vary a little with the BLAS library.
"""

import numpy as np
import pytest

import onlineumd as ou
from onlineumd.problems import Hinge, LeastAbsolute, LeastSquares, Logistic

SEEDS = range(3)
EUCLIDEAN = "auto(regularizer=euclidean)"


def table(seed, rows=120, columns=8):
    rng = np.random.default_rng(seed)
    features = rng.normal(size=(rows, columns)) + rng.normal(size=(rows, 1))
    return features, features @ rng.normal(size=columns) / columns**0.5 + rng.normal(size=rows)


def labelled(seed, **sizes):
    features, targets = table(seed, **sizes)
    return features, np.sign(targets)


def wide(seed):
    return labelled(seed, rows=300, columns=90)


def own_squares(seed):
    """A value and a gradient, and nothing else that the solver could use."""
    features, targets = table(seed)

    def objective(x):
        errors = features @ x - targets
        return (errors**2).mean(), 2 * features.T @ errors / len(errors)

    return objective


@pytest.mark.parametrize(
    ("problem", "domain", "method", "budget"),
    [
        (lambda seed: LeastSquares(*table(seed)), "ball", "auto", 8),
        (lambda seed: LeastSquares(*table(seed), l1=0.2), "reals", "auto", 8),
        (lambda seed: LeastSquares(*table(seed)), "l1_ball(radius=0.5)", "auto", 16),
        (lambda seed: LeastSquares(*table(seed)), "simplex", "auto(regularizer=entropy)", 165),
        (lambda seed: Logistic(*labelled(seed), l2=0.01), "reals", "auto", 20),
        (lambda seed: Logistic(*labelled(seed)), "ball(radius=0.5)", "auto", 17),
        (lambda seed: Logistic(*labelled(seed)), "ball(radius=0.5)", EUCLIDEAN, 52),
        (lambda seed: Logistic(*wide(seed), l2=0.01), "reals", "auto", 95),
        (lambda seed: Logistic(*wide(seed), l1=0.02), "reals", "auto", 82),
        (lambda seed: Logistic(*wide(seed)), "simplex", "auto", 46),
        (lambda seed: LeastAbsolute(*table(seed)), "ball(radius=3)", "auto", 890),
        (lambda seed: Hinge(*labelled(seed), l2=0.01), "reals", "auto", 790),
        (own_squares, "ball(8, radius=0.5)", "auto", 46),
    ],
)
def test_three_tables_are_solved_within_a_budget(problem, domain, method, budget):
    solutions = [ou.solve(problem(seed), domain, method) for seed in SEEDS]
    assert [solution.stop for solution in solutions] == ["tolerance"] * 3
    assert sum(solution.nfev for solution in solutions) <= budget


@pytest.mark.filterwarnings("ignore::onlineumd.ConvergenceWarning")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    "problem",
    [lambda seed: LeastAbsolute(*table(seed)), lambda seed: LeastSquares(*table(seed), l1=0.2)],
)
def test_subgradients_come_close_to_the_proven_minimum(problem, seed):
    """A thousand plain subgradient steps promise an error of some hundredths."""
    exact = ou.solve(problem(seed), "ball(radius=2)")
    assert exact.gap < 1e-8
    assert ou.solve(problem(seed), "ball(radius=2)", EUCLIDEAN).fun < exact.fun + 2e-4
