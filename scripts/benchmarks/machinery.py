"""onlineumd against itself: the floor, users' classes, threads, scaling and sweeps."""

import os
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import onlineumd as ou
from benchmarks.peers import ours
from benchmarks.timing import Bench, row
from benchmarks.waiting import python
from onlineumd._kernel.elementary import exponentials
from onlineumd._kernel.jit import compiled
from onlineumd._kernel.lanes import allocate, view
from onlineumd._kernel.random import held, next_uniform, put_back, streams

MEANS = np.linspace(0.4, 0.6, 10)


@compiled
def _draw_and_exponentiate(rng: Any, draws: Any, out: Any, rounds: int) -> None:
    state, numbers = held(view(rng)), view(draws)
    for _ in range(rounds):
        for i in range(len(numbers)):
            numbers[i], state = next_uniform(state)
        exponentials(view(out), numbers, 1.0)
    put_back(view(rng), state)


def _bare(n: int, rounds: int, workers: int) -> None:
    """One draw and one exponential per arm and round, for 64 replicates, and nothing else."""

    def pack(seed: int) -> None:
        draws, out = allocate(2, n, width=8)
        _draw_and_exponentiate(streams([np.random.SeedSequence(seed)], 8), draws, out, rounds)

    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(pack, range(8)))


def floor(bench: Bench) -> Iterator[str]:
    few_arms = [(name, 10, 10**5) for name in ("hedge", "exp3", "tsallis_inf", "ucb")]
    for name, n, rounds in (*few_arms, ("hedge", 1000, 20_000)):
        horizon, means = bench.rounds(rounds), np.linspace(0.4, 0.6, n)
        runs = partial(ours, name, means, horizon, 64, workers=2), partial(_bare, n, horizon, 2)
        (whole, bare), _ = bench.race(*runs)
        yield row(
            f"{name}, {n} arms: against a draw and an exponential for each",
            bare / whole,
            f"{whole:.3f} s and {bare:.3f} s",
        )


def threads(bench: Bench) -> Iterator[str]:
    horizon = bench.rounds(3 * 10**5)
    runs = [partial(ours, "hedge", MEANS, horizon, 64, workers=count) for count in (1, 2)]
    (one, two, *bare), regrets = bench.race(
        *runs, *(partial(_bare, 10, horizon, k) for k in (1, 2))
    )
    assert np.array_equal(regrets[0], regrets[1])
    detail = f"identical results; the bare draws and exponentials gain {bare[0] / bare[1]:.2f}"
    yield row("Two threads against one", one / two, detail, least=1.7)


class Coins(ou.Environment):
    domain, loss_range = ou.Simplex(10), (0, 1)

    def losses(self, t: Any, rng: np.random.Generator) -> Any:
        return (rng.random((len(t), 10)) < MEANS).astype(float)


class Reactive(ou.Environment):
    domain = ou.Simplex(10)

    def respond(self, t: int, x: Any, rng: np.random.Generator) -> Any:
        loss = 0.5 * rng.random(10)
        loss[x.argmax()] += 0.5
        return loss


