"""The wait for a first result, in new processes, and for one round of a live agent."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import onlineumd as ou
from benchmarks.timing import Bench, installed, missing, row

AGENTS = ["hedge", "exp3", "tsallis_inf"]
JAX_SCRIPT = f"""
import functools, jax, numpy as np
from benchmarks.jax_peers import _run
for name in {AGENTS}:
    run = functools.partial(_run, name, np.linspace(0.4, 0.6, 10), 10_000, 16, 0, 1)
    print(jax.jit(run)(jax.random.key(0)).mean())
"""


def python(*arguments: str, **environment: str) -> str:
    environment["PYTHONPATH"] = str(Path(__file__).parent.parent)
    command, variables = [sys.executable, *arguments], os.environ | environment
    return subprocess.run(command, env=variables, check=True, capture_output=True, text=True).stdout


def _experiment(cache: str, env: str = "bernoulli", replicates: int = 16) -> None:
    script = (
        f"import onlineumd as ou; print(ou.simulate({env!r}, {AGENTS}, replicates={replicates}))"
    )
    python("-c", script, NUMBA_CACHE_DIR=cache)


def startup(bench: Bench) -> Iterator[str]:
    def with_cache(source: str | None, *arguments: object) -> None:
        with tempfile.TemporaryDirectory() as cache:
            if source:
                shutil.copytree(source, cache, dirs_exist_ok=True)
            _experiment(cache, *arguments)

    if installed("jax"):
        (mine, theirs), _ = bench.race(partial(with_cache, None), partial(python, "-c", JAX_SCRIPT))
        detail = f"{mine:.1f} s and {theirs:.1f} s"
        yield row(
            "A first experiment, with no cache: against JAX", theirs / mine, detail, least=1 / 2.07
        )
    with tempfile.TemporaryDirectory() as warm:
        _experiment(warm)
        changes = ("bernoulli", 16), ("gaussian", 16), ("spiteful", 16), ("bernoulli", 1)
        (cached, *others), _ = bench.race(*(partial(with_cache, warm, *each) for each in changes))
    for title, seconds in zip(("`gaussian`", "`spiteful`", "one replicate"), others, strict=True):
        detail = f"{seconds:.2f} s and {cached:.2f} s"
        yield row(f"Then with {title}: over a cached run", seconds / cached, detail, most=3)
    runs = partial(python, "-c", "import numba"), partial(python, "-m", "onlineumd", "--help")
    (base, usage), _ = bench.race(*runs)
    yield row("A cached run: against `import numba`", base / cached, f"{cached:.2f} s", least=1 / 4)
    yield row("`--help`: over `import numba`", usage / base, f"{usage:.2f} s", most=1)


def live(bench: Bench) -> Iterator[str]:
    if not installed("river"):
        yield missing("river")
        return
    from river import bandit

    rounds, arms = bench.rounds(20_000), list(range(10))
    table = (np.random.default_rng(0).random((rounds, 10)) < np.linspace(0.4, 0.6, 10)) * 1.0
    losses = table.tolist()

    def ours() -> None:
        agent = ou.Live(ou.Exp3(), ou.Simplex(10))
        for each in losses:
            action = agent.act()
            agent.update(each[action.arm], action)

    def theirs() -> None:
        policy = bandit.Exp3(gamma=0.05, seed=0)
        for each in losses:
            arm = policy.pull(arms)
            policy.update(arm, 1 - each[arm])

    (mine, peer), _ = bench.race(ours, theirs)
    detail = f"{mine / rounds * 1e6:.1f} µs and {peer / rounds * 1e6:.1f} µs"
    yield row("`Live`, Exp3, one act and update: against river", peer / mine, detail, least=1 / 2)
