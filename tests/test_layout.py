"""The rules of CONTRIBUTING.md that no linter knows."""

import ast
import collections
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import onlineumd

SOURCE = Path(onlineumd.__file__).parent
TREES = {path.relative_to(SOURCE): ast.parse(path.read_bytes()) for path in SOURCE.rglob("*.py")}


def test_a_class_name_means_one_thing():
    names = collections.Counter(
        node.name for tree in TREES.values() for node in tree.body if isinstance(node, ast.ClassDef)
    )
    # `ou.UMD` and `ou.methods.UMD` are both public.
    assert [name for name, count in names.items() if count > 1] == ["UMD"]


def test_tests_import_helpers_and_never_other_tests():
    imported = []
    for path in Path(__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                imported.append(node.module or "")
            elif isinstance(node, ast.Import):
                imported += [alias.name for alias in node.names]
    assert "helpers.pins" in imported
    assert not [name for name in imported if name.rpartition(".")[2].startswith("test_")]


def python(*arguments, status=0):
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, encoding="utf-8", timeout=600
    )
    assert done.returncode == status, done.stderr
    return done.stderr if status else done.stdout


@pytest.mark.parametrize(
    "run",
    [
        "import onlineumd as ou; print(ou.simulate('bernoulli', 'hedge', horizon=9))",
        "from onlineumd.cli.main import main; main(['simulate', '--agent=hedge', '--horizon=9'])",
    ],
    ids=["python", "command"],
)
def test_a_run_of_hedge_loads_no_application_and_no_solver(run):
    loaded = python("-c", f"{run}; import sys; print(*sys.modules)").splitlines()[-1].split()
    assert "onlineumd.agents.umd.round" in loaded
    assert not [name for name in loaded if name.startswith(("onlineumd.apps.", "onlineumd.solv"))]


OWN_ENVIRONMENT = """
import numpy as np
import onlineumd as ou

class SecondIsBest(ou.Environment):
    domain = ou.Simplex(2)

    def losses(self, t, rng):
        return np.tile([1.0, 0.0], (len(t), 1))
"""


@pytest.mark.slow
def test_the_framework_works_with_the_applications_deleted():
    shutil.copytree(SOURCE, "onlineumd", ignore=shutil.ignore_patterns("apps", "__pycache__"))
    Path("own.py").write_text(OWN_ENVIRONMENT)
    Path("losses.csv").write_text("day,red,blue\n2024-01-01,1,0\n2024-01-02,1,0\n")
    where = python("-c", "from onlineumd import *; print(envs.__file__, *envs.__all__)").split()
    assert Path(where[0]).resolve().is_relative_to(Path.cwd().resolve())
    assert "Regression" in where
    assert "Portfolio" not in where

    def command(line, status=0):
        return python("-m", "onlineumd", *line.split(), status=status)

    own = command("simulate --env own.py:SecondIsBest --agent uniform --horizon 10 --json")
    assert json.loads(own)["agents"][0]["regret"] == 5
    command("simulate --losses losses.csv --agent uniform --agent hedge --out run")
    assert onlineumd.load("run")["uniform"].regret[0, -1] == 1
    assert "hedge" in Path("run/report.html").read_text(encoding="utf-8")
    solved = command("solve --problem quadratic([[2,0],[0,2]],[-1,0]) --json")
    assert json.loads(solved)["methods"][0]["x"] == pytest.approx([0.5, 0], abs=1e-6)
    assert "bernoulli" in command("list")
    assert "forecast" not in command("--help")
    onlineumd.simulate(onlineumd.envs.Portfolio([[1.1, 0.9], [0.9, 1.1]]), "eg").save("backtest")
    assert "need onlineumd.apps, which is not installed" in command("report backtest", status=2)
