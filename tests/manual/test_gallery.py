"""The examples in environments/ and the figure scripts, in small form."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import onlineumd as ou


@pytest.mark.parametrize(
    ("name", "agents"),
    [
        ("seasons.py:Seasons", ["hedge", "exp3"]),
        ("matrix_game.py:MatrixGame", ["hedge"]),
        ("grudge.py:Grudge(memory=5)", ["hedge"]),
        ("newsvendor.py:Newsvendor", ["ogd"]),
        ("drifting_target.py:DriftingTarget", ["ogd", "two_point"]),
    ],
)
def test_environments(root, name, agents):
    env = f"{root}/environments/{name}"
    ou.check_environment(env)
    result = ou.simulate(env, agents, horizon=400, replicates=2)
    assert result.violations == 0
    for agent in result.agents:
        assert agent.regret_kind == "exact"
        assert agent.regret[:, -1].mean() < agent.guarantee


@pytest.mark.parametrize("name", ["newsvendor.py:Newsvendor", "drifting_target.py:DriftingTarget"])
@pytest.mark.filterwarnings("ignore::onlineumd.ConvergenceWarning")  # The newsvendor has kinks.
def test_best_so_far_is_what_the_solver_finds(root, name):
    file, _, kind = name.partition(":")
    make = runpy.run_path(root / "environments" / file)[kind]

    def replay(x):
        env, rng = make(), np.random.default_rng(0)
        values, gradients = zip(*(env.respond(t, x, rng) for t in range(1, 10)), strict=True)
        return env, (sum(values), sum(gradients))

    solution = ou.solve(lambda x: replay(x)[1], make.domain)
    assert replay(solution.x)[0].best_so_far()[1] == pytest.approx(solution.fun, rel=1e-4)


def test_averaged_play_approaches_the_equilibrium(root):
    game = runpy.run_path(root / "environments/matrix_game.py")
    early, late = (game["averaged_play"](horizon) for horizon in (100, 10_000))
    assert late == pytest.approx([0.25, 0.5, 0.25], abs=0.02)
    assert 0 <= (late @ game["PAYMENTS"]).max() < (early @ game["PAYMENTS"]).max() / 3


def test_own_agent_and_regularizer(root):
    folder = root / "environments"
    agents = [f"{folder}/optimistic_hedge.py:OptimisticHedge(step=1)", "hedge(step=1)"]
    optimistic, plain = ou.simulate([[0, 1]] * 20, agents, replicates=1).agents
    assert optimistic.regret[0, -1] < plain.regret[0, -1] - 0.2
    regularizer = f"{folder}/hypentropy.py:Hypentropy"
    ou.check_regularizer(regularizer, "box")
    agent = ou.UMD(regularizer, "md")
    assert (
        ou.simulate("noisy_linear", agent, domain="box", horizon=99, replicates=1).violations == 0
    )


def test_step_robustness(root):
    sweep = ou.run_experiment(
        root / "environments/step_robustness.toml", horizon=2000, replicates=4
    )
    finals = {
        (c["step"], c["alpha"]): r[0].regret[:, -1].mean()
        for c, r in zip(sweep.cells, sweep, strict=True)
    }
    assert finals[100, 0] < finals[100, 0.1] < finals[100, 1]
    assert finals[100, 1] > 20 * finals[100, 0]


def test_sqrt_scaling(root, cli):
    text = (root / "environments/sqrt_scaling.toml").read_text()
    Path("e.toml").write_text(text.replace(", 30_000, 100_000", ""))
    exponents = cli("simulate", "e.toml", "--json").json["exponents"]
    assert list(exponents.values()) == pytest.approx([0.5] * 3, abs=0.06)


@pytest.mark.parametrize(
    ("script", "arguments", "said", "figures"),
    [
        ("best_of_both_worlds.py", ["--horizon", "2000", "--replicates", "2"], "Thompson", 1),
        ("changing_worlds.py", ["--horizon", "2000"], "slope", 1),
        ("paper_figures.py", ["--iterations", "30"], "synthetic", 2),
    ],
)
def test_figure_scripts(root, monkeypatch, capsys, script, arguments, said, figures):
    monkeypatch.setattr(sys, "argv", [script, *arguments])
    runpy.run_path(root / "scripts" / script, run_name="__main__")
    assert said in capsys.readouterr().out
    assert len(list(Path().glob("*.png"))) == figures


WORKED = [[0, 1]] * 6 + [[1, 0]] * 4 + [[0.25, 0.5]] * 2


@pytest.mark.slow
def test_squint_gives_the_worked_values(root):
    found = ou.simulate(WORKED, f"{root}/environments/squint.py:Squint", replicates=1)[0]
    assert found.certificate == "held"
    assert (found.regret[0, -1], found.bound[0, -1]) == pytest.approx((1.33975511, 6.76610726))
    assert found.trace["potential"][0, -1] == pytest.approx(0.98075154)
    assert found.next_action[0] == pytest.approx([0.77183473, 0.22816527])


def test_coin_betting_keeps_its_wealth_above_the_theorems(root):
    agent = f"{root}/environments/coin_betting.py:KT"
    signs = [[-1], [-1], [1], [-1]]
    found = ou.simulate(signs, agent, domain="reals(radius=1)", replicates=1, history=True)[0]
    assert found.history.ravel().tolist() == [0, 0.5, 1, 0.125]
    for name in ("log wealth", "least log wealth"):
        assert found.trace[name][0, -1] == pytest.approx(np.log(0.625))
    env = ou.envs.NoisyLinear([0.05, 0], 0.9, domain="reals(radius=30)")
    found = ou.simulate(env, agent, horizon=300, replicates=2)[0]
    assert (found.certificate, found.regret.max() > 100) == ("held", True)
    assert (found.trace["log wealth"] >= found.trace["least log wealth"]).all()


def test_exp4_meets_its_bound_where_exp3_cannot(root):
    file = root / "environments/exp4.py"
    result = ou.simulate(f"{file}:Advisers", [f"{file}:Exp4", "exp3"], horizon=2000, replicates=8)
    exp4, exp3 = result.summary()["agents"]
    assert exp4["certificate"] == "held in the mean"
    assert exp4["bound"] == pytest.approx(np.sqrt(2 * 2000 * 3 * np.log(8)))
    assert exp3["regret"] > 3 * exp4["bound"]


@pytest.mark.slow
def test_online_pca(root):
    file = root / "environments/online_pca.py"
    gallery, theta = runpy.run_path(file), np.array([1.0, 1, 1, 0])
    entropy, domain = gallery["VonNeumann"](), gallery["Spectraplex"](2)
    x = entropy.project(theta, domain)
    assert (*x[:2], theta @ x - entropy.value(x)) == pytest.approx(
        (0.68042474, 0.36084949, 1.71957736)
    )
    ou.check_domain(f"{file}:Spectraplex")
    agents = [f"umd(regularizer={file}:VonNeumann)", "ogd"]
    result = ou.simulate(f"{file}:Directions", agents, horizon=200, replicates=1, history=True)
    for found in result.agents:
        least = np.linalg.eigvalsh(found.losses[0].sum(axis=0).reshape(4, 4))[0]
        assert found.comparator_loss[0] == pytest.approx(least)
        assert (found.certificate, found.next_action[0, 0] > 0.8) == ("held", True)


def test_the_readme_has_a_line_on_each_example(root):
    folder = root / "environments"
    listed = re.findall(r"^\| \[(\S+)\]", (folder / "README.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(
        p.name for p in folder.iterdir() if p.suffix in (".py", ".toml")
    )