def users_classes(bench: Bench) -> Iterator[str]:
    horizon, rng = bench.rounds(10**5), np.random.default_rng(0)

    def draw() -> None:
        for t in np.array_split(np.arange(64 * horizon), 64 * horizon // 6553 + 1):
            Coins().losses(t, rng)

    run = partial(ou.simulate, Coins(), "hedge", horizon=horizon, replicates=64)
    (whole, drawing, built_in), _ = bench.race(
        run, draw, partial(ours, "hedge", MEANS, horizon, 64)
    )
    detail = f"{whole:.2f} s; drawing {drawing:.2f} s, built-in {built_in:.2f} s"
    yield row(
        "A `losses` class: against its drawing plus a built-in run",
        (drawing + built_in) / whole,
        detail,
        least=1 / 1.5,
    )

    rounds, env, x = bench.rounds(2000), Reactive(), np.full(10, 0.1)

    def answer() -> None:
        for t in range(64 * rounds):
            env.respond(t, x, rng)

    run = partial(ou.simulate, env, "hedge", horizon=rounds, replicates=64, workers=1)
    (whole, inside), _ = bench.race(run, answer)
    detail = f"{whole:.2f} s and {inside:.2f} s, one worker"
    yield row("A `respond` class: against the time inside it", inside / whole, detail, least=1 / 3)


def priors(bench: Bench) -> Iterator[str]:
    envs = "bernoulli", "bernoulli(prior=[1, 1])"
    size = {"horizon": bench.rounds(10**5), "replicates": 64}
    (fixed, drawn), _ = bench.race(*(partial(ou.simulate, env, "ucb", **size) for env in envs))
    detail = f"{drawn:.3f} s and {fixed:.3f} s"
    yield row("UCB on means from a prior: against fixed means", fixed / drawn, detail, least=0.8)


def wrappers(bench: Bench) -> Iterator[str]:
    agents = "hedge(step=0.05)", "hedge(step=0.05, hint=last)", "fixed_share(0.05, 0.001)"
    runs = (partial(ours, agent, MEANS, bench.rounds(10**5), 64) for agent in agents)
    (plain, *others), _ = bench.race(*runs)
    for title, seconds in zip(("A hint", "A share"), others, strict=True):
        detail = f"{seconds:.2f} s and {plain:.2f} s"
        yield row(f"{title}: time over plain Hedge's", seconds / plain, detail, most=2)


def _peak_megabytes(statement: str) -> float:
    """Of a new process. Linux's ru_maxrss would start from that of this one."""
    report = "print([line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line][0])"
    return int(python("-c", f"import onlineumd as ou; {statement}; {report}")) / 1024


def _memory_row(
    title: str, statement: str, sizes: tuple[int, int], note: str = ""
) -> Iterator[str]:
    if sys.platform == "linux":
        small, large = (_peak_megabytes(statement.format(size)) for size in sizes)
        yield row(
            f"{title}: peak memory", large / small, f"{small:.0f} MB and {large:.0f} MB{note}"
        )


def scaling(bench: Bench) -> Iterator[str]:
    horizon = bench.rounds(10**5)
    shapes = (10, horizon), (10, 10 * horizon), (100, horizon)
    runs = [partial(ours, "hedge", np.linspace(0.4, 0.6, n), rounds, 64) for n, rounds in shapes]
    (base, longer, wider), _ = bench.race(*runs)
    yield row("10 × the rounds: time", longer / base, f"{base:.2f} s and {longer:.2f} s", most=11)
    yield row("10 × the arms: time", wider / base, f"{base:.2f} s and {wider:.2f} s", most=13)
    statement = "ou.simulate('bernoulli', 'hedge', horizon={}, replicates=64)"
    yield from _memory_row("10 × the rounds", statement, (horizon, 10 * horizon))


def sweep(bench: Bench) -> Iterator[str]:
    """Against the same simulations in a plain pool of threads, with nothing kept."""
    steps, horizon = np.geomspace(1e-3, 1, bench.rounds(1000)).tolist(), 20_000
    settings = {"env": "bernoulli", "agents": "hedge", "horizon": horizon, "replicates": 16}

    def kept() -> None:
        with tempfile.TemporaryDirectory() as folder:
            ou.run_experiment({**settings, "sweep": {"step": steps}}, out=folder)

    def alone(step: float) -> None:
        ou.simulate(ou.envs.Bernoulli(), ou.Hedge(step), horizon=horizon, replicates=16, workers=1)

    def plain() -> None:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(alone, steps))

    (whole, bare), _ = Bench(min(bench.repeats, 3), 1, None).race(kept, plain)
    detail = f"{whole:.1f} s and {bare:.1f} s; cells of 16 × {horizon:,} rounds, kept on disk"
    yield row(
        f"A sweep of {len(steps):,} cells: time over its simulations",
        whole / bare,
        detail,
        most=1.3,
    )
    grid = "'sweep': {{'step': [1 / (i + 1) for i in range({})]}}"
    statement = (
        "import tempfile; folder = tempfile.TemporaryDirectory(); ou.run_experiment({{'env': "
        f"'bernoulli', 'agents': 'hedge', 'horizon': 2000, {grid}}}}}, out=folder.name)"
    )
    curves = ou.run_experiment(
        {**settings, "horizon": 2000, "sweep": {"step": steps}}, dry_run=True
    )
    note = f", while the larger writes {curves['bytes'] / 1e6:.0f} MB at most"
    yield from _memory_row("10 × the cells", statement, (len(steps) // 10, len(steps)), note)
