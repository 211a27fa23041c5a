"""The second release's names, flags, numbers and folders. Only a corrected result changes these."""

import json
import shutil

import pytest
import released
import released_second as second
from helpers.pins import assert_calls_still_bind, assert_within, pieces

import onlineumd as ou

PINNED = json.loads((second.SAMPLES / "released.json").read_text())
UNCORRECTED = [name for name in second.EXPERIMENTS if name != "contexts"]


def test_every_call_that_worked_still_binds():
    assert_calls_still_bind(PINNED["signatures"], released.signatures())


def test_flags():
    assert_within(PINNED["flags"], released.flags())


@pytest.mark.parametrize("name", UNCORRECTED)
def test_runs_give_the_same_keys_and_numbers(name):
    second.write_files()
    assert_within(PINNED["runs"][name], ou.run_experiment(second.experiment(name)).summary())


@pytest.mark.parametrize("name", UNCORRECTED)
def test_a_released_folder_resumes_without_computing_anything_again(name, caplog):
    second.write_files()
    shutil.copytree(second.SAMPLES / name, "out")
    before, settings = pieces(), second.experiment(name)
    assert_within(PINNED["runs"][name], ou.run_experiment(settings, out="out").summary())
    assert pieces() == before
    assert "with 0 of" in caplog.text

    more = ou.run_experiment(settings, out="out", replicates=3)
    fresh = ou.run_experiment(settings, replicates=3)
    assert_within(fresh.table()["regret"], more.table()["regret"])


def test_only_the_agents_that_gave_ties_to_the_first_arm_run_again(caplog):
    """That was a wrong result of `squarecb` and `epsilon_greedy`, the last two."""
    pinned = PINNED["runs"]["contexts"]
    shutil.copytree(second.SAMPLES / "contexts", "out")
    assert_within(pinned, ou.load("out").summary())
    resumed = ou.run_experiment(second.experiment("contexts"), out="out").summary()
    assert "with 4 of 8 runs left" in caplog.text
    fresh = ou.run_experiment(second.experiment("contexts")).summary()
    assert_within(pinned["agents"][:3], fresh["agents"][:3])  # Ties did not touch this squarecb.
    assert_within(
        [each["regret"] for each in fresh["agents"]], [each["regret"] for each in resumed["agents"]]
    )


@pytest.mark.parametrize("name", second.SEARCHES)
def test_searches_find_the_same_losses(name):
    assert_within(PINNED["searched"][name], second.searched(name))


@pytest.mark.parametrize("name", second.OTHERS)
def test_the_other_entry_points_give_the_same_numbers(name):
    second.write_files()
    assert_within(PINNED[name], second.OTHERS[name]())
