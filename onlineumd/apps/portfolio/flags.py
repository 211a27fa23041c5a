"""The flags and examples of `onlineumd portfolio`."""

from onlineumd.cli.flags import Add, Command, add_agents, add_conditions, add_outputs, add_reading


def _flags(add: Add) -> None:
    add("file", help="a row per day, a column per asset: price relatives, unless a flag says so")
    add("--prices", action="store_true", help="the table holds prices")
    add("--returns", action="store_true", help="the table holds returns, such as 0.01 or 1%%")
    add("--percent", action="store_true", help="it holds returns in percent, such as 1 for 1%%")
    add("--relatives", action="store_true", help="it holds relatives, however odd they look")
    add("--cost", type=float, default=0.0, metavar="C", help="of buying and then selling 1")
    add("--domain", help="such as simplex(cap=0.2)")
    add_agents(add, "default: eg and ons")
    add_conditions(add)
    add_outputs(add)
    add_reading(add)


COMMAND = Command(
    "onlineumd.apps.portfolio.command:command",
    _flags,
    "backtest online portfolios, and print the next allocation",
    """
  onlineumd portfolio prices.csv --prices --cost 0.001
  onlineumd portfolio returns.csv --returns --agent 'eg(step=0.1)' --out results""",
    {
        "--cost": "costs fee fees",
    },
)
