"""The flags and examples of the framework's commands."""

import pkgutil
from collections.abc import Callable, Mapping
from os.path import expanduser
from typing import Any, NamedTuple

from onlineumd._support import applications
from onlineumd.results import BOUNDS, SCALES, all_plot_kinds

Add = Callable[..., Any]


def number(text: str) -> int | float:
    """Lets a count be written 1e6 or 1_000_000."""
    try:
        return int(text)
    except ValueError:
        return float(text)


def add_count(add: Add, flag: str, about: str, default: int | None = None) -> None:
    add(flag, type=number, metavar="N", default=default, help=about)


def add_agents(add: Add, about: str = "repeat it to compare agents") -> None:
    add("--agent", action="append", dest="agents", metavar="AGENT", help=about)


def add_outputs(add: Add) -> None:
    add("--json", action="store_true", help="print one JSON object and nothing else")
    add("--out", type=expanduser, metavar="DIR", help="keep the results and plots in this folder")
    add("--overwrite", action="store_true", help="let --out replace other results")
    add("--plot", type=expanduser, metavar="FILE", help="save the plot here, as .png, .pdf or .svg")


def add_conditions(add: Add) -> None:
    add_count(add, "--delay", "each loss arrives so many rounds late")
    add_count(add, "--batch", "losses arrive together, after every so many rounds")
    add_count(add, "--switches", "also compare with the best sequence of experts with so many")


def add_reading(add: Add) -> None:
    add("--columns", nargs="+", metavar="NAME", help="the columns to use (default: all of numbers)")
    add("--index", metavar="NAME", help="the column that labels the rows, or false")
    add("--order", choices=("time", "file"), help="file: never reverse the rows")
    add("--member", metavar="NAME", help="the sheet, the file in a zip, or one of several tables")
    for flag in ("--header", "--dayfirst"):
        add(flag, choices=("true", "false"), nargs="?", const="true", help="overrides the guess")
    for flag in ("--delimiter", "--decimal", "--encoding"):
        add(flag, metavar="TEXT", help="overrides the guess")


def _simulate(add: Add) -> None:
    add("experiment", nargs="?", help="a TOML experiment file; flags override it")
    add("--env", action="append", help="an environment, or file.py:Class")
    add("--losses", metavar="FILE", help="a table of losses, a row per round")
    add("--rewards", metavar="FILE", help="a table of rewards, a row per round")
    add("--domain", help="replaces the environment's domain")
    add_agents(add)
    add_count(add, "--horizon", "rounds (default: all of a table, or 10000)")
    add_count(add, "--replicates", "default: 16, or 1 if nothing is random")
    add_count(add, "--seed", "default: 0")
    add_count(add, "--checkpoints", "rounds recorded and certified (default: 1000)")
    add_conditions(add)
    add("--history", action="store_true", default=None, help="keep every round in --out")
    add_count(add, "--workers", "default: all cores; results do not depend on it")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--dry-run", action="store_true", help="check everything and print the size of the job")
    add_outputs(add)
    add("--scale", choices=SCALES, help="the plot's axes")


def _worst_case(add: Add) -> None:
    add("--agent", required=True, help="an agent, or file.py:Class")
    add("--domain", default="simplex(2)", help="default: simplex(2)")
    add_count(add, "--horizon", "rounds (default: 50)", 50)
    ends = {"nargs": 2, "type": float, "default": (0, 1), "metavar": ("LOW", "HIGH")}
    about = "of each entry of a loss vector (default: 0 1, without --lipschitz)"
    add("--range", "--loss-range", dest="loss_range", help=about, **ends)
    about = "the largest Euclidean norm of a loss vector (default: 1 on a ball, without --range)"
    add("--lipschitz", type=float, metavar="G", help=about)
    add("--against", choices=("regret", "bound"), default="regret", help="what to maximise")
    add_count(add, "--budget", "sequences to try (default: some seconds' worth)")
    add_count(add, "--seed", "default: 0", 0)
    add_outputs(add)


