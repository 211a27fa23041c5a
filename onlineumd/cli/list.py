"""onlineumd list"""

import inspect
import re
import textwrap
from argparse import Namespace
from collections.abc import Callable
from typing import Any, TextIO

from onlineumd._support import arguments as check
from onlineumd._support.calls import spell
from onlineumd.agents.bandits.bandit import ESTIMATORS
from onlineumd.agents.catalogue import AGENTS
from onlineumd.agents.umd.steps import STEPS
from onlineumd.cli import DONE
from onlineumd.geometry.domains import DOMAINS
from onlineumd.geometry.regularizers import REGULARIZERS
from onlineumd.simulation.catalogue import ENVIRONMENTS
from onlineumd.solvers.solve import METHODS, PROBLEMS

_SHORT_LISTS = {
    "rules": "md, da, or a number from 0 (da) to 1 (md)",
    "estimators": ", ".join(ESTIMATORS),
}


def _argument(parameter: inspect.Parameter) -> str:
    if parameter.default is parameter.empty:
        return parameter.name
    default = "" if parameter.default is None else spell(parameter.default)
    return f"{parameter.name}={default}"


def _for_a_terminal(docstring: str) -> str:
    """Without its markup, and without its example, which is in Python."""
    text = re.sub(r"\n\nExample:\n.*?(?=\n\n\S|\Z)", "", docstring, flags=re.DOTALL)
    return text.replace("::\n", ":\n").replace("`", "")


def _entry(name: str, maker: Callable[..., Any], whole: bool = False) -> str:
    parameters = inspect.signature(maker).parameters.values()
    arguments = [_argument(p) for p in parameters if p.name not in ("name", "reading", "domain")]
    call = f"{name}({', '.join(arguments)})" if arguments else name
    about = _for_a_terminal(inspect.getdoc(maker) or "")
    if not whole:
        about = about.splitlines()[0]
    call = textwrap.fill(call, 98, initial_indent="  ", subsequent_indent="    ")
    return f"{call}\n{textwrap.indent(about, ' ' * 6)}"


def command(options: Namespace, out: TextIO) -> int:
    sections = {
        "environments (--env), or file.py:Class": ENVIRONMENTS,
        "agents (--agent), or file.py:Class": AGENTS,
        "domains (--domain), or file.py:Class": DOMAINS,
        "regularizers, or file.py:Class": REGULARIZERS,
        "steps, or a number": STEPS,
        "problems (solve --problem), or file.py:Class": PROBLEMS,
        "methods (solve --method)": METHODS,
    }
    headings = {title: title.replace(",", "").split()[0] for title in [*sections, *_SHORT_LISTS]}
    names = [*headings.values(), *(name for known in sections.values() for name in known)]
    wanted = options.name and options.name.partition("(")[0].lower().replace("-", "_")
    if wanted and wanted not in names:
        others = {"env": "environments", "envs": "environments", "algorithms": "agents"}
        others |= {heading[:-1]: heading for heading in headings.values()}
        others |= {name.replace("_", ""): name for name in names}
        wanted = others.get(wanted) or check.choice("name", wanted, names)
    for title, known in sections.items():
        if wanted in known:
            print(title, _entry(wanted, known[wanted], whole=True), "", sep="\n", file=out)
        elif wanted in (None, headings[title]):
            print(title, *map(_entry, known, known.values()), "", sep="\n", file=out)
    for title, text in _SHORT_LISTS.items():
        if wanted in (None, title):
            print(f"{title}: {text}", file=out)
    if wanted is None:
        print("\nonlineumd list NAME shows one entry in full.", file=out)
    return DONE
