"""The UMD round and its certificate."""

import itertools

import numpy as np
import pytest
from helpers import reference
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou
from onlineumd.agents.umd.bounds import SCALE
from onlineumd.geometry.regularizers import as_regularizer

WORKED = np.array(6 * [(0, 1)] + 4 * [(1, 0)] + 2 * [(0.25, 0.5)])
FALLING, FLOOR, ANY = "inverse_sqrt(1)", "simplex(floor=0.1)", (0, 0.3, 1)
every_geometry = pytest.mark.parametrize(("kind", "domain"), reference.GEOMETRIES, ids=str)
tables = arrays(float, st.tuples(st.integers(1, 10), st.integers(3, 5)), elements=st.floats(-2, 2))
alphas = st.sampled_from([0.0, 1.0]) | st.floats(0, 1)


def play(losses, agent, domain=None, **options):
    result = ou.simulate(losses, agent, domain=domain, history=True, **options)
    assert result.violations == 0
    return result.agents[0]


def finals(agent):
    return [agent.regret[0, -1], agent.sharp_bound[0, -1], agent.bound[0, -1]]


@pytest.mark.parametrize(
    ("kind", "domain", "rules", "step", "expected"),
    [
        ("entropy", "simplex", ANY, 0.5, (1.227562826, 1.227562826, 3.507436198, 0.777299861)),
        ("entropy", "simplex", ANY, FALLING, (0.957232056, 1.461265266, 3.621798802, 0.666717346)),
        ("entropy", FLOOR, [0], 0.5, (0.924988699, 0.924988699, 3.257436198, 0.777299861)),
        ("entropy", FLOOR, [0.5], FALLING, (0.688877144, 1.181476391, 3.349753747, 0.660939998)),
        ("entropy", FLOOR, [1], 0.5, (0.696631948, 0.696631948, 2.933188440, 0.609979150)),
        ("euclidean", "simplex", [0], 0.5, (0.75, 0.75, 3.15625, 1)),
        ("euclidean", "simplex", [0.5], 0.5, (0.3203125, 0.3203125, 2.335449219, 0.359375)),
        ("euclidean", "simplex", [1], FALLING, (-0.17012302, 0.242885161, 2.12499282, 0.381537021)),
        ("euclidean", "ball", [0], 0.5, (1.783820796, 1.783820796, 3.65625, -0.540757591)),
        (
            "euclidean",
            "ball",
            [0.5],
            FALLING,
            (1.096927111, 2.842140384, 4.271687434, -0.738300841),
        ),
        ("euclidean", "ball", [1], 0.5, (0.911969165, 1.937400648, 3.521446773, -0.8079043)),
        ("tsallis", "simplex", ANY, FALLING, (0.888443402, 1.364428506, 6.131864244, 0.715686736)),
    ],
)
def test_worked_values(kind, domain, rules, step, expected):
    for rule in rules:
        agent = play(WORKED, ou.UMD(kind, rule, step), domain)
        assert_allclose([*finals(agent), agent.next_action[0, 0]], expected, rtol=0, atol=6e-10)


def test_adahedge_and_follow_the_leader():
    agent = play([(1, 0), (1, 0), (0, 1), (1, 0)], ou.AdaHedge())
    assert_allclose(agent.history[0, :, 0], [0.5, 0.2, 0.0848027, 0.255116], atol=5e-7)
    result = ou.simulate("ftl_trap", ["adahedge", "ftl"], horizon=1000)
    assert_allclose([each.regret[0, -1] for each in result.agents], [13.170342, 499.75], atol=5e-7)


def test_falling_steps_need_the_rescaling():
    losses = np.array(1000 * [(0, 1)] + 2000 * [(1, 0)])
    assert play(losses, ou.Hedge(FALLING)).regret[0, -1] == pytest.approx(4.3577, abs=5e-5)
    # The paper's form, which the offline methods use, is the constant step on scaled losses.
    unscaled = play(losses / np.sqrt(np.arange(1, 3001))[:, np.newaxis], ou.Hedge(1))
    assert (unscaled.history[0] * losses).sum() - 1000 == pytest.approx(1001.20, abs=5e-3)


