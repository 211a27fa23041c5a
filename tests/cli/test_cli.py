import itertools
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import onlineumd as ou

SMALL = ("simulate", "--horizon", "200", "--replicates", "3")
MINE = """
import numpy as np
import onlineumd as ou

class Drift(ou.Environment):
    domain = ou.Simplex(2)
    def __init__(self, size=1):
        self.size = size
    def losses(self, t, rng):
        print("a stray print")
        return self.size * np.column_stack([0 * t, 1 + 0 * t])

class Broken(Drift):
    def losses(self, t, rng):
        return 1 / 0

class Backwards(ou.Euclidean):
    def gradient(self, x):
        return -3 * x
"""


def test_the_demonstration_shows_four_different_agents(cli):
    run = cli("simulate")
    assert run.out.count("held") == 4
    assert (run.err, run.out.splitlines()[-1]) == ("", "plot: regret.png")
    assert Path("regret.png").read_bytes().startswith(b"\x89PNG")
    assert "regret-2.png" in cli(*SMALL).out
    for pair in cli("simulate", "--json").json["comparisons"]:
        assert abs(pair["difference"]) > max(10, pair["high"] - pair["low"])


def test_json_has_the_contracts_keys_and_writes_nothing(cli):
    summary = cli(
        *SMALL,
        "--env",
        "bernoulli(means=[0.4, 0.5])",
        "--agent",
        "adahedge",
        "--agent",
        "ftl",
        "--json",
    ).json
    assert summary.keys() >= {"format", "horizon", "replicates", "seed", "agents", "comparator"}
    keys = (
        "name loss regret regret_stderr pseudo_regret estimated_regret sharp_bound bound guarantee"
    )
    assert summary["agents"][0].keys() >= {*keys.split(), "next_action", "violations"}
    assert summary["agents"][1]["bound"] is None
    assert (
        summary
        == ou.simulate(
            ou.envs.Bernoulli([0.4, 0.5]), [ou.AdaHedge(), ou.FTL()], horizon=200, replicates=3
        ).summary()
    )
    assert not list(Path().iterdir())


def test_out_and_plot(cli):
    summary = cli(
        *SMALL,
        "--env",
        "bernoulli",
        "--agent",
        "hedge",
        "--agent",
        "exp3",
        "--json",
        "--out",
        "out",
    ).json
    assert json.loads(Path("out/summary.json").read_text()) == summary == ou.load("out").summary()
    assert {"regret.png", "actions.png", "pulls.png", "spread.png", "curves.csv"} <= {
        p.name for p in Path("out").iterdir()
    }
    cli("plot", "out", "--scale", "log", "--out", "a.pdf")
    cli("plot", "out", "--kind", "pseudo_regret", "--out", "a.svg")
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
    assert "<svg" in Path("a.svg").read_text()
    assert "exists" in cli("plot", "out", "--out", "a.svg", status=2).err


def test_out_never_destroys_silently(cli):
    Path("theirs").mkdir()
    Path("theirs/summary.json").write_text("precious")
    assert "--overwrite" in cli(*SMALL, "--out", "theirs", status=2).err
    assert Path("theirs/summary.json").read_text() == "precious"
    cli(*SMALL, "--out", "out")
    assert "--overwrite" in cli(*SMALL, "--seed", "1", "--out", "out", status=2).err
    assert ou.load("out").seed == 0
    cli(*SMALL, "--seed", "1", "--out", "out", "--overwrite")
    assert ou.load("out").seed == 1
    assert len(list(Path("out/pieces").iterdir())) == 4


def test_users_files(cli):
    Path("my dir").mkdir()
    Path("my dir/mine.py").write_text(MINE)
    run = cli(*SMALL, "--env", "my dir/mine.py:Drift(size=2)", "--agent", "uniform", "--json")
    assert run.json["agents"][0]["regret"] == 200
    error = cli(*SMALL, "--env", "my dir/mine.py:Broken", status=2).err
    assert all(
        part in error for part in ("round 1", "mine.py", "return 1 / 0", "ZeroDivisionError")
    )
    assert "Did you mean 'Drift'" in cli(*SMALL, "--env", "my dir/mine.py:Drfit", status=2).err


