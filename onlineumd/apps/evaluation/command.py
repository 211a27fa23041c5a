"""onlineumd evaluate"""

from argparse import Namespace
from pathlib import Path
from typing import TextIO

from onlineumd._support.formats import to_json
from onlineumd.apps.evaluation.evaluate import UNNAMED, evaluate
from onlineumd.apps.evaluation.result import write_evaluation
from onlineumd.cli import DONE
from onlineumd.cli.output import claiming, draw, plot_path, typed, unused, write_folder


def command(options: Namespace, out: TextIO) -> int:
    folder = Path(options.out) if options.out else None
    chosen = plot_path(options.plot, folder)
    arms = options.arms
    if arms is not None:
        arms = int(arms) if arms.isdecimal() else [name.strip() for name in arms.split(",")]
    named = ("arm", "reward", "loss", "propensity", "context", "seed", "missing", "reward_range")
    with claiming(folder, options.overwrite):
        columns = {key: getattr(options, key) for key in named}
        found = evaluate(options.log, options.agents or UNNAMED, arms=arms, **columns)
        print(to_json(found.summary()) if options.json else f"{found}\n", file=out)
        paths = []
        if chosen or not (folder or options.json):
            paths.append(draw(found.plot, chosen or unused("evaluation.png")))
        if folder:
            write_evaluation(found, folder, typed(options))
            paths += write_folder(folder, found._as_report(), found._figures())
    if not options.json:
        print("plot:", ", ".join(map(str, paths)), file=out)
    return DONE