@every_geometry
@given(losses=tables, alpha=alphas, size=st.floats(0.01, 2), falls=st.booleans())
def test_run_matches_the_plain_reference(kind, domain, losses, alpha, size, falls):
    alpha *= kind != "elastic_net"
    agent = play(losses, ou.UMD(kind, alpha, ou.InverseSqrt(size) if falls else size), domain)
    steps = size / np.arange(1, len(losses) + 2) ** (falls / 2)
    u = agent.comparator[0]
    actions, *expected = reference.run(kind, domain, losses, steps, alpha, u)
    assert u @ losses.sum(0) == pytest.approx(reference.least_loss(losses.sum(0), domain), abs=1e-9)
    assert_allclose(np.vstack([agent.history[0], agent.next_action]), actions, atol=1e-10)
    assert_allclose(finals(agent), expected, atol=1e-9)


@every_geometry
@given(losses=tables, alpha=alphas, step=st.sampled_from([0.3, 2, FALLING, "tuned", "anytime"]))
def test_umd_conditions_and_three_point_lemma(kind, domain, losses, alpha, step):
    regularizer, domain = as_regularizer(kind), domain._with_dimension(losses.shape[1])
    agent = ou.UMD(kind, alpha * (kind != "elastic_net"), step)
    live = ou.Live(agent, domain, horizon=len(losses), lipschitz=5)
    compiled, rng = live._service.stepper.episode.compiled.umd_round, np.random.default_rng(0)
    rate, falls = compiled.schedule.rates[0] / compiled.totals[SCALE], compiled.schedule.falls
    steps = rate / np.arange(1, len(losses) + 2) ** (falls / 2)

    def divergence(u, theta):
        return regularizer.divergence(u, theta, domain)

    for loss, (now, following) in zip(losses, itertools.pairwise(steps), strict=True):
        before = following * compiled.dual  # With a falling step, the round starts from θ rescaled.
        increment = -following * loss
        assert_allclose(
            compiled.action, reference.project(kind, now * compiled.dual, domain), atol=1e-10
        )
        live.update(loss)
        theta, x = following * compiled.dual, live.act().point
        assert_allclose(x, reference.project(kind, theta, domain), atol=1e-10)
        for u in [domain.best_point(direction) for direction in rng.normal(size=(3, len(x)))]:
            assert (theta - before - increment) @ (u - x) >= -1e-9
            lemma = divergence(u, before) - divergence(u, theta) - divergence(x, before)
            assert increment @ (u - x) <= lemma + 1e-9


@every_geometry
@given(
    losses=tables,
    repeats=st.integers(1, 30),
    alpha=alphas,
    step=st.sampled_from([None, 1e-6, 0.1, 1e6, FALLING, "tuned", "anytime", "adaptive"]),
    scale=st.sampled_from([1e-9, 1, 1e9]),
    offset=st.sampled_from([0, 1000]),
)
def test_certificate_holds_on_every_path(kind, domain, losses, repeats, alpha, step, scale, offset):
    step = step if domain.bounded or step != "adaptive" else None
    table = scale * (np.tile(losses, (repeats, 1)) + offset)
    agent = play(table, ou.UMD(kind, alpha * (kind != "elastic_net"), step), domain)
    if scale == 1 and not offset and step not in (1e-6, 1e6):  # Here rounding is no excuse.
        room = 1e-9 + 1e-12 * np.abs(agent.sharp_bound)  # A tiny first loss makes the bounds huge.
        assert (agent.regret <= agent.sharp_bound + room).all()
        assert (agent.sharp_bound <= agent.bound + room).all()
        assert agent.guarantee is None or agent.regret[0, -1] <= agent.guarantee + 1e-9


def test_a_guarantee_that_underflows_is_no_failure():
    result = ou.simulate(np.full((4, 3), 1e-296), "ogd(step=tuned, rule=da)", domain="l1_ball")
    assert result.violations == 0


def test_bounds_that_overflow_certify_nothing():
    result = ou.simulate([[1e-228, 0], [1, 0]], "ogd", domain="reals(radius=2)")
    (agent,) = result.summary()["agents"]
    assert (agent["sharp_bound"], agent["bound"], agent["violations"]) == (None, None, 0)
    assert "held" not in str(result)


class WrongMirror(ou.Euclidean):
    def gradient(self, x):
        return -3 * x


class WrongModulus(ou.Euclidean):
    modulus = 50


@pytest.mark.parametrize("regularizer", [WrongMirror, WrongModulus])
def test_a_wrong_regularizer_trips_the_certificate(regularizer):
    with pytest.warns(ou.CertificateWarning):
        result = ou.simulate(WORKED, ou.UMD(regularizer(), "md", 0.5), domain="ball")
    assert result.summary()["agents"][0]["violations"] > 0
    assert "FAILED" in str(result)


