"""The sentences and tables of simulations, sweeps and solutions, against their own numbers."""

import dataclasses
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import onlineumd as ou
from onlineumd.results.records.bound_tests import BoundTest
from onlineumd.results.records.verdict import Verdict
from onlineumd.results.run import tables as run_tables
from onlineumd.results.run import verdicts
from onlineumd.solvers import report as solve


@pytest.mark.parametrize(("count", "pairs"), [(5, 10), (6, 5)])
def test_beyond_ten_pairs_only_those_with_the_first_agent_are_listed(count, pairs):
    agents = [ou.Hedge(step=k + 1, name=f"agent{k}") for k in range(count)]
    lines = str(ou.simulate("bernoulli", agents, horizon=10, replicates=3)).splitlines()
    listed = [line for line in lines if line.startswith("agent") and " − " in line]
    assert len(listed) == pairs
    assert sum(line.startswith("agent0 − ") for line in listed) == count - 1


def test_a_score_has_a_standard_error_only_if_each_replicate_has_a_score():
    result = ou.simulate("bernoulli", "hedge", horizon=10, replicates=3)

    def cell(*scores):
        each = iter(scores)
        task = SimpleNamespace(measure=SimpleNamespace(key="score"), score=lambda *_: next(each))
        return run_tables._score_cell(result, task, result[0], {"score": 2.0})

    assert cell(1.0, 2.0, 3.0).error == pytest.approx(3**-0.5)
    assert cell(1.0, np.inf, 3.0).error is None


def test_a_sweep_without_a_winner_gives_its_least_and_largest_regret():
    sweep = ou.run_experiment({"env": "ftl_trap", "agents": "ftl", "sweep": {"horizon": [9, 3, 5]}})
    regrets = [cell["agents"][0]["regret"] for cell in sweep.summary()["cells"]]
    assert sweep._as_report().finding.startswith(
        f"Over 3 cells the mean regret runs from {regrets[1]:g}, at horizon=3, to {regrets[0]:g};"
    )


@pytest.mark.parametrize(
    ("success", "gap", "tolerance", "start"),
    [
        (True, 0.01, 0.1, "m reached 2, and the minimum is proven to be within 0.01"),
        (False, 0.01, None, "m reached 2, and the minimum is proven"),
        (False, 0.01, 0.001, "The problem is not solved"),
        (False, None, None, "The problem is not solved"),
        (True, None, 0.1, "m reached a stationary point"),
    ],
)
def test_what_a_solution_may_claim(success, gap, tolerance, start):
    facts = {"success": success, "gap": gap, "tolerance": tolerance}
    assert solve._finding(SimpleNamespace(name="m", value=2, binding=None, **facts)).startswith(
        start
    )


@pytest.mark.parametrize(
    ("problem", "start"), [(None, "A solution on box"), ("mine", "mine on box")]
)
def test_a_solution_s_title(problem, start):
    solution = ou.solve(lambda x: (x @ x, 2 * x), "box(2)")
    assert solve.report_of([solution], problem, [], None).title.startswith(start)


@pytest.mark.parametrize(
    ("claim", "obstacle", "blames_the_tangents"),
    [("losses", "linearized", True), ("losses", None, False), ("gradients", "linearized", False)],
)
def test_a_failure_says_where_to_look_and_what_may_be_to_blame(
    claim, obstacle, blames_the_tangents
):
    result = ou.simulate("bernoulli", "hedge", horizon=10, replicates=3, seed=5)
    verdict = Verdict(claim, broken=2, obstacle=obstacle)
    assert "first fails" not in verdicts._failure_on_a_path(result, result[0], verdict)
    failed = dataclasses.replace(result[0], first_violation=np.array([0, 7, 4]))
    said = verdicts._failure_on_a_path(result, failed, verdict)
    assert "seed=5, horizon=10, replicates=2 and history=True, and look at .losses[1, :7]." in said
    assert ("the regret on the tangents" in said) is blames_the_tangents


@pytest.mark.parametrize(
    ("kind", "probability", "seen"),
    [
        ("expectation", None, "at round 40 the mean pseudo-regret of 8 replicates is 3 ± 0.5,"),
        (
            "high_probability",
            0.95,
            "pseudo-regret exceeds it in 2 of 8 replicates, where it allows 5%",
        ),
        ("pathwise", None, "at round 40 the regret exceeds it in 2 of 8 replicates"),
    ],
)
def test_what_a_test_across_replicates_saw(kind, probability, seen):
    agent = ou.simulate("bernoulli", "hedge", horizon=10, replicates=3)[0]
    figures = {"regret": 3.0, "bound": 2.0, "error": 0.5, "exceeding": 2, "replicates": 8}
    test = BoundTest(
        kind=kind, probability=probability, outcome="failed", failures=1, round=40, **figures
    )
    assert seen in verdicts._figures(agent, test)


def test_a_paired_difference_is_rounded_by_its_standard_error():
    result = ou.simulate("bernoulli", ["hedge", "ogd"], horizon=10, replicates=3)
    differences = result[0].regret[:, -1] - result[1].regret[:, -1]
    table = run_tables._paired_table(result, result.summary()["comparisons"])
    (cell,) = table.columns[1].cells
    assert (cell.value, cell.error) == pytest.approx((differences.mean(), stats.sem(differences)))
