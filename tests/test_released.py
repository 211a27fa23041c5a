"""The first release's names, flags, numbers and folders. These tests never change."""

import json
import shutil
import zlib

import numpy as np
import pytest
import released
from helpers.pins import assert_calls_still_bind, assert_within, pieces
from released import SAMPLES

import onlineumd as ou

PINNED = json.loads((SAMPLES / "released.json").read_text())


def test_every_call_that_worked_still_binds():
    assert_calls_still_bind(PINNED["signatures"], released.signatures())


def test_flags_and_labels():
    assert_within(PINNED["flags"], released.flags())
    assert released.labels() == PINNED["labels"]


@pytest.mark.parametrize("env", released.ENVIRONMENTS)
def test_runs_give_the_same_keys_and_numbers(env):
    released.write_files()
    pinned, found = PINNED["runs"][env], ou.run_experiment(released.experiment(env)).summary()
    if env.startswith("classification"):
        # The release proved the comparator's loss to 1e-13, so the point to the root of that.
        for old, new in zip([pinned, *pinned["agents"]], [found, *found["agents"]], strict=True):
            point = old["comparator"].pop("action")
            assert new["comparator"]["action"] == pytest.approx(point, abs=1e-6)
        rows = ou.envs.Classification("points.csv")._rows[: found["horizon"]]
        signed, x = rows[:, :-1] * rows[:, -1:], np.array(found["comparator"]["action"])
        gradient = -signed.T @ (1 / (1 + np.exp(signed @ x))) / len(rows)
        assert np.linalg.norm(gradient - (gradient @ x) * x) < 1e-12  # The pinned point has 1.6e-7.
    assert_within(pinned, found)


@pytest.mark.parametrize("method", released.METHODS)
def test_the_papers_methods_give_the_same_numbers(method):
    released.write_files()
    assert_within(PINNED["solved"][method], released.solved(method))


@pytest.mark.parametrize("agent", PINNED["served"])
def test_live_agents_give_the_same_numbers(agent):
    assert_within(PINNED["served"][agent], released.served(agent))


@pytest.mark.parametrize(("index", "env"), list(enumerate(released.ENVIRONMENTS)))
def test_a_released_folder_resumes_without_computing_anything_again(index, env, caplog):
    if "constrained" in env and zlib.crc32(np.round(1.6 ** np.arange(90))) != 2088648401:
        pytest.skip("its hash covers powers that this NumPy rounds another way")
    released.write_files()
    shutil.copytree(SAMPLES / "unfinished" / str(index), "out")
    before, settings = pieces(), released.experiment(env)
    assert_within(PINNED["runs"][env], ou.run_experiment(settings, out="out").summary())
    assert pieces() == before
    assert "with 0 of" in caplog.text

    more = ou.run_experiment(settings, out="out", replicates=3)
    assert before.items() < pieces().items()
    assert len(pieces()) == 2 * len(before)
    fresh = ou.run_experiment(settings, replicates=3)
    assert_within(fresh.table()["regret"], more.table()["regret"])


def test_a_sweep_s_own_variable_may_be_called_delay():
    def regrets(name):
        experiment = {"env": f"switching(period={name})", "horizon": 50, "sweep": {name: [3, 9]}}
        return ou.run_experiment(experiment).table()["regret"]

    assert regrets("delay") == regrets("batch") == regrets("length")


def test_a_class_may_use_the_hooks_names_for_itself(caplog):
    class World(ou.Environment):
        domain, contexts = ou.Simplex(2), ("rain", "sun")

        def losses(self, t, rng):
            return [[0, 1]] * len(t)

    class Even(ou.Agent):
        def trace(self, matrix): ...
        def regret_bound(self, horizon): ...
        def update(self, t, loss): ...
        def act(self, t):
            return [0.5, 0.5]

    (found,) = ou.simulate(World(), Even(), horizon=10).summary()["agents"]
    assert (found["regret"], found["certified"]) == (5, False)
    assert "cannot be called as regret_bound(t, comparator)" in caplog.text
