"""The commands, their flags and their help."""

import argparse
import difflib
import re
from os.path import expanduser
from typing import Any, NoReturn

from onlineumd import __version__

_SIMULATE = """examples:
  onlineumd simulate
  onlineumd simulate --env 'bernoulli(means=[0.4, 0.5])' --agent hedge --agent 'ogd(rule=da)' \\
      --horizon 100000 --replicates 64 --out results
  onlineumd simulate --losses losses.csv --domain 'simplex(floor=0.01)' \\
      --agent 'umd(regularizer=entropy, rule=0.5, step=inverse_sqrt(1))' --json
  onlineumd simulate --env my_file.py:Drift --agent exp3
  onlineumd simulate --env 'portfolio("relatives.csv")' --agent 'hedge(step=0.05)'
  onlineumd simulate --env 'experts("forecasts.csv", "targets.csv", loss=squared)'
  onlineumd simulate experiment.toml --out results
"""
_SOLVE = """examples:
  onlineumd solve --problem 'least_squares("data.csv", target=price)' --domain 'ball(radius=10)'
  onlineumd solve --problem 'logistic("x.data", "y.labels", scale=0.001)' \\
      --method 'ipdd(alpha=0.1, step=200)' --method auto --iterations 5000 --tolerance 1e-8
"""
_PLOT = """examples:
  onlineumd plot results --scale log --out regret.pdf
  onlineumd plot results --kind actions
  onlineumd plot sweep_results --against step
"""
_MAIN = """examples:
  onlineumd simulate          a short demonstration
  onlineumd list              everything that can be named
  onlineumd simulate --help   more examples

exit status: 0 done, 2 bad input, 3 a certificate failed, 130 interrupted
"""
_SCALES = ("linear", "logx", "logy", "log")
_KINDS = ("regret", "pseudo_regret", "estimated_regret", "actions", "pulls", "spread")
_WORDS = {*_SCALES, *_KINDS}  # All that can be mistyped; the flags and commands join it.


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(
            formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **options
        )
        _WORDS.add(self.prog.split()[-1])

    def add_argument(self, *names: Any, **options: Any) -> argparse.Action:
        _WORDS.update(name for name in names if name.startswith("--"))
        return super().add_argument(*names, **options)

    def error(self, message: str) -> NoReturn:
        typed = re.search(r"(?:invalid choice: '|unrecognized arguments: )([\w-]+)", message)
        close = difflib.get_close_matches(typed[1], _WORDS - {typed[1]}, n=1) if typed else []
        hint = f"Did you mean {close[0]}?" if close else f"See {self.prog} --help"
        self.exit(2, f"error: {message}. {hint}\n")


def number(text: str) -> int | float:
    """Lets a count be written 1e6 or 1_000_000."""
    try:
        return int(text)
    except ValueError:
        return float(text)


def _outputs(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--json", action="store_true", help="print one JSON object and nothing else")
    add("--out", type=expanduser, metavar="DIR", help="keep the results and plots in this folder")
    add("--overwrite", action="store_true", help="let --out replace other results")
    add("--plot", type=expanduser, metavar="FILE", help="save the plot here, as .png, .pdf or .svg")


def _simulate(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("experiment", nargs="?", help="a TOML experiment file; flags override it")
    add("--env", action="append", help="an environment, or file.py:Class")
    add("--losses", metavar="FILE", help="a table of losses, a row per round")
    add("--rewards", metavar="FILE", help="a table of rewards, a row per round")
    add("--domain", help="replaces the environment's domain")
    add(
        "--agent",
        action="append",
        dest="agents",
        metavar="AGENT",
        help="repeat it to compare agents",
    )
    add("--horizon", type=number, metavar="T", help="rounds (default: all of a table, or 10000)")
    add("--replicates", type=number, metavar="N", help="default: 16, or 1 if nothing is random")
    add("--seed", type=number, metavar="N", help="default: 0")
    add(
        "--checkpoints",
        type=number,
        metavar="N",
        help="rounds recorded and certified (default: 1000)",
    )
    add("--history", action="store_true", default=None, help="keep every action in --out")
    add(
        "--workers",
        type=number,
        metavar="N",
        help="default: all cores; results do not depend on it",
    )
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--dry-run", action="store_true", help="check everything and print the size of the job")
    _outputs(command)
    add("--scale", choices=_SCALES, help="the plot's axes")


def _solve(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--problem", required=True, help="a problem with its files, or file.py:Class")
    add("--domain", help="default: the unit ball")
    add(
        "--method",
        action="append",
        dest="methods",
        metavar="METHOD",
        help="default: auto; repeat to compare",
    )
    add(
        "--iterations",
        type=number,
        default=1000,
        metavar="N",
        help="at most so many (default: 1000)",
    )
    add("--tolerance", type=float, metavar="GAP", help="stop when f - f* is proven this small")
    _outputs(command)


def _plot(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("folder", type=expanduser, help="what --out wrote")
    add("--kind", choices=_KINDS, default="regret")
    add("--scale", choices=_SCALES, help="which axes are logarithmic")
    add("--against", metavar="PARAMETER", help="for a sweep: the parameter on the x axis")
    add(
        "--out",
        type=expanduser,
        metavar="FILE",
        help=".png, .pdf or .svg (default: a PNG in the folder)",
    )
    add("--overwrite", action="store_true", help="let --out replace a file")


def make_parser() -> argparse.ArgumentParser:
    about = "Online learning and bandits on unified mirror descent, with certified regret."
    parser = _Parser(prog="onlineumd", description=about, epilog=_MAIN)
    parser.add_argument("--version", action="version", version=f"onlineumd {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="command")
    for name, summary, examples, flags in (
        (
            "simulate",
            "play agents against an environment and plot their regret",
            _SIMULATE,
            _simulate,
        ),
        ("solve", "minimise a convex problem, with a proven gap", _SOLVE, _solve),
        ("plot", "draw saved results", _PLOT, _plot),
        ("list", "show the environments, agents and everything else that has a name", None, None),
    ):
        command = commands.add_parser(name, help=summary, description=summary, epilog=examples)
        if flags:
            flags(command)
    return parser
