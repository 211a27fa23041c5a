"""Measure onlineumd against its peers and its targets, as ratios within one run.

    pip install ".[bench]"
    python scripts/benchmark.py [--only jax threads ...] [--data FOLDER] [--shrink 10]

FOLDER holds madelon/, blogfeedback/ and olps/. Without it, tables of those shapes are generated.
"""

import argparse
import os
import platform
from pathlib import Path

import llvmlite.binding
from benchmarks import (
    applications,
    logs,
    machinery,
    many_series,
    offline,
    own_agents,
    peers,
    stores,
    timing,
    waiting,
)

SECTIONS = {
    "jax": peers.against_jax,
    "libraries": peers.against_libraries,
    "floor": machinery.floor,
    "classes": machinery.users_classes,
    "agents": own_agents.against_a_loop,
    "priors": machinery.priors,
    "wrappers": machinery.wrappers,
    "forecasts": applications.forecasts,
    "series": many_series.long_table,
    "portfolios": applications.portfolios,
    "contexts": applications.contexts,
    "threads": machinery.threads,
    "startup": waiting.startup,
    "live": waiting.live,
    "stores": stores.stores,
    "logs": logs.large_logs,
    "scaling": machinery.scaling,
    "sweep": machinery.sweep,
    "solver": offline.solver,
    "scipy": offline.against_scipy,
    "reader": offline.reader,
}


def _processor() -> str:
    """With its widest vector unit, on which the ratios depend."""
    features = llvmlite.binding.get_host_cpu_features()
    units = (unit for unit in ("avx512f", "avx2", "neon") if features.get(unit))
    return f"{platform.machine()} with {next(units, 'no wide vectors')}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--data", type=Path, metavar="FOLDER")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--shrink", type=int, default=1, help="divide the horizons by this")
    options = parser.parse_args()
    bench = timing.Bench(options.repeats, options.shrink, options.data)
    print(f"{_processor()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Measure | Ratio | Target | Met | Detail |\n|---|---|---|---|---|")
    for name in options.only:
        for row in SECTIONS[name](bench):
            print(row, flush=True)


if __name__ == "__main__":
    main()
