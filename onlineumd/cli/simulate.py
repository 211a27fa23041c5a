"""onlineumd simulate"""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any, TextIO

from onlineumd._formats import FORMAT, aligned, to_json
from onlineumd.cli.output import draw, plot_path, unused
from onlineumd.cli.status import BAD_INPUT, DONE, VIOLATION
from onlineumd.experiments.running import Experiment
from onlineumd.experiments.sweep import Sweep
from onlineumd.simulation.result import Result
from onlineumd.storage.export import write_task

_SETTINGS = ("env", "losses", "rewards", "domain", "agents", "horizon", "replicates", "seed")
_SETTINGS += ("checkpoints", "history", "workers", "scheduler", "out")  # type: ignore[assignment]


def _regret_plot(outcome: Result | Sweep, scale: str | None) -> Any:
    return outcome.plot(scale=scale) if scale else outcome.plot()


def _plots_in(folder: Path, outcome: Result | Sweep, scale: str | None) -> list[Path]:
    paths = [draw(_regret_plot(outcome, scale), folder / "regret.png")]
    if isinstance(outcome, Sweep):
        others = [name for name in outcome.parameters if name != outcome._leading]
        return paths + [
            draw(outcome.plot(name), folder / f"regret-by-{name}.png") for name in others
        ]
    kinds = [
        kind
        for kind in ("actions", "pulls")
        if any(getattr(a, kind) is not None for a in outcome.agents)
    ]
    kinds += ["spread"] * (outcome.replicates > 1)
    return paths + [draw(outcome.plot(kind), folder / f"{kind}.png") for kind in kinds]


def _new_forecasts(result: Result) -> str:
    made = [
        agent.forecasts[result.horizon :] for agent in result.agents if agent.forecasts is not None
    ]
    if not made or not len(made[0]) or result._task is None:
        return ""
    labels = result._task.labels or range(1, result.horizon + len(made[0]) + 1)
    rows = list(zip(map(str, labels[result.horizon :]), *made, strict=True))
    return "\n\n" + aligned(["forecast for", *(agent.name for agent in result.agents)], rows[:20])


def command(options: Namespace, out: TextIO) -> int:
    flags = {key: getattr(options, key) for key in _SETTINGS}
    experiment = Experiment(options.experiment or {}, flags)
    folder = experiment.out
    chosen = plot_path(options.plot, folder)
    if options.dry_run:
        size = experiment.size()
        text = "{cells:,} cells, {runs:,} runs, {rounds:,} rounds in all".format(**size)
        text += f", about {size['bytes'] / 1e6:,.1f} MB of results"
        print(to_json({"format": FORMAT, **size}) if options.json else text, file=out)
        return DONE

    def finish(outcome: Result | Sweep) -> None:
        if options.json:
            print(to_json(outcome.summary()), file=out)
        else:
            forecasts = _new_forecasts(outcome) if isinstance(outcome, Result) else ""
            print(f"{outcome}{forecasts}\n", file=out)
        if isinstance(outcome, Sweep) and next(outcome._finished(), None) is None:
            return
        paths = _plots_in(folder, outcome, options.scale) if folder else []
        if chosen or not (folder or options.json):
            figure = _regret_plot(outcome, options.scale)
            paths.insert(0, draw(figure, chosen or unused("regret.png")))
        if options.json:
            return
        print("plot:", ", ".join(map(str, paths)), file=out)
        if folder:
            print(f"results: {folder}", file=out)
        elif isinstance(outcome, Result) and (tables := write_task(outcome, unused)):
            print("tables:", ", ".join(map(str, tables)), file=out)

    outcome = experiment.run(options.overwrite, None, sys.stderr.isatty(), finish)
    if violations := outcome.violations:
        print(
            f"CERTIFICATE FAILED: regret ≤ sharp_bound ≤ bound is violated at {violations} "
            "checkpoints. Do not trust these results. Check your regularizer or subgradients.",
            file=sys.stderr,
        )
        return VIOLATION
    if isinstance(outcome, Sweep) and outcome.failures:
        print(f"error: {len(outcome.failures)} runs failed; the others are kept", file=sys.stderr)
        return BAD_INPUT
    return DONE
