"""Text, plots and pages, as functions of results. Matplotlib is imported only in here."""

SCALES = ("linear", "logx", "logy", "log")
BOUNDS = ("corollary", "sharp", "guarantee", "none")
FORMATS = ("png", "pdf", "svg")
CAPTIONS = {
    "wealth": "What 1 grew to, net of any costs.",
    "forecasts": "The latest forecasts, and what came to pass.",
    "errors": "Errors added up over time, less those of the plain mean. Below 0 is better.",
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
KINDS = tuple(CAPTIONS)
CAPTIONS |= {
    "convergence": "How each method converged.",
    "sequences": "Bounds on each policy's mean, and on the leader's lead, as decisions came in.",
    "evaluation": "Three estimates for each policy, with 95% intervals.",
}
