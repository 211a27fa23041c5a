"""What the headings of a run's tables mean."""

from collections.abc import Iterable, Mapping

from onlineumd.results.text.tabular import Tabular

_TERMS = {
    "RMSE": "the root of the mean squared error, which weighs large misses most",
    "MAE": "the mean absolute error",
    "MAPE": "the mean of |error / target|, as a fraction",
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


def terms_in(tables: Iterable[Tabular], more: Mapping[str, str] | None = None) -> dict[str, str]:
    """The meanings of these tables' headings. `more` has those of a task's own."""
    known = {**_TERMS, **(more or {})}
    return {name: known[name] for table in tables for name in table.header if name in known}
