"""What there is to say about an outcome, and the forms in which any outcome says it."""

import html
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from onlineumd._console import printable
from onlineumd._files import PathLike
from onlineumd.reporting.choices import Labels, Picks
from onlineumd.reporting.latex_table import Digits, latex_table
from onlineumd.reporting.tabular import Tabular

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_SHOWN = 60


@dataclass(frozen=True)
class Account:
    title: str
    finding: str
    tables: list[Tabular]  # The summary comes first.
    records: list[dict[str, Any]]  # Its rows, unrounded.
    remarks: list[str] = field(default_factory=list)  # What the tables must not be read without.
    checks: list[str] = field(default_factory=list)  # What was certified, and what was not.
    terms: dict[str, str] = field(default_factory=dict)  # What the columns mean.
    notes: list[str] = field(default_factory=list)  # What was assumed about the data.
    command: list[str] | None = None  # The arguments that reproduce it.
    owners: list[str] | None = None  # The agent of each of the summary's rows, if not its name.
    finding_first: bool = False  # Whether the plain text starts with it.

    def text(self) -> str:
        tables = (table.text(_MOST_SHOWN) for table in self.tables)
        parts = [self.finding if self.finding_first else "", self.title, *tables]
        return printable("\n\n".join(filter(None, [*parts, "\n".join(self.remarks)])))


class Presentable:
    """Text, notebook tables, exports and a page, all from `_account` and `_figures`."""

    def _account(self) -> Account:
        raise NotImplementedError

    def _figures(self) -> Iterator[tuple[str, "Figure"]]:
        """Every plot that there is, each with a name for its file."""
        raise NotImplementedError

    def report(self, path: PathLike) -> None:
        """Write one self-contained HTML page."""
        from onlineumd.reporting.page import write_page
        from onlineumd.reporting.style import images

        write_page(path, self._account(), images(self._figures()))

    def to_latex(
        self,
        *,
        columns: Picks | None = None,
        digits: Digits | None = None,
        caption: str | None = None,
        labels: Labels | None = None,
    ) -> str:
        r"""The summary as a `tabular`, for pdflatex with \usepackage{booktabs}.

        columns: the headings to keep, in order. The names of the rows always stay.
        digits: after the point, for all columns or by heading. By default a mean is rounded to
            the precision of its standard error.
        caption: LaTeX, which may hold a \label. With it the result is a whole `table`.
        labels: LaTeX in place of names and headings: a dict by the old text, or a list with one
            for each agent. All other text is escaped.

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
        account = self._account()
        table = account.tables[0]
        owners = account.owners or list(map(str, table.columns[0].cells))
        return latex_table(table, owners, columns, digits, caption, labels)

    def to_markdown(self) -> str:
        """The summary as a Markdown table."""
        return self._account().tables[0].markdown()

    def to_frame(self) -> "DataFrame":
        """The summary's numbers, unrounded."""
        from pandas import DataFrame

        rows = self._account().records
        flat = [{k: v for k, v in row.items() if not isinstance(v, list | dict)} for row in rows]
        return DataFrame(flat).dropna(axis="columns", how="all")

    def _repr_html_(self) -> str:
        account = self._account()
        title, finding, *remarks = (
            f"<p>{html.escape(text)}</p>"
            for text in (account.title, account.finding, *account.remarks)
        )
        tables = [table.html(_MOST_SHOWN) for table in account.tables]
        parts = [finding, title, *tables] if account.finding_first else [title, *tables, finding]
        body = "".join([*parts, *remarks])
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

    def __repr__(self) -> str:
        return self._account().text()