@pytest.mark.parametrize("error", [1, 1e-6])
def test_a_wrong_dual_update_trips_the_compiled_certificate(error):
    live = ou.Live(ou.Hedge(0.5), ou.Simplex(2))
    live.update([0, 1])
    live._service.stepper.episode.compiled.umd_round.dual[0] -= error
    with pytest.warns(ou.CertificateWarning):
        live.update([0, 1])
    assert live.summary()["violations"] == 1


@pytest.mark.parametrize("losses", [(1000, 1001), (-1000, -999)])
def test_hedge_ignores_a_large_offset(losses):
    assert_allclose(play([losses], ou.Hedge(1)).next_action[0], [0.7311, 0.2689], atol=5e-5)


@pytest.mark.parametrize(
    ("rule", "domain"), [("da", "simplex"), ("md", "simplex"), ("md", "simplex(cap=0.5)")]
)
def test_an_underflowed_weight_comes_back(rule, domain):
    n = 2 if domain == "simplex" else 3
    last = np.eye(n)[-1]
    agent = play([last] * 5000 + [1 - last] * 5000, ou.Hedge(1, rule=rule), domain)
    assert_allclose(agent.next_action[0], 1 / n, atol=1e-9)


@pytest.mark.parametrize(
    "agent", ["hedge", "ogd", "adahedge", "hedge(step=anytime)", "ftl", "uniform"]
)
def test_degenerate_runs(agent):
    assert not play(np.zeros((5, 3)), agent).regret.any()
    assert not play([[3.0], [1.0]], agent).regret.any()
    assert play([[1.0, 3.0]], agent).regret.tolist() == [[1.0]]


@pytest.mark.parametrize(
    ("agent", "domain"),
    [
        ("hedge", "simplex"),
        ("ogd", "simplex"),
        ("ogd", "ball"),
        ("ogd", "reals(radius=1)"),
        ("ftl", "box"),
    ],
)
def test_defaults_are_causal_and_free_of_scale(agent, domain):
    losses = np.random.default_rng(0).normal([0, 0.5, 0.5], 1, (400, 3))
    plain, changed = play(losses, agent, domain), losses.copy()
    changed[19] = [1e3, -1e3, 0]
    other = play(changed, agent, domain).history[0]
    assert_array_equal(other[:20], plain.history[0, :20])
    assert not np.array_equal(other[20], plain.history[0, 20])
    for scale in (1e-200, 1e-8, 1e8, 1e200):
        assert_allclose(play(scale * losses, agent, domain).regret / scale, plain.regret, atol=1e-8)
    assert plain.regret[0, -1] < 4 * np.sqrt(400)


def test_steps_and_their_guarantees():
    env, horizon, log_n = ou.envs.Bernoulli(arms=4), 200, np.log(4)
    for name, step, guarantee in [
        ("tuned", np.sqrt(2 * log_n / horizon), np.sqrt(2 * horizon * log_n)),
        ("anytime", lambda t: np.sqrt(log_n / t), 2 * np.sqrt(horizon * log_n)),
    ]:
        named, spelled = ou.simulate(
            env, [ou.Hedge(name), ou.Hedge(step)], horizon=horizon, replicates=1
        ).agents
        assert_allclose(named.regret, spelled.regret, atol=1e-12)
        assert named.guarantee == pytest.approx(guarantee)


def test_rule_as_a_function_of_the_round():
    def run(rule):
        return play(WORKED, ou.OGD(0.5, rule=rule), "ball").history[0]

    switched = run(lambda t: float(t > 6))
    assert_array_equal(run(lambda t: 1), run("md"))
    assert_array_equal(switched[:8], run("da")[:8])
    assert not np.allclose(switched[8], run("da")[8])


@pytest.mark.parametrize(
    ("kind", "domain"),
    [
        ("entropy", "simplex"),
        ("tsallis", "simplex"),
        ("euclidean", "ball"),
        ("elastic_net", "ball"),
    ],
)
def test_start(kind, domain):
    agent = play(WORKED, ou.UMD(kind, start=[0.2, 0.8]), domain)
    assert_allclose(agent.history[0, 0], [0.2, 0.8])


def test_regret_against_a_given_comparator():
    agent = play(WORKED, ou.OGD(0.1), ou.Reals(comparator=[3, -1]))
    assert agent.regret[0, -1] == pytest.approx(((agent.history[0] - [3, -1]) * WORKED).sum())
