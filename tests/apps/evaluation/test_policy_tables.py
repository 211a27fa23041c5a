"""A policy given as probabilities meets the log's rows and arms in the right order."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import onlineumd as ou

LOG = pd.DataFrame({"arm": [0, 1, 1], "reward": [1.0, 0.0, 1.0], "propensity": [0.5, 0.5, 0.25]})


def ips(policy):
    return ou.evaluate(LOG, [policy]).summary()["policies"][0]["ips"]["value"]


@pytest.mark.parametrize(
    ("text", "of_the_logged_arms"),
    [
        ("1,0\n0.2,0.8\n", [0.8, 0.2, 0.2]),
        ("1,0\n0.2,0.8\n0.3,0.7\n0.4,0.6\n", [0.8, 0.3, 0.4]),
        ("1,0\n0.3,0.7\n0.4,0.6\n", [1, 0.7, 0.6]),  # With a header, a row would be missing.
        ("1,0\n", [1, 0, 0]),
        ("0.2,0.8\n0.3,0.7\n0.4,0.6\n", [0.2, 0.7, 0.6]),
    ],
)
def test_arms_that_are_numbers_make_a_header_only_if_the_rest_fits(text, of_the_logged_arms):
    Path("policy.csv").write_text(text)
    expected = np.mean(LOG.reward * of_the_logged_arms / LOG.propensity)
    assert ips("policy.csv") == pytest.approx(expected)


@pytest.mark.parametrize("policy", [[0.2, 0.3, 0.5], [[0.5, 0.5]] * 2])
def test_a_table_without_names_must_have_the_log_s_shape(policy):
    with pytest.raises(ou.InputError, match="a column for each of the 2 arms, and 1 or 3 rows"):
        ips(np.array(policy))


def test_an_arm_that_a_table_with_names_leaves_out_is_never_played():
    assert ips(pd.DataFrame({1: [1.0]})) == pytest.approx(4 / 3)


def test_the_warning_gives_the_heaviest_row_s_share_of_the_weight():
    (policy,) = ou.evaluate(LOG, [np.array([0.5, 0.5])]).policies  # The weights are 1, 1 and 2.
    assert policy["warning"].endswith("and one row has 50% of the weight")
