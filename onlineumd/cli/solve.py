"""onlineumd solve"""

import sys
from argparse import Namespace
from pathlib import Path
from typing import TextIO

from onlineumd._support.formats import FORMAT, to_json, with_checksum, write_json
from onlineumd.cli import DONE
from onlineumd.cli.output import claiming, draw, plot_path, typed, unused, write_folder
from onlineumd.errors import InputError, UserCodeError
from onlineumd.results.folders.folder import SOLUTIONS, SUMMARY
from onlineumd.solvers.report import shortfall
from onlineumd.solvers.run import SolverRun
from onlineumd.solvers.solution import Solution, Solutions
from onlineumd.solvers.solve import as_method, as_problem, domain_of, mention_binding


def _finish(run: SolverRun) -> Solution:
    from tqdm import tqdm

    if not sys.stderr.isatty():
        return run.finish()
    with tqdm(total=run.iterations, desc=run.name, leave=False) as bar:

        def advance(x: object) -> None:
            bar.update()

        return run.finish(advance)


def _present(solutions: Solutions, options: Namespace, chosen: Path | None, out: TextIO) -> None:
    summary = {"format": FORMAT, "methods": [solution.summary() for solution in solutions]}
    print(to_json(summary) if options.json else solutions, file=out)
    for text in filter(None, map(shortfall, solutions)):
        print(f"warning: {text}", file=sys.stderr)
    if options.domain is None:
        mention_binding(min(solutions, key=lambda solution: solution.value))
    paths = []
    if chosen or not (options.out or options.json):
        paths.append(draw(solutions.plot, chosen or unused("convergence.png")))
    if options.out:
        write_json(Path(options.out, SOLUTIONS), with_checksum(solutions.document()))
        write_json(Path(options.out, SUMMARY), summary)
        paths += write_folder(Path(options.out), solutions._as_report(), solutions._figures())
    if not options.json:
        for path in paths:
            print(f"plot: {path}", file=out)


def command(options: Namespace, out: TextIO) -> int:
    folder = Path(options.out) if options.out else None
    chosen = plot_path(options.plot, folder)
    problem = as_problem(options.problem)
    domain = domain_of(problem, options.domain)
    methods = map(as_method, options.methods or ["auto"])
    runs = [
        SolverRun(problem, domain, each, options.iterations, options.tolerance) for each in methods
    ]
    solutions = Solutions()
    failures = []
    solutions.problem = repr(problem)
    solutions.command = typed(options)
    solutions.notes = problem._data_notes
    with claiming(folder, options.overwrite):
        for run in runs:
            try:
                solutions.append(_finish(run))
            except (InputError, UserCodeError) as error:
                failures.append(error)
                solutions += filter(None, [getattr(error, "solution", None)])
        if solutions:
            _present(solutions, options, chosen, out)
    if failures:
        raise failures[0]
    return DONE
