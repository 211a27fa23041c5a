"""Long tables of forecasts, and what is learnt from them by a slow, plain loop."""

from unittest import mock

import numpy as np
import pandas as pd

MODELS = ["ets", "arima", "theta"]


def long_table(series=3, days=14, seed=0, blank=0.0, ragged=False):
    rng, parts = np.random.default_rng(seed), []
    for k in range(series):
        target = 50 * (k + 1) + rng.normal(size=days).cumsum()
        forecasts = target[:, None] + rng.normal(rng.normal(size=3), [0.5, 1, 2], (days, 3))
        forecasts[:, 1:][rng.random((days, 2)) < blank] = np.nan
        part = pd.DataFrame(forecasts, columns=MODELS)
        part.insert(0, "y", target)
        part.insert(0, "ds", pd.date_range("2024-01-01", periods=days))
        part.insert(0, "unique_id", f"s{k}")
        if ragged:  # It may start late, end early, and lack a model or a target.
            part = part[rng.integers(4) : days - rng.integers(4)].copy()
            part[MODELS[k % 3]] = np.nan if k % 3 else part["ets"]
            part.loc[part.index[3], "y"] = np.nan if k % 2 else 50.0 * (k + 1)
        parts.append(part)
    return pd.concat(parts, ignore_index=True)


def windows(series=2, cutoffs=8, step=1, length=3, seed=0):
    """As cross-validation saves it. The windows overlap if `step` is less than `length`."""
    rng, whole, parts = np.random.default_rng(seed), long_table(series, 99, seed), []
    for cutoff in pd.date_range("2024-01-02", periods=cutoffs, freq=f"{step}D"):
        ahead = (whole["ds"] - cutoff).dt.days
        part = whole[(ahead > 0) & (ahead <= length)].copy()
        part[MODELS] += rng.normal(size=(len(part), 3))
        part.insert(2, "cutoff", cutoff)
        parts.append(part)
    return pd.concat(parts, ignore_index=True)


def plain_mlpol(frame, pool=False):
    """Each row's forecast. The targets that become known between two cutoffs make one update."""
    issued = frame["cutoff"] if "cutoff" in frame else frame["ds"] - pd.Timedelta(1, "s")
    made = pd.Series(np.nan, frame.index)
    for _, track in frame.groupby(np.zeros(len(frame)) if pool else "unique_id"):
        regrets, squares, largest, waiting = np.zeros(3), np.zeros(3), 0.0, []
        for time, rows in track.groupby(issued):
            r = sum((each for date, each in waiting if date <= time), np.zeros(3))
            waiting = [(date, each) for date, each in waiting if date > time]
            regrets, squares, largest = regrets + r, squares + r**2, max(largest, max(r**2))
            for label, row in zip(rows.index, rows[MODELS].to_numpy(), strict=True):
                awake, row = ~np.isnan(row), np.nan_to_num(row)
                weights = awake * regrets.clip(0) / (squares + largest + (largest == 0))
                weights = weights if weights.any() else awake
                made[label] = forecast = weights @ row / weights.sum()
                excess = awake * 2 * (forecast - rows["y"][label]) * (forecast - row)
                waiting.append((rows["ds"][label], np.nan_to_num(excess)))
    return made


def run(cli, frame, *flags, **status):
    frame.to_csv("table.csv", index=False)
    return cli("forecast", "table.csv", "--target", "y", "--json", *flags, **status)


def written(cli, frame, *flags):
    """forecasts.csv, in the order of the frame's rows. No plot is drawn."""
    with mock.patch("onlineumd.cli.running.write_folder", return_value=[]):
        run(cli, frame, "--out", "out", "--overwrite", *flags)
    found = pd.read_csv("out/forecasts.csv")
    keys = [name for name in ("unique_id", "ds", "cutoff") if name in found]
    return frame[keys].astype(str).merge(found.astype(dict.fromkeys(keys, str)), "left", keys)
