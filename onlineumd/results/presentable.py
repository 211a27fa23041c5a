"""The forms in which any outcome can be had."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from onlineumd._support.files import PathLike
from onlineumd.results.text.choices import NewTexts, Picks
from onlineumd.results.text.latex_table import Digits, latex_table
from onlineumd.results.text.report import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Presentable:
    """Text, notebook tables, exports and a page, all from `_as_report` and `_figures`."""

    def _as_report(self) -> Report:
        raise NotImplementedError

    def _figures(self, scale: str | None = None) -> Iterator[tuple[str, "Figure"]]:
        """Every plot that there is, each with a name for its file."""
        raise NotImplementedError

    def report(self, path: PathLike) -> None:
        """Write one self-contained HTML page, with the tables and every plot.

        Args:
            path: of that page.

        Example:
            >>> import onlineumd as ou
            >>> ou.solve(ou.problems.Quadratic([[2]], [-1])).report("report.html")
        """
        from onlineumd.results.figure.style import images
        from onlineumd.results.page import write_page

        write_page(path, self._as_report(), images(self._figures()))

    def to_latex(
        self,
        *,
        columns: Picks | None = None,
        digits: Digits | None = None,
        caption: str | None = None,
        labels: NewTexts | None = None,
    ) -> str:
        r"""The summary as a `tabular`, for pdflatex with `\usepackage{booktabs}`.

        Args:
            columns: the headings to keep, in order. The names of the rows always stay.
            digits: after the point, for all columns or by heading. By default a mean is rounded to
                the precision of its standard error.
            caption: LaTeX, which may hold a `\label`. With it the result is a whole `table`.
            labels: LaTeX in place of names and headings: a dict by the old text, or a list with one
                for each agent. All other text is escaped.

        Example:
            >>> import onlineumd as ou
            >>> result = ou.simulate("ftl_trap", ["ftl", "adahedge"], horizon=1000)
            >>> print(result.to_latex(columns="regret", digits=1, labels={"regret": "$R_T$"}))
            \begin{tabular}{lr}
            \toprule
            agent & $R_T$ \\
            \midrule
            ftl & 499.8 \\
            adahedge & 13.2 \\
            \bottomrule
            \end{tabular}
            <BLANKLINE>
        """
        report = self._as_report()
        table = report.summary
        owners = report.owners or list(map(str, table.columns[0].cells))
        return latex_table(table, owners, columns, digits, caption, labels)

    def to_markdown(self) -> str:
        """The summary as a Markdown table."""
        return self._as_report().summary.markdown()

    def to_frame(self) -> "DataFrame":
        """The summary's numbers, unrounded."""
        from pandas import DataFrame

        rows = self._as_report().records
        flat = [{k: v for k, v in row.items() if not isinstance(v, list | dict)} for row in rows]
        return DataFrame(flat).dropna(axis="columns", how="all")

    def _repr_html_(self) -> str:
        return self._as_report().html()

    def __repr__(self) -> str:
        return self._as_report().text()


class Certified(Presentable):
    """An outcome of runs whose bounds were checked."""

    def _failure(self) -> str | None:
        raise NotImplementedError

    def _warnings(self) -> list[str]:
        raise NotImplementedError

    @property
    def _leading_kind(self) -> str:
        """The kind of regret to draw, if only one is drawn."""
        raise NotImplementedError
