import errno
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import released
from numpy.testing import assert_array_equal

import onlineumd as ou
from onlineumd.results.folders import pieces
from onlineumd.simulation.workers import remote

SWEEP = """
env = "bernoulli(arms=3, gap=gap)"
agents = ["ogd(rule=alpha, step=inverse_sqrt(2))", "hedge"]
horizon = 300
replicates = 10

[sweep]
alpha = [0, "md"]
gap = [0.1, 0.3]
"""
CLASS = """
import onlineumd as ou
LEVEL = 1

class Mine(ou.Environment):
    domain = ou.Simplex(2)
    def __init__(self, fragile=0):
        self.fragile = fragile
    def losses(self, t, rng):
        assert not self.fragile, "it broke"
        return LEVEL * rng.random((len(t), 2))
"""


@pytest.fixture
def played(monkeypatch):
    """The (agent, replicate) pairs that are really computed."""
    pairs, run = [], remote.run

    def spy(job, watch):
        pairs.extend((agent._label, i) for agent in job.agents for i in job.replicates)
        return run(job, watch)

    monkeypatch.setattr(remote, "run", spy)
    Path("e.toml").write_text(SWEEP)
    return pairs


def test_cells_equal_direct_simulations_and_share_what_they_can(played):
    size = ou.run_experiment("e.toml", dry_run=True)
    assert (size["cells"], size["runs"], size["rounds"], played) == (4, 60, 18_000, [])
    sweep = ou.run_experiment("e.toml", out="out")
    assert len(played) == 60
    assert (
        ou.load("out").summary()
        == sweep.summary()
        == json.loads(Path("out/summary.json").read_text())
    )
    for cell, result in zip(sweep.cells, ou.load("out"), strict=True):
        agents = [ou.OGD(ou.InverseSqrt(2), rule=cell["alpha"]), ou.Hedge()]
        direct = ou.simulate(
            ou.envs.Bernoulli(arms=3, gap=cell["gap"]), agents, horizon=300, replicates=10
        )
        for one, other in zip(result.agents, direct.agents, strict=True):
            assert_array_equal(one.regret, other.regret)
    table = sweep.table()
    assert list(table)[:5] == ["alpha", "gap", "agent", "replicate", "round"]
    assert table["regret"][-1] == direct[1].regret[-1, -1]
    assert len(sweep.table(curves=True)["gap"]) == 300 * len(table["gap"]) == 300 * 80


def test_paths_are_relative_to_the_file_and_flags_override_it(cli):
    Path("paper").mkdir()
    Path("paper/l.csv").write_text("0,1\n1,0\n0,1\n")
    text = 'losses = "l.csv"\nagent = "hedge"\nseed = 4\nout = "kept"\n'
    text += "[sweep]\nstep = [1, 2]\nhorizon = [1, 2]\n"
    Path("paper/e.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    cells = cli("simulate", "paper/e.toml", "--horizon", "3", "--json").json["cells"]
    assert [(c["agents"][0]["name"], c["horizon"], c["seed"]) for c in cells] == [
        ("hedge(step=1)", 3, 4),
        ("hedge(step=2)", 3, 4),
    ]
    manifest = json.loads(Path("paper/kept/experiment.json").read_text())
    assert (manifest["format"], manifest["version"], list(manifest["inputs"])) == (
        1,
        ou.__version__,
        ["l.csv"],
    )
    assert "by-step" in cli("plot", "paper/kept", "--against", "step").out


def test_functions_and_lists_of_environments_from_python():
    grid = {"rule": np.array([0.0, 1.0]), "horizon": [10, 1000]}
    sweep = ou.run_experiment(
        {
            "env": ["ftl_trap", ou.envs.Spiteful(3)],
            "agents": [lambda rule: ou.OGD(rule=rule), "uniform"],
            "sweep": grid,
        }
    )
    assert (len(sweep), sweep.parameters) == (8, ["env", "rule", "horizon"])
    assert sweep.summary()["exponents"][
        "uniform, env='spiteful(dimension=3)', rule=0"
    ] == pytest.approx(1)
    assert "exponent 1.00" in " ".join(text.get_text() for text in sweep.plot().legends[0].texts)
    assert [label.get_text() for label in sweep.plot("env").axes[0].get_xticklabels()] == [
        "ftl_trap",
        "spiteful(dimension=3)",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("horizon", "horizn", "Did you mean 'horizon'"),
        ("300", "[1, 2]", r"under \[sweep\]"),
        ("300", "", "line 4"),
        ("0.3]", "7]", "gap=7: gap must be"),
        ("[sweep]", "[sweep]\nstpe = [1]", "Did you mean 'step'"),
        ("[sweep]", "[sweep]\nseed = 1", "must be a list"),
        ("horizon", "format = 2\nhorizon", "newer"),
    ],
)
def test_the_whole_file_is_checked_before_any_work(played, old, new, message):
    Path("e.toml").write_text(SWEEP.replace(old, new))
    with pytest.raises(ou.InputError, match=message):
        ou.run_experiment("e.toml", out="out")
    assert not played
    assert not Path("out").exists()


