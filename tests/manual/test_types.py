"""mypy accepts the manual's examples and the docstrings', and rejects wrong calls."""

import doctest
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers.manual import BLOCK, METHODS, PAGES, PUBLIC, ROOT

WRONG_CALLS = """
ou.simulate("bernoulli", "hedge", horizon="100")
ou.simulate("bernoulli", "hedge", horizn=100)
ou.simulate("bernoulli", 3)
ou.simulate(ou.Hedge(), "hedge")
ou.simulate("bernoulli", "hedge", domain=ou.Entropy())
ou.simulate("bernoulli")[0].regrett
ou.simulate("bernoulli").plot(figsize=3)
ou.Hedge(step=[0.1])
ou.OGD(rule="mirror")
ou.UMD(regularizer=ou.Ball())
ou.Simplex(3, cap="half")
ou.envs.Bernoulli(arms="five")
ou.envs.Portfolio("prices.csv", colums=["a"])
ou.envs.Experts("load.csv", loss="rmse")
ou.read_table("load.csv", header="yes")
ou.Live("thompson", arms=2, delay=1.5)
ou.Live("thompson", arms=2).act().arms_
ou.Live("thompson", arms=2).warm_start("log.csv", rewrd="click")
ou.Forecaster().predict({"a": 1.0}).upper()
ou.evaluate("log.csv", missing="zero")
ou.solve(ou.Ball(2))
ou.solve(lambda x: x @ x, ou.Ball(2), ou.Hedge())
ou.problems.LeastSquares("data.csv", l1="0.1")
ou.worst_case("hedge", against="bond")
ou.run_experiment("experiment.toml", replicats=4)
""".strip().splitlines()


def examples():
    """A module's name and its code, for each page and each docstring."""
    for page in PAGES:
        blocks = [code for kind, code in BLOCK.findall(page.read_text()) if kind == "python"]
        yield f"page_{page.parent.name}_{page.stem}", "\n".join(blocks)
    for name, thing in (PUBLIC | METHODS).items():
        found = doctest.DocTestParser().get_examples(inspect.getdoc(thing))
        yield f"docstring_{name}", "".join(example.source for example in found)


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    """From one run of mypy, with the settings that a user has by default."""
    folder = tmp_path_factory.mktemp("typed")
    for name, code in examples():
        if code:
            Path(folder, re.sub(r"\W", "_", name) + ".py").write_text(code, encoding="utf-8")
    (folder / "wrong.py").write_text("\n".join(["import onlineumd as ou", *WRONG_CALLS]))
    flags = ["--config-file=", "--follow-imports=silent", "--ignore-missing-imports"]
    run = subprocess.run(
        [sys.executable, "-m", "mypy", *flags, "."],
        cwd=folder,
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 1, run.stdout + run.stderr
    return [line for line in run.stdout.splitlines() if ": error: " in line]


def test_the_examples_are_accepted(errors):
    assert not [line for line in errors if not line.startswith("wrong.py")]


def test_each_wrong_call_is_rejected(errors):
    rejected = {int(line.split(":")[1]) for line in errors if line.startswith("wrong.py")}
    assert not [call for line, call in enumerate(WRONG_CALLS, 2) if line not in rejected]
