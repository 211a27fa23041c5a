"""The flags and examples of `onlineumd evaluate`."""

from onlineumd.cli.flags import Add, Command, add_agents, add_count, add_outputs


def _flags(add: Add) -> None:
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
    add_agents(
        add, "uniform, an arm, a file of probabilities, a saved agent, or a bandit to replay"
    )
    add_count(add, "--seed", "default: 0", 0)
    add_outputs(add)


COMMAND = Command(
    "onlineumd.apps.evaluation.command:command",
    _flags,
    "tell from a log which arm or policy won, and what each would have earned",
    """
  onlineumd evaluate test.db
  onlineumd evaluate log.csv --missing 0
  onlineumd evaluate log.csv --arm item --reward click --agent uniform --agent thompson""",
)
