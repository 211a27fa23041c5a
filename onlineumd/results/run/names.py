"""What outputs call a run, its agents and its columns."""

import ast
import re

from onlineumd._support.notes import counted
from onlineumd.results.records.agent_result import AgentResult
from onlineumd.results.records.run import RunRecord, column_names
from onlineumd.results.tasks.outputs import outputs_of
from onlineumd.results.text.call_text import (
    CallText,
    readable,
    with_rule,
    without_folders,
    without_lists,
)

_COLUMN_NOUNS = {  # By the environment that reads a table: what its columns hold.
    "table": "losses",
    "regression": "features",
    "classification": "features",
    "contextual": None,
}


def _column_nouns(run: RunRecord) -> dict[str, str | None]:
    return {**_COLUMN_NOUNS, **outputs_of(run).column_nouns}


def file_of(run: RunRecord) -> str | None:
    """The name of the file that the environment read, which is its first argument."""
    call = CallText.of(run.environment)
    keyword, _, text = "".join(call.arguments[:1]).partition("=")
    if call.head not in _column_nouns(run) or keyword not in ("source", "forecasts", "features"):
        return None
    path = ast.literal_eval(text) if re.fullmatch(r"""'.*'|".*\"""", text) else text
    return re.split(r"[/\\]", path)[-1]


def _subjects(run: RunRecord) -> list[str]:
    call = CallText.of(run.environment)
    if call.head not in _column_nouns(run):
        name = without_folders(run.environment)
        return [name, without_lists(name), CallText.of(name).head]
    held = _column_nouns(run)[call.head]
    count = len(column_names(run))
    columns = f"{counted(count, 'column')} of {held}" if held else f"{count} classes"
    return [file_of(run) or columns]


def plot_titles(run: RunRecord) -> list[str]:
    """From the fullest to the shortest. None is cut off."""
    subjects = _subjects(run)
    if run.replicates == 1:
        return subjects
    return [text for each in subjects for text in (f"{each}, {run.replicates} replicates", each)]


def legend_name(run: RunRecord, agent: AgentResult) -> str:
    """With its rule, where the agents' rules differ."""
    rules = {each.rule for each in run.agents} - {None}
    return readable(with_rule(agent.name, agent.rule) if len(rules) > 1 else agent.name)
