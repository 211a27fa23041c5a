"""What outputs call a run, its agents and its columns."""

import ast
import re

from onlineumd._support.notes import counted
from onlineumd.agents.catalogue import AGENTS
from onlineumd.results.records.agent_result import AgentResult
from onlineumd.results.records.run import RunRecord, column_names
from onlineumd.results.text.call_text import CallText, items_of, keyword_of

_COLUMNS_HOLD = {  # By the environment that reads a table.
    "table": "losses",
    "experts": "forecasts",
    "portfolio": "assets",
    "regression": "features",
    "classification": "features",
    "contextual": None,
}
_TERMS = ("loss", "quantile", "cost", "floor", "cap")
_LONGEST_NAME = 100


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def without_folders(text: str) -> str:
    quoted = re.sub(r"""(?<=[(=\s]["'])[^"']*[/\\]""", "", text)
    return re.sub(r"""[^\s"'(=,]*[/\\](?=[^\s/\\]*\.\w)""", "", quoted)


def without_lists(name: str) -> str:
    """Each list among the arguments is only counted.

    >>> without_lists("bernoulli(means=[0.1, 0.2, 0.3, 0.4], domain=simplex)")
    'bernoulli(means=<4 items>, domain=simplex)'
    """

    def count(match: re.Match[str]) -> str:
        return min(match[0], f"<{len(items_of(match[1]))} items>", key=len)

    call = CallText.of(name)
    return call.having([re.sub(r"\[(.*)\]", count, each) for each in call.arguments])


def readable(name: str) -> str:
    """For a legend, which has room for a few lines."""
    name = without_folders(name)
    return name if len(name) <= _LONGEST_NAME else shortened(without_lists(name), 2 * _LONGEST_NAME)


def file_of(run: RunRecord) -> str | None:
    """The name of the file that the environment read, which is its first argument."""
    call = CallText.of(run.environment)
    keyword, _, text = "".join(call.arguments[:1]).partition("=")
    if call.head not in _COLUMNS_HOLD or keyword not in ("source", "forecasts", "features"):
        return None
    path = ast.literal_eval(text) if re.fullmatch(r"""'.*'|".*\"""", text) else text
    return re.split(r"[/\\]", path)[-1]


def _subjects(run: RunRecord) -> list[str]:
    call = CallText.of(run.environment)
    if call.head not in _COLUMNS_HOLD:
        name = without_folders(run.environment)
        return [name, without_lists(name), CallText.of(name).head]
    held = _COLUMNS_HOLD[call.head]
    count = len(column_names(run))
    columns = f"{counted(count, 'column')} of {held}" if held else f"{count} classes"
    return [file_of(run) or columns]


def plot_titles(run: RunRecord) -> list[str]:
    """From the fullest to the shortest. None is cut off."""
    subjects = _subjects(run)
    if run.replicates == 1:
        return subjects
    return [text for each in subjects for text in (f"{each}, {run.replicates} replicates", each)]


def terms_of(run: RunRecord) -> list[str]:
    """The settings of a real task that change its numbers, such as "cost 0.001"."""
    arguments = CallText.of(run.environment).arguments + CallText.of(run.domain).arguments
    kept = [each.replace("=", " ") for each in arguments if keyword_of(each) in _TERMS]
    return [*kept, *(f"{key} {value}" for key, value in run._conditions.items())]


def with_rule(name: str, rule: str | None) -> str:
    """As it would be typed. A name that the user chose stays as it is."""
    call = CallText.of(name)
    if rule is None or call.head not in AGENTS or "rule" in call.keywords or rule in call.arguments:
        return name
    return call.having([*call.arguments, f"rule={rule}"])


def legend_name(run: RunRecord, agent: AgentResult) -> str:
    """With its rule, where the agents' rules differ."""
    rules = {each.rule for each in run.agents} - {None}
    return readable(with_rule(agent.name, agent.rule) if len(rules) > 1 else agent.name)
