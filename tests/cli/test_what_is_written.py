"""Which files each command writes, where, and what it says of them."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import onlineumd as ou

SIMULATE = ["simulate", "--env", "ftl_trap", "--agent", "hedge", "--horizon", 20]
SOLVE = ["solve", "--problem", 'least_squares("rows.csv")', "--iterations", 30]
EVALUATE = ["evaluate", "log.csv", "--arm", "arm", "--reward", "click", "--propensity", "p"]
WORST = ["worst-case", "--agent", "hedge", "--domain", "simplex(2)", "--horizon", 6, "--budget", 64]
FORECAST = ["forecast", "rows.csv", "--target", "y", "--agent", "mlpol"]
PORTFOLIO = ["portfolio", "prices.csv", "--prices", "--agent", "eg"]
INPUTS = {"rows.csv", "log.csv", "prices.csv"}


@pytest.fixture(autouse=True)
def inputs():
    rng = np.random.default_rng(0)
    np.savetxt("rows.csv", rng.random((12, 3)), "%.3f", ",", header="a,b,y", comments="")
    np.savetxt("prices.csv", 10 + rng.random((12, 2)), "%.3f", ",", header="a,b", comments="")
    rows = [f"{'xy'[day % 2]},{day % 3 // 2},0.5" for day in range(60)]
    Path("log.csv").write_text("\n".join(["arm,click,p", *rows]))


def written(folder="."):
    return {path.name for path in Path(folder).iterdir()} - INPUTS


def said(output, heading):
    """The paths on the lines that start with this heading."""
    lines = [line for line in output.splitlines() if line.startswith(f"{heading}: ")]
    return {path for line in lines for path in line.partition(": ")[2].split(", ")}


@pytest.mark.parametrize(
    ("command", "plots", "others"),
    [
        (SIMULATE, {"regret.png"}, set()),
        (SOLVE, {"convergence.png"}, set()),
        (EVALUATE, {"evaluation.png"}, set()),
        (WORST, {"worst-case.png"}, {"worst-case.csv"}),
        (PORTFOLIO, {"wealth.png", "weights.png"}, {"weights.csv"}),
    ],
)
def test_a_bare_command_writes_here_and_names_its_plots(cli, command, plots, others):
    output = cli(*command).out
    assert written() == plots | others
    assert said(output, "plot") == plots
    assert not output.startswith("{")


@pytest.mark.parametrize("command", [SIMULATE, SOLVE, EVALUATE, WORST, FORECAST, PORTFOLIO])
def test_json_writes_only_the_plot_that_is_asked_for(cli, command):
    assert cli(*command, "--json").json["format"] == 1
    assert written() == set()
    assert cli(*command, "--json", "--plot", "mine.svg").json["format"] == 1
    assert written() == {"mine.svg"}


@pytest.mark.parametrize(
    ("command", "plot"),
    [(SOLVE, "convergence.png"), (EVALUATE, "evaluation.png"), (WORST, "worst-case.png")],
)
def test_out_takes_every_file(cli, command, plot):
    output = cli(*command, "--out", "kept").out
    assert written() == {"kept"}
    assert {plot, "summary.json"} <= written("kept")
    assert str(Path("kept", plot)) in said(output, "plot")


@pytest.mark.parametrize(
    ("command", "name"),
    [(SIMULATE, "regret.png"), (SOLVE, "convergence.png"), (EVALUATE, "sequences.png")],
)
def test_plot_and_report_draw_a_folder_again(cli, command, name):
    cli(*command, "--out", "kept")
    Path("kept", name).unlink()
    assert said(cli("plot", "kept").out, "plot") == {str(Path("kept", name))}
    assert said(cli("plot", "kept/summary.json").out, "plot") == {str(Path("kept", name))}
    assert Path("kept", name).read_bytes().startswith(b"\x89PNG")
    assert "holds none" in cli("plot", "kept", "--against", "step", status=2).err
    assert said(cli("report", "kept").out, "report") == {str(Path("kept", "report.html"))}


@pytest.mark.parametrize(("command", "name"), [("plot", "mine.svg"), ("report", "mine.html")])
def test_a_file_of_the_user_s_is_replaced_only_on_request(cli, command, name):
    cli(*SIMULATE, "--out", "kept")
    Path(name).write_text("mine")
    assert "exists" in cli(command, "kept", "--out", name, status=2).err
    assert Path(name).read_text() == "mine"
    cli(command, "kept", "--out", name, "--overwrite")
    assert "hedge" in Path(name).read_text()
    cli(command, "kept", "--out", f"new-{name}")
    assert Path(f"new-{name}").exists()


def test_plot_passes_on_the_scale_and_the_bounds(cli, monkeypatch):
    cli(*SIMULATE, "--out", "kept")
    asked = []
    usual = ou.Result.plot

    def spy(result, *arguments, **keywords):
        asked.append((keywords["scale"], keywords["bounds"]))
        return usual(result, *arguments, **keywords)

    monkeypatch.setattr(ou.Result, "plot", spy)
    cli("plot", "kept")
    cli("plot", "kept", "--scale", "logx", "--bounds", "none")
    assert asked == [("linear", True), ("logx", "none")]


def test_a_plot_may_go_into_the_folder_that_is_yet_to_be_made(cli):
    cli(*SIMULATE, "--out", "kept", "--plot", "kept/mine.svg")
    assert "mine.svg" in written("kept")
    refused = cli(*SIMULATE, "--out", "other", "--plot", "absent/mine.svg", status=2)
    assert "there is no folder absent" in refused.err
    assert written() == {"kept"}


def test_the_stored_command_leaves_out_flags_that_change_no_number(cli):
    cli(*SIMULATE, "--out=kept", "--seed", 3, "--workers", 1, "--json", "--delay=1")
    stored = json.loads(Path("kept/experiment.json").read_text())["command"]
    assert stored == [*map(str, SIMULATE), "--seed", "3", "--delay=1"]


@pytest.mark.parametrize("seed", [0, 5])
def test_the_replay_line_of_a_worst_case_gives_its_regret(cli, seed):
    command = [*WORST, "--seed", seed, "--loss-range", 0, 2]
    (replay,) = said(cli(*command, "--out", "kept").out, "replay")
    assert ("--seed" in replay) == (seed != 0)
    assert "--replicates" not in replay
    assert np.loadtxt("kept/losses.csv", delimiter=",", skiprows=1).max() == 2
    found = json.loads(Path("kept/summary.json").read_text())
    (again,) = cli(*shlex.split(replay)[1:], "--json").json["agents"]
    assert again["regret"] == pytest.approx(found["regret"])


def test_a_dry_run_counts_megabytes(cli):
    command = [*SIMULATE[:-1], 100_000, "--history", "--dry-run"]
    size = cli(*command, "--json").json
    assert f"about {size['bytes'] / 1_000_000:.1f} MB" in cli(*command).out
    assert size["bytes"] > 100_000 * 2 * 8
    assert written() == set()


def test_returns_and_percent_are_one_kind_of_table(cli):
    Path("r.csv").write_text("a,b\n10,10\n-50,-50\n")
    for flags in (["--percent"], ["--returns", "--percent"]):
        (agent,) = cli("portfolio", "r.csv", *flags, "--agent", "eg", "--json").json["agents"]
        assert agent["wealth"] == pytest.approx(1.1 * 0.5)
    for flag in ("--returns", "--percent", "--relatives"):
        assert "only one of" in cli("portfolio", "r.csv", "--prices", flag, status=2).err


def test_prices_and_relatives_are_taken_at_their_word(cli):
    Path("r.csv").write_text("a,b\n2,2\n3,3\n6,6\n")
    for flag, wealth in [("--prices", 6 / 2), ("--relatives", 2 * 3 * 6)]:
        (agent,) = cli("portfolio", "r.csv", flag, "--agent", "eg", "--json").json["agents"]
        assert agent["wealth"] == pytest.approx(wealth)


def test_only_a_run_with_a_folder_is_said_to_resume(cli, monkeypatch):
    def interrupt(*arguments, **keywords):
        raise KeyboardInterrupt

    monkeypatch.setattr("onlineumd.cli.simulate.play", interrupt)
    monkeypatch.setattr("onlineumd.apps.portfolio.command.play", interrupt)
    assert "resume" in cli(*SIMULATE, "--out", "kept", status=130).err
    assert cli(*SIMULATE, status=130).err == "interrupted.\n"
    assert cli(*PORTFOLIO, "--out", "kept", status=130).err == "interrupted.\n"


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (OSError(28, "No space", "a.csv"), "cannot write a.csv: No space."),
        (OSError("gone"), "cannot write the results: gone."),
    ],
)
def test_a_failed_write_names_the_file_and_the_cause(cli, monkeypatch, error, message):
    def fail(*arguments, **keywords):
        raise error

    monkeypatch.setattr("onlineumd.cli.simulate.play", fail)
    assert cli(*SIMULATE, status=2).err == f"error: {message}\n"
