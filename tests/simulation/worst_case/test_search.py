"""`worst-case` searches the theorem's own class, and confirms what it finds."""

import shlex

import numpy as np
import pytest
from helpers import theorems

import onlineumd as ou
from onlineumd.simulation.worst_case import candidates, search
from onlineumd.simulation.worst_case.candidates import Scored


class Descent(ou.Agent):
    """Zinkevich's bound on the unit ball, for gradients of norm at most 1."""

    def reset(self, domain, horizon, rng):
        self.x = np.zeros(domain.dimension)

    def act(self, t):
        return self.x

    def update(self, t, loss):
        self.x = self.x - loss / np.sqrt(t)
        self.x /= max(1, np.linalg.norm(self.x))

    def regret_bound(self, t, comparator):
        return 2.5 * np.sqrt(t)


def against_bound(agent, domain="simplex(2)", **options):
    return ou.worst_case(agent, domain, against="bound", **{"horizon": 12, "budget": 60} | options)


def test_on_a_ball_it_searches_the_unit_ball_of_gradients():
    found = against_bound(Descent(), "ball(9)", budget=300)
    assert found.certificate == "held"
    assert found.losses.min() < 0
    assert np.linalg.norm(found.losses, axis=1).max() == pytest.approx(1, abs=1e-12)
    assert "norm at most 1, in any direction" in str(found)
    assert against_bound(Descent(), "ball(9)", lipschitz=3).certificate == "failed"


def test_a_range_is_searched_as_given_and_its_norm_is_said(cli):
    found = against_bound(Descent(), "ball(9)", loss_range=(0, 1))
    assert found.certificate == "failed"
    assert "entries from 0 to 1, so of Euclidean norm up to 3" in str(found)
    assert "Euclidean" not in str(against_bound("hedge"))
    flags = "worst-case", "--agent", "ogd", "--domain", "ball(4)", "--budget", 40, "--json"
    for more, ends, norm in [
        ([], [-1, 1], 1),
        (["--range", 0, 1], [0, 1], None),
        (["--lipschitz", 0.5], [-0.5, 0.5], 0.5),
        (["--range", 0, 9, "--lipschitz", 2], [0, 2], 2),
    ]:
        found = cli(*flags, *more).json
        assert (found["loss_range"], found["lipschitz"]) == (ends, norm)
        assert ends[0] <= np.min(found["losses"]) <= np.max(found["losses"]) <= ends[1]
        assert 0.8 < np.linalg.norm(found["losses"], axis=1).max() / (norm or 2) < 1 + 1e-12
    assert "must include 0" in cli(*flags, "--range", 1, 2, "--lipschitz", 2, status=2).err


@pytest.mark.parametrize(("agent", "share"), [("hedge(0.5)", 0.85), ("boa", 0.7)])
def test_without_a_counterexample_it_shows_what_comes_nearest(agent, share):
    found = against_bound(agent, horizon=30, budget=3000)
    assert found.regret > 0.5
    assert share < found.regret / found.bound <= 1


def test_it_ends_at_the_round_that_comes_nearest():
    class Loosening(Descent):
        def regret_bound(self, t, comparator):
            return t**2

    found = against_bound(Loosening(), "ball(2)")
    assert (len(found.losses), found.regret, found.bound) == pytest.approx((1, 1, 1))


@pytest.mark.parametrize(
    ("name", "held"),
    [
        ("Hedge", "held"),
        ("Exp3", "held in the mean"),
        ("DrawingHedge", "held with high probability"),
    ],
)
def test_a_true_and_a_false_theorem_of_each_kind(name, held, cli):
    flags = "worst-case", "--against", "bound", "--horizon", 12, "--budget", 32, "--agent"
    assert cli(*flags, f"{theorems.__file__}:{name}", "--json").json["certificate"] == held
    run = cli(*flags, f"{theorems.__file__}:{name}(0.3)", "--seed", 5, status=3)
    assert "COUNTEREXAMPLE" in run.out
    assert ("confirmed on fresh draws" in run.out) == (name != "Hedge")
    replay = shlex.split(run.out.partition("replay: onlineumd ")[2])
    (again,) = cli(*replay, "--json", status=3).json["agents"]
    assert f"regret {again['regret']:.6g}" in run.out


def test_the_luck_of_the_searchs_own_draws_is_no_counterexample():
    class Coin(ou.Agent):
        """Its expected regret is at most t/2. Losses that know its draws cost it more."""

        regret_bound_kind = "expectation"

        def reset(self, domain, horizon, rng):
            self.rng = rng

        def update(self, t, loss): ...
        def act(self, t):
            return np.eye(2)[self.rng.integers(2)]

        def regret_bound(self, t, comparator):
            return t / 2

    found = against_bound(Coin(), budget=100)
    assert found.regret == pytest.approx(found.bound, rel=0.1)
    assert found.violations == 0
    assert "COUNTEREXAMPLE" not in str(found)


def test_a_counterexample_on_one_path_names_the_other_kinds():
    text = str(against_bound(theorems.PathwiseExp3(0.8)))
    assert "COUNTEREXAMPLE to a bound on every path" in text
    assert 'regret_bound_kind = "expectation"' in text


def test_the_scores():
    regret = np.array([[[1.0], [2.0]], [[3.0], [6.0]]])  # Two draws, two rounds, one candidate.
    played = Scored(regret, np.array([[[3.0], [7.0]]] * 2), regret < 0)
    assert candidates.final_regret(played) == 4
    assert candidates.on_any_path(played, 5) == 0.75
    assert candidates.on_any_path(played._replace(failed=regret == 6), 5) == np.inf
    assert candidates.on_average(played, 5, None) == 0.5
    assert candidates.on_average(played, 5, 0.8413447) == pytest.approx(0.75)


def test_the_search_is_the_same_in_any_units():
    small, large = (against_bound("ogd", f"ball(2, radius={r})", lipschitz=r) for r in (1, 64))
    np.testing.assert_allclose(large.losses, 64 * small.losses)


def test_the_default_budget_is_shared_among_the_draws_and_shows_no_bar(monkeypatch, capsys):
    monkeypatch.setattr(search, "_ROUNDS_IN_LANES", 44_000)
    hedge, exp3 = (ou.worst_case(agent, horizon=10) for agent in ("hedge", "exp3"))
    assert (hedge.tried, exp3.tried) == pytest.approx((4000, 250), abs=1)
    assert "with a bound" in str(hedge)
    assert "with a bound" not in str(exp3)  # That one is on its estimates.
    assert not capsys.readouterr().err


def test_a_search_too_large_for_memory_is_refused():
    with pytest.raises(ou.InputError, match="memory"):
        ou.worst_case("hedge", "simplex(100000)", horizon=100_000)
