"""A researcher's own classes: compiled, checked against their theorem, and attacked."""

import random
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou
from onlineumd.simulation.workers import progress

GALLERY = Path(__file__).resolve().parents[2] / "environments"
TABLE = np.random.default_rng(0).random((60, 3))


def softmax(scores):
    weights = np.exp(scores - scores.max())
    return weights / weights.sum()


class Mine(ou.Agent):
    step = 0.5

    def reset(self, domain, horizon, rng):
        self.total, self.rng, self.domain, self._late = np.zeros(domain.dimension), rng, domain, 0

    def _scores(self, shift=0.0):
        return shift - self.step * self.total

    def act(self, t):
        return softmax(self._scores())

    def update(self, t, loss):
        self.total += loss


def variant(base=Mine, **members):
    return type(base.__name__, (base,), members)()


def test_compiled_agents_agree_with_interpreted_ones():
    def update(self, t, loss):
        if t > 20:
            self._late += 0.25  # It has been a whole number so far.
        self.total = self.total + loss * self._late + self.rng.normal(size=self.domain.dimension)
        self.total[self.rng.choice(3, p=softmax(loss))] += 1

    def trace(self):
        return {"late": self._late, "total": self.total}

    plain, compiled = (
        ou.simulate(TABLE, variant(jit=jit, update=update, trace=trace), replicates=9, delay=1)[0]
        for jit in (False, True)
    )
    assert_allclose(compiled.regret, plain.regret, atol=1e-10)
    assert_allclose(compiled.trace["total"], plain.trace["total"], atol=1e-10)
    assert compiled.trace["late"][:, -1].tolist() == [9.75] * 9


@pytest.mark.parametrize("name", ["log_barrier.py:LogBarrier", "prod.py:Prod"])
def test_the_gallery_passes_its_checks_and_works_live_and_resumed(name):
    agent = f"{GALLERY}/{name}"
    ou.check_agent(agent)
    settings = {"env": "bernoulli(arms=3, gap=0.3)", "agents": agent, "horizon": 2000, "out": "out"}
    first, more = (ou.run_experiment(settings, replicates=count) for count in (2, 9))
    assert_array_equal(first[0].regret, more[0].regret[:2])
    assert more[0].regret[:, -1].mean() < 100
    assert ou.load("out").summary() == more.summary()
    live = ou.Live(agent, ou.Simplex(3))
    for row in TABLE:
        live.update(row if live.act().arm is None else row[live.pending[0].arm])
    live.save("state.json")
    assert ou.Live.load("state.json", agent).summary() == live.summary()


class Barrier(ou.Regularizer):
    norm = 1

    def value(self, x):
        return -np.log(x).sum()

    def gradient(self, x):
        return -1 / x

    def project(self, theta, domain):
        behind, level = theta.max() - theta, 1.0
        for _ in range(40):
            x = 1 / (level + behind)
            level += x.sum() * (x.sum() - 1) / (x * x).sum()
        return x / x.sum() + 0 * domain.floor


class Chase(ou.Environment):
    domain, loss_range = ou.Ball(2), (0, 9)

    def __init__(self):
        self.centre = np.zeros(2)

    def loss_at(self, t, x):
        return ((x - self.centre) ** 2).sum(), 2 * (x - self.centre)

    def respond(self, t, x, rng):
        self.centre = 0.2 * rng.random(2) - 0.5 * x
        return self.loss_at(t, x)


@pytest.mark.slow
def test_compiled_regularizers_and_environments_agree_with_interpreted_ones():
    ou.check_regularizer(Barrier())
    plain, compiled = (
        [
            *ou.simulate(TABLE, ou.UMD(variant(Barrier, jit=jit), "md")).agents,
            *ou.simulate(
                "bernoulli", ou.Bandit(variant(Barrier, jit=jit)), horizon=60, replicates=2
            ).agents,
            *ou.simulate(
                variant(Chase, jit=jit), ["ogd", "two_point"], horizon=60, replicates=2
            ).agents,
        ]
        for jit in (False, True)
    )
    for one, other in zip(plain, compiled, strict=True):
        assert (other.certified, other.violations.sum()) == (True, 0)
        assert_allclose([other.regret, other.sharp_bound], [one.regret, one.sharp_bound], atol=1e-9)


