"""Each command's flags and examples."""

from collections.abc import Callable
from os.path import expanduser
from typing import Any, NamedTuple

from onlineumd.results import BOUNDS, KINDS, SCALES

Add = Callable[..., Any]


def number(text: str) -> int | float:
    """Lets a count be written 1e6 or 1_000_000."""
    try:
        return int(text)
    except ValueError:
        return float(text)


def _count(add: Add, flag: str, about: str, default: int | None = None) -> None:
    add(flag, type=number, metavar="N", default=default, help=about)


def _agents(add: Add, about: str = "repeat it to compare agents") -> None:
    add("--agent", action="append", dest="agents", metavar="AGENT", help=about)


def _outputs(add: Add) -> None:
    add("--json", action="store_true", help="print one JSON object and nothing else")
    add("--out", type=expanduser, metavar="DIR", help="keep the results and plots in this folder")
    add("--overwrite", action="store_true", help="let --out replace other results")
    add("--plot", type=expanduser, metavar="FILE", help="save the plot here, as .png, .pdf or .svg")


def _conditions(add: Add) -> None:
    _count(add, "--delay", "each loss arrives so many rounds late")
    _count(add, "--batch", "losses arrive together, after every so many rounds")
    _count(add, "--switches", "also compare with the best sequence of experts with so many")


def _reading(add: Add) -> None:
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
    _agents(add)
    _count(add, "--horizon", "rounds (default: all of a table, or 10000)")
    _count(add, "--replicates", "default: 16, or 1 if nothing is random")
    _count(add, "--seed", "default: 0")
    _count(add, "--checkpoints", "rounds recorded and certified (default: 1000)")
    _conditions(add)
    add("--history", action="store_true", default=None, help="keep every round in --out")
    _count(add, "--workers", "default: all cores; results do not depend on it")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--dry-run", action="store_true", help="check everything and print the size of the job")
    _outputs(add)
    add("--scale", choices=SCALES, help="the plot's axes")


def _forecast(add: Add) -> None:
    add("file", help="a row per period, a column per expert; a blank is an expert asleep")
    add("targets", nargs="?", help="a second table, if the target is not in the first")
    add("--target", metavar="NAME", help="the column to forecast")
    add("--confidences", metavar="FILE", help="a number in [0, 1] for each forecast")
    losses = ("squared", "absolute", "percentage", "mape", "pinball")
    add("--loss", choices=losses, help="default: squared")
    add("--quantile", type=float, metavar="Q", help="for the pinball loss")
    about = "the columns that tell series apart, or false (default: those under which dates repeat)"
    add("--by", nargs="+", action="extend", metavar="NAME", help=about)
    add("--pool", action="store_true", default=None, help="all series share one set of weights")
    about = "the column of when each forecast was made, or false (default: one such as cutoff)"
    add("--issued", metavar="NAME", help=about)
    about = "add prediction intervals of this level, such as 90; repeat it for more"
    add("--interval", action="append", dest="intervals", type=float, metavar="PERCENT", help=about)
    add("--domain", help="limits on the weights, such as simplex(floor=0.05, cap=0.5)")
    _agents(add, "default: boa, mlpol and fixed_share; with limits, adahedge and ogd")
    _conditions(add)
    add("--state", type=expanduser, metavar="FILE", help="go on from this file, and update it")
    add("--revise", action="store_true", help="take corrected past values into the state")
    _outputs(add)
    _reading(add)


def _portfolio(add: Add) -> None:
    add("file", help="a row per day, a column per asset: price relatives, unless a flag says so")
    add("--prices", action="store_true", help="the table holds prices")
    add("--returns", action="store_true", help="the table holds returns, such as 0.01 or 1%%")
    add("--percent", action="store_true", help="it holds returns in percent, such as 1 for 1%%")
    add("--relatives", action="store_true", help="it holds relatives, however odd they look")
    add("--cost", type=float, default=0.0, metavar="C", help="of buying and then selling 1")
    add("--domain", help="such as simplex(cap=0.2)")
    _agents(add, "default: eg and ons")
    _conditions(add)
    _outputs(add)
    _reading(add)


def _evaluate(add: Add) -> None:
    add("log", help="a store, or a table with a row per decision")
    add("--arm", default="arm", metavar="NAME", help="the column of the arm that was pulled")
    add("--reward", metavar="NAME", help="the column of rewards (default: reward, or else loss)")
    add("--loss", metavar="NAME", help="the column of losses, if lower is better")
    add("--propensity", default="propensity", metavar="NAME", help="the chance of that arm")
    add("--context", nargs="+", action="extend", metavar="NAME", help="numbers or categories")
    add("--arms", metavar="N", help="their number or names a,b,c (default: those in the log)")
    about = "the outcome of a decision that has none, such as 0 if only clicks are reported"
    add("--missing", type=float, metavar="VALUE", help=about)
    ends = {"nargs": 2, "type": float, "dest": "reward_range", "metavar": ("LOW", "HIGH")}
    about = "of any outcome (default: the store's, or else the data's)"
    add("--range", "--reward-range", "--loss-range", help=about, **ends)
    _agents(add, "uniform, an arm, a file of probabilities, a saved agent, or a bandit to replay")
    _count(add, "--seed", "default: 0", 0)
    _outputs(add)


