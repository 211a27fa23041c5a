"""The whole command `forecast` on a long table, in a new process, against reading that table."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Bench, row

_ROWS, _MODELS = 100, 10


def _write(path: Path, series: int) -> None:
    """As a forecasting library saves it: unrounded, with a last row that has no target yet."""
    rng = np.random.default_rng(0)
    targets = (100 + rng.normal(size=(series, _ROWS)).cumsum(axis=1)).ravel()
    errors = rng.normal(size=(len(targets), _MODELS)) * np.linspace(1, 3, _MODELS)
    frame = pd.DataFrame(targets[:, np.newaxis] + errors).add_prefix("model")
    targets[_ROWS - 1 :: _ROWS] = np.nan
    frame.insert(0, "y", targets)
    frame.insert(0, "ds", np.tile(pd.date_range("2024-01-01", periods=_ROWS), series))
    frame.insert(0, "unique_id", np.repeat([f"s{k}" for k in range(series)], _ROWS))
    frame.to_csv(path, index=False)


def _forecast(path: Path, *flags: str) -> float:
    """Returns the peak memory in bytes."""
    words = [sys.executable, "-m", "onlineumd", "forecast", str(path), "--target", "y", "--json"]
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([*words, *flags], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"forecast failed on {path}")
    return 1024.0 * usage.ru_maxrss


def long_table(bench: Bench) -> Iterator[str]:
    series = bench.rounds(10_000)
    with tempfile.TemporaryDirectory() as folder:
        whole, quarter = Path(folder, "whole.csv"), Path(folder, "quarter.csv")
        _write(whole, series)
        _write(quarter, series // 4)
        (ours, reading, smaller, pooled), (memory, _, less_memory, _) = bench.race(
            lambda: _forecast(whole),
            lambda: len(pd.read_csv(whole)),
            lambda: _forecast(quarter),
            lambda: _forecast(whole, "--pool", "--interval", "90"),
        )
    measure = f"`forecast --json`, {series:,} series: against `pandas.read_csv`"
    yield row(measure, reading / ours, f"{ours:.1f} s and {reading:.2f} s", least=1 / 10)
    yield row("The same with `--pool --interval 90`", reading / pooled, f"{pooled:.1f} s")
    yield row(
        "Our time over that for a quarter of the table",
        ours / smaller,
        f"{smaller:.1f} s",
        most=4.5,
    )
    detail = f"{memory / 1e6:.0f} MB and {less_memory / 1e6:.0f} MB"
    yield row("Its peak memory over that for a quarter", memory / less_memory, detail, most=4.5)
