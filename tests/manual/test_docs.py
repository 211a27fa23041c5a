"""Every example in the manual runs and prints what is shown, and every link leads somewhere."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from helpers.manual import BLOCK, PAGES, ROOT

import onlineumd as ou
from onlineumd.agents.catalogue import AGENTS, as_agent


def assert_shown(shown, printed):
    """A last line of dots stands for the rest."""
    lines = [line.rstrip() for line in printed.strip("\n").splitlines()]
    wanted = shown.splitlines()
    if wanted[-1] == "...":
        lines = [*lines[: len(wanted) - 1], "..."]
    assert lines == wanted


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_examples(page, cli, capsys):
    Path("environments").symlink_to(ROOT / "environments")
    Path("docs").symlink_to(ROOT / "docs")
    names = {"__name__": "example"}
    printed = ""
    for language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "toml":
            Path("experiment.toml").write_text(code)
        elif language == "text":
            assert_shown(code, printed)
        else:
            for line in code.replace("\\\n", "").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "onlineumd"
                printed = cli(*arguments).out
                assert printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / path
        assert target.exists()
        if anchor:
            text = target.read_text().lower().replace("'", "")
            assert f"# {anchor.replace('-', ' ')}\n" in text


def test_the_table_of_algorithms_is_true():
    lines = (ROOT / "docs/algorithms.md").read_text().splitlines()
    rows = [
        [cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines if line[:3] == "| `"
    ]
    listed = [row[0] for row in rows]
    assert len(listed) >= 30
    assert listed == [name for name in AGENTS if name in listed]
    table = np.random.default_rng(0).uniform(0.9, 1.1, (300, 4))
    worlds = {
        "portfolios": ou.envs.Portfolio(table),
        "forecasts": ou.envs.Experts(table, table[:, 0] ** 2),
    }
    for domain in ("simplex", "ball", "box", "simplex(cap=0.5)"):
        name = "capped simplex" if "cap" in domain else domain
        worlds[name] = ou.envs.Bernoulli(arms=4, domain=domain)
    for name, feedback, domains, certified, guarantee in rows:
        agent = as_agent("combine([ogd])" if name == "combine" else name)
        assert feedback == agent.feedback + ", context" * getattr(agent, "_uses_context", False)
        for world in ["simplex", "ball", "box"] if domains == "any" else domains.split(", "):
            found = ou.simulate(worlds[world], agent, horizon=300, replicates=2)[0]
            kind = (
                "estimates"
                if found.estimated_regret is not None
                else "inequality"
                if found.bound is None
                else "bound"
            )
            assert (name, kind if found.certified else "none") == (name, certified)
            assert (name, (found.guarantee_kind or "none").replace("_", " ")) == (name, guarantee)


def test_the_notebook_shows_each_figure_once():
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(ROOT / "docs/mirror_descent.ipynb", 4)
    NotebookClient(notebook, timeout=300).execute()
    for cell in (each for each in notebook.cells if each.cell_type == "code"):
        shown = [kind for output in cell.outputs for kind in output.get("data", ())]
        assert shown.count("image/png") == (".plot(" in cell.source), cell.source
        assert not any(output.get("name") == "stderr" for output in cell.outputs)
    assert "<table>" in str(notebook.cells)
