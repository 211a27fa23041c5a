"""Interleaved timing, and the rows of the table."""

import importlib.util
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Bench:
    repeats: int
    shrink: int
    data: Path | None

    def rounds(self, horizon: int) -> int:
        return max(horizon // self.shrink, 10)

    def race(self, *runs: Callable[[], Any]) -> tuple[list[float], list[Any]]:
        """Median seconds and last results. The runs take turns, after one untimed turn each."""
        results = [run() for run in runs]
        times: list[list[float]] = [[] for _ in runs]
        for _ in range(self.repeats):
            for index, run in enumerate(runs):
                start = time.perf_counter()
                results[index] = run()
                times[index].append(time.perf_counter() - start)
        return [statistics.median(each) for each in times], results


def row(measure: str, ratio: float, detail: str, *, least: float = 0, most: float = 0) -> str:
    target = f"≥ {least:.3g}" if least else f"≤ {most:g}" if most else ""
    met = "" if not target else "yes" if least <= ratio <= (most or ratio) else "**no**"
    shown = f"{ratio:.0f}" if ratio >= 100 else f"{ratio:.1f}" if ratio >= 3 else f"{ratio:.2f}"
    return f"| {measure} | {shown} | {target} | {met} | {detail} |"


def installed(package: str) -> bool:
    return importlib.util.find_spec(package) is not None


def missing(package: str) -> str:
    return f"| {package} | missing | | | install the bench extra |"
