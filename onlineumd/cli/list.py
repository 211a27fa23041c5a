"""onlineumd list"""

import inspect
import textwrap
from argparse import Namespace
from collections.abc import Callable
from typing import Any, TextIO

from onlineumd._calls import spell
from onlineumd.agents.bandit import ESTIMATORS
from onlineumd.agents.catalogue import AGENTS
from onlineumd.agents.steps import STEPS
from onlineumd.cli.status import DONE
from onlineumd.geometry.domains import DOMAINS
from onlineumd.geometry.regularizers import REGULARIZERS
from onlineumd.offline.solve import METHODS, PROBLEMS
from onlineumd.simulation.catalogue import environments


def _entry(name: str, maker: Callable[..., Any]) -> str:
    arguments = [
        p.name
        if p.default is p.empty
        else f"{p.name}={'' if p.default is None else spell(p.default)}"
        for p in inspect.signature(maker).parameters.values()
        if p.name not in ("name", "reading", "domain")
    ]
    call = f"{name}({', '.join(arguments)})" if arguments else name
    about = (inspect.getdoc(maker) or "").splitlines()[0].replace("`", "")
    return (
        textwrap.fill(call, 98, initial_indent="  ", subsequent_indent="    ") + f"\n      {about}"
    )


def command(options: Namespace, out: TextIO) -> int:
    sections = {
        "environments (--env), or file.py:Class": environments(),
        "agents (--agent), or file.py:Class": AGENTS,
        "domains (--domain)": DOMAINS,
        "regularizers, or file.py:Class": REGULARIZERS,
        "steps, or a number": STEPS,
        "problems (solve --problem), or file.py:Class": PROBLEMS,
        "methods (solve --method)": METHODS,
    }
    for title, known in sections.items():
        print(
            title, *(_entry(name, maker) for name, maker in known.items()), "", sep="\n", file=out
        )
    print("rules: md, da, or a number from 0 (da) to 1 (md)", file=out)
    print("estimators:", ", ".join(ESTIMATORS), file=out)
    return DONE