def test_a_violation_is_loud_and_exits_with_3(cli):
    Path("mine.py").write_text(MINE)
    agent = "umd(regularizer=mine.py:Backwards, rule=md, step=0.5)"
    run = cli(*SMALL, "--env", "noisy_linear", "--agent", agent, "--json", status=3)
    assert run.json["agents"][0]["violations"] > 0
    assert "CERTIFICATE FAILED" in run.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["simulat"], "Did you mean simulate?"),
        (["simulate", "--horizn", "5"], "Did you mean --horizon?"),
        (["simulate", "--agent", "hegde"], "Did you mean 'hedge'?"),
        (["simulate", "--agent", "hedge(step=0"], "cannot read"),
        (["simulate", "--env", "portfolio(prices.csv)"], "quoted"),
        (["simulate", "--losses", "absent.csv"], "absent.csv"),
        (["simulate", "--losses", "."], "cannot read"),
        (["simulate", "--losses", "a.csv", "--env", "bernoulli"], "only one"),
        (["simulate", "--horizon", "nan"], "horizon"),
        (["simulate", "--plot", "a.jpg"], "plot format"),
        (["plot", "."], "not a results folder"),
        (["solve", "--problem", "logistik"], "Did you mean 'logistic'?"),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, message):
    run = cli(*arguments, status=2)
    assert message in run.err
    assert (run.out, run.err.count("\n")) == ("", 1)


def test_solve(cli):
    rows = np.random.default_rng(0).normal(size=(30, 4))
    np.savetxt("d.csv", rows, delimiter=",", header="a,y,b,c", comments="")
    command = [
        "solve",
        "--problem",
        'least_squares("d.csv", target=Y)',
        "--domain",
        "ball(radius=9)",
    ]
    command += ["--method", "auto", "--method", "aumd", "--iterations", "90", "--out", "out"]
    auto, aumd = cli(*command, "--json").json["methods"]
    assert list(auto)[:8] == [
        "name",
        "x",
        "value",
        "gap",
        "bound",
        "iterations",
        "oracle_calls",
        "stop",
    ]
    assert auto["x"] == pytest.approx(np.linalg.lstsq(rows[:, [0, 2, 3]], rows[:, 1])[0], abs=1e-7)
    assert (aumd["iterations"], aumd["stop"]) == (90, "iterations")
    assert ou.load("out")[1].summary() == aumd
    assert "convergence.png" in cli("plot", "out").out
    assert "--overwrite" in cli(*command, status=2).err
    assert "oracle calls" in cli(*command, "--overwrite").out


def test_list_names_everything_in_the_interface(cli):
    names = """simplex full_simplex ball box reals euclidean entropy tsallis elastic_net
    inverse_sqrt tuned anytime adaptive umd hedge ogd adahedge ftl uniform exp3 exp3_ix tsallis_inf
    ball_bandit one_point two_point ucb kl_ucb thompson least_squares logistic hinge least_absolute
    quasi_monotone aumd apdd ipdd auto bernoulli portfolio experts"""
    listed = {line.split("(")[0].strip() for line in cli("list").out.splitlines()}
    assert listed >= set(names.split())


def test_help_and_version_import_nothing_heavy():
    for flag, expected in (("--help", "examples:"), ("--version", ou.__version__)):
        run = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "onlineumd", flag],
            capture_output=True,
            text=True,
        )
        assert expected in run.stdout
        assert "numpy" not in run.stderr


def test_the_stubs_list_the_public_names():
    for package in (ou, ou.envs):
        stub = Path(package.__file__).with_suffix(".pyi").read_text()
        agents = Path(ou.__file__).with_name("agents").joinpath("__init__.pyi").read_text()
        lines = stub.replace("from onlineumd.agents import *", agents).splitlines()
        assert sorted(line.split()[-1] for line in lines if " as " in line) == package.__all__
        assert all(map(getattr, itertools.repeat(package), package.__all__))


def test_a_tilde_is_the_home_folder_for_the_checks_and_the_writing(cli, monkeypatch):
    Path("home/kept").mkdir(parents=True)
    Path("home/kept/summary.json").write_text("mine")
    monkeypatch.setenv("HOME", str(Path("home").resolve()))
    Path("d.csv").write_text("0.5,1\n0.25,3\n")
    solve = "solve", "--problem", 'least_squares("d.csv")'
    assert "--overwrite" in cli(*solve, "--out=~/kept", status=2).err
    assert Path("home/kept/summary.json").read_text() == "mine"
    cli(*solve, "--out=~/new", "--plot=~/one.png")
    cli("plot", "~/new", "--out=~/other.png")
    ou.Live("hedge", ou.Simplex(2)).save("~/agent.json")
    found = {path.name for path in Path("home").iterdir()}
    assert found >= {"new", "one.png", "other.png", "agent.json"}
    assert not Path("~").exists()
