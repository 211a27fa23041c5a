"""A seeded bandit with an adaptive step draws the arms that it drew at 7b2e416.

Its step comes from the certificate, and importance weights amplify the last bits of that.
"""

import pytest

import onlineumd as ou


@pytest.mark.parametrize(
    ("estimator", "total_regret"),
    [("importance_weighted", 17237), ("implicit", 28719), ("reduced_variance", 20861)],
)
def test_a_long_run_ends_as_released(estimator, total_regret):
    agent = ou.Bandit(step="adaptive", estimator=estimator)
    found = ou.simulate("bernoulli(arms=10)", agent, horizon=100_000, replicates=16)[0]
    assert found.regret[:, -1].sum() == total_regret
