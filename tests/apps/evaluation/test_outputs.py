"""An evaluation's words, plots and folder."""

import json
import shutil
from pathlib import Path

import numpy as np
from helpers.example_logs import even_log, serve

import onlineumd as ou


def test_the_first_line_is_the_answer(cli):
    log = even_log([0.1, 0.3, 0.12], 3000)
    log.to_csv("log.csv", index=False)
    found = ou.evaluate(log)
    assert [each["name"] for each in found.policies] == ["uniform", *(f"always {k}" for k in "abc")]
    assert (found.winner, len(found.comparisons)) == ("always b", 6)
    assert cli("evaluate", "log.csv", "--json").json["winner"] == "always b"
    first = str(found).splitlines()[0]
    assert first == cli("evaluate", "log.csv").out.splitlines()[0]
    closest = min(
        (-each["high"], -each["low"])
        if each["second"] == "always b"
        else (each["low"], each["high"])
        for each in found.comparisons
        if "always b" in (each["first"], each["second"]) and each["first"] != "uniform"
    )
    assert first.startswith("always b won")
    assert f"{closest[0]:.3g} to {closest[1]:.3g} higher" in first
    as_losses = ou.evaluate(log.rename(columns={"reward": "loss"}), ["a", "b"])
    assert as_losses.winner == "always a"
    assert "lower than that of always b" in str(as_losses).splitlines()[0]


def test_a_starved_arm_is_named():
    serve("thompson", {"a": 0.1, "b": 0.5}, 1500)
    assert "waiting may not settle it" in str(ou.evaluate("log.csv"))


def test_the_folder_opens_again(cli, root):
    even_log([0.1, 0.4], 800).replace({"a": r"$\frac$<i>"}).to_csv("log.csv", index=False)
    printed = cli("evaluate", "log.csv", "--out", "out").out
    page = Path("out/report.html").read_text()
    assert "<h1>always b won" in page
    assert "<i>" not in page
    Path("out/report.html").unlink()
    cli("report", "out")
    assert Path("out/report.html").read_text() == page
    assert printed.startswith(str(ou.load("out")))
    assert cli("plot", "out").out.strip().endswith("sequences.png")
    top, bottom = ou.load("out").plot().axes
    assert top.lines[2].get_ydata()[-1] == ou.load("out")["b"]["sequence"]["low"]
    assert bottom.lines[0].get_ydata()[-1] == -ou.load("out").comparisons[-1]["high"]

    for name, words in [("evaluation", "always b won"), ("estimates", "name no winner")]:
        shutil.copytree(root / "tests/samples/format-1" / name, name)
        cli("report", name)
        assert words in Path(name, "report.html").read_text()
        assert ou.load(name).summary() == json.loads(Path(name, "summary.json").read_text())


def test_the_words_do_not_depend_on_the_order_of_the_policies():
    log = even_log([0.1, 0.3], 3000)
    for rows in (200, 3000):
        one, other = (str(ou.evaluate(log[:rows], list(order))) for order in ("ab", "ba"))
        assert one.splitlines()[0] == other.splitlines()[0]


def test_of_many_arms_the_plot_has_the_leader_and_its_closest_rivals():
    found = ou.evaluate(even_log(np.linspace(0.1, 0.9, 7), 5000))
    figure = found.plot()
    assert [text.get_text() for text in figure.legends[0].texts] == [f"always {k}" for k in "cdefg"]
    assert "4 closest rivals" in figure.axes[1].get_title("left")
    picked = found.plot(agents=["a", "b"])
    assert [text.get_text() for text in picked.legends[0].texts] == ["always a", "always b"]
    assert picked.axes[1].get_title("left").startswith("always a minus the rivals shown")


def test_a_single_arm_that_is_judged_by_its_own_rows_says_what_that_assumes():
    serve("ucb", {"a": 0.1, "b": 0.5}, 300)
    found = ou.evaluate("log.csv", "a")
    assert found[0]["sequence"]["method"] == "own rows"
    assert "assumes that its mean is fixed" in str(found)
    assert "allow for drift" not in str(found)
