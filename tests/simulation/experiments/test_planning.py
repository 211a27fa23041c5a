"""What an experiment counts before it runs, and what its outcome says afterwards."""

import logging
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou
from onlineumd.simulation.experiments.running import Experiment

TRAP = {"env": "ftl_trap", "agents": "hedge", "horizon": 10}
ARMS = {"env": "bernoulli(arms=3)", "agents": ["hedge", "ogd"], "horizon": 10, "replicates": 3}


@pytest.mark.parametrize(("history", "points"), [(False, 2), (True, 12)])
def test_a_dry_run_counts_the_work_and_the_bytes(history, points):
    size = ou.run_experiment(ARMS, sweep={"seed": [1, 2]}, history=history, dry_run=True)
    runs = 2 * 2 * 3  # Cells, agents and replicates.
    numbers = 6 * 10 + points * 3  # Six curves of ten rounds, and points with three weights.
    assert size == {"cells": 2, "runs": runs, "rounds": runs * 10, "bytes": 8 * runs * numbers}


def test_what_cells_share_is_counted_once():
    agents = ["hedge(step=s)", "ogd"]
    size = ou.run_experiment(ARMS, agents=agents, sweep={"s": [1, 2]}, dry_run=True)
    assert size["runs"] == 3 * 3
    size = ou.run_experiment(ARMS, sweep={"replicates": [2, 5]}, dry_run=True)
    assert size["runs"] == 2 * 5


def test_the_limit_on_cells_counts_the_environments_too():
    grid = {"seed": range(300), "horizon": range(1, 201)}
    with pytest.raises(ou.InputError, match="has 120,000 cells"):
        ou.run_experiment({"env": ["ftl_trap", "bernoulli"], "sweep": grid}, dry_run=True)


def test_one_environment_is_no_swept_parameter():
    experiment = {**TRAP, "sweep": {"step": [1, 2]}}
    assert ou.run_experiment(experiment).cells == [{"step": 1}, {"step": 2}]
    both = ou.run_experiment(experiment, env=["ftl_trap", "bernoulli"])
    assert both.parameters == ["env", "step"]
    assert both.cells[2] == {"env": "bernoulli", "step": 1}


def test_a_swept_name_goes_to_the_calls_that_take_it():
    sweep = ou.run_experiment(ARMS, agents=["hedge", "ftl"], sweep={"gap": [0.4], "step": [3]})
    direct = ou.simulate("bernoulli(arms=3, gap=0.4)", "hedge(step=3)", horizon=10, replicates=3)
    assert_array_equal(sweep[0][0].regret, direct[0].regret)


def test_a_call_may_take_a_setting_s_name_for_its_own():
    taken = ou.run_experiment(TRAP, agents="hedge(step=delay)", sweep={"delay": [2]})
    assert_array_equal(
        taken[0][0].regret, ou.simulate("ftl_trap", "hedge(2)", horizon=10)[0].regret
    )
    plain = ou.run_experiment(TRAP, sweep={"delay": [2]})
    late = ou.simulate("ftl_trap", "hedge", horizon=10, delay=2)
    assert_array_equal(plain[0][0].regret, late[0].regret)


def test_a_swept_name_may_stand_in_the_domain():
    experiment = {"losses": [[1.0, 0.0]] * 4, "agents": "ogd", "domain": "ball(2, radius=r)"}
    sweep = ou.run_experiment(experiment, sweep={"r": [1, 3]})
    assert_allclose(sweep[1][0].regret, 3 * sweep[0][0].regret)


def test_rewards_are_losses_with_the_other_sign():
    rows = [[1.0, 0.0]] * 5
    for source, best in [("losses", 1), ("rewards", 0)]:
        result = ou.run_experiment({source: rows, "agents": "hedge"})
        assert result[0].next_action[0].argmax() == best


def test_a_flag_replaces_the_file_s_source_and_its_swept_values():
    experiment = {"env": "ftl_trap", "agents": "hedge", "sweep": {"horizon": [4, 8]}}
    assert ou.run_experiment(experiment, horizon=6).horizon == 6
    assert ou.run_experiment({"env": "ftl_trap"}, losses=[[0, 1]] * 3, agent="ogd").horizon == 3


def test_the_demonstration_s_agents_are_for_an_experiment_that_names_nothing():
    assert len(ou.run_experiment({"horizon": 5}).agents) == 4
    assert [each.name for each in ou.run_experiment({"horizon": 5, "agent": "ftl"})] == ["ftl"]
    named = ou.run_experiment({"env": "ftl_trap", "horizon": 5})
    usual = ou.simulate("ftl_trap", horizon=5)
    assert [each.name for each in named] == [each.name for each in usual]


