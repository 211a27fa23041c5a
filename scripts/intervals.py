"""Our 90% intervals against MAPIE's ACI and online-conformal's methods, on the same errors.

    pip install mapie online-conformal
    python scripts/intervals.py [TABLE[:BATCH] ...]

Each table has forecasts and a column `target`, and the intervals go around the forecasts' mean.
With no table, three kinds of errors are generated. The peers calibrate on the first fifth of the
rows, and all methods are scored on the rest. MAPIE gets the best of four steps, in hindsight.
"""

import argparse
import logging
import warnings
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

import onlineumd as ou

LEVEL = 0.9
MOST_ROWS = 2400  # The peers take milliseconds a row.
Ends = tuple[np.ndarray, np.ndarray]  # Of the interval for each error.
Method = Callable[[np.ndarray, int, int], Ends]


def ours(errors: np.ndarray, start: int, batch: int) -> Ends:
    forecaster, ends = ou.Forecaster("uniform"), []
    for first in range(0, len(errors), batch):
        rows = errors[first : first + batch]
        forecaster.predict(np.zeros((len(rows), 1)))
        if first >= start:
            ends.append(forecaster.intervals(100 * LEVEL).to_numpy()[:, 1:])
        forecaster.update(rows)
    low, high = np.concatenate(ends).T
    return low, high


def mapie(step: float) -> Method:
    def run(errors: np.ndarray, start: int, batch: int) -> Ends:
        from mapie.regression import TimeSeriesRegressor
        from sklearn.dummy import DummyRegressor

        blank, ends = np.zeros((len(errors), 1)), []
        zero = DummyRegressor(strategy="constant", constant=0).fit(blank, errors)
        model = TimeSeriesRegressor(zero, method="aci", cv="prefit")
        model.fit(blank[:start], errors[:start])
        for first in range(start, len(errors), batch):
            rows = blank[first : first + batch], errors[first : first + batch]
            _, found = model.predict(rows[0], confidence_level=LEVEL, allow_infinite_bounds=True)
            ends.append(found[:, :, 0])
            model.adapt_conformal_inference(*rows, gamma=step / batch, confidence_level=LEVEL)
            model.update(*rows)
        largest = np.abs(errors).max()  # An infinite interval would end the comparison.
        low, high = np.concatenate(ends).clip(-largest, largest).T
        return low, high

    return run


def online_conformal(name: str) -> Method:
    def run(errors: np.ndarray, start: int, batch: int) -> Ends:
        from online_conformal import faci, ogd, saocp

        kinds = {"SAOCP": saocp.SAOCP, "FACI": faci.FACI, "SF-OGD": ogd.ScaleFreeOGD}
        scale = {} if name == "FACI" else {"max_scale": 3**0.5 * np.abs(errors[:start]).max()}
        model, ends = kinds[name](None, None, coverage=LEVEL, **scale), []
        for first in range(0, len(errors), batch):
            rows = pd.Series(errors[first : first + batch])
            if first >= start:
                ends += [model.predict(horizon=1)] * len(rows)
            model.update(rows, 0 * rows, horizon=1)
        low, high = np.array(ends).T
        return low, high

    return run


def scores(method: Method, errors: np.ndarray, batch: int) -> tuple[float, float]:
    """The mean interval score, and the coverage."""
    start = batch * max(len(errors) // 5 // batch, 1)
    (low, high), errors = method(errors, start, batch), errors[start:]
    misses = np.maximum(low - errors, 0) + np.maximum(errors - high, 0)
    return (high - low + 2 / (1 - LEVEL) * misses).mean(), (misses == 0).mean()


def cases(tables: list[str]) -> Iterator[tuple[str, np.ndarray, int]]:
    for table in tables:
        path, _, batch = table.partition(":")
        frame = pd.read_csv(path).select_dtypes("number")[-MOST_ROWS:]
        errors = frame.pop("target") - frame.mean(axis=1)
        yield path.rpartition("/")[2], errors.dropna().to_numpy(), int(batch or 1)
    if not tables:
        rng = np.random.default_rng(0)
        yield "normal", rng.normal(size=1000), 1
        yield "heavy tails", rng.standard_t(2.5, size=1000), 1
        yield "changing scale", rng.normal(size=1000) * np.exp(rng.normal(0, 0.1, 1000).cumsum()), 1


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("tables", nargs="*", metavar="TABLE[:BATCH]")
    tables = parser.parse_args().tables
    logging.disable()
    warnings.simplefilter("ignore")
    methods = {"ours": [ours], "MAPIE's ACI": [mapie(step) for step in (0.005, 0.01, 0.02, 0.05)]}
    methods |= {name: [online_conformal(name)] for name in ("SAOCP", "FACI", "SF-OGD")}
    print("Interval score over ours, and coverage.\n")
    print(f"| Errors | {' | '.join(methods)} |\n|{'---|' * (len(methods) + 1)}")
    for name, errors, batch in cases(tables):
        found = [min(scores(each, errors, batch) for each in forms) for forms in methods.values()]
        cells = (f"{score / found[0][0]:.2f}, {coverage:.1%}" for score, coverage in found)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
