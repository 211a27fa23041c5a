"""What a run leaves: its records, and the text, plots, pages and folders that follow from them.

`records` is the data. `run` and `sweep` say and draw what it shows, with the tools in `text` and
`figure`, and `folders` stores it. `tasks` is where a task on a table adds its own outputs.
"""

from onlineumd._support import applications

SCALES = ("linear", "logx", "logy", "log")
BOUNDS = ("corollary", "sharp", "guarantee", "none")
FORMATS = ("png", "pdf", "svg")
CAPTIONS = {
    "forecasts": "The latest forecasts, and what came to pass.",
    "weights": "Each method's weights over time.",
    "duality_gap": "How far the two averaged strategies are from an equilibrium.",
    "regret": "Total loss less that of the comparator.",
    "pseudo_regret": "Regret in the losses' means.",
    "estimated_regret": "Regret on a bandit's estimates of the losses.",
    "shifting_regret": "Regret against the best sequence of experts with so many switches.",
    "dynamic_regret": "Regret against each round's own best action.",
    "actions": "What each agent played.",
    "paths": "The actions' paths through the domain.",
    "pulls": "How often each arm was pulled.",
    "spread": "The final regret of each replicate.",
    "trace": "What the agents traced.",
}
PLOT_KINDS = tuple(CAPTIONS)  # Those of a simulation, the most telling first.
CAPTIONS["convergence"] = "How each method converged."


def all_plot_kinds() -> tuple[str, ...]:
    """With those that the applications add."""
    return (*PLOT_KINDS, *applications.table("PLOT_NEEDS"))