def _worst_case(add: Add) -> None:
    add("--agent", required=True, help="an agent, or file.py:Class")
    add("--domain", default="simplex(2)", help="default: simplex(2)")
    _count(add, "--horizon", "rounds (default: 50)", 50)
    ends = {"nargs": 2, "type": float, "default": (0, 1), "metavar": ("LOW", "HIGH")}
    about = "of each entry of a loss vector (default: 0 1, without --lipschitz)"
    add("--range", "--loss-range", dest="loss_range", help=about, **ends)
    about = "the largest Euclidean norm of a loss vector (default: 1 on a ball, without --range)"
    add("--lipschitz", type=float, metavar="G", help=about)
    add("--against", choices=("regret", "bound"), default="regret", help="what to maximise")
    _count(add, "--budget", "sequences to try (default: some seconds' worth)")
    _count(add, "--seed", "default: 0", 0)
    _outputs(add)


def _solve(add: Add) -> None:
    add("--problem", required=True, help="a problem with its files, or file.py:Class")
    add("--domain", help="default: the unit ball; reals is no constraint")
    about = "default: auto; repeat to compare"
    add("--method", action="append", dest="methods", metavar="METHOD", help=about)
    _count(add, "--iterations", "at most so many (default: 1000)", 1000)
    add("--tolerance", type=float, metavar="GAP", help="stop when f - f* is proven this small")
    _outputs(add)


def _plot(add: Add) -> None:
    add("folder", type=expanduser, help="what --out wrote")
    add("--kind", choices=KINDS, default="regret", metavar="KIND", help=", ".join(KINDS))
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
    module: str  # It has the function `command`, and is imported only to run it.
    flags: Callable[[Add], None]
    summary: str
    examples: str


COMMANDS = {
    "simulate": Command(
        "onlineumd.cli.simulate",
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
    "forecast": Command(
        "onlineumd.apps.forecasting.command",
        _forecast,
        "combine several forecasts into one",
        """
  onlineumd forecast load.csv --target load
  onlineumd forecast hourly.csv --target price --batch 24 --out results
  onlineumd forecast load.csv --target load --state model.json
  onlineumd forecast sales.csv --target y --by store item --issued cutoff --interval 90""",
    ),
    "portfolio": Command(
        "onlineumd.apps.portfolio.command",
        _portfolio,
        "backtest online portfolios, and print the next allocation",
        """
  onlineumd portfolio prices.csv --prices --cost 0.001
  onlineumd portfolio returns.csv --returns --agent 'eg(step=0.1)' --out results""",
    ),
    "evaluate": Command(
        "onlineumd.apps.evaluation.command",
        _evaluate,
        "tell from a log which arm or policy won, and what each would have earned",
        """
  onlineumd evaluate test.db
  onlineumd evaluate log.csv --missing 0
  onlineumd evaluate log.csv --arm item --reward click --agent uniform --agent thompson""",
    ),
    "worst-case": Command(
        "onlineumd.cli.worst_case",
        _worst_case,
        "search for the losses that hurt an agent most, or break its bound",
        """
  onlineumd worst-case --agent 'hedge(step=0.5)' --domain 'simplex(3)' --horizon 40
  onlineumd worst-case --agent mine.py:Mine --against bound
  onlineumd worst-case --agent ogd --domain 'ball(3)' --lipschitz 2 --against bound""",
    ),
    "solve": Command(
        "onlineumd.cli.solve",
        _solve,
        "minimise a convex problem, with a proven gap",
        """
  onlineumd solve --problem 'least_squares("data.csv", target=price, intercept=true, l1=0.1)' \\
      --domain reals
  onlineumd solve --problem 'logistic("x.data", "y.labels", scale=0.001)' \\
      --method 'ipdd(alpha=0.1, step=200)' --method auto --iterations 5000 --tolerance 1e-8""",
    ),
    "plot": Command(
        "onlineumd.cli.plot",
        _plot,
        "draw saved results",
        """
  onlineumd plot results --scale log --out regret.pdf
  onlineumd plot results --kind actions
  onlineumd plot sweep_results --against step""",
    ),
    "report": Command(
        "onlineumd.cli.report",
        _report,
        "make one HTML page of saved results",
        "\n  onlineumd report results --out report.html",
    ),
    "list": Command(
        "onlineumd.cli.list",
        _list,
        "show the environments, agents and everything else that has a name",
        "\n  onlineumd list\n  onlineumd list agents\n  onlineumd list hedge",
    ),
}
