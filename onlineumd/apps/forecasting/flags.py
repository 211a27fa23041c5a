"""The flags and examples of `onlineumd forecast`."""

from os.path import expanduser

from onlineumd.cli.flags import Add, Command, add_agents, add_conditions, add_outputs, add_reading


def _flags(add: Add) -> None:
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
    add_agents(add, "default: boa, mlpol and fixed_share; with limits, adahedge and ogd")
    add_conditions(add)
    add("--state", type=expanduser, metavar="FILE", help="go on from this file, and update it")
    add("--revise", action="store_true", help="take corrected past values into the state")
    add_outputs(add)
    add_reading(add)


COMMAND = Command(
    "onlineumd.apps.forecasting.command:command",
    _flags,
    "combine several forecasts into one",
    """
  onlineumd forecast load.csv --target load
  onlineumd forecast hourly.csv --target price --batch 24 --out results
  onlineumd forecast load.csv --target load --state model.json
  onlineumd forecast sales.csv --target y --by store item --issued cutoff --interval 90""",
    {
        "--target": "y truth actual",
        "--by": "group groups group-by groupby id id-col series key",
        "--issued": "cutoff origin as-of issue",
        "--interval": "level levels intervals coverage confidence-level",
        "--pool": "pooled global shared",
    },
)
