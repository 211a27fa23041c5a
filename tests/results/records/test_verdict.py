"""True and false theorems, and the words that every output has for them."""

import dataclasses
import html
from pathlib import Path

import numpy as np
import pytest
from helpers import theorems

import onlineumd as ou
from onlineumd.agents.theorem import Guarantee
from onlineumd.results.records.agent_result import head
from onlineumd.simulation.catalogue import as_environment

ARMS = "bernoulli([0.3, 0.5, 0.6])"
HELD = {"Hedge": "held", "Exp3": "held in the mean", "DrawingHedge": "held with high probability"}
pytestmark = pytest.mark.filterwarnings("ignore::onlineumd.CertificateWarning")


def call(name, share=1):
    return f"{theorems.__file__}:{name}(share={share})"


def variant(base, share=1.0, **members):
    return type(base.__name__, (base,), members)(share)


@pytest.mark.parametrize("name", HELD)
def test_simulate_and_a_sweep_judge_each_kind(name, cli):
    flags = "--env", ARMS, "--horizon", 200, "--json"
    (true,) = cli("simulate", *flags, "--agent", call(name)).json["agents"]
    assert (true["certificate"], true["violations"], true["certified"]) == (HELD[name], 0, True)
    assert true["regret_bound_kind"] == getattr(theorems, name).regret_bound_kind
    assert true["regret_bound_probability"] == getattr(theorems, name).regret_bound_probability
    run = cli("simulate", *flags, "--agent", call(name, 0.1), status=3)
    (false,) = run.json["agents"]
    assert false["certificate"] == "failed"
    assert false["violations"] > 0
    assert (false["first_violation"]["replicate"] is None) == (name != "Hedge")
    assert "CERTIFICATE FAILED" in run.err
    assert "regret_bound_kind" not in run.err

    Path("e.toml").write_text(f"agents = ['{call(name, 'c')}']\n[sweep]\nc = [1, 0.1]")
    run = cli("simulate", "e.toml", *flags, status=3)
    assert [cell["agents"][0] | {"name": 0} for cell in run.json["cells"]] == [
        each | {"name": 0} for each in (true, false)
    ]
    assert "At c=0.1" in run.err


def test_the_worked_example_is_the_same_in_every_output():
    result = ou.simulate(ARMS, variant(theorems.Exp3, jit=True), horizon=2000, replicates=32)
    (found,) = result.summary()["agents"]
    assert (found["pseudo_regret"], found["bound"]) == pytest.approx((70, 114.8), abs=6)
    assert (result[0].regret > result[0].bound).any()
    result.save("run")
    result.report("page.html")
    assert ou.load("run").summary() == result.summary()
    page = html.unescape(Path("page.html").read_text())
    for text in (str(result), result.to_latex(), result.to_frame()["certificate"][0], page):
        assert "held in the mean" in text
    assert (
        f"at round 2,000 the mean pseudo-regret of 32 replicates is {found['pseudo_regret']:.4g}"
        in page
    )
    for kind in ("regret", "pseudo_regret"):
        assert "bound in expectation" in result.plot(kind).legends[0].texts[0].get_text()


def test_a_true_theorem_is_not_failed_in_200_samples():
    """Uniform play has exactly this expected regret, so no true theorem is tighter."""

    class Even(ou.Agent):
        feedback, regret_bound_kind = "bandit", "expectation"

        def observe(self, t, played, loss): ...
        def act(self, t):
            return np.full(3, 1 / 3)

        def regret_bound(self, t, comparator):
            return t * 0.5 / 3

    agent = ou.simulate(ARMS, Even(), horizon=16, replicates=160)[0]
    evidence, rng, found = agent._evidence, np.random.default_rng(0), set()
    for _ in range(200):
        sample = evidence.regret[rng.integers(160, size=16)]
        resampled = dataclasses.replace(evidence.head(16), regret=sample)
        found.add(dataclasses.replace(head(agent, 16), _evidence=resampled).certificate)
    assert found == {"undecided", "held in the mean"}


def test_undecided_says_what_would_tell_and_is_no_failure(cli):
    flags = "--env", ARMS, "--agent", call("Exp3", 0.4), "--horizon", 200, "--out", "out"
    run = cli("simulate", *flags, "--replicates", 3)
    assert "its bound is undecided" in run.out
    assert "More replicates would tell" in run.out
    assert "its bound failed" in cli("simulate", *flags, "--replicates", 48, status=3).err


def test_a_random_agent_that_fails_on_a_path_is_told_of_the_other_kinds():
    drawing = variant(
        theorems.DrawingHedge, 0.2, regret_bound_kind="pathwise", regret_bound_probability=None
    )
    for agent in (theorems.PathwiseExp3(0.5), drawing):
        with pytest.warns(ou.CertificateWarning, match='"expectation", or "high_probability"'):
            result = ou.simulate(ARMS, agent, horizon=200, replicates=4)
        assert "regret_bound_kind" in str(result)
    with pytest.raises(ou.InputError, match="regret_bound_kind"):
        ou.check_agent(theorems.PathwiseExp3(0.05))


def test_check_agent_tests_a_bound_in_expectation():
    ou.check_agent(theorems.Exp3(), rounds=40)
    with pytest.raises(ou.InputError, match="its bound failed"):
        ou.check_agent(theorems.Exp3(0.05), rounds=40)


