import numpy as np
import pytest
from helpers import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq
from scipy.special import rel_entr

import onlineumd as ou
from onlineumd.agents.bandits.ucb import _kl_upper

UMD_ARMS = [
    "exp3",
    "exp3(mixing=0.05)",
    "exp3_ix",
    "tsallis_inf",
    "tsallis_inf(estimator=reduced_variance)",
]
BASELINES = ["ucb", "kl_ucb", "thompson"]


def fed_to(live):
    return live._service.stepper.episode.compiled.learner.link.part.estimates


def estimates(agent, domain, loss_of, draws, late_round=0, **options):
    """{played point: (probability, estimate)}, each from the same state."""
    live, outcomes = ou.Live(agent, domain, **options), {}
    live._service.stepper.episode.compiled.umd_round.schedule.rounds[0] = late_round
    for action in [live.act() for _ in range(draws)]:
        outcomes.setdefault(tuple(action.point), action)
    live.save("state.json")
    for point, action in outcomes.items():
        fresh = ou.Live.load("state.json")
        fresh.update(loss_of(action), action)
        outcomes[point] = action.probability, fed_to(fresh).latest.copy()
    return outcomes


@pytest.mark.parametrize("estimator", ["importance_weighted", "implicit", "reduced_variance"])
@pytest.mark.parametrize("mixing", [0, 0.3])
def test_expectation_of_each_arm_estimator(estimator, mixing):
    loss, start = np.array([0.2, 0.9, 0.5]), np.array([0.6, 0.3, 0.1])
    agent = ou.Bandit("entropy", step=0.2, estimator=estimator, mixing=mixing, start=start)
    # In round 80, the reduced-variance baseline is ½ for the first two arms and 0 for the last.
    outcomes = estimates(agent, ou.Simplex(3), lambda action: loss[action.arm], 200, late_round=79)
    chances = (1 - mixing) * start + mixing / 3
    assert sorted(p for p, _ in outcomes.values()) == pytest.approx(sorted(chances))
    bias = chances / (chances + 0.1) if estimator == "implicit" else 1
    assert_allclose(sum(p * estimate for p, estimate in outcomes.values()), loss * bias)
    if estimator == "reduced_variance":
        assert_allclose(outcomes[0, 0, 1][1], [0.5, 0.5, 0.5 / chances[2]])


def test_the_weight_is_the_probability_after_mixing():
    outcomes = estimates(ou.Exp3(mixing=0.2, start=[0.9, 0.1]), ou.Simplex(2), lambda action: 1, 99)
    assert_allclose(outcomes[0, 1][1], [0, 5.556], atol=5e-4)


def test_ball_bandit_is_unbiased_and_plays_its_point_on_average():
    loss = np.array([0.3, -0.4])
    live = ou.Live(ou.BallBandit(0.05), ou.Ball(2, radius=2), lipschitz=1)
    for _ in range(60):
        live.update(loss @ live.act().point)
    outcomes = {tuple(action.point): action for action in [live.act() for _ in range(300)]}
    assert len(outcomes) == 5
    assert sum(action.probability for action in outcomes.values()) == pytest.approx(1)
    assert_allclose(
        sum(a.probability * a.point for a in outcomes.values()),
        live._service.stepper.episode.strategy()[0],
    )
    mean = 0
    for action in outcomes.values():
        live.update(loss @ action.point, action)
        mean += action.probability * fed_to(live).latest
    assert_allclose(mean, loss)


@pytest.mark.parametrize("agent", [ou.OnePoint(delta=0.25), ou.TwoPoint(delta=0.25)], ids=repr)
def test_sphere_estimators_give_the_smoothed_gradient(agent):
    def loss_of(action):
        points = [point for point in (action.point, action.second_point) if point is not None]
        return [((point - centre) ** 2).sum() / 2 for point in points]

    centre = np.array([0.6])  # In one dimension the sphere has two points, so the sum is exact.
    outcomes = estimates(agent, ou.Ball(1), loss_of, 40, loss_range=(0, 2))
    assert_allclose(sum(estimate for _, estimate in outcomes.values()) / len(outcomes), -centre)

    centre = np.array([0.6, -0.3, 0])
    live = ou.Live(agent, ou.Ball(3), loss_range=(0, 0.6))
    total = 0
    for action in [live.act() for _ in range(4000)]:
        live.update(loss_of(action), action)
        total += fed_to(live).latest / 4000
    assert_allclose(total, -centre, atol=0.06)


@pytest.mark.parametrize("agent", ["ball_bandit", "one_point", "two_point(step=100)"])
def test_every_point_played_is_in_the_ball(agent):
    live = ou.Live(agent, ou.Ball(2, radius=0.5), horizon=600)
    for _ in range(600):
        action = live.act()
        points = [point for point in (action.point, action.second_point) if point is not None]
        assert np.linalg.norm(points, axis=1).max() <= 0.5 + 1e-12
        live.update([point[0] for point in points])
    assert live._service.stepper.episode.strategy()[0, 0] < -0.1


