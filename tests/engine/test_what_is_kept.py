"""What the loop asks of an environment, and what it keeps of a run."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou


@pytest.mark.parametrize(("arms", "sizes"), [(2, [16384, 3616]), (8, [8192, 8192, 3616])])
def test_a_user_s_environment_is_asked_for_blocks_of_one_size(arms, sizes):
    """Its draws may depend on the size, so a change would change seeded results."""
    asked = []

    class Counting(ou.Environment):
        domain = ou.Simplex(arms)
        loss_range = (0, 1)

        def losses(self, t, rng):
            asked.append(len(t))
            return np.zeros((len(t), arms))

    ou.simulate(Counting(), "hedge", horizon=20_000, replicates=1, workers=1)
    assert asked[-len(sizes) :] == sizes


def test_the_actions_are_the_first_replicate_s_at_the_checkpoints():
    options = {"horizon": 40, "replicates": 9, "checkpoints": 6}
    result = ou.simulate("bernoulli(arms=3)", "hedge", **options)
    history = ou.simulate("bernoulli(arms=3)", "hedge", history=True, **options)[0].history
    assert_array_equal(result[0].actions, history[0, result.rounds - 1])


@pytest.mark.parametrize(("arms", "is_kept"), [(1000, True), (1001, False)])
def test_but_only_up_to_a_thousand_dimensions(arms, is_kept):
    result = ou.simulate(f"bernoulli(arms={arms})", "hedge", horizon=3, replicates=2)
    assert (result[0].actions is not None) is is_kept


def test_two_points_in_a_round_each_count_for_half():
    class Steady(ou.Environment):
        domain = ou.Ball(2)
        lipschitz = 1

        def losses(self, t, rng):
            return np.tile([0.6, -0.8], (len(t), 1))

        def mean_losses(self, t):
            return [0.6, -0.8]

    found = ou.simulate(Steady(), "two_point", horizon=30, replicates=2)[0]
    assert_allclose(found.pseudo_regret, found.regret, atol=1e-12)
    assert_allclose(found.regret, found.loss + np.arange(1, 31), atol=1e-12)


def test_a_generator_with_a_seed_of_its_own_is_not_called_unseeded():
    class Seeded(ou.Agent):
        def reset(self, domain, horizon, rng):
            self.rng = np.random.default_rng(7)

        def act(self, t):
            return self.rng.dirichlet([1, 1])

        def update(self, t, loss): ...

    with pytest.warns(UserWarning, match="all repeat the same numbers") as caught:
        first, second = (ou.simulate(np.eye(2), Seeded(), replicates=2) for _ in range(2))
    assert not any("unseeded" in str(each.message) for each in caught)
    assert_array_equal(first[0].loss, second[0].loss)


def test_a_user_s_mistake_on_a_built_in_domain_has_its_round():
    class Straying(ou.Agent):
        def act(self, t):
            return np.array([0.5, 0.5 if t < 3 else 0.9])

        def update(self, t, loss): ...

    with pytest.raises(ou.InputError, match=r"^round 3: "):
        ou.simulate("ftl_trap", Straying(), horizon=5)
