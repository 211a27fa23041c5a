"""A bound or a trace on a subclass of a built-in agent."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou

ARMS = "bernoulli([0.2, 0.5, 0.8])"


def claiming(base, bound, *arguments, **members):
    members["regret_bound"] = lambda self, t, comparator: bound(t)
    return type("Claim", (base,), members)(*arguments)


def textbook(t):
    return math.log(3) / 0.3 + 0.3 * t / 8


@pytest.mark.parametrize("options", [{}, {"delay": 3}, {"switches": 1}])
def test_a_true_bound_holds_beside_the_built_in_one(options):
    bound = (lambda t: t) if options.get("delay") else textbook
    agents = [claiming(ou.Hedge, bound, 0.3), ou.Hedge(0.3)]
    result = ou.simulate(ARMS, agents, horizon=99, replicates=3, **options)
    mine, hedge = result.agents
    assert mine.certificate == "held"
    assert_array_equal(mine.regret, hedge.regret)
    assert_array_equal(mine.sharp_bound, hedge.sharp_bound)
    assert_allclose(mine.bound[2], bound(result.rounds))
    assert "Both were checked" in str(result)
    assert "with the built-in certificate, held" in result._as_report().checks[0]


@pytest.mark.parametrize("base", [ou.Hedge, ou.FTL, ou.MLPol, ou.Ader, ou.Exp3, ou.UCB])
def test_a_false_bound_fails(base):
    with pytest.warns(ou.CertificateWarning, match="regret ≤ bound is violated"):
        result = ou.simulate(ARMS, claiming(base, lambda t: 0.0), horizon=99, replicates=2)
    assert result[0].certificate == "failed"


def test_the_user_s_bound_may_be_below_the_built_in_sharp_one():
    found = ou.simulate([[0, 1], [1, 0]], claiming(ou.OGD, lambda t: 1.5, 9), domain="ball")[0]
    assert found.regret.max() < 1.5 < found.sharp_bound.max()
    assert found.certificate == "held"
    exp3 = ou.simulate(ARMS, claiming(ou.Exp3, lambda t: t), horizon=30, replicates=32)[0]
    assert (exp3.bound < exp3.sharp_bound).any()
    assert (exp3.regret > exp3.sharp_bound).any()  # That is on its estimates.
    assert exp3.certificate == "held"


def test_the_built_in_certificate_is_still_checked():
    class TooStrong(ou.Regularizer):
        modulus = 1000

        def value(self, x):
            return x @ x / 2

        def project(self, theta, domain):
            return domain.project(theta)

    for kind in ("pathwise", "expectation"):
        agent = claiming(ou.UMD, lambda t: 1e6, TooStrong(), "da", 0.1, regret_bound_kind=kind)
        with pytest.warns(ou.CertificateWarning, match="built-in certificate"):
            assert ou.simulate(ARMS, agent, horizon=30, replicates=2)[0].certificate == "failed"


def test_a_bandit_s_bound_in_expectation_is_tested_on_its_pseudo_regret():
    def run(share):
        bound = lambda t: share * 2 * math.sqrt(3 * t * math.log(3))  # noqa: E731
        agent = claiming(ou.Exp3, bound, regret_bound_kind="expectation")
        return ou.simulate(ARMS, [agent, "exp3"], horizon=400)

    result = run(1)
    assert result[0].certificate == "held in the mean"
    assert_array_equal(result[0].estimated_regret, result[1].estimated_regret)
    assert "bound in expectation" in result.plot("pseudo_regret").legends[0].texts[0].get_text()
    with pytest.warns(ou.CertificateWarning):
        assert run(0.1)[0].certificate == "failed"


def test_a_bound_gets_the_comparator_and_a_trace_gets_the_point():
    class Watched(ou.Hedge):
        def regret_bound(self, t, comparator):
            return 100 + comparator.argmax()

        def trace(self):
            return {"weights": self.act(), "step": self.step}

    found = ou.simulate("bernoulli(arms=3)", Watched(0.3), horizon=20, history=True)[0]
    assert_allclose(found.trace["weights"][:, :-1], found.history[:, 1:])
    assert (found.trace["step"] == 0.3).all()
    assert_array_equal(found.bound - 100, found.losses.cumsum(axis=1).argmin(axis=2))


def test_a_trace_alone_leaves_the_certificate_as_it_is():
    traced = type("Traced", (ou.Exp3,), {"trace": lambda self: {"top": self.act().max()}})
    mine, exp3 = ou.simulate(ARMS, [traced, "exp3"], horizon=20, replicates=2).agents
    assert mine.certificate == "held on estimates"
    assert_array_equal(mine.bound, exp3.bound)
    assert mine.trace["top"].shape == (2, 20)


@pytest.mark.parametrize("kind", ["pathwise", "expectation"])
def test_a_member_s_bound_counts_in_a_mixture(kind):
    def run(bound):
        member = claiming(ou.Hedge, bound, 0.3, regret_bound_kind=kind)
        return ou.simulate(ARMS, ou.Combine([member, "ogd"]), horizon=50, replicates=2)[0]

    assert run(textbook).certificate == "held"
    if kind == "pathwise":
        with pytest.warns(ou.CertificateWarning):
            assert run(lambda t: 0.0).certificate == "failed"


def test_the_search_and_the_checker_find_the_counterexample():
    hopeful = claiming(ou.Hedge, lambda t: math.log(2) / 0.5, 0.5)
    found = ou.worst_case(hopeful, against="bound", horizon=20, budget=200)
    assert found.certificate == "failed"
    assert found.regret > found.bound == pytest.approx(2 * math.log(2))
    true = claiming(ou.Hedge, lambda t: math.log(2) / 0.5 + 0.5 * t / 8, 0.5)
    assert ou.worst_case(true, against="bound", horizon=20, budget=200).certificate == "held"
    with pytest.raises(ou.InputError, match="exceeds regret_bound"):
        ou.check_agent(hopeful)


def test_a_live_subclass_checks_its_bound():
    live = ou.Live(claiming(ou.Hedge, lambda t: 0.0), "simplex(2)")
    live.act()
    with pytest.warns(ou.CertificateWarning):
        live.update([0, 1])
    assert live.summary()["violations"] == 1


def test_a_mistake_in_the_bound_has_its_round():
    with pytest.raises(ou.UserCodeError, match=r"(?s)Claim failed in round.*ZeroDivision"):
        ou.simulate(ARMS, claiming(ou.Hedge, lambda t: 99 / (t - 4) ** 2), horizon=9)
    with pytest.raises(ou.InputError, match=r"regret_bound\(1\) returned nan"):
        ou.simulate(ARMS, claiming(ou.Hedge, lambda t: np.nan), horizon=9)


def test_what_a_subclass_keeps_on_its_class_is_each_replicate_s_own():
    class Counting(ou.Hedge):
        calls = np.zeros(1)

        def trace(self):
            self.calls += 1
            return {"calls": self.calls[0]}

    found = ou.simulate(ARMS, Counting(), horizon=3, replicates=2)[0]
    assert found.trace["calls"].tolist() == [[1, 2, 3]] * 2