class Stubborn(ou.Agent):
    feedback = "bandit"

    def act(self, t):
        return [0, 1]

    def observe(self, t, played, loss):
        assert (played, type(loss)) == (1, float)


def test_pseudo_regret_of_the_worse_arm():
    agent = ou.simulate("bernoulli([0.4, 0.6])", Stubborn(), horizon=100, replicates=6)[0]
    assert_allclose(agent.pseudo_regret[:, -1], 20, rtol=1e-13)
    assert len(set(agent.regret[:, -1])) > 1
    assert agent.pulls.tolist() == [[0, 100]] * 6


def test_exp3_survives_a_million_rounds():
    result = ou.simulate("bernoulli([0, 1])", ["exp3", "exp3(step=1)"], horizon=10**6, replicates=2)
    assert result.violations == 0
    for agent in result.agents:
        assert_allclose(agent.next_action.sum(axis=1), 1, rtol=0, atol=1e-12)
        assert (agent.next_action[:, 0] > 0.999).all()


def test_tsallis_weights_match_a_root_finder_after_huge_estimates():
    live, rng = ou.Live(ou.TsallisINF(), ou.Simplex(5)), np.random.default_rng(0)
    for t in range(1, 300):
        action = live.act()
        if t % 50 == 0:
            live._actions.find(action.id).draw_record.chance[0] = 10.0 ** (-t / 20)
        live.update(rng.random())
        expected = reference.project("tsallis", fed_to(live).gains / np.sqrt(t + 1), ou.Simplex())
        assert_allclose(live._service.stepper.episode.strategy()[0], expected, rtol=1e-10)


@pytest.mark.parametrize("agent", UMD_ARMS)
def test_the_certificate_on_the_estimates_matches_the_reference(agent):
    live, rng, fed = ou.Live(agent, ou.Simplex(3)), np.random.default_rng(0), []
    for _ in range(60):
        live.update(rng.random() * (live.act().arm > 0))
        fed.append(fed_to(live).latest.copy())
    kind, size = (
        ("entropy", np.sqrt(np.log(3) / 3))
        if "exp3" in agent
        else ("tsallis", 1 + ("reduced" in agent))
    )
    fed, steps = np.array(fed), size / np.sqrt(np.arange(1, 62))
    _, *expected = reference.run(kind, ou.Simplex(), fed, steps, 0, np.eye(3)[fed.sum(0).argmin()])
    assert [
        live.summary()[key] for key in ("estimated_regret", "sharp_bound", "bound")
    ] == pytest.approx(expected)


@pytest.mark.parametrize(
    "env",
    ["bernoulli(arms=5, gap=0.3)", "constrained_adversary(5, 0.3)", "piecewise", "spiteful(4)"],
)
def test_arm_guarantees(env):
    result = ou.simulate(env, UMD_ARMS, horizon=20_000, replicates=16)
    assert result.violations == 0
    for agent in result.agents:
        assert agent.regret[:, -1].mean() < agent.guarantee < 5000
        assert agent.pulls.sum(axis=1).tolist() == [20_000] * 16
    assert (result["exp3_ix"].guarantee_kind, result["exp3_ix"].guarantee_probability) == (
        "high_probability",
        0.95,
    )


def test_guarantees_have_the_published_constants():
    k, t = 4, 100
    root, log_k = np.sqrt(k * t), np.log(k)
    found = [
        agent.guarantee for agent in ou.simulate("bernoulli(arms=4)", UMD_ARMS, horizon=t).agents
    ]
    implicit = 4 * root * log_k**0.5 + (2 * root / log_k**0.5 + 1) * np.log(2 / 0.05)
    exp3 = 2 * root * log_k**0.5
    assert found == pytest.approx(
        [exp3, exp3 + 5, implicit, 4 * root + 1, 2 * root + 14 * k * np.log(t) + 16]
    )


@pytest.mark.parametrize(
    ("env", "agents"),
    [
        ("noisy_linear(dimension=3)", ["ball_bandit", "one_point", "two_point"]),
        ("ftl_trap", ["ball_bandit"]),
        ("drifting_quadratics", ["one_point", "two_point"]),
    ],
)
def test_ball_guarantees(env, agents):
    result = ou.simulate(env, agents, domain="ball", horizon=100_000, replicates=8)
    assert result.violations == 0
    for agent in result.agents:
        rate = 100_000 ** (0.75 if agent.name == "one_point" else 0.5)
        assert agent.regret[:, -1].mean() < min(
            agent.guarantee, (3 if agent.name == "one_point" else 12) * rate
        )


def test_quadratic_regret_is_against_the_best_fixed_point():
    env = ou.envs.DriftingQuadratics(2, period=70, drift=1.5, noise=0)
    agent = ou.simulate(env, "ogd", horizon=50, replicates=2, history=True)[0]
    centres = env._centres(np.arange(1, 51))
    best = reference.project("euclidean", centres.mean(axis=0), ou.Ball())
    assert_allclose(agent.comparator[0], best)
    assert agent.regret[0, -1] == pytest.approx(
        (((agent.history[0] - centres) ** 2).sum() - ((best - centres) ** 2).sum()) / 2
    )


