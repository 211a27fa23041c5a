"""What a search for the worst case returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.console import printable
from onlineumd._support.files import PathLike
from onlineumd._support.formats import FORMAT, figure, plain, write_csv
from onlineumd._support.notes import counted
from onlineumd.results.records.agent_result import is_bounded_on_estimates, verdict_on
from onlineumd.results.records.verdict import Certificate
from onlineumd.results.run import verdicts
from onlineumd.results.run.result import Result
from onlineumd.simulation.worst_case.loss_class import LossClass

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OF_THE_RUN = ("domain", "horizon", "replicates", "seed")
_OF_THE_AGENT = (
    *("name", "regret", "regret_stderr", "bound", "regret_bound_kind", "regret_bound_probability"),
    *("certificate", "vacuous", "certified", "violations", "first_violation"),
)


@dataclass(frozen=True, eq=False, repr=False)
class WorstCase:
    """What `worst_case` returns. Its losses are a counterexample if `certificate` is "failed".

    Attributes:
        losses: the worst sequence found, with a row per round.
        result: the run on those losses.
        against: "regret" or "bound": what the search tried to make large.
        tried: the number of sequences that it played.

    Example:
        >>> import onlineumd as ou
        >>> worst = ou.worst_case("ftl", horizon=9, budget=200)
        >>> worst.losses.shape, worst.tried
        ((9, 2), 200)
    """

    losses: Array
    result: Result
    against: str
    tried: int
    _searched: LossClass | None = None

    @property
    def regret(self) -> float:
        """The final regret on these losses, in the mean of the replicates."""
        return float(self.result[0].regret[:, -1].mean())

    @property
    def bound(self) -> float | None:
        """The agent's final bound on these losses, if it has one."""
        bounds = self.result[0].bound
        return None if bounds is None else float(bounds[:, -1].mean())

    @property
    def violations(self) -> int:
        """The checks that failed on these losses."""
        return self.result.violations

    @property
    def certificate(self) -> Certificate:
        """The verdict on these losses, as for an `AgentResult`."""
        return self.result[0].certificate

    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        run = self.result.summary()
        searched = self._searched
        summary = {
            "format": FORMAT,
            **{key: run["agents"][0][key] for key in _OF_THE_AGENT},
            "against": self.against,
            **{key: run[key] for key in _OF_THE_RUN},
            "loss_range": searched and (searched.low, searched.high),
            "lipschitz": searched and searched.lipschitz,
            "tried": self.tried,
            "losses": self.losses,
        }
        return dict(plain(summary))

    def save(self, path: PathLike) -> None:
        """Write the losses as a table that `simulate --losses` replays.

        Args:
            path: of the CSV file.

        Example:
            >>> import onlineumd as ou
            >>> worst = ou.worst_case("ftl", horizon=9, budget=200)
            >>> worst.save("worst.csv")
        """
        write_csv(path, [f"x{i}" for i in range(self.losses.shape[1])], self.losses.tolist())

    def plot(self) -> "Figure":
        """The losses, above the regret and the bound."""
        from onlineumd.simulation.worst_case.plot import plot_worst_case

        on_estimates = self.against == "bound" and is_bounded_on_estimates(self.result[0])
        kind = "estimated_regret" if on_estimates else "regret"
        return plot_worst_case(self.result, self.losses, kind)

    def _headline(self) -> str:
        run = self.result
        agent = self.result[0]
        text = f"{agent.name} on {run.domain}: regret {figure(self.regret)}"
        if np.ptp(agent.regret[:, -1]):
            text += f" in the mean of {run.replicates} replicates"
        text += f" after {counted(run.horizon, 'round')}"
        if self.bound is not None and not is_bounded_on_estimates(agent):
            text += f", with a bound of {figure(self.bound)}"
        return f"{text}. Certificate: {verdicts.certificate_cell(verdict_on(agent))}."

    def _finding(self) -> str:
        agent = self.result[0]
        if self.certificate != "failed":
            found = "No counterexample" if self.against == "bound" else "Nothing worse"
            return (
                f"{found} was found in {self.tried:,} sequences. That proves nothing: the search "
                "is not exhaustive."
            )
        if not agent.violations.any():
            return "COUNTEREXAMPLE: the bound fails on these losses, confirmed on fresh draws."
        if np.ptp(agent.regret[:, -1]):
            paths = f"{np.count_nonzero(agent.violations)} of {self.result.replicates} replicates"
            return f"COUNTEREXAMPLE to a bound on every path: it fails in {paths}."
        return "COUNTEREXAMPLE: the bound fails on these losses."

    def _scope(self, searched: LossClass) -> str:
        if searched.lipschitz is not None or self.result.domain.startswith("simplex"):
            return f"Searched: {searched}."
        longest = figure(searched.longest(self.losses.shape[1]), 3)
        return (
            f"Searched: {searched}, so of Euclidean norm up to {longest}. If the theorem bounds "
            "that norm, give lipschitz."
        )

    def __repr__(self) -> str:
        lines = [self._headline(), self._finding(), *verdicts.remarks(self.result[0])]
        if self._searched:
            lines.append(self._scope(self._searched))
        return printable("\n".join(lines))
