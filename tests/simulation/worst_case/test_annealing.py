"""The search's moves, starts and shrinking, on tables small enough to follow by eye."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou
from onlineumd.simulation import checkers
from onlineumd.simulation.worst_case.annealing import _change, anneal, patterns, shrink
from onlineumd.simulation.worst_case.loss_class import DEFAULT_RANGE, LossClass

TABLE = np.arange(24).reshape(6, 4) / 24


def drawing(s=0, t=0, i=0, last=0.0):
    """The draws that pick the rounds s and t and the expert i."""
    return [(s + 0.5) / 6, (t + 0.5) / 6, (i + 0.5) / 4, last]


def changed(move, draws):
    table = TABLE.copy()
    _change(table, move, draws)
    return table


@pytest.mark.parametrize(
    ("move", "draws", "place", "value"),
    [
        (0, drawing(s=1, i=2), (1, 2), 1),
        (1, drawing(s=4, i=3), (4, 3), 0),
        (2, drawing(s=1, t=4, i=1), 1, TABLE[4, [3, 0, 1, 2]]),
        (2, drawing(s=1, t=4, last=0.8), 1, 1 - TABLE[1]),
        (7, drawing(s=2, t=0, i=1, last=0.9), (2, 1), 0.9),
        (7, drawing(s=2, t=5, i=1, last=0.9), (2, 1), 0.5),
    ],
)
def test_moves_that_change_an_entry_or_a_row(move, draws, place, value):
    expected = TABLE.copy()
    expected[place] = value
    assert_array_equal(changed(move, draws), expected)


@pytest.mark.parametrize(
    ("move", "draws", "rows"),
    [
        (3, drawing(s=1, t=5, i=0), [0, 5, 2, 3, 4, 1]),
        (3, drawing(s=1, t=5, i=3, last=0.5), [0, 3, 2, 1, 4, 5]),
        (3, drawing(s=4, t=0, i=3, last=0.9), [0, 1, 2, 3, 5, 4]),
        (5, drawing(s=4, t=1, last=0.1), [0, 3, 4, 1, 2, 5]),
        (5, drawing(s=0, t=4, last=0.1), [2, 3, 4, 0, 1, 5]),
        (5, drawing(s=1, t=4, last=0.3), [0, 2, 3, 4, 1, 5]),
        (5, drawing(s=1, t=4, last=0.6), [0, 4, 1, 2, 3, 5]),
        (6, drawing(s=1, t=5, last=0.5), [0, 5, 5, 5, 4, 5]),
    ],
)
def test_moves_that_rearrange_the_rows(move, draws, rows):
    assert_array_equal(changed(move, draws), TABLE[rows])


@pytest.mark.parametrize(
    ("last", "experts"), [(0.1, [0, 2, 1, 3]), (0.5, [0, 3, 2, 1]), (0.9, [1, 0, 2, 3])]
)
def test_an_expert_changes_places_with_each_of_the_others(last, experts):
    table = changed(4, drawing(s=2, i=1, last=last))
    assert_array_equal(table, np.vstack([TABLE[:2], TABLE[2:, experts]]))


def test_the_starts_include_the_known_traps():
    starts = [table.tolist() for table in patterns(4, 2, np.random.default_rng(0))]
    for trap in (
        [[1, 0], [0, 1], [1, 0], [0, 1]],
        [[1, 0], [0, 1], [0, 1], [0, 1]],
        [[0.5, 0], [0, 1], [1, 0], [0, 1]],
        [[0.5, 0.25], [0, 1], [1, 0], [0, 1]],
    ):
        assert trap in starts
    starts = [table.tolist() for table in patterns(3, 3, np.random.default_rng(0))]
    assert [[0, 1, 1], [1, 0, 1], [1, 1, 0]] in starts
    assert [[0.5, 1 / 3, 1 / 6], [0, 0, 1], [1, 0, 0]] in starts
    assert (np.min(starts), np.max(starts)) == (0, 1)


def test_annealing_finds_a_hidden_table_within_its_budget():
    hidden = np.random.default_rng(0).integers(0, 2, (12, 3))
    counts = []

    def score(tables):
        counts.append(len(tables))
        return -np.abs(tables - hidden).sum(axis=(1, 2))

    best, tried = anneal(score, [np.zeros((12, 3))], 3003, np.random.default_rng(0))
    assert_array_equal(best, hidden)
    assert tried == sum(counts) == 3003


def test_a_counterexample_keeps_only_the_rounds_and_digits_that_it_needs():
    def fails_at(table):
        """The second round whose first entry is between 0.62 and 0.68."""
        rounds = np.flatnonzero((table[:, 0] > 0.62) & (table[:, 0] < 0.68)) + 1
        return int(rounds[1]) if len(rounds) > 1 else 0

    table = np.full((11, 2), 0.123)
    table[[3, 8]] = [[0.6412, 0.8], [0.6655, 0.3]]
    assert shrink(table, fails_at).tolist() == [[0.64, 1], [0.67, 0]]


@pytest.mark.parametrize(
    ("ends", "lipschitz", "domain", "corners", "longest"),
    [
        (DEFAULT_RANGE, None, ou.Simplex(4), [0, 1], 2),
        ((-3, 1), None, ou.Simplex(4), [-3, 1], 6),
        (DEFAULT_RANGE, None, ou.Ball(4), [-0.5, 0.5], 1),
        ((-0.25, 9), 2, ou.Ball(4), [-0.25, 1], 2),
    ],
)
def test_the_class_of_losses_that_is_searched(ends, lipschitz, domain, corners, longest):
    allowed = LossClass.checked(ends, lipschitz, domain)
    assert_allclose(allowed.losses(np.array([[0.0] * 4, [1.0] * 4]))[:, 0], corners)
    assert allowed.longest(4) == longest


def test_the_checker_tries_points_inside_the_domain_and_on_its_edge():
    env = ou.envs.Bernoulli(arms=50, domain=ou.Ball(radius=3))
    norms = np.linalg.norm(checkers._points(env, 100), axis=1)
    assert 30 < np.isclose(norms, 3).sum() < 70
