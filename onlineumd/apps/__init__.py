"""The applications. They are built on the framework, which never imports them.

`forecasting` combines forecasts, `portfolio` backtests portfolios, `live` serves an agent, and
`evaluation` judges policies on a log. `common` has what several of them use.

The framework reads the tables below through `_support/applications.py`, and only when it meets a
name that it does not know. "module:name" is imported on first use.
"""

COMMANDS = {
    "forecast": "onlineumd.apps.forecasting.flags:COMMAND",
    "portfolio": "onlineumd.apps.portfolio.flags:COMMAND",
    "evaluate": "onlineumd.apps.evaluation.flags:COMMAND",
}
"""Each is a `Command`."""

TASK_OUTPUTS = {
    "forecasts": "onlineumd.apps.forecasting.results.outputs:ForecastOutputs",
    "portfolio": "onlineumd.apps.portfolio.outputs:PortfolioOutputs",
}
"""Each is a `TaskOutputs`, by the `kind` that results store."""

FOLDER_READERS = {"evaluation": "onlineumd.apps.evaluation.result:read_evaluation"}
"""For `ou.load`. Each takes a folder that has no manifest, and returns its outcome or None."""

PLOT_NEEDS = {"wealth": "a portfolio", "errors": "a table of experts' forecasts"}
"""Further kinds for `Result.plot`, with what a run must have been on to have them."""

CAPTIONS = {
    "wealth": "What 1 grew to, net of any costs.",
    "errors": "Errors added up over time, less those of the plain mean. Below 0 is better.",
    "sequences": "Bounds on each policy's mean, and on the leader's lead, as decisions came in.",
    "evaluation": "Three estimates for each policy, with 95% intervals.",
}
"""For the page, by the kind of plot."""

FILES = {
    "forecasting": ("series.csv", "errors.png"),
    "portfolio": ("wealth.png",),
    "evaluation": ("sequences.json", "evaluation.png", "sequences.png"),
}
"""What each writes into a results folder, so that `--overwrite` leaves none of it behind."""