def by_index(self, t, loss):
    self.total[t // 3] += 1


def by_indices(self, t, loss):
    self.total[np.arange(t // 3 + 1)] += 1


def by_shape(self, t, loss):
    self.total += loss[: 3 - t // 9]


def by_power(self, t, loss):
    self.total += 2 ** (8 - t)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("members", "message"),
    [
        *(
            ({"update": update}, "in round 9:")
            for update in (by_index, by_indices, by_shape, by_power)
        ),
        ({"act": lambda self, t: np.full(3, np.nan if t == 9 else 1 / 3)}, r"act\(9\).*finite"),
        ({"act": lambda self, t: np.full(3, 0.5 if t == 9 else 1 / 3)}, r"act\(9\).*outside"),
        (
            {"act": lambda self, t: softmax(self.total[: 3 - t // 9])},
            "(?s)in round [89].*wrong length",
        ),
    ],
)
def test_mistakes_in_compiled_code_are_errors_with_the_round(members, message):
    with pytest.raises((ou.InputError, ou.UserCodeError), match=message):
        ou.simulate(TABLE, variant(jit=True, **members))


def test_what_cannot_be_compiled_gets_a_short_message():
    def update(self, t, loss):
        self.total += np.percentile(loss, 50, method="lower") + np.einsum("i->", loss)

    with pytest.raises(
        ou.InputError, match=r"(?s)test_own_algorithm.py, line \d+: self.total \+= np.*drop jit"
    ) as caught:
        ou.simulate(TABLE, variant(jit=True, update=update))
    assert len(str(caught.value).splitlines()) == 4
    listed = {
        "__init__": lambda self: setattr(self, "seen", {}),
        "update": lambda self, t, loss: self.seen.update({t: 1}),
    }
    with pytest.raises(ou.InputError, match=r"self\.seen is a dict"):
        ou.simulate(TABLE, variant(jit=True, **listed))


@pytest.mark.filterwarnings("ignore:.*the seed does not hold")
def test_a_deterministic_agent_on_a_table_is_run_once(capsys):
    def counted(update):
        result = ou.simulate(
            TABLE,
            variant(
                update=lambda self, t, loss: print(end="." * (t == 1)) or update(self, t, loss)
            ),
        )
        return result.replicates, len(capsys.readouterr().out), len(set(result[0].regret[:, -1]))

    assert counted(Mine.update) == (16, 1, 1)
    assert counted(lambda self, t, loss: Mine.update(self, t, loss * self.rng.uniform())) == (
        16,
        16,
        16,
    )
    assert counted(lambda self, t, loss: Mine.update(self, t, loss * random.uniform(0, 1))) == (
        16,
        16,
        16,
    )


def test_a_slow_interpreted_run_mentions_jit_once(monkeypatch, caplog):
    monkeypatch.setattr(progress, "_SLOW", -1)
    ou.simulate(TABLE, [Mine(), "hedge"])
    ou.simulate(TABLE, "hedge")
    assert caplog.text.count("jit = True") == 1


FALSE_CLAIM = """
import numpy as np
import onlineumd as ou

class Claim(ou.Agent):
    def reset(self, domain, horizon, rng):
        self.weights = np.ones(domain.dimension)
    def act(self, t):
        return self.weights / self.weights.sum()
    def update(self, t, loss):
        self.weights = self.act(t) * np.exp(-0.5 * loss)
    def regret_bound(self, t, comparator):
        return np.log(len(comparator)) / 0.5
"""


def test_a_false_theorem_is_refuted_shrunk_and_replayed(cli):
    Path("mine.py").write_text(FALSE_CLAIM)
    agent = "--agent", "mine.py:Claim"
    found = cli(
        "worst-case",
        *agent,
        "--against",
        "bound",
        "--horizon",
        40,
        "--out",
        "out",
        "--json",
        status=3,
    ).json
    assert found["regret"] > found["bound"] == pytest.approx(2 * np.log(2))
    assert len(found["losses"]) <= 8
    assert set(np.ravel(found["losses"])) <= {0, 1}
    again = cli("simulate", "--losses", "out/losses.csv", *agent, "--json", status=3)
    assert again.json["agents"][0]["regret"] == found["regret"]
    assert f"round {len(found['losses'])} of replicate 0" in again.err
    with pytest.raises(ou.InputError, match="exceeds regret_bound"):
        ou.check_agent("mine.py:Claim")


@pytest.mark.parametrize(
    ("agent", "n", "horizon", "exact"),
    [
        ("hedge(0.5)", 2, 50, 4.218074),
        ("hedge(0.2)", 2, 200, 8.106283),
        ("hedge(0.3)", 3, 60, 5.607557),
        ("ftl", 2, 41, 20 / 0.99),
    ],
)
def test_the_search_nears_the_exact_worst_case(agent, n, horizon, exact):
    found = ou.worst_case(agent, ou.Simplex(n), horizon=horizon)
    assert found.regret >= 0.99 * exact
    assert "proves nothing" in str(found)


@pytest.mark.parametrize(
    ("agent", "domain"),
    [
        *(
            (name, "simplex(3)")
            for name in ["hedge", "ogd(hint=last)", "fixed_share", "exp3", "mlpol", "boa"]
        ),
        *((name, "ball(2)") for name in ["ogd(0.3, rule=0.5)", "ader"]),
        ("adagrad", "box(2)"),
        (f"{GALLERY}/prod.py:Prod", "simplex(2)"),
    ],
)
def test_the_search_breaks_no_true_bound(agent, domain):
    ends = (0, 1) if "simplex" in domain else (-1, 1)
    found = ou.worst_case(agent, domain, horizon=20, against="bound", loss_range=ends, budget=800)
    assert (found.violations, found.tried) == (0, 800)


def test_history_keeps_losses_and_dual_points():
    found = ou.simulate(TABLE, "ogd(0.5, rule=da)", history=True)[0]
    assert_array_equal(found.losses[0], TABLE)
    assert_allclose(found.duals[0, 1:], -0.5 * TABLE.cumsum(axis=0)[:-1])


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"act": lambda self, t: np.random.dirichlet(np.ones(4))}, "np.random"),  # noqa: NPY002
        ({"act": lambda self, t: np.random.default_rng().dirichlet(np.ones(4))}, "same seed"),
        ({"seen": [], "update": lambda self, t, loss: self.seen.append(t)}, "shared between"),
        ({"act": lambda self, t: 0.25}, "vector of 4"),
    ],
)
def test_check_agent_finds_the_mistake(members, message):
    ou.check_agent(Mine())
    with pytest.raises(ou.InputError, match=message):
        ou.check_agent(variant(**members))
