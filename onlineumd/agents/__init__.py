"""The algorithms, and what they are made of.

The files here say what an agent is: `base.py` to a user, and `contracts.py` to the loop. `round` is
the UMD round, and `wrappers` has the parts that go around it. The other four folders are the
families of algorithms.
"""

CATALOGUE = {  # Each file, and the agents in it.
    "full_information.umd": "UMD Hedge OGD AdaHedge EG",
    "full_information.fixed_share": "FixedShare",
    "full_information.adagrad": "AdaGrad",
    "full_information.combine": "Combine Ader",
    "second_order.mlpol": "MLPol",
    "second_order.boa": "BOA",
    "second_order.ridge": "Ridge",
    "second_order.ons": "ONS",
    "full_information.baselines": "FTL Uniform",
    "bandits.bandit": "Bandit",
    "bandits.exp3": "Exp3 Exp3IX",
    "bandits.tsallis_inf": "TsallisINF",
    "bandits.ball_bandit": "BallBandit",
    "bandits.smoothing": "OnePoint TwoPoint",
    "bandits.ucb": "UCB KLUCB",
    "bandits.thompson": "Thompson",
    "bandits.semi_bandit": "SemiBandit",
    "contextual.linucb": "LinUCB",
    "contextual.linear_thompson": "LinearThompson",
    "contextual.greedy": "EpsilonGreedy SquareCB",
}
