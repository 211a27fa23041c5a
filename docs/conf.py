"""The site: the README, the manual, and an API reference from the docstrings."""

import os
import re
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

import onlineumd
from onlineumd.agents.catalogue import AGENTS

project = "onlineumd"
release = onlineumd.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
templates_path = ["_templates"]
html_theme = "furo"
html_title = f"onlineumd {release}"
html_show_copyright = False

default_role = "code"  # Docstrings put code in single backticks, as Markdown does.
highlight_language = "none"
myst_heading_anchors = 3
napoleon_use_ivar = True
autodoc_member_order = "bysource"
smartquotes = False  # They would turn --flags into dashes.
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
python_use_unqualified_type_names = True

_ROOT = Path(__file__).resolve().parent.parent
_COPIES = {
    "index": "README.md",
    "contributing": "CONTRIBUTING.md",
    "changelog": "CHANGELOG.md",
    "examples": "environments/README.md",
}
"""The pages that lie outside this folder, by their names on the site."""

_LOCAL_LINK = re.compile(r"(?<=\]\()[\w./-]+(?=[#)])")


def _with_links_for_the_site(text: str, folder: Path) -> str:
    """The text's links start from `folder`. Start them from here, and point them at the copies."""
    copies = {_ROOT / original: f"{page}.md" for page, original in _COPIES.items()}

    def link(found: re.Match[str]) -> str:
        target = (folder / found[0]).resolve()
        return copies.get(target) or Path(os.path.relpath(target, _ROOT / "docs")).as_posix()

    return _LOCAL_LINK.sub(link, text)


def _as_on_the_site(app: Sphinx, page: str, source: list[str]) -> None:
    text = _with_links_for_the_site(source[0], _ROOT / "docs")
    if page in _COPIES:
        original = _ROOT / _COPIES[page]
        copy = _with_links_for_the_site(original.read_text(encoding="utf-8"), original.parent)
        text = f"{copy}\n{text}"
    source[0] = text


def _write_the_list_of_agents(app: Sphinx, config: Config) -> None:
    """From the catalogue, so that a new agent needs no line in `api.rst`."""
    lines = ["Built-in agents", "===============", "", ".. currentmodule:: onlineumd", ""]
    for feedback, heading in (("full", "With full information"), ("bandit", "Bandits")):
        lines += [heading, "-" * len(heading), ""]
        lines += [".. autosummary::", "   :toctree:", "   :nosignatures:", ""]
        lines += [f"   {each.__name__}" for each in AGENTS.values() if each.feedback == feedback]
        lines.append("")
    page = Path(app.srcdir, "api", "agents.rst")
    page.parent.mkdir(exist_ok=True)
    page.write_text("\n".join(lines), encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _write_the_list_of_agents)
    app.connect("source-read", _as_on_the_site)
