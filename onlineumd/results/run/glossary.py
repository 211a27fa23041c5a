"""What the headings of a run's tables mean."""

from collections.abc import Iterable

from onlineumd.results.text.tabular import Tabular

_TERMS = {
    "RMSE": "the root of the mean squared error, which weighs large misses most",
    "MAE": "the mean absolute error",
    "MAPE": "the mean of |error / target|, as a fraction",
    "p-value": "how often luck alone would differ so much from equal weights; under 0.05 is rare",
    "next weight": "its share in the next forecast",
    "mean weight": "its share in the next forecast, averaged over the series",
    "coverage": "the share of the targets that fell within their intervals",
    "interval score": "the width, plus 2/(1 − level) times any miss's distance; lower is better",
    "wealth": "what 1 grew to, net of any costs",
    "volatility": "the standard deviation of the rows' net returns",
    "Sharpe": "their mean over their standard deviation, with a risk-free rate of 0",
    "turnover": "the mean share of the portfolio that was traded in a period",
    "drawdown": "the largest fall from an earlier peak",
    "regret": "total loss less the best fixed action's, ± its standard error; below 0 beats it",
    "pseudo-regret": "the same in the losses' means, without the luck of the draws",
    "on estimates": "regret on a bandit's own estimates of the losses, which its bounds are about",
    "dynamic": "regret against each round's own best action, so how well the agent tracks",
    "shifting": "regret against the best sequence of experts with so many switches",
    "duality gap": "how far the averaged strategies are from an equilibrium",
    "sharp bound": "the theorem's bound on the regret, from this run's own terms",
    "bound": "the theorem's simpler and larger bound: for UMD, the paper's Corollary",
    "guarantee": "a bound known before the run, tested at the last round across the replicates",
    "certificate": "whether regret kept within its bounds: on every path, unless it says otherwise",
    "paired regret": "the difference between two agents on the same losses",
}


def terms_in(tables: Iterable[Tabular]) -> dict[str, str]:
    return {name: _TERMS[name] for table in tables for name in table.header if name in _TERMS}
