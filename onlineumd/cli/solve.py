"""onlineumd solve"""

import contextlib
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any, TextIO

from onlineumd._formats import FORMAT, aligned, figure, to_json, write_json
from onlineumd.cli.output import draw, plot_path, unused
from onlineumd.cli.status import DONE
from onlineumd.errors import InputError, UserCodeError
from onlineumd.offline.run import Run
from onlineumd.offline.solution import Solution, to_document
from onlineumd.offline.solve import as_method, as_problem, domain_of
from onlineumd.simulation.simulate import distinct
from onlineumd.storage.folder import SOLUTIONS, claim, locked

_MOST_PRINTED = 12


def convergence(solutions: list[Solution]) -> Any:
    from onlineumd.reporting.convergence import plot_convergence

    names = distinct([solution.name for solution in solutions])
    return plot_convergence({name: each.trace for name, each in zip(names, solutions, strict=True)})


def _finish(run: Run) -> Solution:
    from tqdm import tqdm

    with tqdm(
        total=run.walk.iterations, desc=run.name, leave=False, disable=not sys.stderr.isatty()
    ) as bar:
        return run.finish(None if bar.disable else lambda x: bar.update() and None)


def _report(solutions: list[Solution]) -> str:
    rows = [
        [
            s.name,
            figure(s.value, 12),
            figure(s.gap, 3),
            figure(s.bound, 3),
            s.iterations,
            s.oracle_calls,
            s.stop,
        ]
        for s in solutions
    ]
    best = min(solutions, key=lambda solution: solution.value)
    x = ", ".join(figure(value) for value in best.x[:_MOST_PRINTED])
    more = ", ... (--json prints all)" * (len(best.x) > _MOST_PRINTED)
    table = aligned(["method", "value", "gap", "bound", "iterations", "oracle calls", "stop"], rows)
    return f"{table}\n\nx = {x}{more}"


def command(options: Namespace, out: TextIO) -> int:
    folder = Path(options.out) if options.out else None
    chosen, problem = plot_path(options.plot, folder), as_problem(options.problem)
    domain, limits = domain_of(problem, options.domain), (options.iterations, options.tolerance)
    runs = [Run(problem, domain, as_method(each), *limits) for each in options.methods or ["auto"]]
    solutions, failures = [], []
    with locked(folder) if folder else contextlib.nullcontext():
        if folder:
            claim(folder, None, options.overwrite)
        for run in runs:
            try:
                solutions.append(_finish(run))
            except (InputError, UserCodeError) as error:
                failures.append(error)
                solutions += filter(None, [getattr(error, "solution", None)])
        if solutions:
            summary = {"format": FORMAT, "methods": [solution.summary() for solution in solutions]}
            text = f"{problem} on {domain}\n\n{_report(solutions)}"
            print(to_json(summary) if options.json else text, file=out)
            paths = [chosen] if chosen else []
            if folder:
                write_json(folder / SOLUTIONS, to_document(solutions))
                write_json(folder / "summary.json", summary)
                paths.append(folder / "convergence.png")
            for path in paths or ([] if options.json else [unused("convergence.png")]):
                draw(convergence(solutions), path)
                if not options.json:
                    print(f"plot: {path}", file=out)
    if failures:
        raise failures[0]
    return DONE
