"""Each replicate is a world of its own, with its own means."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou
from onlineumd.envs.means import OwnMeans


class ThreeArms(ou.Environment):
    domain = ou.Simplex(3)
    loss_range = (0, 1)


class Drawn(ThreeArms):
    def reset(self, rng):
        self.means = rng.random(3)

    def losses(self, t, rng):
        return rng.random((len(t), 3)) < self.means

    def mean_losses(self, t):
        return self.means


class DrawnInRoundOne(ThreeArms):
    means = np.full(3, 0.5)

    def losses(self, t, rng):
        if t[0] == 1:
            self.means = rng.random(3)
        return rng.random((len(t), 3)) < self.means

    mean_losses = Drawn.mean_losses


class DrawnAndResponding(ThreeArms):
    reset = Drawn.reset
    mean_losses = Drawn.mean_losses

    def respond(self, t, x, rng):
        return 1.0 * (rng.random(3) < self.means)


class DrawnBernoulli(ou.envs.Bernoulli):
    def __init__(self):
        super().__init__(arms=3)

    def reset(self, rng):
        self.means = rng.random(3)


DRAWN = [Drawn, DrawnInRoundOne, DrawnAndResponding, DrawnBernoulli]


@pytest.mark.parametrize("env", DRAWN)
def test_uniform_play_on_drawn_means_has_their_bayesian_regret(env):
    found = ou.simulate(env, "uniform", horizon=20, replicates=300)[0].pseudo_regret[:, -1]
    assert abs(found.mean() - 20 * (3 / 4 - 1 / 2)) < 4 * found.std() / 300**0.5
    assert len(set(found)) == 300


class Walk(ThreeArms):
    """The losses are their own means, which move at random."""

    def losses(self, t, rng):
        self.latest = rng.random((len(t), 3))
        return self.latest

    def mean_losses(self, t):
        return self.latest


class Crowding(ThreeArms):
    """The losses are their own means, which answer the agent."""

    def reset(self, rng):
        self.load = rng.random(3)

    def respond(self, t, x, rng):
        self.load = 0.9 * self.load + 0.1 * x * rng.random(3)
        return self.load

    def mean_losses(self, t):
        return self.load


class PartsWaysLate(Walk):
    def losses(self, t, rng):
        self.latest = np.where(t[:, None] > 17_000, rng.random((len(t), 3)), [0.2, 0.3, 0.4])
        return self.latest


def assert_means_are_the_losses(env, horizon, replicates=3, **options):
    agents = ["hedge", "ucb"]
    result = ou.simulate(env, agents, horizon=horizon, replicates=replicates, **options)
    for agent in result.agents:
        assert_allclose(agent.pseudo_regret, agent.regret, atol=1e-8)
    return result


@given(horizon=st.integers(1, 60), replicates=st.integers(1, 10), seed=st.integers(0, 99))
@pytest.mark.parametrize("env", [Walk, Crowding])
def test_noiseless_losses_have_equal_regret_and_pseudo_regret(env, horizon, replicates, seed):
    hedge = assert_means_are_the_losses(env, horizon, replicates, seed=seed, history=True)[0]
    best_each_round = hedge.losses.min(axis=2).cumsum(axis=1)
    assert_allclose(hedge.dynamic_regret, hedge.loss - best_each_round, atol=1e-9)


@pytest.mark.parametrize(("env", "replicates"), [(Walk, 3), (PartsWaysLate, 3), (Crowding, 1)])
def test_so_they_do_over_several_blocks(env, replicates):
    assert_means_are_the_losses(env, 34_000 if replicates > 1 else 17_000, replicates)


@pytest.mark.slow
def test_a_compiled_environment_has_the_same_means(caplog):
    class Compiled(Crowding):
        jit = True

    class PartlyCompiled(Compiled):
        def mean_losses(self, t):
            return np.ma.masked_invalid(self.load)

    expected = assert_means_are_the_losses(Crowding, 300)[0].pseudo_regret
    assert_allclose(assert_means_are_the_losses(Compiled, 300)[0].pseudo_regret, expected)
    assert "slows" not in caplog.text
    assert_allclose(assert_means_are_the_losses(PartlyCompiled, 300)[0].pseudo_regret, expected)
    assert caplog.text.count("its mean_losses cannot be compiled") == 1


@pytest.mark.slow
def test_compiled_means_must_be_finite():
    class Broken(Crowding):
        jit = True

        def mean_losses(self, t):
            return self.load * (np.nan if t[0] == 9 else 1.0)

    with pytest.raises(ou.InputError, match="mean_losses is not finite in round 9"):
        ou.simulate(Broken, "hedge", horizon=20, replicates=1)


class Uniform(ou.Agent):
    """It claims no regret on average, and tells which comparator it was given."""

    regret_bound_kind = "expectation"

    def act(self, t):
        return np.full(3, 1 / 3)

    def update(self, t, loss):
        pass

    def regret_bound(self, t, comparator):
        return comparator.argmax() / 1000


@pytest.mark.parametrize("env", DRAWN)
def test_a_false_theorem_fails_on_drawn_means_and_a_true_one_holds(env):
    with pytest.warns(ou.CertificateWarning):
        result = ou.simulate(env, [Uniform(), "exp3"], horizon=200, replicates=32)
    assert result[0].certificate == "failed"
    assert result.summary()["agents"][1]["guarantee_verdict"] == "held in the mean"


@pytest.mark.filterwarnings("ignore::onlineumd.CertificateWarning")
@pytest.mark.parametrize("env", [Walk, Crowding])
def test_a_bound_gets_the_best_point_for_the_replicate_s_means_so_far(env):
    found = ou.simulate(env, Uniform(), horizon=40, replicates=4, history=True)[0]
    assert_allclose(1000 * found.bound, found.losses.cumsum(axis=1).argmin(axis=2))


class Seasonal(ThreeArms):
    def respond(self, t, x, rng):
        return self.mean_losses(np.array([t]))[0] + rng.uniform(0, 1e-3, 3) - 5e-4

    def mean_losses(self, t):
        return [0.2, 0.5, 0.8] + 0.1 * np.sin(t)[:, None]


class Answering(Seasonal):
    def respond(self, t, x, rng):
        self.shift = x[0] / t / 10
        return super().respond(t, x, rng)

    def mean_losses(self, t):
        return super().mean_losses(t) + self.shift


def test_only_means_that_may_answer_the_agent_leave_a_false_theorem_undecided():
    with pytest.warns(ou.CertificateWarning):
        assert ou.simulate(Seasonal, Uniform(), horizon=50)[0].certificate == "failed"
    for env in (Answering, Crowding):
        result = ou.simulate(env, Uniform(), horizon=50)
        assert result[0].certificate == "undecided"
        result.save(env.__name__)
        assert "may depend on the play" in str(ou.load(env.__name__))


def test_all_agents_meet_the_same_draw_whatever_runs_beside_them():
    for env in (Drawn, DrawnAndResponding, DrawnBernoulli):
        with pytest.warns(ou.CertificateWarning):
            both = ou.simulate(env, ["uniform", Uniform()], horizon=9, replicates=20)
        assert_allclose(both[0].pseudo_regret, both[1].pseudo_regret)
        alone = ou.simulate(env, "uniform", horizon=9, replicates=1)
        assert_array_equal(alone[0].pseudo_regret[0], both[0].pseudo_regret[0])


def test_reset_has_a_stream_of_its_own_and_is_called_once():
    class Spawning(ThreeArms):
        def losses(self, t, rng):
            return rng.random((len(t), 3)) * rng.spawn(1)[0].random()

    class Resetting(Spawning):
        def reset(self, rng):
            assert not hasattr(self, "first")
            self.first = rng.random()

        def losses(self, t, rng):
            rows = super().losses(t, rng)
            assert self.first != np.random.default_rng(rng.bit_generator.seed_seq).random()
            return rows

    plain, resetting = (ou.simulate(env, "hedge", horizon=9)[0] for env in (Spawning, Resetting))
    assert_array_equal(plain.regret, resetting.regret)


@pytest.mark.parametrize(
    "reset",
    [lambda self: 1 / 0, lambda self, seed=None: 1 / 0, lambda self, rng, size: 1 / 0, True],
)
def test_another_reset_is_left_alone(reset):
    older = type("Older", (Walk,), {"reset": reset})
    assert_means_are_the_losses(older, 5)


def test_contexts_may_use_what_reset_drew():
    class Shown(Drawn):
        def contexts(self, t, rng):
            return np.tile(self.means, (len(t), 1))

        def losses(self, t, rng, contexts):
            assert_array_equal(contexts[0], self.means)
            return contexts

    found = ou.simulate(Shown, "uniform", horizon=5)[0].regret[:, -1]
    expected = ou.simulate(Drawn, "uniform", horizon=5)[0].pseudo_regret[:, -1]
    assert_allclose(found, expected)


def test_mistakes_in_reset_are_named():
    failing = type("Failing", (Drawn,), {"reset": lambda self, rng: 1 / 0})
    with pytest.raises(ou.UserCodeError, match=r"(?s)Failing\.reset failed.*ZeroDivision"):
        ou.simulate(failing, "hedge")
    widen = lambda self, rng: setattr(self, "loss_range", (0, 5))  # noqa: E731
    with pytest.raises(ou.InputError, match="reset changes loss_range"):
        ou.simulate(type("Wider", (Walk,), {"reset": widen}), "hedge")


@pytest.mark.parametrize("base", [Walk, Crowding])
def test_means_that_stop_being_known_give_no_pseudo_regret(base):
    class Forgetful(base):
        def mean_losses(self, t):
            return super().mean_losses(t) if t[-1] < 4 else None

    assert ou.simulate(Forgetful, "hedge", horizon=8, replicates=2)[0].pseudo_regret is None


def test_means_that_do_not_fit_the_losses_get_a_note(caplog, root):
    class LatestStateOnly(ThreeArms):
        def losses(self, t, rng):
            path = np.where((rng.random((len(t), 3)) < 0.02).cumsum(axis=0) % 2, 0.2, 0.8)
            self.means = path[-1]
            return rng.binomial(1, path)

        mean_losses = Drawn.mean_losses

    for env in (Drawn, DrawnAndResponding, f"{root}/environments/markov_arms.py:MarkovArms"):
        ou.simulate(env, "hedge", horizon=1000, replicates=8)
    assert not caplog.text
    ou.simulate(LatestStateOnly, "hedge", horizon=1000)
    assert "LatestStateOnly.mean_losses: is too far from the losses" in caplog.text


@pytest.mark.parametrize(("rows", "expected"), [([[1, 2]], [1, 2]), ([[1, 2], [3, 4]], [3, 4])])
def test_one_row_of_means_serves_a_whole_block(rows, expected):
    own = OwnMeans(rounds=2, n=2, width=1)
    own.enter(np.array([8, 9]), [np.array(rows, float)])
    assert own.table.after(8).tolist() == expected
