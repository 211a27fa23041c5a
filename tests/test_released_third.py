"""The third release's names, flags, numbers, folders and stores. These tests never change."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import released
import released_third as third
from helpers.pins import assert_calls_still_bind, assert_within, pieces

import onlineumd as ou

PINNED = json.loads((third.SAMPLES / "released.json").read_text())


@pytest.fixture(autouse=True)
def _inputs(_scratch_folder):
    third.write_files()


def test_every_call_that_worked_still_binds():
    assert_calls_still_bind(PINNED["signatures"], released.signatures())


def test_every_attribute_is_still_there():
    found = third.attributes()
    for name, before in PINNED["attributes"].items():
        assert set(before) <= set(found[name]), name


def test_flags():
    assert_within(PINNED["flags"], released.flags())


@pytest.mark.parametrize("name", third.EXPERIMENTS)
def test_an_unfinished_folder_resumes_with_only_what_it_lacks(name):
    shutil.copytree(third.SAMPLES / name, "out")
    before = pieces()
    found = ou.run_experiment(third.experiment(name), out="out")
    assert_within(PINNED["runs"][name], found.summary())
    assert before.items() < pieces().items()
    assert pieces().keys() - before.keys() == {each.replace("-0-8", "-8-10") for each in before}


@pytest.mark.parametrize("name", third.COMMANDS)
def test_commands_give_the_same_keys_and_numbers(name):
    assert_within(PINNED["commands"][name], third.printed(third.COMMANDS[name]))


@pytest.mark.parametrize("name", third.FOLDERS)
def test_a_command_s_folder_opens_whole(name):
    outcome = ou.load(third.SAMPLES / name)
    assert_within(PINNED["commands"][name], outcome.summary())
    assert outcome.plot().axes[0].lines


@pytest.mark.parametrize("name", ["limits", "backtest"])
def test_a_command_keeps_its_pieces_and_writes_the_same_columns(name):
    shutil.copytree(third.SAMPLES / name, "out")
    before = pieces()
    third.printed(f"{third.COMMANDS[name]} --out out")
    assert pieces() == before
    for file, columns in PINNED["tables"][name].items():
        assert set(columns) <= set(pd.read_csv(Path("out", file)))


def test_a_daily_job_goes_on_from_its_state_of_many_series():
    shutil.copy(third.SAMPLES / "state.json", "state.json")
    assert_within(PINNED["next day"], third.printed(third.DAILY_JOB.format("later.csv")))


def test_a_forecaster_of_many_series_gives_the_same_numbers_and_goes_on():
    fresh = ou.Forecaster("mlpol", by="shop", issued="cutoff", pool=True)
    assert_within(PINNED["forecaster"], third.forecast(fresh, 12))
    loaded = ou.Forecaster.load(third.SAMPLES / "forecaster.json")
    assert_within(PINNED["forecaster, continued"], third.forecast(loaded, 14))


@pytest.mark.parametrize("name", third.STORES)
def test_a_store_goes_on_as_it_would_have(name):
    shutil.copy(third.SAMPLES / f"{name}.db", f"{name}.db")
    assert_within(PINNED["stores"][name], third.go_on(name))
