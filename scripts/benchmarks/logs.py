"""The memory and the time that `evaluate` takes on large logs, in new processes."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import onlineumd as ou
from benchmarks.timing import Bench, row

_MEASURE = """
import logging, re, sys, time
import onlineumd as ou

def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])

logging.disable()
small, large, *context = sys.argv[1:]
ou.evaluate(small, context=context or None)
before, start = peak(), time.perf_counter()
ou.evaluate(large, context=context or None)
print(peak() - before, time.perf_counter() - start)
"""


def _own(path: Path, rows: int) -> None:
    live, rng = (
        ou.Live("thompson", arms=["red", "green", "blue"], log=path),
        np.random.default_rng(0),
    )
    for _ in range(rows):
        live.update(reward=rng.random() < 0.2, action=live.act())


def _other(path: Path, rows: int) -> None:
    """Forty arms, a propensity that never repeats, and a context of a number and a category."""
    rng = np.random.default_rng(0)
    columns = rng.integers(40, size=rows), rng.random(rows) < 0.2, rng.uniform(0.01, 0.04, rows)
    visitors = zip(*columns, rng.integers(18, 80, rows), rng.integers(20, size=rows), strict=True)
    with open(path, "w") as file:
        file.write("arm,reward,propensity,age,city\n")
        file.writelines(
            "item{},{:d},{},{},c{}\n".format(*map(np.generic.item, v)) for v in visitors
        )


def large_logs(bench: Bench) -> Iterator[str]:
    kinds = [
        ("a live agent's", _own, 180_000, []),
        ("another system's", _other, 10**6, ["age", "city"]),
    ]
    for name, write, rows, context in kinds:
        with tempfile.TemporaryDirectory() as folder:
            counts = {"small": 100, "quarter": bench.rounds(rows) // 4, "whole": bench.rounds(rows)}
            for file, count in counts.items():
                write(Path(folder, file), count)
            (_, quarter), (memory, whole) = (
                map(float, subprocess.check_output(command, cwd=folder).split())
                for command in (
                    [sys.executable, "-c", _MEASURE, "small", file, *context]
                    for file in ("quarter", "whole")
                )
            )
            size = Path(folder, "whole").stat().st_size
        detail = f"{memory / 1e6:.0f} MB and {size / 1e6:.0f} MB; {counts['whole']:,} decisions"
        yield row(f"`evaluate`, {name} log: memory over its size", memory / size, detail, most=5)
        detail = f"{whole:.1f} s and {quarter:.1f} s"
        yield row("The same: time over that for a quarter of it", whole / quarter, detail, most=5)
