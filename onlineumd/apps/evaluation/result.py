"""What `evaluate` returns, and its files."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from onlineumd._support import arguments as check
from onlineumd._support.formats import (
    FORMAT,
    checksum_of,
    plain,
    read_json,
    with_checksum,
    write_json,
)
from onlineumd.apps.common.state import loading
from onlineumd.apps.evaluation.report import report_of
from onlineumd.errors import InputError
from onlineumd.results.folders.folder import SUMMARY
from onlineumd.results.presentable import Presentable
from onlineumd.results.text.choices import NewTexts, Picks, PlotRequest
from onlineumd.results.text.report import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_SEQUENCES = "sequences.json"


class Evaluation(Presentable):
    """What `evaluate` returns. Printed, its first line is the answer.

    `evaluation[name]` picks a policy.

    Attributes:
        winner: the name of the policy that is ahead of all the others, or None.
        policies: a dict for each: its `name`, its confidence `sequence` with `low` and `high`, the
            estimates `ips`, `snips` and `dr` for one planned look, and any `warning` about those.
        comparisons: a dict for each pair: `first` less `second` lies from `low` to `high`, and
            `ahead` names the better one, or is None.

    Example:
        >>> import onlineumd as ou
        >>> log = {"arm": ["a", "b"] * 99, "reward": [1, 0] * 99, "propensity": [0.5] * 198}
        >>> ou.evaluate(log, ["a", "b"])["a"]["ips"]["value"]
        1.0
    """

    def __init__(self, summary: dict[str, Any], history: dict[str, Any] | None = None) -> None:
        self._summary = summary
        self._history = history
        self._command: list[str] | None = None
        self.policies: list[dict[str, Any]] = summary["policies"]
        self.comparisons: list[dict[str, Any]] = summary.get("comparisons", [])
        self.winner: str | None = summary.get("winner")

    def __getitem__(self, policy: str | int) -> dict[str, Any]:
        if not isinstance(policy, str):
            return self.policies[policy]
        names = [each["name"] for each in self.policies]
        if policy not in names and f"always {policy}" in names:
            policy = f"always {policy}"
        return self.policies[names.index(check.choice("policy", policy, names))]

    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        return dict(plain(self._summary))

    def plot(
        self,
        kind: Literal["sequences", "estimates"] | None = None,
        *,
        ax: "Axes | None" = None,
        agents: Picks | None = None,
        labels: NewTexts | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw the policies' values.

        Args:
            kind: "sequences" against time, or each policy's three "estimates" for one planned look.
            agents: the names or places of the policies to draw.
            ax: axes to draw in, instead of a new figure.
            labels: new texts, as in `Result.plot`.
            title: likewise, or "" for none.
            figsize: the width and the height, in inches.

        Example:
            >>> import onlineumd as ou
            >>> log = {"arm": ["a", "b"] * 99, "reward": [1, 0] * 99, "propensity": [0.5] * 198}
            >>> figure = ou.evaluate(log).plot("sequences", agents=["always a", "always b"])
        """
        from onlineumd.apps.evaluation.plots import plot_evaluation

        kind = kind or ("sequences" if self._history else "estimates")
        check.choice("plot", kind, ("sequences", "estimates"))
        if kind == "sequences" and self._history is None:
            raise InputError("these results were saved without sequences: evaluate the log again")
        request = PlotRequest(ax=ax, agents=agents, labels=labels, title=title, figsize=figsize)
        history = self._history if kind == "sequences" else None
        return plot_evaluation(self._summary, history, request)

    @property
    def _default_plot_name(self) -> str:
        """The first results folders were saved without sequences."""
        return "sequences" if self._history else "evaluation"

    def _as_report(self) -> Report:
        return report_of(self._summary, self._command)

    def _figures(self, scale: str | None = None) -> Iterator[tuple[str, "Figure"]]:
        if self._history:
            yield "sequences", self.plot("sequences")
        yield "evaluation", self.plot("estimates")


def write_evaluation(evaluation: Evaluation, folder: Path, command: list[str]) -> None:
    """Save it, and keep the `command` that made it for its report."""
    evaluation._command = command
    summary = evaluation.summary()
    history = {"format": FORMAT, "command": command, **(evaluation._history or {})}
    history["summary_checksum"] = with_checksum(summary)["checksum"]
    write_json(folder / _SEQUENCES, with_checksum(history))
    write_json(folder / SUMMARY, summary)


def read_evaluation(folder: Path) -> Evaluation | None:
    """None if the folder holds something else. The first such folders had only the summary."""
    summary = read_json(folder / SUMMARY) if (folder / SUMMARY).exists() else {}
    if "policies" not in summary:
        return None
    history = read_json(folder / _SEQUENCES) if (folder / _SEQUENCES).exists() else None
    found = checksum_of(summary)  # Kept beside it, so that the file is just what `--json` prints.
    if history and history.pop("summary_checksum", found) != found:
        raise InputError(f"{folder / SUMMARY} has changed since it was saved")
    with loading(folder, "an evaluation"):
        evaluation = Evaluation(summary, history)
        evaluation._command = history["command"] if history else None
        evaluation._as_report()
    return evaluation
