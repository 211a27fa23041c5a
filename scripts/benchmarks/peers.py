"""Whole simulations against other tools."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import onlineumd as ou
from benchmarks import plain_peers
from benchmarks.timing import Bench, installed, missing, row

# Title, algorithm, dimension, replicates, rounds, target.
WORKLOADS = (
    ("Hedge, 10 experts", "hedge", 10, 64, 10**5, 8),
    ("Exp3, 10 arms", "exp3", 10, 64, 10**5, 8),
    ("Tsallis-INF, 10 arms", "tsallis_inf", 10, 64, 10**5, 8),
    ("Hedge, 1,000 experts, 20,000 rounds", "hedge", 1000, 64, 20_000, 7),
    ("Hedge, 1,000 experts, 5,000 rounds", "hedge", 1000, 64, 5000, 7),
    ("Fixed Share, 10 experts", "fixed_share(0.05, 0.001)", 10, 64, 10**5, 3),
    ("Optimistic Hedge, 10 experts", "hedge(step=0.05, hint=last)", 10, 64, 10**5, 3),
    ("Ader on the ball, 10 dimensions", "ader", 10, 64, 10**4, 3),
    ("OGD on the ball, 100 dimensions", "ogd_ball", 100, 64, 10**4, 3),
    ("OGD on the simplex, 100 dimensions", "ogd_simplex", 100, 64, 10**4, 3),
    ("Hedge, 10 experts, one replicate", "hedge", 10, 1, 10**7, 8),
    ("Hedge, 1,000 experts, one replicate", "hedge", 1000, 1, 10**5, 3),
)


def ours(name: str, means: Any, horizon: int, replicates: int, **options: Any) -> Any:
    """Through the public interface, with the certificate on."""
    env: ou.Environment = ou.envs.Bernoulli(means)
    if name.startswith("ogd"):
        env, name = ou.envs.Gaussian(means, domain=name.removeprefix("ogd_")), "ogd(step=anytime)"
    elif name == "ader":
        env = ou.envs.Gaussian(means, domain="ball")
    result = ou.simulate(env, name, horizon=horizon, replicates=replicates, **options)
    assert result.violations == 0
    return result.agents[0].regret[:, -1]


def agreement(reference: Any, other: Any) -> str:
    """Whether two samples of regret could come from one algorithm."""
    spread = np.std(np.concatenate([reference - reference.mean(), other - other.mean()]), ddof=2)
    score = (other.mean() - reference.mean()) / (
        spread * np.sqrt(1 / len(reference) + 1 / len(other))
    )
    verdict = "" if abs(score) < 4 else ", **DISAGREE**"
    return f"regret {reference.mean():.0f} and {other.mean():.0f} (z = {score:.1f}{verdict})"


def against_jax(bench: Bench) -> Iterator[str]:
    if not installed("jax"):
        yield missing("jax")
        return
    from benchmarks import jax_peers

    for title, name, n, replicates, rounds, target in WORKLOADS:
        job = name, np.linspace(0.4, 0.6, n), bench.rounds(rounds)
        (mine, theirs), regrets = bench.race(
            partial(ours, *job, replicates), jax_peers.fastest(*job, replicates)
        )
        reference = regrets[0] if replicates > 1 else ours(*job, 16)
        detail = f"{mine:.2f} s and {theirs:.2f} s; {agreement(reference, regrets[1])}"
        yield row(f"{title}: against JAX", theirs / mine, detail, least=target)


def against_libraries(bench: Bench) -> Iterator[str]:
    """The peers play fewer rounds, at a constant cost per round, and rates are compared."""
    means, long, short = np.linspace(0.4, 0.6, 10), bench.rounds(10**5), bench.rounds(2500)
    for name in ("hedge", "exp3"):
        runs = (
            partial(ours, name, means, long, 64),
            partial(plain_peers.numpy_batched, name, means, 4 * short, 64),
        )
        (mine, theirs), (_, regrets) = bench.race(*runs)
        detail = agreement(ours(name, means, 4 * short, 64), regrets)
        yield row(f"{name}: against batched NumPy", theirs / (4 * short) / (mine / long), detail)

    libraries = {"river": plain_peers.river, "SMPyBandits": plain_peers.smpybandits}
    yield from (missing(package) for package in libraries if not installed(package))
    for name in ("exp3", "tsallis_inf", "ucb", "thompson"):
        present = [p for p in libraries if installed(p) and (p, name) != ("river", "tsallis_inf")]
        if not present:
            continue
        runs = [partial(libraries[package], name, means, short, 6) for package in present]
        (mine, *theirs), (_, *regrets) = bench.race(partial(ours, name, means, long, 64), *runs)
        rate, rates = 64 * long / mine, [6 * short / seconds for seconds in theirs]
        details = [f"{rate / 1e6:.1f} million rounds/s"]
        for package, speed, sample in zip(present, rates, regrets, strict=True):
            same = f", {agreement(ours(name, means, short, 64), sample)}" * (
                name in ("ucb", "thompson")
            )
            details.append(f"{package} {speed:,.0f}{same}")
        yield row(
            f"{name}: against the faster library", rate / max(rates), "; ".join(details), least=200
        )
