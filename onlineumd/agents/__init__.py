"""The UMD round, the parts that wrap it, and named algorithms. Start at `contracts.py`."""

CATALOGUE = {  # Each file, and the agents in it.
    "umd": "UMD Hedge OGD AdaHedge EG",
    "fixed_share": "FixedShare",
    "adagrad": "AdaGrad",
    "combine": "Combine Ader",
    "mlpol": "MLPol",
    "boa": "BOA",
    "ridge": "Ridge",
    "ons": "ONS",
    "baselines": "FTL Uniform",
    "bandit": "Bandit",
    "exp3": "Exp3 Exp3IX",
    "tsallis_inf": "TsallisINF",
    "ball_bandit": "BallBandit",
    "smoothing": "OnePoint TwoPoint",
    "ucb": "UCB KLUCB",
    "thompson": "Thompson",
    "semi_bandit": "SemiBandit",
    "linucb": "LinUCB",
    "linear_thompson": "LinearThompson",
    "greedy": "EpsilonGreedy SquareCB",
}