@pytest.mark.parametrize("regularizer", ["entropy", "tsallis", "euclidean"])
def test_any_regularizer_rule_and_estimator_on_a_floored_simplex(regularizer):
    agents = [
        ou.Bandit(regularizer, rule, step, estimator=estimator)
        for rule, step in (("da", None), (0.5, "adaptive"), ("md", "tuned"))
        for estimator in ("importance_weighted", "implicit", "reduced_variance")
    ]
    result = ou.simulate(
        "bernoulli([0.1, 0.8, 0.8])",
        agents,
        domain="simplex(floor=0.05)",
        horizon=3000,
        replicates=4,
    )
    assert result.violations == 0
    for agent in result.agents:
        assert agent.actions.min() >= 0.05
        assert agent.pulls[:, 0].mean() > 2300


def test_bandits_see_only_what_they_played_and_report_in_the_users_units():
    table, agents = np.random.default_rng(0).integers(0, 2, (200, 3)) * 1.0, [*UMD_ARMS, *BASELINES]

    def run(losses, ends, team=agents, **options):
        return ou.simulate(
            ou.envs.Table(losses, loss_range=ends), team, **{"replicates": 2, **options}
        )

    for plain, scaled in zip(
        run(table, (0, 1)).agents, run(64 * table - 8, None).agents, strict=True
    ):
        assert_array_equal(scaled.pulls, plain.pulls)
        assert_allclose(scaled.regret, 64 * plain.regret, atol=1e-12)
        assert scaled.guarantee == (plain.guarantee and pytest.approx(64 * plain.guarantee))
    for agent in agents:
        pulls = [
            run(table, (0, 1), agent, horizon=t, checkpoints=1)[0].pulls[0] for t in range(1, 13)
        ]
        played = np.diff(pulls, axis=0, prepend=0)
        hidden = run(np.where(played, table[:12], 1 - table[:12]), (0, 1), agent)
        assert_array_equal(hidden[0].pulls[0], pulls[-1])


def test_without_a_range_bandits_learn_and_promise_nothing():
    result = ou.simulate(
        "gaussian([-5000, -3000, -3000], sd=1000)",
        [*UMD_ARMS, *BASELINES],
        horizon=20_000,
        replicates=4,
    )
    assert result.violations == 0
    for agent in result.agents:
        assert agent.guarantee is None
        assert agent.pulls[:, 0].mean() > 16_000


def test_bandit_replicates_do_not_depend_on_their_neighbours():
    agents = ["exp3", "tsallis_inf", *BASELINES]
    many, few = (
        ou.simulate("bernoulli", agents, horizon=2000, replicates=r, workers=r) for r in (11, 2)
    )
    for one, other in zip(many.agents, few.agents, strict=True):
        assert_array_equal(one.regret[:2], other.regret)
    alone = ou.simulate("bernoulli", agents[:2], horizon=2000, replicates=1)
    for agent in alone.agents:
        assert_array_equal(agent.sharp_bound[0], many[agent.name].sharp_bound[0])


def test_ucb_matches_a_plain_loop_and_the_others_beat_it():
    table = np.random.default_rng(0).random((500, 4)) * [1, 0.7, 0.9, 1]
    pulls, rewards = np.zeros((2, 4))
    for t, row in enumerate(table, 1):
        arm = t - 1 if t <= 4 else np.argmax(rewards / pulls + np.sqrt(2 * np.log(t) / pulls))
        pulls[arm], rewards[arm] = pulls[arm] + 1, rewards[arm] + 1 - row[arm]
    assert_array_equal(
        ou.simulate(ou.envs.Table(table, loss_range=(0, 1)), "ucb", replicates=2)[0].pulls[0], pulls
    )
    ucb, kl_ucb, thompson = (
        a.pseudo_regret[:, -1].mean()
        for a in ou.simulate("bernoulli([0.05, 0.15, 0.2])", BASELINES).agents
    )
    assert max(kl_ucb, thompson) < ucb / 3


@pytest.mark.parametrize("p", [0, 0.01, 0.5, 0.97])
@pytest.mark.parametrize("budget", [1e-5, 0.1, 0.5])
def test_kl_index_matches_a_root_finder(p, budget):
    expected = brentq(
        lambda q: rel_entr(p, q) + rel_entr(1 - p, 1 - q) - budget, p, 1 - 1e-16, xtol=1e-14
    )
    with np.errstate(divide="ignore"):
        assert _kl_upper(float(p), budget) == pytest.approx(expected, abs=2e-7)


@pytest.mark.parametrize(
    ("env", "agent", "message"),
    [
        ("noisy_linear", "exp3", "needs a simplex"),
        ("bernoulli", "one_point", "needs a ball"),
        ("bernoulli(domain=simplex(floor=0.01))", "ucb", "floor"),
        ("noisy_linear", "two_point(delta=1)", "less than the radius"),
        ("table([[0, 1], [2, 0]], loss_range=[0, 1])", "exp3", "round 2"),
    ],
)
def test_refusals(env, agent, message):
    with pytest.raises(ou.InputError, match=message):
        ou.simulate(env, agent)
