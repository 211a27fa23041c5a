"""Forecasts, portfolios and contextual bandits, per round, against what people use for them."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas

import onlineumd as ou
from benchmarks.timing import Bench, installed, missing, row


def _panel(rows: int) -> tuple[Any, Any]:
    rng = np.random.default_rng(0)
    targets = rng.normal(size=rows)
    return targets[:, np.newaxis] + rng.normal(0, np.linspace(1, 2, 10), (rows, 10)), targets


def _mlpol(table: Any, targets: Any) -> float:
    regrets, squares, largest, total = np.zeros(10), np.zeros(10), 1e-300, 0.0
    for forecasts, target in zip(table, targets.tolist(), strict=True):
        weights = np.maximum(regrets, 0) / (squares + largest)
        made = weights @ forecasts / mass if (mass := weights.sum()) else forecasts.mean()
        excess = 2 * (made - target) * (made - forecasts)
        regrets += excess
        excess *= excess
        squares += excess
        largest, total = max(largest, excess.max()), total + (made - target) ** 2
    return total


def forecasts(bench: Bench) -> Iterator[str]:
    """The table is built, and its best fixed mix found, before the timing."""
    long = bench.rounds(10**6)
    panel, short = _panel(long), long // 10
    runs = [
        partial(ou.simulate, ou.envs.Experts(*panel), "mlpol", horizon=h) for h in (long, short)
    ]
    runs.append(partial(_mlpol, *(each[:short] for each in panel)))
    (whole, mine, theirs), (_, result, loss) = bench.race(*runs)
    assert np.isclose(result[0].loss[0, -1], loss)
    detail = f"{whole / long * 1e6:.2f} µs and {theirs / short * 1e6:.1f} µs"
    yield row(
        "ML-Poly, 10 forecasts: against a NumPy loop",
        theirs / short / (whole / long),
        detail,
        least=30,
    )
    yield row(
        "10 × the rows, to 10⁶: time", whole / mine, f"{mine:.2f} s and {whole:.2f} s", most=13
    )


def portfolios(bench: Bench) -> Iterator[str]:
    if not installed("universal"):
        yield missing("universal-portfolios")
        return
    with warnings.catch_warnings(action="ignore"):
        from universal.algos import ONS

    def theirs_in_silence() -> Any:
        with warnings.catch_warnings(action="ignore"):
            return ONS().run(prices, log_progress=False)

    relatives = np.exp(np.random.default_rng(0).normal(0, 0.02, (5651, 36)))
    if bench.data:
        relatives = ou.read_table(bench.data / "olps/nyse-o.mat").values
    prices = pandas.DataFrame(np.vstack([np.ones(36), relatives.cumprod(axis=0)]))
    ours = partial(ou.simulate, ou.envs.Portfolio(relatives), "ons")
    (mine, theirs), (result, peer) = bench.race(ours, theirs_in_silence)
    wealth = f"wealth {result.summary()['agents'][0]['wealth']:.1f} and {peer.total_wealth:.1f}"
    detail = f"{mine / 5651 * 1e6:.1f} µs and {theirs / 5651 * 1e6:.0f} µs; {wealth}"
    name = "NYSE(O)" if bench.data else "a synthetic market"
    yield row(f"ONS on {name}: against universal-portfolios", theirs / mine, detail, least=30)


def _river(rows: Any, labels: Any) -> Callable[[], int]:
    from river import bandit

    contexts, arms = [{k: v for k, v in enumerate(row) if v} for row in rows.tolist()], range(10)

    def run() -> int:
        policy, mistakes = bandit.LinUCBDisjoint(alpha=1, beta=1, seed=0), 0
        for context, label in zip(contexts, labels, strict=True):
            arm = policy.pull(list(arms), context=context)
            policy.update(arm, context, float(arm == label))
            mistakes += arm != label
        return mistakes

    return run


def _mabwiser(rows: Any, labels: Any) -> Callable[[], int]:
    from mabwiser.mab import MAB, LearningPolicy

    def run() -> int:
        policy, mistakes = MAB(list(range(10)), LearningPolicy.LinUCB(1, 1)), 0
        policy.fit([0], [0], np.zeros((1, 64)))
        for context, label in zip(rows[:, np.newaxis], labels, strict=True):
            arm = policy.predict(context)
            policy.partial_fit([arm], [int(arm == label)], context)
            mistakes += arm != label
        return mistakes

    return run


def _vowpal(rows: Any, labels: Any) -> Callable[[], int]:
    """Its first-order learner, since it has no LinUCB. The examples' text is made beforehand."""
    import vowpalwabbit

    texts = ["| " + " ".join(f"f{k}:{v}" for k, v in enumerate(row) if v) for row in rows.tolist()]

    def run() -> int:
        model, mistakes = vowpalwabbit.Workspace("--cb_explore 10 --quiet"), 0
        for text, label, draw in zip(
            texts, labels, np.random.default_rng(0).random(len(texts)), strict=True
        ):
            chances = model.predict(text)
            arm = min(int(np.searchsorted(np.cumsum(chances), draw)), 9)
            model.learn(f"{arm + 1}:{-int(arm == label)}:{chances[arm]} {text}")
            mistakes += arm != label
        return mistakes

    return run


def contexts(bench: Bench) -> Iterator[str]:
    peers = {"river": _river, "mabwiser": _mabwiser, "vowpalwabbit": _vowpal}
    if absent := [package for package in (*peers, "sklearn") if not installed(package)]:
        yield from map(missing, absent)
        return
    from sklearn.datasets import load_digits

    pixels, labels = load_digits(return_X_y=True)
    ours = partial(ou.simulate, ou.envs.Contextual(pixels / 16, labels), "linucb(1, 1)")
    runs = (make(pixels / 16, labels.tolist()) for make in peers.values())
    shuffled = ou.envs.Contextual(pixels / 16, labels, shuffle=True)
    (many, *seconds), (_, result, *mistakes) = bench.race(
        partial(ou.simulate, shuffled, "linucb(1, 1)"), ours, *runs
    )
    each = zip(["ours", *peers], seconds, [int(result[0].loss[0, -1]), *mistakes], strict=True)
    detail = "; ".join(
        f"{name} {s / len(labels) * 1e6:.1f} µs, {m} mistakes" for name, s, m in each
    )
    yield row(
        "LinUCB on digits: against the fastest", min(seconds[1:]) / seconds[0], detail, least=10
    )
    detail = f"{many / 16 / len(labels) * 1e6:.1f} µs"
    yield row("The same in 16 shuffled replicates", 16 * min(seconds[1:]) / many, detail, least=10)
