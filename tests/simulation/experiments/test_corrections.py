"""A folder from before replicates were kept apart loses its wrong runs, and only those."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from helpers.pins import pieces
from numpy.testing import assert_array_equal

import onlineumd as ou
from onlineumd.results.folders.pieces import _read, _write

ROUNDS_ASKED = []


class Plain(ou.Environment):
    domain = ou.Simplex(2)

    def losses(self, t, rng):
        ROUNDS_ASKED.append(len(t))
        return rng.random((len(t), 2))


class WithMeans(Plain):
    def mean_losses(self, t):
        return [0.5, 0.5]


class Unseeded(WithMeans):
    def losses(self, t, rng):
        return np.random.default_rng().random((len(t), 2))


class Closing(Plain):
    def __init__(self):
        self.me = lambda: self


class OnTheClass(Plain):
    scales = np.ones(2)


class Claiming(ou.Hedge):
    def regret_bound(self, t, comparator):
        return 99.0


def run(env, agent="hedge"):
    ROUNDS_ASKED.clear()  # It is part of the hash.
    return ou.run_experiment({"env": env, "agents": agent, "horizon": 9}, out="out")[0]


def make_old(wrong=None, kept_apart=False):
    """As an earlier release wrote it, with an error in the second replicate of one curve."""
    for path in Path("out/pieces").iterdir():
        rounds, result = _read(path)
        if wrong:
            getattr(result, wrong)[1] += 1
        evidence = dataclasses.replace(result._evidence, kept_apart=kept_apart)
        _write(path, rounds, dataclasses.replace(result, _evidence=evidence))
    return pieces()


@pytest.mark.parametrize(
    ("env", "agent", "curve"),
    [
        (WithMeans, "hedge", "pseudo_regret"),
        (Closing, "hedge", "loss"),
        (OnTheClass, "hedge", "loss"),
        ("bernoulli", Claiming, "bound"),
    ],
)
def test_a_wrong_run_is_played_again_and_a_right_one_is_kept(env, agent, curve, caplog):
    right = run(env, agent)
    before = make_old()
    run(env, agent)
    assert pieces() == before
    assert "corrected" not in caplog.text
    make_old(curve)
    assert_array_equal(getattr(run(env, agent), curve), getattr(right, curve))
    assert caplog.text.count("has been corrected") == 1


@pytest.mark.parametrize(("env", "kept_apart"), [(Plain, False), (WithMeans, True)])
def test_what_cannot_have_been_wrong_is_not_played_at_all(env, kept_apart):
    run(env)
    make_old(kept_apart=kept_apart)
    run(env)
    assert not ROUNDS_ASKED


@pytest.mark.filterwarnings("ignore:Unseeded makes a generator")
def test_a_class_that_cannot_repeat_its_numbers_keeps_them():
    run(Unseeded)
    before = make_old()
    run(Unseeded)
    assert pieces() == before
