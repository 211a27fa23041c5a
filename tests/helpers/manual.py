"""The manual's pages, and the public names that they describe."""

import inspect
import re
from pathlib import Path

import onlineumd as ou

ROOT = Path(__file__).resolve().parents[2]
PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted(ROOT.glob("docs/*.md")),
    ROOT / "environments/README.md",
]
BLOCK = re.compile(r"^```(python|sh|toml|text)\n(.*?)^```", re.MULTILINE | re.DOTALL)


PUBLIC = {
    f"{module.__name__}.{name}": thing
    for module in (ou, ou.envs, ou.problems, ou.methods)
    for name in module.__all__
    if callable(thing := getattr(module, name))
}
METHODS = {
    method.__qualname__: getattr(owner, name)
    for owner in PUBLIC.values()
    if inspect.isclass(owner)
    for name, method in inspect.getmembers(owner, inspect.isroutine)
    if not name.startswith("_")
    and (getattr(method, "__module__", "") or "").startswith("onlineumd")
}
