"""What the second release's `forecast` wrote. Never write `samples/format-1/forecast` again."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers.pins import SAMPLES, assert_within

FLAGS = {"plain": ["--batch", 2], "daily": ["--state", "state.json"]}


@pytest.mark.parametrize("folder", FLAGS)
def test_a_released_command_resumes_and_writes_the_same_tables(cli, caplog, folder):
    stored = SAMPLES / "forecast"
    shutil.copytree(stored, ".", dirs_exist_ok=True)
    found = cli(
        "forecast", "load.csv", "--target", "load", *FLAGS[folder], "--out", folder, "--json"
    )
    assert "with 0 of 3 runs left" in caplog.text
    assert_within(json.loads((stored / folder / "summary.json").read_text()), found.json)
    for name in ("forecasts.csv", "weights.csv"):
        pd.testing.assert_frame_equal(
            pd.read_csv(Path(folder, name)), pd.read_csv(stored / folder / name)
        )
