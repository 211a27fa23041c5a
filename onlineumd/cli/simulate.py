"""onlineumd simulate"""

from argparse import Namespace
from typing import TextIO

from onlineumd._support.formats import FORMAT, to_json
from onlineumd.cli import DONE
from onlineumd.cli.running import Finished, play
from onlineumd.simulation.experiments.running import Experiment

_SETTINGS = (
    *("env", "losses", "rewards", "domain", "agents", "horizon", "replicates", "seed"),
    *("checkpoints", "history", "workers", "scheduler", "out", "switches", "delay", "batch"),
)
_DEMONSTRATION = """\
In this demonstration the best of 16 experts changes every 1,000 rounds. The three ogd agents take
the same steps and differ in their rule: mirror descent (md) forgets the past and follows each
change, dual averaging (da) remembers it all and lags, and a number mixes the two.

{terms}

Next: onlineumd list, or onlineumd simulate --help"""


def command(options: Namespace, out: TextIO) -> int:
    experiment = Experiment(options.experiment or {}, {k: getattr(options, k) for k in _SETTINGS})
    if options.dry_run:
        size = experiment.size()
        text = "{cells:,} cells, {runs:,} runs, {rounds:,} rounds in all".format(**size)
        text += f", about {size['bytes'] / 1e6:,.1f} MB of results"
        print(to_json({"format": FORMAT, **size}) if options.json else text, file=out)
        return DONE

    def closing_text(outcome: Finished) -> str:
        if experiment.plan.is_demonstration:
            terms = (
                f"{term:>14}: {meaning}" for term, meaning in outcome._as_report().terms.items()
            )
            return _DEMONSTRATION.format(terms="\n".join(terms))
        return experiment.plan.cells[0].job.env._command_hint

    return play(experiment, options, out, closing_text=closing_text)
