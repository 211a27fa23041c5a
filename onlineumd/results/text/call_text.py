"""A name such as "ogd(step=0.1, rule=md)", taken apart to be shown in another form.

It need not be a call that could be run: "<13 items>" may stand in it.
"""

import dataclasses
import re
from dataclasses import dataclass
from typing import Self

_CALL = re.compile(r"([^\s()]+)(?:\((.*)\))?( #\d+)?", re.DOTALL)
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

    def having(self, arguments: list[str]) -> str:
        return str(dataclasses.replace(self, arguments=arguments))

    def __str__(self) -> str:
        inside = f"({', '.join(self.arguments)})" if self.arguments else ""
        return self.head + inside + self.repeat
