"""The names that arms may have, and the order in which labelled losses are taken."""

import numpy as np
import pytest

import onlineumd as ou
from onlineumd.apps.live.arms import arm_names, in_known_order


@pytest.mark.parametrize(
    "arms", [["a", "b|c"], ["a", " "], ["a", "a "], [1, "1"], ["a", 2.5], [], "ab"]
)
def test_names_that_a_log_could_not_tell_apart_are_refused(arms):
    with pytest.raises(ou.InputError, match="distinct words or whole numbers"):
        ou.Live("exp3", arms=arms)


def test_numpy_s_names_become_python_s():
    names, count = arm_names(np.array([7, 9]))
    assert (names, count, type(names[0])) == ([7, 9], 2, int)


@pytest.mark.parametrize(
    ("loss", "known", "ordered", "kept"),
    [
        ({"b": 0.2, "a": 0.1}, ["a", "b"], [0.1, 0.2], ["a", "b"]),
        ({"b": 0.2, "a": 0.1}, None, [0.2, 0.1], ["b", "a"]),
        ({1: 0.2, 0: 0.1}, None, [0.1, 0.2], None),
        ({1: 0.2, 0: 0.1}, ["a", "b"], [0.1, 0.2], ["a", "b"]),
        ({0: 0.1, 1: 0.2}, [1, 0], [0.2, 0.1], [1, 0]),
    ],
)
def test_labels_are_names_or_else_positions(loss, known, ordered, kept):
    assert in_known_order(loss, known, 2) == (ordered, kept)