def test_only_what_is_new_is_computed(played):
    settings = {"env": "bernoulli", "horizon": 100, "agents": ["hedge"], "replicates": 3}
    for change, expected in [
        ({}, [("hedge", i) for i in range(3)]),
        ({}, []),
        ({"replicates": 12}, [("hedge", i) for i in range(3, 12)]),
        ({"agents": ["ogd", "hedge"]}, [("ogd", i) for i in range(12)]),
    ]:
        played.clear()
        settings |= change
        result = ou.run_experiment(settings, out="out")
        assert sorted(played) == expected
    assert result.summary() == ou.run_experiment(settings).summary()
    with pytest.raises(ou.InputError, match="12 replicates"):
        ou.run_experiment(settings, replicates=2, out="out")


@pytest.mark.parametrize(
    "damage", [lambda b: b[: len(b) // 2], lambda b: b"", lambda b: b[:9000] + b"?" * 8 + b[9008:]]
)
def test_a_damaged_piece_is_computed_again(played, damage):
    expected = ou.run_experiment("e.toml", out="out").summary()
    piece = next(Path("out/pieces").glob("*-0-8.npz"))
    piece.write_bytes(damage(piece.read_bytes()))
    played.clear()
    assert ou.run_experiment("e.toml", out="out").summary() == expected
    assert len(played) == 8


def test_a_full_disk_loses_nothing(cli, played, monkeypatch):
    write = np.savez

    def fill_up(file, **arrays):
        if len(list(Path("out/pieces").glob("*.npz"))) == 5:
            file.write(b"half a piece")
            raise OSError(errno.ENOSPC, "No space left on device")
        write(file, **arrays)

    with monkeypatch.context() as patch:
        patch.setattr(pieces.np, "savez", fill_up)
        assert "No space left" in cli("simulate", "e.toml", "--out", "out", status=2).err
    assert len(list(Path("out/pieces").iterdir())) == 5
    assert (
        cli("simulate", "e.toml", "--out", "out", "--json").json
        == cli("simulate", "e.toml", "--json").json
    )


@pytest.mark.parametrize(
    ("source", "name", "before", "after"),
    [
        ({"losses": "l.csv"}, "l.csv", "0,1\n1,0\n", "0,1\n1,1\n"),
        ({"env": "mine.py:Mine"}, "mine.py", CLASS, CLASS.replace("LEVEL = 1", "LEVEL = 2")),
        ({"env": "mine.py:Mine"}, "mine.py", CLASS, CLASS.replace("LEVEL *", "LEVEL +")),
    ],
    ids=["table", "global", "code"],
)
def test_changed_inputs_are_never_mixed_with_old_results(source, name, before, after):
    settings = {**source, "horizon": 2, "replicates": 2}
    Path(name).write_text(before)
    old = ou.run_experiment(settings, out="out").summary()
    Path(name).write_text(after)
    with pytest.raises(ou.InputError, match=f"before {name} changed"):
        ou.run_experiment(settings, out="out")
    assert ou.load("out").summary() == old
    assert (
        ou.run_experiment(settings, out="out", overwrite=True).summary()
        == ou.run_experiment(settings).summary()
        != old
    )


def test_one_failing_cell_leaves_the_others(cli):
    Path("mine.py").write_text(CLASS)
    text = (
        'env = "mine.py:Mine(fragile=f)"\nagent = "hedge"\nhorizon = 9\n[sweep]\nf = [0, 1, 0.0]\n'
    )
    Path("e.toml").write_text(text)
    summary = cli("simulate", "e.toml", "--out", "out", "--json", status=2).json
    assert [cell["parameters"]["f"] for cell in summary["cells"]] == [0, 0]
    (failure,) = summary["failures"]
    assert failure["parameters"] == {"f": 1}
    assert "it broke" in failure["error"]
    assert ou.load("out").failures == [failure]
    Path("e.toml").write_text(text.replace("1, ", ""))
    assert cli("simulate", "e.toml", "--out", "out", "--json").json["cells"] == summary["cells"]


def test_save_and_a_newer_format():
    result = ou.simulate("bernoulli", ["hedge", "exp3"], horizon=20, replicates=2, history=True)
    result.save("out")
    assert ou.load("out").summary() == result.summary()
    assert_array_equal(ou.load("out")[1].history, result[1].history)
    manifest = Path("out/experiment.json")
    manifest.write_text(manifest.read_text().replace('"format": 1', '"format": 2'))
    for attempt in (lambda: ou.load("out"), lambda: result.save("out")):
        with pytest.raises(ou.InputError, match="newer onlineumd"):
            attempt()


def test_a_corrected_agents_old_pieces_are_not_mixed_in(caplog):
    shutil.copytree(released.SAMPLES / "unfinished" / "corrected", "out")
    agents = ["hedge", "tsallis_inf(estimator=reduced_variance)"]
    settings, old = {**released.experiment("switching(3, 7)"), "agents": agents}, ou.load("out")
    resumed = ou.run_experiment(settings, out="out", replicates=3)
    assert "has been corrected" in caplog.text
    assert "with 4 of 6 runs left" in caplog.text
    assert np.array_equal(resumed[1].bound, ou.run_experiment(settings, replicates=3)[1].bound)
    assert not np.array_equal(resumed[1].bound[:2], old[1].bound)


@pytest.mark.parametrize(
    "value", ["[" * 500 + "]" * 500, "{a=" * 500 + "1" + "}" * 500, "[" * 99 + "]" * 99], ids=len
)
def test_deep_toml(value):
    Path("e.toml").write_text(f"env = {value}")
    with pytest.raises(ou.InputError, match="nested too deeply"):
        ou.run_experiment("e.toml")
