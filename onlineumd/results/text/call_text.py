"""A name such as "ogd(step=0.1, rule=md)", taken apart to be shown in another form.

It need not be a call that could be run: "<13 items>" may stand in it.
"""

import dataclasses
import re
from dataclasses import dataclass
from typing import Self

from onlineumd.agents.catalogue import AGENTS

_CALL = re.compile(r"([^\s()]+)(?:\((.*)\))?( #\d+)?", re.DOTALL)
_LONGEST_NAME = 100
_TOKEN = re.compile(r"""'(?:\\.|[^'\\])*'|"[^"]*"|.""", re.DOTALL)


def items_of(text: str) -> list[str]:
    """Split at the commas that are outside all brackets and quotes."""
    items = [""]
    depth = 0
    for token in _TOKEN.findall(text):
        if token in ("(", "["):
            depth += 1
        elif token in (")", "]"):
            depth -= 1
        if token == "," and not depth:
            items.append("")
        else:
            items[-1] += token
    return [item.strip() for item in items if item.strip()]


def keyword_of(argument: str) -> str | None:
    match = re.match(r"(\w+)\s*=", argument)
    return match[1] if match else None


@dataclass(frozen=True)
class CallText:
    head: str
    arguments: list[str]
    repeat: str = ""  # Such as " #2", which tells it from an agent of the same name.

    @classmethod
    def of(cls, text: str) -> Self:
        """Text that is no call is all head."""
        match = _CALL.fullmatch(text)
        return cls(match[1], items_of(match[2] or ""), match[3] or "") if match else cls(text, [])

    @property
    def keywords(self) -> list[str]:
        return list(filter(None, map(keyword_of, self.arguments)))

    def with_arguments(self, arguments: list[str]) -> str:
        return str(dataclasses.replace(self, arguments=arguments))

    def __str__(self) -> str:
        inside = f"({', '.join(self.arguments)})" if self.arguments else ""
        return self.head + inside + self.repeat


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
    return call.with_arguments([re.sub(r"\[(.*)\]", count, each) for each in call.arguments])


def readable(name: str) -> str:
    """For a legend, which has room for a few lines."""
    name = without_folders(name)
    return name if len(name) <= _LONGEST_NAME else shortened(without_lists(name), 2 * _LONGEST_NAME)


def with_rule(name: str, rule: str | None) -> str:
    """As it would be typed. A name that the user chose stays as it is."""
    call = CallText.of(name)
    if rule is None or call.head not in AGENTS or "rule" in call.keywords or rule in call.arguments:
        return name
    return call.with_arguments([*call.arguments, f"rule={rule}"])
