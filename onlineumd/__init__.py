"""Online learning and bandit simulation on unified mirror descent, with every run certified.

The public interface is the names here and in `envs`, `problems` and `methods`. All other modules
are private. Names are imported on first use; `__init__.pyi` lists them for type checkers.
"""

from onlineumd._support.lazy import exports
from onlineumd.agents import CATALOGUE as _AGENTS

__version__ = "0.3.0"
__getattr__ = exports(
    globals(),
    {
        "envs": "envs",
        "problems": "problems",
        "methods": "methods",
        "agents.base": "Agent",
        **{f"agents.{file}": names for file, names in _AGENTS.items()},
        "agents.umd.steps": "InverseSqrt Tuned Anytime Adaptive",
        "envs.base": "Environment",
        "errors": "InputError StoreError UserCodeError CertificateWarning ConvergenceWarning",
        "simulation.loading": "load",
        "simulation.experiments.running": "run_experiment",
        "results.sweep.sweep": "Sweep",
        "geometry.base": "Domain",
        "geometry.l1_ball": "L1Ball",
        "geometry.domains": "Simplex FullSimplex Ball Box Reals",
        "geometry.regularizers": "Regularizer Euclidean Entropy Tsallis ElasticNet",
        "solvers.solve": "solve",
        "solvers.solution": "Solution",
        "simulation.checkers": "check_environment check_regularizer check_agent check_domain",
        "simulation.worst_case.search": "worst_case",
        "simulation.worst_case.result": "WorstCase",
        "apps.live.action": "Action",
        "apps.live.agent": "Live",
        "apps.forecasting.forecaster": "Forecaster",
        "apps.evaluation.evaluate": "evaluate",
        "apps.evaluation.result": "Evaluation",
        "results.records.agent_result": "AgentResult",
        "results.run.result": "Result",
        "simulation.simulate": "simulate",
        "tables": "read_table",
    },
)
