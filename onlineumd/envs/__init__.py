"""The built-in environments. The real tasks, which need the offline solver, are listed here too."""

from onlineumd._support.lazy import exports

__getattr__ = exports(
    globals(),
    {
        "envs.stochastic": "Bernoulli Gaussian Beta NoisyLinear",
        "envs.changing": "Switching Drifting Piecewise ConstrainedAdversary",
        "envs.adversarial": "RandomSigns FTLTrap Spiteful",
        "envs.quadratics": "DriftingQuadratics",
        "envs.table": "Table",
        "envs.contextual": "Contextual LinearContexts",
        "apps.forecasting.envs.experts": "Experts",
        "simulation.tasks.game": "Game",
        "apps.portfolio.environment": "Portfolio",
        "simulation.tasks.prediction": "Regression Classification",
    },
)