def _solve(add: Add) -> None:
    add("--problem", required=True, help="a problem with its files, or file.py:Class")
    add("--domain", help="default: the unit ball; reals is no constraint")
    about = "default: auto; repeat to compare"
    add("--method", action="append", dest="methods", metavar="METHOD", help=about)
    add_count(add, "--iterations", "at most so many (default: 1000)", 1000)
    add("--tolerance", type=float, metavar="GAP", help="stop when f - f* is proven this small")
    add_outputs(add)


def _plot(add: Add) -> None:
    add("folder", type=expanduser, help="what --out wrote")
    kinds = all_plot_kinds()
    add("--kind", choices=kinds, default="regret", metavar="KIND", help=", ".join(kinds))
    add("--scale", choices=SCALES, help="which axes are logarithmic")
    add("--bounds", choices=BOUNDS, help="which bound is drawn over the regret")
    add("--against", metavar="PARAMETER", help="for a sweep: the parameter on the x axis")
    about = ".png, .pdf or .svg (default: a PNG in the folder)"
    add("--out", type=expanduser, metavar="FILE", help=about)
    add("--overwrite", action="store_true", help="let --out replace a file")


def _report(add: Add) -> None:
    add("folder", type=expanduser, help="what --out wrote")
    add("--out", type=expanduser, metavar="FILE", help="default: report.html in the folder")
    add("--overwrite", action="store_true", help="let --out replace a file")


def _list(add: Add) -> None:
    add("name", nargs="?", help="one entry to show in full, or a section such as agents")


class Command(NamedTuple):
    function: str  # "module:name". It takes the options and the output, and returns the status.
    flags: Callable[[Add], None]
    summary: str
    examples: str
    synonyms: Mapping[str, str] = {}  # For a flag of its own, what others call it.


COMMANDS = {
    "simulate": Command(
        "onlineumd.cli.simulate:command",
        _simulate,
        "play agents against an environment and plot their regret",
        """
  onlineumd simulate
  onlineumd simulate --env 'bernoulli(means=[0.4, 0.5])' --agent hedge --agent 'ogd(rule=da)' \\
      --horizon 100000 --replicates 64 --out results
  onlineumd simulate --losses losses.csv --domain 'simplex(floor=0.01)' \\
      --agent 'umd(regularizer=entropy, rule=0.5, step=inverse_sqrt(1))' --json
  onlineumd simulate --env switching --agent fixed_share --switches 9 --delay 20
  onlineumd simulate --env my_file.py:Drift --agent exp3
  onlineumd simulate experiment.toml --out results""",
    ),
    "worst-case": Command(
        "onlineumd.cli.worst_case:command",
        _worst_case,
        "search for the losses that hurt an agent most, or break its bound",
        """
  onlineumd worst-case --agent 'hedge(step=0.5)' --domain 'simplex(3)' --horizon 40
  onlineumd worst-case --agent mine.py:Mine --against bound
  onlineumd worst-case --agent ogd --domain 'ball(3)' --lipschitz 2 --against bound""",
    ),
    "solve": Command(
        "onlineumd.cli.solve:command",
        _solve,
        "minimise a convex problem, with a proven gap",
        """
  onlineumd solve --problem 'least_squares("data.csv", target=price, intercept=true, l1=0.1)' \\
      --domain reals
  onlineumd solve --problem 'logistic("x.data", "y.labels", scale=0.001)' \\
      --method 'ipdd(alpha=0.1, step=200)' --method auto --iterations 5000 --tolerance 1e-8""",
    ),
    "plot": Command(
        "onlineumd.cli.saved_results:plot_command",
        _plot,
        "draw saved results",
        """
  onlineumd plot results --scale log --out regret.pdf
  onlineumd plot results --kind actions
  onlineumd plot sweep_results --against step""",
    ),
    "report": Command(
        "onlineumd.cli.saved_results:report_command",
        _report,
        "make one HTML page of saved results",
        "\n  onlineumd report results --out report.html",
    ),
    "list": Command(
        "onlineumd.cli.list:command",
        _list,
        "show the environments, agents and everything else that has a name",
        "\n  onlineumd list\n  onlineumd list agents\n  onlineumd list hedge",
    ),
}


def all_commands() -> dict[str, Command]:
    """The framework's, and then the applications'."""
    others = applications.table("COMMANDS")
    return COMMANDS | {name: pkgutil.resolve_name(home) for name, home in others.items()}