class Convex(ou.Environment):
    domain = ou.Simplex(2)

    def respond(self, t, x, rng):
        return x[0] ** 2, np.array([2 * x[0], 0])


@pytest.mark.parametrize(("env", "reason"), [("spiteful(2)", "adapt"), (Convex(), "best_so_far")])
def test_a_larger_regret_than_the_theorems_refutes_nothing(env, reason):
    result = ou.simulate(
        env, variant(theorems.Hedge, 0, regret_bound_kind="expectation"), horizon=50
    )
    assert (result[0].certificate, result.violations) == ("undecided", 0)
    assert reason in str(result)
    assert "More replicates" not in str(result)


def test_where_nothing_is_random_one_replicate_decides():
    for share, expected in (1, "held in the mean"), (0.3, "failed"):
        agent = variant(theorems.Hedge, share, regret_bound_kind="expectation")
        assert ou.simulate([[0, 1]] * 30, agent, replicates=1)[0].certificate == expected


@pytest.mark.parametrize("env", ["bernoulli([0.51, 0.5])", "switching(2, 30, 0.02)"])
def test_a_bound_in_expectation_gets_the_best_point_for_the_means(env):
    agent = variant(theorems.Exp3, regret_bound=lambda self, t, comparator: 1000 + comparator[0])
    result = ou.simulate(env, agent, horizon=100, replicates=4)
    means = np.broadcast_to(as_environment(env).mean_losses(result.rounds), (100, 2))
    totals = means.cumsum(axis=0)
    clear = np.abs(totals[:, 0] - totals[:, 1]) > 1e-9
    assert (result[0].bound - 1000 == (totals[:, 0] < totals[:, 1]))[:, clear].all()


def test_with_contexts_the_bound_is_on_the_regret_that_is_shown():
    def act(self, t, context):
        return theorems.Hedge.act(self, t)

    agents = [variant(theorems.Exp3, 0.01, act=act), theorems.Exp3(0.01)]
    result = ou.simulate("linear_contexts(3, 2)", agents, horizon=200)
    assert [agent.certificate for agent in result.agents] == ["failed", "none"]


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"regret_bound_kind": "expected"}, "Did you mean 'expectation'"),
        ({"regret_bound_kind": "high_probability"}, "needs regret_bound_probability"),
        ({"regret_bound_probability": 0.9}, "goes with"),
        ({"regret_bound_kind": "high_probability", "regret_bound_probability": 95}, "between 0"),
        ({"regret_bound_kind": "high_probability", "regret_bound_probability": 0.05}, "1 − δ"),
    ],
)
def test_refusals(members, message):
    with pytest.raises(ou.InputError, match=message):
        ou.simulate(ARMS, variant(theorems.Hedge, **members))


def test_our_own_agents_and_their_guarantees():
    agents = ["hedge", "exp3", "exp3_ix", "ucb"]
    found = ou.simulate(ARMS, agents, horizon=2000).summary()["agents"]
    assert [(agent["certificate"], agent["guarantee_verdict"]) for agent in found] == [
        ("held", "held"),
        ("held on estimates", "held in the mean"),
        ("held on estimates", "held with high probability"),
        ("none", None),
    ]
    alone = ou.simulate(ARMS, "exp3", horizon=2000, replicates=1)
    assert alone[0].certificate == "held on estimates"
    assert "(mean): undecided" in str(alone)


@pytest.mark.parametrize("name", ["hedge", "exp3", "exp3_ix"])
def test_a_false_guarantee_of_ours_would_fail(name, monkeypatch, cli):
    usual = Guarantee.__init__
    monkeypatch.setattr(
        Guarantee, "__init__", lambda self, value, *a, **k: usual(self, value / 20, *a, **k)
    )
    run = cli("simulate", "--env", ARMS, "--agent", name, "--horizon", 2000, "--json", status=3)
    (found,) = run.json["agents"]
    assert (found["certificate"], found["guarantee_verdict"]) == ("failed", "failed")
    assert found["first_violation"] == {"replicate": None, "round": 2000}
    assert "its guarantee failed" in run.err


def test_live_agents_use_the_same_words():
    agents = ["hedge", "exp3", "ucb", theorems.DrawingHedge(0), theorems.Hedge(0)]
    found = []
    for agent in agents:
        live = ou.Live(agent, arms=2, horizon=5)
        for _ in range(5):
            arm = live.act().arm
            live.update([0, 1] if arm is None else arm)
        found.append(live.summary()["certificate"])
    assert found == ["held", "held on estimates", "none", "undecided", "failed"]
    forecaster = ou.Forecaster()
    forecaster.predict({"a": 1, "b": 2})
    forecaster.update(1)
    assert forecaster.summary()["certificate"] == "held"


@pytest.mark.parametrize(("excess", "expected"), [(1e-5, "held"), (1e-1, "failed")])
def test_a_guarantee_allows_for_the_rounding_of_large_losses(excess, expected):
    agent = ou.simulate(1e5 + np.eye(2)[[0, 0, 1] * 3], "hedge(step=1)")[0]
    assert (
        dataclasses.replace(agent, guarantee=agent.regret[0, -1] - excess).certificate == expected
    )
