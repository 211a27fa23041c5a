"""UCB1 pulls the arms that its formula names, on the plain path and on the general one."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import onlineumd as ou


def pulls_by_the_formula(losses, width, discount):
    pulls, weights, sums = np.zeros((3, losses.shape[1]))
    for loss in losses:
        if weights.min() == 0:
            arm = weights.argmin()
        else:
            bonus = np.sqrt(2 * np.log(1 + weights.sum()) / weights)
            arm = np.argmax(bonus - sums / weights / width)
        weights, sums = discount * weights, discount * sums
        pulls[arm] += 1
        weights[arm] += 1
        sums[arm] += loss[arm]
    return pulls


@pytest.mark.parametrize("replicates", [1, 8])
@pytest.mark.parametrize(("sigma", "discount"), [(None, 1), (0.7, 1), (None, 0.98)])
def test_pulls_match_the_formula(sigma, discount, replicates):
    losses = 2 + np.random.default_rng(0).random((1500, 5)) * [3, 2.5, 2, 3, 2.2]
    result = ou.simulate(
        ou.envs.Table(losses, loss_range=(2, 5)),
        ou.UCB(sigma=sigma, discount=discount),
        replicates=replicates,
    )
    expected = pulls_by_the_formula(losses, sigma or 3, discount)
    assert_array_equal(result.agents[0].pulls[-1], expected)
