"""Online learning and bandit simulation on unified mirror descent, with every run certified.

The public interface is the names here and in `envs`, `problems` and `methods`. All other modules
are private. Names are imported on first use; `__init__.pyi` lists them for type checkers.
"""

from onlineumd._lazy import exports

__version__ = "0.1.0"
__getattr__ = exports(
    globals(),
    {
        "envs": "envs",
        "problems": "problems",
        "methods": "methods",
        "agents.base": "Agent",
        "agents.umd": "UMD Hedge OGD AdaHedge",
        "agents.baselines": "FTL Uniform",
        "agents.bandit": "Bandit",
        "agents.exp3": "Exp3 Exp3IX",
        "agents.tsallis_inf": "TsallisINF",
        "agents.ball_bandit": "BallBandit",
        "agents.smoothing": "OnePoint TwoPoint",
        "agents.ucb": "UCB KLUCB",
        "agents.thompson": "Thompson",
        "agents.steps": "InverseSqrt Tuned Anytime Adaptive",
        "envs.base": "Environment",
        "errors": "InputError UserCodeError CertificateWarning",
        "experiments.loading": "load",
        "experiments.running": "run_experiment",
        "experiments.sweep": "Sweep",
        "geometry.domains": "Domain Simplex FullSimplex Ball Box Reals",
        "geometry.regularizers": "Regularizer Euclidean Entropy Tsallis ElasticNet",
        "geometry.checker": "check_regularizer",
        "offline.solve": "solve",
        "offline.solution": "Solution",
        "simulation.checker": "check_environment",
        "live.agent": "Live Action",
        "records.agent_result": "AgentResult",
        "simulation.result": "Result",
        "simulation.simulate": "simulate",
        "tables": "read_table",
    },
)
