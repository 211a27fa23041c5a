"""What `simulate`, `forecast` and `portfolio` share: running, printing, and the files."""

import functools
import sys
import textwrap
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO

from onlineumd._support.console import printable
from onlineumd._support.formats import to_json
from onlineumd.cli import BAD_INPUT, DONE, VIOLATION
from onlineumd.cli.output import draw, plot_path, typed, unused, write_folder
from onlineumd.results.run.result import Result
from onlineumd.results.sweep.sweep import Sweep, has_results
from onlineumd.results.tasks.outputs import outputs_of
from onlineumd.simulation.experiments.running import Experiment

Finished = Result | Sweep


def status_of(outcome: Finished) -> int:
    for text in outcome._warnings():
        print(f"warning: {text}", file=sys.stderr)
    if failure := outcome._failure():
        print(f"CERTIFICATE FAILED: do not trust these results. {failure}", file=sys.stderr)
        return VIOLATION
    if isinstance(outcome, Sweep) and outcome.failures:
        print(f"error: {len(outcome.failures)} runs failed; the others are kept", file=sys.stderr)
        return BAD_INPUT
    return DONE


def present(
    options: Namespace,
    out: TextIO,
    folder: Path | None,
    kinds: tuple[str, ...],
    closing_text: Callable[[Finished], str],
) -> Callable[[Finished], None]:
    """What prints an outcome and draws it. A bad --plot is refused now, before the work.

    Without --out, the plots of these `kinds` go to the current folder; the first to --plot.
    """
    scale = getattr(options, "scale", None)
    chosen = plot_path(options.plot, folder)
    loose = not (folder or options.json or getattr(options, "state", None))

    def finish(outcome: Finished) -> None:
        more = closing_text(outcome)
        report = functools.cache(lambda: outcome._as_report())  # A sweep's reads every piece.
        if options.json:
            print(to_json(outcome.summary()), file=out)
        else:
            finding = "" if report().finding_first else textwrap.fill(report().finding, 100)
            parts = report().text(), finding, more
            print(printable("\n\n".join(filter(None, parts))), end="\n\n", file=out)
        if isinstance(outcome, Sweep) and not has_results(outcome):
            return
        wide = isinstance(outcome, Result) and outcome[0].actions is None
        drawn = [outcome._leading_kind if kind == "regret" else kind for kind in kinds]
        shown = [kind for kind in drawn if loose and not (wide and kind == "weights")]
        wanted = [(drawn[0], chosen)] if chosen else [(k, unused(f"{k}.png")) for k in shown]
        scaled: dict[str, Any] = {"scale": scale} if scale else {}
        paths = [
            draw(functools.partial(outcome.plot, kind=kind, **scaled), path)
            for kind, path in wanted
        ]
        if folder:
            paths += write_folder(folder, report(), outcome._figures(scale))
        if options.json:
            return
        if paths:
            print("plot:", ", ".join(map(str, paths)), file=out)
        if folder:
            print(f"results: {folder}, with {folder / 'report.html'}", file=out)
        elif loose and isinstance(outcome, Result):
            tables = outputs_of(outcome).write_tables(outcome, unused)
            if tables:
                print("tables:", ", ".join(map(str, tables)), file=out)

    return finish


def play(
    experiment: Experiment,
    options: Namespace,
    out: TextIO,
    kinds: tuple[str, ...] = ("regret",),
    closing_text: Callable[[Finished], str] = lambda outcome: "",
) -> int:
    finish = present(options, out, experiment.out, kinds, closing_text)
    experiment.manifest["command"] = typed(options)
    return status_of(
        experiment.run(options.overwrite, client=None, progress=sys.stderr.isatty(), finish=finish)
    )
