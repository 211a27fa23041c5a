"""onlineumd worst-case"""

import shlex
import sys
from argparse import Namespace
from pathlib import Path
from typing import TextIO

from onlineumd._support.formats import to_json, write_json
from onlineumd.cli import DONE, VIOLATION
from onlineumd.cli.output import claiming, draw, plot_path, unused
from onlineumd.results.folders.folder import SUMMARY
from onlineumd.simulation.planning import DEFAULT_REPLICATES
from onlineumd.simulation.worst_case.search import worst_case


def command(options: Namespace, out: TextIO) -> int:
    folder = Path(options.out) if options.out else None
    chosen = plot_path(options.plot, folder)
    named = {k: getattr(options, k) for k in ("horizon", "lipschitz", "against", "budget", "seed")}
    if isinstance(options.loss_range, list):  # It was typed: the default is a tuple.
        named["loss_range"] = options.loss_range
    with claiming(folder, options.overwrite):
        found = worst_case(options.agent, options.domain, progress=sys.stderr.isatty(), **named)
        print(to_json(found.summary()) if options.json else f"{found}\n", file=out)
        if folder:
            write_json(folder / SUMMARY, found.summary())
        if folder or not options.json:
            table = folder / "losses.csv" if folder else unused("worst-case.csv")
            found.save(table)
            chosen = chosen or (folder / "worst-case.png" if folder else unused("worst-case.png"))
        if chosen:
            draw(found.plot, chosen)
    if not options.json:
        replay = ["--losses", str(table), "--agent", options.agent, "--domain", options.domain]
        if options.seed:
            replay += ["--seed", str(options.seed)]
        if found.result.replicates > DEFAULT_REPLICATES:
            replay += ["--replicates", str(found.result.replicates)]
        print(f"plot: {chosen}\nreplay: onlineumd simulate {shlex.join(replay)}", file=out)
    return VIOLATION if found.violations else DONE