def test_the_exponent_of_a_regret_that_grows_linearly_is_one():
    sweep = ou.run_experiment(
        TRAP, agents="ftl", horizon=None, sweep={"horizon": [100, 1000, 5000]}
    )
    assert sweep.summary()["exponents"] == {"ftl": pytest.approx(1, abs=0.01)}
    assert ou.run_experiment(TRAP, sweep={"step": [1, 2]}).summary()["exponents"] == {}


def test_a_sweep_has_a_line_for_each_agent_and_other_value():
    grid = {"horizon": [10, 20, 40], "step": [1, 2]}
    sweep = ou.run_experiment({"env": "ftl_trap", "agents": "hedge", "sweep": grid})
    drawn = [list(line.get_ydata()) for line in sweep.plot().axes[0].lines]
    for step in grid["step"]:
        runs = [ou.simulate("ftl_trap", ou.Hedge(step=step), horizon=n) for n in grid["horizon"]]
        assert pytest.approx([run[0].regret[0, -1] for run in runs]) in drawn


def test_a_folder_has_a_plot_against_each_parameter(cli):
    Path("e.toml").write_text(
        'env = "bernoulli"\nagents = "hedge"\nhorizon = 9\nreplicates = 1\n'
        "[sweep]\ngap = [0.1, 0.2]\nstep = [1, 2, 3]"
    )
    cli("simulate", "e.toml", "--out", "kept")
    assert {path.name for path in Path("kept").glob("*.png")} == {"regret.png", "regret-by-gap.png"}
    assert "regret-by-step.png" in cli("plot", "kept", "--against", "step").out
    assert ou.load("kept/experiment.json").parameters == ["gap", "step"]


def test_resuming_says_how_much_is_left(caplog):
    caplog.set_level(logging.INFO)
    ou.run_experiment(ARMS, out="kept")
    assert "resuming" not in caplog.text
    ou.run_experiment(ARMS, out="kept", replicates=5)
    assert "resuming, with 4 of 10 runs left" in caplog.text


def test_a_folder_that_lacks_replicates_says_so(caplog):
    caplog.set_level(logging.INFO)
    ou.run_experiment(ARMS, out="kept", replicates=8)
    first = set(Path("kept/pieces").rglob("*.npz"))
    ou.run_experiment(ARMS, out="kept", replicates=11)
    assert ou.load("kept").replicates == 11
    assert "are finished" not in caplog.text
    for path in set(Path("kept/pieces").rglob("*.npz")) - first:
        path.unlink()
    assert ou.load("kept").replicates == 8
    assert "only 8 of 11 replicates are finished" in caplog.text


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ([1], "sweep must be a table of lists"),
        ({"step": []}, "one or more values$"),
        ({"horizon": 5}, r"settings go above \[sweep\]"),
        ({"a b": [1]}, "a plain name"),
        ({"step": [1, None]}, "a plain name"),
        ({"step": np.array([1, 2, 1])}, "the same value twice"),
    ],
)
def test_a_bad_grid(sweep, message):
    with pytest.raises(ou.InputError, match=message):
        ou.run_experiment({"env": "ftl_trap", "sweep": sweep})


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("e.toml", b"seed = 1\nenv = '\xe9'", "line 2: not UTF-8"),
        ("e.csv", b"a,b\n1,2", "write --losses FILE$"),
        ("e.toml", b"a,b\n1,2", r"column 2\)$"),
        ("e.toml", b"# Nothing.", "is empty"),
        ("e.toml", b"out = 3", "out must be the path of a folder"),
    ],
)
def test_a_bad_file(name, content, message):
    Path(name).write_bytes(content)
    with pytest.raises(ou.InputError, match=message):
        ou.run_experiment(name)


@pytest.mark.parametrize(
    ("given", "is_demonstration"),
    [
        ({}, True),
        ({"agents": "hedge"}, False),
        ({"env": "ftl_trap"}, False),
        ({"domain": "ball"}, False),
    ],
)
def test_only_a_run_that_names_nothing_is_the_demonstration(given, is_demonstration):
    assert Experiment(given, {"horizon": 10}).plan.is_demonstration is is_demonstration


@pytest.mark.parametrize(
    ("agent", "series"),
    [
        (" hedge(step=s)", "hedge(step=s)"),
        ("hedge(step=s, name=mine)", "mine"),
        (lambda s: ou.Hedge(step=s), "hedge"),
        (lambda s: ou.Hedge(step=s, name="mine"), "mine"),
        (ou.Hedge(step=3), "hedge(step=3)"),
    ],
)
def test_an_agent_has_one_name_in_every_cell(agent, series):
    experiment = Experiment(TRAP, {"agents": [agent, "ogd(step=s)"], "sweep": {"s": [1, 2]}})
    assert [entry["agents"][0]["series"] for entry in experiment.plan.entries] == [series] * 2
