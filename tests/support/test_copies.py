"""What a replicate's copy takes from its class, and what stays shared."""

import functools
from typing import ClassVar

import numpy as np

import onlineumd as ou
from onlineumd._support.copies import own_copy
from onlineumd._support.shared_state import class_data


class Node:
    def __init__(self):
        self.neighbours = [self]


class Mixed(ou.Agent):
    step: float = 0.1
    small = np.zeros(100_000)
    large = np.zeros(100_001)
    ring = Node()
    long: ClassVar = [[0] * 600, [0] * 600]
    helper = Node

    @functools.cached_property
    def total(self):
        return self.ring, self.long

    def act(self, t):
        return self.total


def test_only_small_data_is_copied():
    assert set(class_data(Mixed)) == {"step", "small", "large", "ring", "long"}
    twin = own_copy(Mixed())
    assert set(vars(twin)) == {"small", "ring"}
    assert twin.ring.neighbours == [twin.ring] != Mixed.ring.neighbours
    assert not vars(own_copy(Mixed(), with_class_data=False))
