"""onlineumd portfolio"""

from argparse import Namespace
from typing import TextIO

from onlineumd.apps.portfolio.environment import Backtest
from onlineumd.cli.output import reading
from onlineumd.cli.running import play
from onlineumd.errors import InputError
from onlineumd.simulation.experiments.running import Experiment


def command(options: Namespace, out: TextIO) -> int:
    kinds = [options.prices, options.returns or options.percent, options.relatives]
    if kinds.count(True) > 1:
        raise InputError("give only one of --prices, --returns (or --percent) and --relatives")
    is_stated = options.prices or options.relatives
    prices = options.prices if is_stated else None  # None leaves it to be guessed.

    def backtest() -> Backtest:
        return Backtest(
            options.file,
            cost=options.cost,
            prices=prices,
            returns=options.returns,
            percent=options.percent,
            **reading(options),
        )

    flags = {
        k: getattr(options, k) for k in ("agents", "domain", "switches", "delay", "batch", "out")
    }
    experiment = Experiment({"env": backtest, "agents": ["eg", "ons"]}, flags)
    return play(experiment, options, out, ("wealth", "weights"))
